//! Jobs and `/health` in an export for a host that lets no component call another by name.

use std::process::Command;

use sprig_tests::mock::Mock;
use sprig_tests::process::{free_port, run};
use sprig_tests::*;
use tempfile::TempDir;

/// `jobs` may call `endpoint` alone, as its usual `*://*:*` would let it call components too.
fn exported(endpoint: &str) -> (Setup, TempDir) {
    let (folder, mut setup) = (tempfile::tempdir().unwrap(), Setup::prod());
    let mut export = Command::new(sprig());
    export.arg("export").arg(folder.path()).arg("--from").arg(&setup.manifest);
    run(export.args(["--variable", &format!("webhook_hosts={endpoint}")]));
    setup.manifest = folder.path().join("spin.toml");
    assert!(!std::fs::read_to_string(&setup.manifest).unwrap().contains("spin.internal"));
    // Spin 3 calls itself at the port that it was given.
    (setup.flag("--listen", &format!("127.0.0.1:{}", free_port())), folder)
}

#[tokio::test]
async fn a_webhook_is_made_by_one_component_and_sent_by_another() {
    let endpoint = Mock::answering(200).await;
    let (setup, _folder) = exported(&endpoint.url);
    let setup = setup.with("webhook_secret", "whsec_YSBzZWNyZXQgZm9yIHRoZSB0ZXN0cyBhbG9uZQ==");
    let app = setup.with("webhook_url", &endpoint.url).without_scheduler().start().await;
    app.user().await.get("/api/tasks").await.ok();
    // No request has made it, so only the scheduler's call can start its job.
    let task = "INSERT INTO tasks (owner_id, title, title_key, description_key, status) VALUES (1, 'Quiet', 'quiet', '', 'TODO')";
    app.sql(task).await.unwrap();
    let sent = async || {
        app.tick().await.ok();
        endpoint.calls().pop()
    };
    let call = process::until("the webhook", sent).await;
    assert!(call.body.contains("Quiet"));
}

#[tokio::test]
async fn health_has_the_others_migrate_and_check_their_settings() {
    let (setup, _folder) = exported("https://hooks.invalid");
    let mut app = setup.with("tax_rate", "lots").start().await;
    app.get("/health").await.assert_error(503, "SERVICE_UNAVAILABLE").assert_says("tax_rate");
    assert_eq!(
        app.number("SELECT count(*) FROM schema_migrations").await,
        migration_files().len() as i64
    );
    app.setup = app.setup.clone().with("tax_rate", "0.2");
    app.restart().await;
    app.get("/health").await.assert_status(200);
    assert!(!app.process.output().contains("could not be checked"));
}

#[tokio::test]
async fn their_routes_answer_no_one_without_the_pass() {
    let (setup, _folder) = exported("https://hooks.invalid");
    let app = setup.start().await;
    app.get("/health").await.ok();
    let pass = app.sql("SELECT pass FROM sprig_ticks").await.unwrap()[0][0].clone();
    let pass = pass.as_str().unwrap();
    // The routes are in no OpenAPI document.
    let client = Client::new(app.url.clone(), false);
    for errand in ["jobs?wait", "ready"] {
        let ask =
            || client.request("POST", &format!("/.well-known/sprig/components/orders/{errand}"));
        ask().header("spin-client-addr", "0.0.0.0:0").await.assert_status(404);
        for wrong in ["", &pass[1..], &"0".repeat(pass.len())] {
            ask().header("x-sprig-pass", wrong).await.assert_status(404);
        }
        ask().header("x-sprig-pass", pass).await.assert_status(204);
    }
    assert!(pass.len() == 32 && !app.process.output().contains(pass));
}
