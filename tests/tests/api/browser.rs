//! Headless Chromium: Swagger UI as a new user meets it, and another site's page.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use base64::prelude::*;
use sprig_tests::process::{Process, free_port, until};
use sprig_tests::*;

/// A WebDriver session.
struct Browser {
    driver: Client,
    session: String,
    _process: Process,
}

impl Browser {
    async fn open(url: &str, profile: &std::path::Path) -> Self {
        let port = free_port();
        let mut process =
            Process::spawn(Command::new("chromedriver").arg(format!("--port={port}")));
        process.announced("started successfully").await;
        let quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync --window-size=1100,1000";
        let mut flags: Vec<_> = quiet.split(' ').map(String::from).collect();
        flags.push(format!("--user-data-dir={}", profile.display()));
        // Chromium does not start as root with its sandbox on.
        flags.extend((profile.metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));

        let driver = Client::new(format!("http://127.0.0.1:{port}"), false);
        let wishes =
            json!({ "goog:chromeOptions": { "args": flags }, "timeouts": { "implicit": 60_000 } });
        let started = driver
            .post("/session", json!({ "capabilities": { "alwaysMatch": wishes } }))
            .await
            .ok();
        let browser = Self {
            session: format!("/session/{}", started["value"]["sessionId"].as_str().unwrap()),
            driver,
            _process: process,
        };
        browser.driver.post(&format!("{}/url", browser.session), json!({ "url": url })).await.ok();
        browser
    }

    async fn find(&self, css: &str) -> String {
        let found = self
            .driver
            .post(
                &format!("{}/element", self.session),
                json!({ "using": "css selector", "value": css }),
            )
            .await
            .ok();
        format!(
            "{}/element/{}",
            self.session,
            spec::members(&found["value"]).next().unwrap().1.as_str().unwrap()
        )
    }

    async fn click(&self, css: &str) {
        self.driver.post(&format!("{}/click", self.find(css).await), json!({})).await.ok();
    }

    async fn type_into(&self, css: &str, text: &str) {
        // Control-A first, to replace what is there.
        self.driver
            .post(
                &format!("{}/value", self.find(css).await),
                json!({ "text": format!("\u{e009}a\u{e000}{text}") }),
            )
            .await
            .ok();
    }

    async fn wait_for(&self, css: &str, words: &str) {
        let text = async || {
            self.driver.get(&format!("{}/text", self.find(css).await)).await.json["value"]
                .to_string()
        };
        until(words, async || text().await.contains(words).then_some(())).await;
    }
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn a_page_of_another_origin_cannot_write_to_dev() {
    let (app, site, profile) =
        (TestApp::start().await, mock::Mock::answering(200).await, tempfile::tempdir().unwrap());
    let browser = Browser::open(&site.url, profile.path()).await;
    // A body without a media type needs no preflight, so the browser sends it to anyone.
    let post = async |title: &str| {
        let script = "return fetch(arguments[0], { method: 'POST', mode: 'no-cors', body: new Blob([arguments[1]]) }).then(() => 'sent')";
        let args = [format!("{}/api/tasks", app.url), json!({ "title": title }).to_string()];
        let ran = browser.driver.post(
            &format!("{}/execute/sync", browser.session),
            json!({ "script": script, "args": args }),
        );
        ran.await.assert_has(json!({ "value": "sent" }));
    };
    post("From another site").await;
    browser.driver.post(&format!("{}/url", browser.session), json!({ "url": app.url })).await.ok();
    post("From Swagger UI's page").await;
    assert_eq!(app.get("/api/tasks").await.each("title"), ["From Swagger UI's page"]);
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn a_newcomer_authorizes_creates_a_task_and_reads_a_validation_error() {
    let (app, profile) = (TestApp::prod().await, tempfile::tempdir().unwrap());
    let user = app.user().await;
    let browser = Browser::open(&app.url, profile.path()).await;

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

    if let Some(file) = path_in("SCREENSHOT") {
        let scroll = format!(
            "document.querySelector('{}').scrollIntoView()",
            create(".live-responses-table")
        );
        browser
            .driver
            .post(
                &format!("{}/execute/sync", browser.session),
                json!({ "script": scroll, "args": [] }),
            )
            .await
            .ok();
        let picture = browser.driver.get(&format!("{}/screenshot", browser.session)).await.ok();
        std::fs::write(file, BASE64_STANDARD.decode(picture["value"].as_str().unwrap()).unwrap())
            .unwrap();
    }
}
