//! Hosts that end a request, and databases that end a transaction.

use sprig_tests::*;

use crate::framework::showcase;

#[tokio::test]
async fn a_stream_ends_by_itself_before_the_host_would_end_it_and_resumes() {
    let app = Setup::dev().with("request_seconds", "10").start().await;
    let mut events = app.subscribe("/api/tasks/events").await;
    app.create("/api/tasks", json!({ "title": "Before" })).await;
    assert_eq!(events.take(1, "title").await, ["created Before"]);
    // It would otherwise go on for longer than this waits.
    assert!(events.next().await.is_none());
    app.create("/api/tasks", json!({ "title": "Between" })).await;
    let resuming = app.with_header("last-event-id", &events.last_event_id);
    assert_eq!(
        resuming.subscribe("/api/tasks/events").await.take(1, "title").await,
        ["created Between"]
    );
}

#[tokio::test]
async fn a_job_that_would_outlast_its_request_is_stopped_and_says_so() {
    let app = showcase().with("request_seconds", "10").without_scheduler().start().await;
    app.user().await.post("/errands", json!({ "name": "slow", "workMillis": 60_000 })).await.ok();
    let stopped = "SELECT status, attempts FROM sprig_jobs WHERE last_error LIKE '%longer than request_seconds allows'";
    let job =
        process::until("it to be stopped", async || app.sql(stopped).await.unwrap().pop()).await;
    assert_eq!(job, [json!("PENDING"), json!(1)]);
    assert_eq!(app.number("SELECT count(*) FROM app_errands").await, 0);
}

#[tokio::test]
async fn an_import_that_would_outlast_its_transaction_is_refused_and_keeps_nothing() {
    let mut app = TestApp::start().await;
    app.get("/health").await.ok();
    app.setup = app.setup.clone().with("transaction_millis", "5");
    app.restart().await;
    let file = |rows| {
        (0..rows).fold("title,content\n".to_owned(), |file, n| file + &format!("Row {n},Text\n"))
    };
    // Posts are written one by one, and tasks many at a time.
    for table in ["posts", "tasks"] {
        let path = format!("/api/{table}/import");
        let refused = app.import(&path, file(20_000)).await;
        refused.assert_error(413, "PAYLOAD_TOO_LARGE").assert_says("rows or fewer");
        assert_eq!(app.number(&format!("SELECT count(*) FROM {table}")).await, 0);
        app.import(&path, file(1)).await.assert_has(json!({ "created": 1 }));
    }
}

#[tokio::test]
async fn with_a_limit_each_migration_commits_by_itself() {
    let app = Setup::dev().with("transaction_millis", "5000").start().await;
    // The second script of the tasks makes this.
    app.sql("CREATE TABLE task_search_leftovers (in_the_way)").await.unwrap();
    app.get("/api/tasks").await.assert_status(500);
    let version = "SELECT max(version) FROM schema_migrations WHERE series = 'sprig/tasks'";
    assert_eq!(app.number(version).await, 1);
    app.sql("DROP TABLE task_search_leftovers").await.unwrap();
    app.create("/api/tasks", json!({ "title": "At last" })).await;
}

#[tokio::test]
async fn a_migration_that_outlasts_its_transaction_is_undone_and_named() {
    let mut app = Setup::dev().with("transaction_millis", "1").start().await;
    let refused = app.get("/api/orders").await;
    refused
        .assert_error(503, "SERVICE_UNAVAILABLE")
        .assert_says("longer than transaction_millis allows");
    app.setup = app.setup.clone().with("transaction_millis", "");
    app.restart().await;
    app.get("/api/orders").await.assert_status(200);
}

#[tokio::test]
async fn health_names_a_limit_that_is_no_number() {
    for (name, value) in [("request_seconds", "9"), ("transaction_millis", "5s")] {
        let app = Setup::dev().with(name, value).start().await;
        app.get("/health").await.assert_error(503, "SERVICE_UNAVAILABLE").assert_says(name);
    }
}
