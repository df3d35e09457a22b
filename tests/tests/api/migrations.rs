//! The schema: made on first use, and never touched by older code.

use sprig_tests::*;

#[tokio::test]
async fn many_components_race_safely_on_an_empty_database() {
    let app = TestApp::start().await;
    let paths = [
        "/api/tasks",
        "/api/users",
        "/api/products",
        "/api/accounts",
        "/api/orders",
        "/api/posts",
        "/widgets",
        "/health",
    ];
    let answers = at_once(48, |n| app.get(paths[n % paths.len()])).await;
    assert_eq!(tally(&answers), [(200, 48)]);
    let scripts = std::fs::read_dir(in_repo("crates/store/migrations")).unwrap().count();
    assert_eq!(
        app.number("SELECT count(*) FROM schema_migrations WHERE series = 'sprig'").await,
        scripts as i64
    );
}

#[tokio::test]
async fn a_newer_database_is_refused_and_left_untouched() {
    let mut app = Setup::dev().on_a_file().start().await;
    app.create("/api/tasks", json!({ "title": "Keep" })).await;
    app.process.kill();
    app.sql("INSERT INTO schema_migrations VALUES ('sprig', 999)").await.unwrap();
    app.sql("PRAGMA wal_checkpoint(TRUNCATE)").await.unwrap();
    let before = std::fs::read(app.database()).unwrap();

    app.restart().await;
    for request in [
        app.get("/api/tasks/1"),
        app.post("/api/tasks", json!({ "title": "No" })),
        app.get("/health"),
    ] {
        request
            .await
            .assert_error(503, "SERVICE_UNAVAILABLE")
            .assert_says("newer than this release");
    }
    app.process.kill();
    assert_eq!(app.sql("PRAGMA journal_mode").await.unwrap(), [["wal"]]);
    assert!(std::fs::read(app.database()).unwrap() == before);
}

#[tokio::test]
async fn a_warm_instance_writes_nothing_to_a_database_that_has_become_newer() {
    let app = TestApp::start().await;
    let task = app.create("/api/tasks", json!({ "title": "Keep" })).await;
    app.get("/health").await.ok();
    app.sql("INSERT INTO schema_migrations VALUES ('sprig', 999)").await.unwrap();
    for request in
        [app.post("/api/tasks", json!({ "title": "No" })), app.delete(&task), app.get("/health")]
    {
        request
            .await
            .assert_error(503, "SERVICE_UNAVAILABLE")
            .assert_says("newer than this release");
    }
    process::until("reads to be refused", async || {
        (app.get(&task).await.status == 503).then_some(())
    })
    .await;
    assert_eq!(app.sql("SELECT title FROM tasks").await.unwrap(), [["Keep"]]);
}

#[tokio::test]
async fn a_failed_migration_changes_nothing_and_is_tried_again() {
    let app = TestApp::start().await;
    app.sql("CREATE TABLE widgets (in_the_way)").await.unwrap();
    app.get("/api/tasks").await.assert_status(500);
    assert_eq!(app.number("SELECT count(*) FROM sqlite_schema WHERE name = 'tasks'").await, 0);
    app.sql("DROP TABLE widgets").await.unwrap();
    app.get("/api/tasks").await.assert_status(200);
}

#[tokio::test]
async fn a_components_own_series_counts_its_own_versions() {
    let app = Setup::probe().start().await;
    app.get("/sql").await.assert_status(200);
    assert_eq!(
        app.sql("SELECT series FROM schema_migrations WHERE version = 1 ORDER BY 1").await.unwrap(),
        [["probe"], ["sprig"]]
    );
}
