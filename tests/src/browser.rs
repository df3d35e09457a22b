//! Headless Chromium, through WebDriver.

use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use base64::prelude::*;

use crate::process::{Process, free_port, until};
use crate::{Client, PASSWORD, Value, in_repo, json, spec};

/// A browser with a profile of its own. Each step waits for what it acts on, and looks inside a dialog if one is open.
pub struct Browser {
    driver: Client,
    session: String,
    _process: Process,
    profile: tempfile::TempDir,
}

/// The elements that match a selector and can be seen, and if given, have these words.
const FIND: &str = "const [css, words] = arguments;
    const says = (one) => !words || [one.innerText.trim(), one.ariaLabel].includes(words);
    const all = (document.querySelector('dialog[open]') ?? document).querySelectorAll(css);
    return [...all].find((one) => one.checkVisibility() && !one.disabled && says(one)) ?? null";

impl Browser {
    pub async fn open(url: &str) -> Self {
        let (port, profile) = (free_port(), tempfile::tempdir().unwrap());
        let mut process =
            Process::spawn(Command::new("chromedriver").arg(format!("--port={port}")));
        process.announced("started successfully").await;
        let quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync --lang=en-US --window-size=1280,900";
        let mut flags: Vec<_> = quiet.split(' ').map(String::from).collect();
        flags.push(format!("--user-data-dir={}", profile.path().display()));
        // Chromium does not start as root with its sandbox on.
        flags
            .extend((profile.path().metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));

        let driver = Client::new(format!("http://127.0.0.1:{port}"), false);
        let options =
            json!({ "args": flags, "prefs": { "download.default_directory": profile.path() } });
        let wishes = json!({ "goog:chromeOptions": options, "goog:loggingPrefs": { "browser": "SEVERE" }, "timeouts": { "script": 110_000 } });
        let started = driver
            .post("/session", json!({ "capabilities": { "alwaysMatch": wishes } }))
            .await
            .ok();
        let session = format!("/session/{}", started["value"]["sessionId"].as_str().unwrap());
        let browser = Self { session, driver, _process: process, profile };
        browser.go(url).await;
        browser
    }

    async fn send(&self, path: &str, body: Value) -> Value {
        self.driver.post(&format!("{}/{path}", self.session), body).await.ok()["value"].take()
    }

    pub async fn go(&self, url: &str) {
        self.send("url", json!({ "url": url })).await;
    }

    pub async fn reload(&self) {
        self.send("refresh", json!({})).await;
    }

    /// Runs the body of a function in the page.
    pub async fn run(&self, script: &str, arguments: Value) -> Value {
        self.send("execute/sync", json!({ "script": script, "args": arguments })).await
    }

    /// Tries until it works. A test that fails prints what the page showed after some seconds of that.
    async fn until(&self, what: &str, attempt: impl AsyncFn() -> bool) {
        let mut show_at = Some(Instant::now() + Duration::from_secs(10));
        until(what, async || {
            if show_at.take_if(|at| *at < Instant::now()).is_some() {
                println!("waiting for {what}, on this page:\n{}", self.text("body").await);
            }
            attempt().await.then_some(())
        })
        .await;
    }

    /// The page may replace or cover an element between finding and using it.
    async fn act(&self, css: &str, words: &str, action: &str, body: Value) {
        self.until(&format!("{css} {words}"), async || {
            let found = self.run(FIND, json!([css, words])).await;
            let Some(element) = spec::members(&found).find_map(|(_, id)| id.as_str()) else {
                return false;
            };
            self.driver
                .post(&format!("{}/element/{element}/{action}", self.session), body.clone())
                .await
                .status
                == 200
        })
        .await;
    }

    pub async fn click(&self, css: &str) {
        self.act(css, "", "click", json!({})).await;
    }

    /// Clicks the button, link or option that says `words`.
    pub async fn press(&self, words: &str) {
        self.act("button, a, [role=option] > span", words, "click", json!({})).await;
    }

