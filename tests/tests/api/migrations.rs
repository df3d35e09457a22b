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
    assert_eq!(
        app.number("SELECT count(*) FROM schema_migrations").await,
        migration_files().len() as i64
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
    app.sql("CREATE TABLE task_counts (in_the_way)").await.unwrap();
    app.get("/api/tasks").await.assert_status(500);
    assert_eq!(app.number("SELECT count(*) FROM sqlite_schema WHERE name = 'tasks'").await, 0);
    app.sql("DROP TABLE task_counts").await.unwrap();
    app.get("/api/tasks").await.assert_status(200);
}

#[tokio::test]
async fn a_component_of_the_last_release_has_its_own_series_and_the_bundles() {
    let app = Setup::probe().start().await;
    app.get("/sql").await.assert_status(200);
    assert_eq!(
        app.sql("SELECT series FROM schema_migrations WHERE version = 1 ORDER BY 1").await.unwrap(),
        [["probe"], ["sprig/posts"], ["sprig/shop"], ["sprig/tasks"], ["sprig/widgets"]]
    );
}

#[tokio::test]
async fn an_upgraded_database_has_the_schema_of_a_new_one() {
    let mut schemas = Vec::new();
    for state in [state_of("0.1.0"), tempfile::tempdir().unwrap()] {
        let app = Setup::dev().on_a_file().start_in(state).await;
        for path in ["/api/posts", "/widgets", "/api/users", "/api/orders", "/api/tasks"] {
            app.get(path).await.ok();
        }
        schemas.push(app.sql("SELECT name, sql FROM sqlite_schema ORDER BY 1").await.unwrap());
        // Which makes the components of 0.1.0 refuse it.
        assert!(
            app.number("SELECT max(version) FROM schema_migrations WHERE series = 'sprig'").await
                > 9
        );
    }
    assert_eq!(schemas[0], schemas[1]);
}

#[tokio::test]
async fn health_has_every_component_migrate_and_is_down_while_one_cannot() {
    let app = TestApp::start().await;
    app.sql("CREATE TABLE widgets (in_the_way)").await.unwrap();
    app.get("/health")
        .await
        .assert_error(503, "SERVICE_UNAVAILABLE")
        .assert_says("'widgets' fails");
    app.sql("DROP TABLE widgets").await.unwrap();
    app.get("/health").await.assert_status(200);
    assert_eq!(
        app.number("SELECT count(*) FROM schema_migrations").await,
        migration_files().len() as i64
    );

    app.sql("INSERT INTO schema_migrations VALUES ('sprig/tasks', 999)").await.unwrap();
    app.get("/health").await.assert_status(503).assert_says("newer than this release");
}
