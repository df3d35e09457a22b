//! Calling an app's route for schedulers: of this server when a job is due, or of another host.

use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Context, Result, anyhow, ensure};
use http::{Request, Uri};
use http_body_util::{BodyExt, Limited};
use tokio::sync::Notify;
use tokio::time::{Instant, sleep, timeout};
use wasmtime_wasi_http::WasiBody;

use crate::Deployment;
use crate::manifest::variables::JOBS_TOKEN;

const COMPONENT: &str = "jobs";
const ROUTE: &str = "/api/jobs/tick";

/// The least and the most time between two looks at the jobs. A look is one read of an index, and starts no instance.
const BUSY: Duration = Duration::from_millis(100);
const IDLE: Duration = Duration::from_secs(1);
/// The most time between two calls for a job that stays due, as one does that no component runs.
const STUCK: Duration = Duration::from_secs(60);

fn request(base: &str, token: &str, query: &str) -> Result<Request<WasiBody>> {
    let request = Request::post(format!("{base}{ROUTE}?{query}"))
        .header("authorization", format!("Bearer {}", token.trim()));
    request.body(WasiBody::default()).context("the address or the token is not valid")
}

/// Calls whenever a job has become due. `writes` is notified after a request that may have enqueued one.
pub(crate) async fn drive(deployment: Arc<Deployment>, writes: Arc<Notify>) {
    let (mut is_starting, mut pause) = (true, IDLE);
    let (mut called_for, mut not_before, mut patience) = (None, Instant::now(), IDLE);
    loop {
        sleep(BUSY).await;
        pause = match timeout(pause.saturating_sub(BUSY), writes.notified()).await {
            Ok(()) => 2 * BUSY,
            Err(_) => (2 * pause).min(IDLE),
        };
        let Some(token) = deployment.variable(COMPONENT, JOBS_TOKEN) else { continue };
        let now = UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
        // The latest, so that one which stays due does not hide a newer one. It fails until a request has made the table.
        let latest = "SELECT max(run_at) FROM sprig_jobs WHERE run_at <= ?";
        let Ok(due) = deployment.database().number(latest, now as i64).await else { continue };
        if due.is_none() && !is_starting {
            continue;
        }
        if due != called_for {
            patience = IDLE;
        } else if Instant::now() < not_before {
            continue;
        }
        patience = (2 * patience).min(STUCK);
        (called_for, not_before, pause) = (due, Instant::now() + patience, BUSY);
        let base = format!("http://{COMPONENT}.spin.internal");
        let Ok(request) = request(&base, &token, &format!("wait=false&starting={is_starting}"))
        else {
            continue;
        };
        // The component logs its own failures.
        if let Ok(answer) =
            Deployment::call(Arc::downgrade(&deployment), Some(COMPONENT.into()), request).await
        {
            is_starting &= !answer.status().is_success();
            let _ = answer.into_body().collect().await;
        }
    }
}

/// An app on another host.
pub struct Remote {
    base: String,
    token: String,
}

impl Remote {
    /// `url` is the app's address, with or without the route.
    pub fn new(url: &str, token: &str) -> Result<Self> {
        let base = url.trim_end_matches('/').trim_end_matches(ROUTE);
        let is_sound =
            |uri: Uri| matches!(uri.scheme_str(), Some("http" | "https")) && uri.query().is_none();
        ensure!(
            base.parse().is_ok_and(is_sound),
            "expected the app's address, as https://api.example.com"
        );
        request(base, token, "").map(|_| Self { base: base.into(), token: token.into() })
    }

    /// Has it run what is due. Returns the status, and the `detail` of a failure.
    pub async fn tick(&self, is_starting: bool) -> Result<(u16, String)> {
        let mut request = request(&self.base, &self.token, &format!("starting={is_starting}"))?;
        let host = request.uri().authority().map_or("", |authority| authority.as_str()).parse()?;
        request
            .headers_mut()
            .extend([(http::header::HOST, host), (http::header::CONTENT_LENGTH, 0.into())]);
        let exchange = async {
            let sent = wasmtime_wasi_http::default_hooks().send_request(
                request,
                None,
                Box::new(async { Ok(()) }),
            );
            let (answer, connection) =
                Box::into_pin(sent).await.map_err(|error| anyhow!("{error}"))?;
            let connection = tokio::spawn(Box::into_pin(connection));
            let (head, body) = answer.into_parts();
            let body = Limited::new(body, 64 << 10)
                .collect()
                .await
                .map(|body| body.to_bytes())
                .unwrap_or_default();
            connection.abort();
            let envelope: serde_json::Value = serde_json::from_slice(&body).unwrap_or_default();
            Ok((
                head.status.as_u16(),
                envelope["detail"].as_str().unwrap_or("no detail").to_owned(),
            ))
        };
        timeout(Duration::from_secs(60), exchange).await.context("it took over a minute")?
    }
}
