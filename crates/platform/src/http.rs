//! HTTP, in and out.

use std::time::Duration;

use error_envelope::Result;
use futures_util::stream::LocalBoxStream;

pub use crate::sdk::http::Incoming;
use crate::time;

/// Header fields in the order they were sent. Names are kept in lower case, and looked up in any.
#[derive(Clone, Debug, Default)]
pub struct Headers(pub(crate) Vec<(String, Vec<u8>)>);

/// A value that is not UTF-8 reads as U+FFFD, so that it fails a check instead of passing for absent.
fn text(value: &[u8]) -> &str {
    str::from_utf8(value).unwrap_or("\u{fffd}")
}

impl Headers {
    pub(crate) fn received(mut fields: Vec<(String, Vec<u8>)>) -> Self {
        fields.iter_mut().for_each(|(name, _)| name.make_ascii_lowercase());
        Self(fields)
    }

    /// Puts back `Host`, which WASI gives as the request's authority.
    pub(crate) fn with_host(mut self, authority: Option<String>) -> Self {
        authority.inspect(|authority| self.set("host", authority));
        self
    }

    /// `Content-Length`, where there is one.
    pub fn content_length(&self) -> Option<u64> {
        self.get("content-length")?.parse().ok()
    }

    /// Every field.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), text(value)))
    }

    /// Every value of a field.
    pub fn all<'a, 'n>(
        &'a self,
        name: &'n str,
    ) -> impl DoubleEndedIterator<Item = &'a str> + use<'a, 'n> {
        let values = self.0.iter().filter(move |(field, _)| field.eq_ignore_ascii_case(name));
        values.map(|(_, value)| text(value))
    }

    /// The first value of a field.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    /// The items of a comma-separated field, across all its lines.
    pub fn list<'a, 'n>(
        &'a self,
        name: &'n str,
    ) -> impl DoubleEndedIterator<Item = &'a str> + use<'a, 'n> {
        self.all(name)
            .flat_map(|line| line.split(','))
            .map(str::trim)
            .filter(|item| !item.is_empty())
    }

    /// Adds a field. Control characters become spaces, so no value can start another field.
    pub fn add(&mut self, name: &str, value: &str) {
        let value = value.bytes().map(|byte| if byte.is_ascii_control() { b' ' } else { byte });
        self.0.push((name.to_ascii_lowercase(), value.collect()));
    }

    /// Replaces a field.
    pub fn set(&mut self, name: &str, value: &str) {
        self.0.retain(|(field, _)| !field.eq_ignore_ascii_case(name));
        self.add(name, value);
    }
}

/// A request to this component.
pub struct Request {
    /// The method, in upper case for the standard ones.
    pub method: String,
    /// The path and query, as sent.
    pub target: String,
    /// The client's headers, then the host's.
    pub headers: Headers,
    /// The body, not yet read.
    pub body: Incoming,
}

/// Why a body could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadError {
    /// It is longer than the limit.
    TooLarge,
    /// The peer stopped sending.
    TimedOut,
    /// The connection broke before its end.
    Broken,
}

impl Incoming {
    /// Reads the whole of the body that goes with `headers`, unless it is over `limit` bytes, stalls for
    /// 5 seconds, or takes more than 20 in all, which is less than hosts allow a request.
    pub async fn read(&mut self, headers: &Headers, limit: usize) -> Result<Vec<u8>, ReadError> {
        self.read_while(headers, limit, &mut |_| true).await
    }

    /// As [`Incoming::read`], and the body is also too large once `fits` refuses its length so far.
    pub async fn read_while(
        &mut self,
        headers: &Headers,
        limit: usize,
        fits: &mut dyn FnMut(usize) -> bool,
    ) -> Result<Vec<u8>, ReadError> {
        let declared = headers.content_length();
        let (mut body, deadline) = (Vec::new(), time::now() + 20_000);
        loop {
            if declared.unwrap_or(0).max(body.len() as u64) > limit as u64 || !fits(body.len()) {
                return Err(ReadError::TooLarge);
            }
            // Waiting for the end of the stream as well would double the host calls.
            if declared == Some(body.len() as u64) {
                return Ok(body);
            }
            let pause = Duration::from_millis((deadline - time::now()).clamp(0, 5_000) as u64);
            if !time::timeout(pause, self.read_into(&mut body))
                .await
                .ok_or(ReadError::TimedOut)??
            {
                return Ok(body);
            }
        }
    }

    /// Reads and forgets up to 32 MiB, for up to 10 seconds. Many clients read no answer until they
    /// have sent their whole body, and would otherwise see a broken pipe in place of a refusal.
    pub async fn drain(mut self) {
        let drain = async {
            let (mut scratch, mut drained) = (Vec::with_capacity(64 << 10), 0);
            while drained < 32 << 20 && self.read_into(&mut scratch).await == Ok(true) {
                drained += scratch.len();
                scratch.clear();
            }
        };
        time::timeout(Duration::from_secs(10), drain).await;
    }
}

/// The body of an answer.
pub enum Body {
    /// All of it.
    Full(Vec<u8>),
    /// Chunks, made as the client takes them. An error breaks the connection, so that a part is
    /// never mistaken for the whole.
    Stream(LocalBoxStream<'static, Result<Vec<u8>>>),
}

/// An answer from this component.
pub struct Response {
    /// The status code.
    pub status: u16,
    /// The headers.
    pub headers: Headers,
    /// The body.
    pub body: Body,
}

impl Response {
    /// An answer with no body.
    pub fn empty(status: u16) -> Self {
        Self { status, headers: Headers::default(), body: Body::Full(Vec::new()) }
    }

    /// An answer with a body of the given media type.
    pub fn new(status: u16, media_type: &str, body: Vec<u8>) -> Self {
        Self { body: Body::Full(body), ..Self::empty(status) }
            .with_header("content-type", media_type)
    }

    /// Adds a header.
    pub fn with_header(mut self, name: &str, value: &str) -> Self {
        self.headers.add(name, value);
        self
    }
}

/// A request to another server, which the manifest's `allowed_outbound_hosts` must grant.
pub struct Call {
    /// `GET` or `POST`, for instance.
    pub method: &'static str,
    /// An absolute `http` or `https` URL.
    pub url: String,
    /// The headers, apart from `content-length`. `user-agent` has a default.
    pub headers: Headers,
    /// The body.
    pub body: Vec<u8>,
}

/// Another server's answer.
pub struct Reply {
    /// The status code.
    pub status: u16,
    /// The headers.
    pub headers: Headers,
    /// The body, of 1 MiB at most.
    pub body: Vec<u8>,
}

impl Call {
    /// Sends the request. An error says why there was no answer within `patience`; the server may
    /// have acted on the request all the same.
    pub async fn send(mut self, patience: Duration) -> Result<Reply, String> {
        self.headers.set("content-length", &self.body.len().to_string());
        // Resend, for one, refuses a call without it.
        if self.headers.get("user-agent").is_none() {
            self.headers.add("user-agent", concat!("sprig/", env!("CARGO_PKG_VERSION")));
        }
        let exchange = async {
            let (status, headers, mut body) = crate::sdk::http::send(self).await?;
            let body =
                body.read(&headers, 1 << 20).await.map_err(|_| "the answer was cut short")?;
            Ok(Reply { status, headers, body })
        };
        let reply = time::timeout(patience, exchange).await;
        reply.unwrap_or_else(|| Err(format!("no answer within {} ms", patience.as_millis() as u64)))
    }
}
