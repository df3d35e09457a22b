//! A loopback server that stands in for a provider.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use futures_util::future::BoxFuture;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use crate::Value;

/// A request that the mock got.
#[derive(Clone, Debug)]
pub struct Call {
    /// As `POST /emails`.
    pub line: String,
    pub headers: HashMap<String, String>,
    pub body: String,
}

/// What the mock does about one.
pub enum Reaction {
    /// A status and a JSON body.
    Answer(u16, Value),
    /// The same, marked as Stripe marks the repeat of an earlier answer.
    Replay(u16, Value),
    /// 429, with seconds for `Retry-After` and a JSON body.
    Throttle(Option<u64>, Value),
    HangUp,
    Stall,
}

type React = Arc<dyn Fn(Call) -> BoxFuture<'static, Reaction> + Send + Sync>;

pub struct Mock {
    pub url: String,
    calls: Arc<Mutex<Vec<Call>>>,
}

impl Mock {
    pub async fn start<F: Future<Output = Reaction> + Send + 'static>(
        react: impl Fn(Call) -> F + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let mock = Self {
            url: format!("http://{}", listener.local_addr().unwrap()),
            calls: Arc::default(),
        };
        let calls = mock.calls.clone();
        let react: React = Arc::new(move |call| {
            calls.lock().unwrap().push(call.clone());
            Box::pin(react(call))
        });
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(serve(stream, react.clone()));
            }
        });
        mock
    }

    /// One that always gives this status.
    pub async fn answering(status: u16) -> Self {
        Self::start(move |_| async move { Reaction::Answer(status, crate::json!({})) }).await
    }

    pub fn calls(&self) -> Vec<Call> {
        self.calls.lock().unwrap().clone()
    }
}

async fn serve(stream: TcpStream, react: React) -> Option<()> {
    let mut lines = BufReader::new(stream).lines();
    let line = lines.next_line().await.ok()??.trim_end_matches(" HTTP/1.1").to_owned();
    let mut headers = HashMap::new();
    while let Some((name, value)) = lines.next_line().await.ok()??.split_once(": ") {
        headers.insert(name.to_lowercase(), value.to_owned());
    }
    let mut stream = lines.into_inner();
    let mut body =
        vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
    stream.read_exact(&mut body).await.ok()?;
    let (status, body, header) =
        match react(Call { line, headers, body: String::from_utf8(body).unwrap() }).await {
            Reaction::Answer(status, body) => (status, body, String::new()),
            Reaction::Replay(status, body) => {
                (status, body, "idempotent-replayed: true\r\n".into())
            }
            Reaction::Throttle(seconds, body) => (
                429,
                body,
                seconds.map(|seconds| format!("retry-after: {seconds}\r\n")).unwrap_or_default(),
            ),
            Reaction::HangUp => return None,
            Reaction::Stall => std::future::pending().await,
        };
    let body = body.to_string();
    let head = format!(
        "HTTP/1.1 {status} Mock\r\nconnection: close\r\n{header}content-length: {}",
        body.len()
    );
    stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).await.ok()
}