    /// Control-A first, to replace what is there.
    pub async fn type_into(&self, css: &str, text: &str) {
        self.act(css, "", "value", json!({ "text": format!("\u{e009}a\u{e000}{text}") })).await;
    }

    /// Types into a form's field.
    pub async fn fill(&self, name: &str, text: &str) {
        self.type_into(&format!("[name='{name}']"), text).await;
    }

    /// Chooses in a form's `select` by the option's words.
    pub async fn choose(&self, name: &str, words: &str) {
        self.act(&format!("select[name='{name}']"), "", "value", json!({ "text": words })).await;
    }

    /// Sends keys to whatever has the focus.
    pub async fn keys(&self, keys: &str) {
        let strokes: Vec<_> = keys
            .chars()
            .flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({ "type": kind, "value": key })))
            .collect();
        self.send(
            "actions",
            json!({ "actions": [{ "type": "key", "id": "keyboard", "actions": strokes }] }),
        )
        .await;
    }

    /// Gives the page's file input a file with this content.
    pub async fn upload(&self, name: &str, content: &[u8]) {
        std::fs::write(self.file(name), content).unwrap();
        self.act("input[type=file]", "", "value", json!({ "text": self.file(name) })).await;
    }

    /// A file in the folder that downloads go to.
    pub fn file(&self, name: &str) -> PathBuf {
        self.profile.path().join(name)
    }

    /// The text of all that matches.
    pub async fn text(&self, css: &str) -> String {
        let script = "return [...document.querySelectorAll(arguments[0])].map((one) => one.value || one.innerText).join('\\n')";
        self.run(script, json!([css])).await.as_str().unwrap().into()
    }

    pub async fn wait_for(&self, css: &str, words: &str) {
        self.until(&format!("'{words}' in {css}"), async || self.text(css).await.contains(words))
            .await;
    }

    /// Opens the console, and signs in.
    pub async fn signed_in(app: &Client, email: &str) -> Self {
        let browser = Self::open(&format!("{}/console", app.url)).await;
        browser.fill("email", email).await;
        browser.fill("password", PASSWORD).await;
        browser.press("Sign in").await;
        browser.wait_for("h1", "Overview").await;
        browser
    }

    /// Has the page take itself to be on a screen of this size, and light or dark.
    pub async fn pretend(&self, (width, height): (u32, u32), scheme: &str) {
        let screen =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        let media = json!({ "features": [{ "name": "prefers-color-scheme", "value": scheme }] });
        for (command, params) in [("setDeviceMetricsOverride", screen), ("setEmulatedMedia", media)]
        {
            self.send(
                "goog/cdp/execute",
                json!({ "cmd": format!("Emulation.{command}"), "params": params }),
            )
            .await;
        }
    }

    pub async fn screenshot(&self) -> Vec<u8> {
        let picture = self.driver.get(&format!("{}/screenshot", self.session)).await.ok();
        BASE64_STANDARD.decode(picture["value"].as_str().unwrap()).unwrap()
    }

    /// What axe-core finds wrong with the page as it is.
    pub async fn inaccessible(&self) -> Value {
        if self.run("return !window.axe", json!([])).await == true {
            let axe =
                std::fs::read_to_string(in_repo("target/tools/node_modules/axe-core/axe.min.js"))
                    .unwrap();
            self.run(&axe, json!([])).await;
        }
        let script = "return axe.run({ resultTypes: ['violations'], preload: false })
            .then((found) => found.violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`))";
        self.run(script, json!([])).await
    }

    /// The errors that scripts have thrown and that the security policy has caused. A failed request is none.
    pub async fn errors(&self) -> Vec<Value> {
        let log = self.send("se/log", json!({ "type": "browser" })).await;
        spec::items(&log).filter(|entry| entry["source"] != "network").cloned().collect()
    }
}
