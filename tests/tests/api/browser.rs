//! Headless Chromium: Swagger UI as a new user meets it, and another site's page.

use sprig_tests::*;

#[tokio::test]
#[ignore = "needs the test tools"]
async fn a_page_of_another_origin_cannot_write_to_dev() {
    let (app, site) = (TestApp::start().await, mock::Mock::answering(200).await);
    let browser = Browser::open(&site.url).await;
    // A body without a media type needs no preflight, so the browser sends it to anyone.
    let post = async |title: &str| {
        let script = "return fetch(arguments[0], { method: 'POST', mode: 'no-cors', body: new Blob([arguments[1]]) }).then(() => 'sent')";
        let arguments =
            json!([format!("{}/api/tasks", app.url), json!({ "title": title }).to_string()]);
        assert_eq!(browser.run(script, arguments).await, "sent");
    };
    post("From another site").await;
    browser.go(&app.url).await;
    post("From Swagger UI's page").await;
    assert_eq!(app.get("/api/tasks").await.each("title"), ["From Swagger UI's page"]);
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn a_newcomer_authorizes_creates_a_task_and_reads_a_validation_error() {
    let app = TestApp::prod().await;
    let user = app.user().await;
    let browser = Browser::open(&app.url).await;
    browser.wait_for(".opblock-tag", "accounts\n\nAccounts, deposits and transfers").await;

    browser.click("button.authorize").await;
    browser.type_into(".auth-container input", user.tokens["token"].as_str().unwrap()).await;
    browser.click(".auth-container button.authorize").await;
    browser.click(".auth-container button.btn-done").await;

    let create = |css: &str| format!("#operations-tasks-tasks_create {css}");
    browser.click(&create(".opblock-summary-control")).await;
    browser.click(&create(".try-out__btn")).await;
    browser.click(&create("button.execute")).await;
    browser.wait_for(&create(".live-responses-table"), "createdAt").await;
    assert_eq!(user.get("/api/tasks").await.each("title"), ["Water the plants"]);

    browser.type_into(&create("textarea"), r#"{"title": "", "status": "later"}"#).await;
    browser.click(&create("button.execute")).await;
    browser.wait_for(&create(".live-responses-table"), "Title is required").await;
    browser.press("Open the console").await;
    browser.wait_for("h1", "Sign in").await;
}
