//! Changes, as they reach `webhook_url`.

use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

use sprig_tests::mock::{Call, Mock, Reaction};
use sprig_tests::process::run;
use sprig_tests::*;

const SECRET: &str = "whsec_YSBzZWNyZXQgZm9yIHRoZSB0ZXN0cyBhbG9uZQ==";
const NEXT_SECRET: &str = "whsec_YW5vdGhlciBvbmUgdG8gdGFrZSBpdHMgcGxhY2U=";

struct Scene {
    app: TestApp,
    admin: User,
    endpoint: Mock,
    status: Arc<AtomicU16>,
}

impl Scene {
    async fn open(status: u16, secret: &str) -> Self {
        let status = Arc::new(AtomicU16::new(status));
        let current = status.clone();
        let endpoint = Mock::start(move |_| {
            std::future::ready(Reaction::Answer(current.load(Relaxed), json!({})))
        })
        .await;
        let app = Setup::prod().with("webhook_url", &format!("{}/hooks?key=hush", endpoint.url));
        let app = app.with("webhook_secret", secret).start().await;
        Self { admin: app.admin().await, app, endpoint, status }
    }

    async fn calls(&self, count: usize) -> Vec<Call> {
        self.app
            .once_jobs("webhooks", async || {
                Some(self.endpoint.calls()).filter(|calls| calls.len() >= count)
            })
            .await
    }

    /// The newest webhook's job, once it has failed so often.
    async fn failed(&self, attempts: i64) -> Value {
        let has_failed = |job: &Value| job["attempts"] == attempts && job["status"] != "RUNNING";
        let newest = async || {
            self.admin.get("/api/jobs?kind=sprig.webhook").await.ok()["content"][0].clone()
        };
        self.app.once_jobs("a failure", async || Some(newest().await).filter(has_failed)).await
    }
}

fn verified(call: &Call, secret: &str) -> Value {
    let mut script = Command::new(tool("python"));
    script.arg(in_repo("tests/tools/verify_webhook.py")).args([
        secret,
        &json!(call.headers).to_string(),
        &call.body,
    ]);
    serde_json::from_str(&run(&mut script)).unwrap()
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn each_change_arrives_signed_with_each_secret() {
    let scene = Scene::open(200, &format!("{SECRET},{NEXT_SECRET}")).await;
    let task = scene.admin.post("/api/tasks", json!({ "title": "Hábito \"🌱\"" })).await.ok();
    scene.admin.patch("/api/tasks/1", json!({ "status": "DONE" })).await.ok();
    scene.admin.delete("/api/tasks/1").await.ok();
    scene
        .admin
        .create(
            "/api/products",
            json!({ "name": "Can", "price": 1, "supplierEmail": "s@example.com" }),
        )
        .await;
    let calls = scene.calls(4).await;
    let mut events: Vec<_> = calls
        .iter()
        .zip([SECRET, NEXT_SECRET].iter().cycle())
        .map(|(call, secret)| verified(call, secret))
        .collect();
    events.sort_by_key(|event| event["type"].to_string());
    let types: Vec<_> = events.iter().map(|event| event["type"].clone()).collect();
    assert_eq!(types, ["product.created", "task.created", "task.deleted", "task.updated"]);
    assert_eq!(
        [&events[0]["data"]["supplierEmail"], &events[1]["data"], &events[2]["data"]],
        [&json!("s@example.com"), &task, &json!({ "id": 1 })]
    );
    assert!(events[1]["timestamp"].is_string());
    assert_eq!(
        [&calls[0].line, &calls[0].headers["content-type"]],
        ["POST /hooks?key=hush", "application/json"]
    );
    assert!(!scene.app.process.output().contains("hush"));
}

#[tokio::test]
async fn a_failure_is_retried_with_the_same_id_and_body_by_the_specifications_schedule() {
    let scene = Scene::open(500, SECRET).await;
    scene.admin.create("/api/tasks", json!({ "title": "T" })).await;
    let wait = async || {
        scene.app.number("SELECT (run_at - updated_at + 5) / 1000 FROM sprig_jobs WHERE kind = 'sprig.webhook'").await
    };
    scene.failed(2).await;
    for (attempts, seconds) in (3..).zip([300, 1800, 7200, 18_000, 36_000, 50_400, 72_000, 86_400])
    {
        assert!((seconds..=seconds * 11 / 10).contains(&wait().await), "before attempt {attempts}");
        scene.app.hasten("sprig.webhook").await;
        scene.failed(attempts).await;
    }
    let dead = scene.failed(10).await;
    assert_eq!(
        [&dead["status"], &dead["lastError"]],
        ["DEAD", "The webhook's endpoint answered 500"]
    );

    scene.status.store(204, Relaxed);
    scene.admin.request("POST", &format!("/api/jobs/{}/requeue", dead["id"])).await.ok();
    let calls = scene.calls(11).await;
    assert!(calls.iter().all(|call| (&call.headers["webhook-id"], &call.body)
        == (&calls[0].headers["webhook-id"], &calls[0].body)));
    assert_ne!(calls[0].headers["webhook-timestamp"], calls[10].headers["webhook-timestamp"]);
}

#[tokio::test]
async fn an_endpoint_that_is_gone_is_left_alone_until_a_webhook_is_requeued() {
    let scene = Scene::open(410, SECRET).await;
    let dead = async |count| {
        let listed = async || scene.admin.get("/api/jobs?status=DEAD").await.each("id");
        scene
            .app
            .once_jobs("dead jobs", async || Some(listed().await).filter(|ids| ids.len() == count))
            .await
    };
    for count in [1, 2] {
        scene.admin.create("/api/tasks", json!({ "title": "T" })).await;
        dead(count).await;
    }
    assert_eq!(scene.endpoint.calls().len(), 1);
    scene.status.store(200, Relaxed);
    scene.admin.request("POST", &format!("/api/jobs/{}/requeue", dead(2).await[0])).await.ok();
    scene.calls(2).await;
}

#[tokio::test]
async fn nothing_is_sent_unsigned_and_the_job_says_why() {
    let scene = Scene::open(200, "").await;
    scene.admin.create("/api/tasks", json!({ "title": "T" })).await;
    assert!(scene.failed(1).await["lastError"].to_string().contains("'webhook_secret' is not set"));
    assert_eq!(scene.endpoint.calls().len(), 0);
}

#[tokio::test]
async fn without_a_webhook_a_change_makes_no_job() {
    let app = TestApp::start().await;
    app.create("/api/tasks", json!({ "title": "T" })).await;
    assert_eq!(app.number("SELECT count(*) FROM sprig_jobs WHERE kind = 'sprig.webhook' OR kind GLOB 'sprig.announce.*'").await, 0);
}
