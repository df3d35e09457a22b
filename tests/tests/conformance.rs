//! The OpenAPI document, as outside tools see it.

use std::process::Command;

use sprig_tests::process::run;
use sprig_tests::*;

/// `FUZZ_EXAMPLES` and `FUZZ_SEED` make a longer or another run.
fn schemathesis(app: &TestApp, options: &[&str]) {
    let setting = |name, default: &str| std::env::var(name).unwrap_or(default.into());
    let mut command = Command::new(tool("schemathesis"));
    command
        .env("SCHEMATHESIS_HOOKS", in_repo("tests/tools/schemathesis_hooks.py"))
        .env("PYTHONDONTWRITEBYTECODE", "1")
        .arg("--config-file")
        .arg(in_repo("tests/tools/schemathesis.toml"))
        .args(["run", &format!("{}/openapi.json", app.url)]);
    command
        .args([
            "--max-examples",
            &setting("FUZZ_EXAMPLES", "5"),
            "--seed",
            &setting("FUZZ_SEED", "1"),
        ])
        .args(options);
    println!("{}", run(command.current_dir(&app.state)));
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn schemathesis_finds_nothing_in_dev() {
    // In dev, a request without credentials is an administrator's on purpose.
    schemathesis(&TestApp::start().await, &["--exclude-checks", "ignored_auth"]);
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn schemathesis_finds_nothing_as_a_user_in_prod() {
    let app = TestApp::prod().await;
    app.admin()
        .await
        .create("/api/products", json!({ "name": "Can", "price": 1, "stock": 1_000_000 }))
        .await;
    // The check of bad credentials guesses at one account again and again, and would be throttled.
    app.sql("CREATE TRIGGER forgive AFTER INSERT ON sign_in_failures BEGIN DELETE FROM sign_in_failures; END").await.unwrap();
    let user = app.user().await;
    let bearer = format!("Authorization: Bearer {}", user.tokens["token"].as_str().unwrap());
    // Signing out or deleting the user would leave the rest of the run with nothing but 401s. The run in dev has them.
    let fatal = "^(auth_logout|auth_end_session|users_delete)$";
    schemathesis(&app, &["--header", &bearer, "--exclude-operation-id-regex", fatal]);
    user.get("/api/tasks").await.assert_status(200);
}

#[test]
#[ignore = "needs the test tools"]
fn the_document_is_valid_openapi() {
    assert!(
        run(Command::new(tool("openapi-spec-validator")).arg(in_repo("docs/openapi.json")))
            .contains("OK")
    );
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn a_generated_client_signs_in_creates_and_pages() {
    let app = TestApp::prod().await;
    let mut generate = Command::new(tool("openapi-python-client"));
    generate
        .args(["generate", "--meta", "none", "--output-path", "sprig_client", "--path"])
        .arg(in_repo("docs/openapi.json"));
    run(generate.current_dir(&app.state));
    let mut script = Command::new(tool("python"));
    script.arg(in_repo("tests/tools/use_generated_client.py")).args([
        &app.url,
        ADMIN_EMAIL,
        PASSWORD,
    ]);
    assert_eq!(run(script.env("PYTHONPATH", app.state.path())).trim(), "3 ['One']");
}
