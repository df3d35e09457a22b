//! A request as extractors and replies see it.

use std::any::Any;

use input::{Occasion, Reader};
use platform::http::Headers;
use settings::Common;
use store::{Db, Tx};

use crate::Result;
use crate::auth::Caller;
use crate::handler::Resolve;

/// One request.
#[non_exhaustive]
pub struct Context {
    /// The `X-Request-Id` of the answer.
    pub id: String,
    /// The method.
    pub method: String,
    /// The path, without `/v1` or a trailing slash.
    pub path: String,
    /// The operation's declared path, as `/api/notes/{id}`.
    pub pattern: &'static str,
    /// The query string, still encoded.
    pub query: String,
    /// The headers.
    pub headers: Headers,
    /// The body, if an extractor of the handler reads it.
    pub body: Vec<u8>,
    /// Who is calling, if the operation asks and someone is.
    pub caller: Option<Caller>,
    /// The settings that every component has.
    pub settings: &'static Common,
    /// For reading.
    pub db: Db,
    /// For writing.
    pub tx: Tx,
    /// When it arrived, in milliseconds since 1970.
    pub arrived: i64,
    pub(crate) provided: Vec<Box<dyn Any>>,
    /// What the filters have put before the `Idempotency-Key`.
    pub(crate) key_scope: String,
    /// Whether its success is left out of the log.
    pub(crate) is_quiet: bool,
}

impl Context {
    /// Runs an extractor, as a filter may want to. The body has not been read by then.
    pub async fn extract<T: Resolve>(&self) -> Result<T> {
        T::resolve(self).await
    }

    /// Hands `value` on to later filters, and to the handler as a [`Provided`](crate::Provided).
    pub fn provide<T: 'static>(&mut self, value: T) {
        self.provided.push(Box::new(value));
    }

    /// The last value of this type that was provided.
    pub fn provided<T: 'static>(&self) -> Option<&T> {
        self.provided.iter().rev().find_map(|value| value.downcast_ref())
    }

    /// Makes this request's `Idempotency-Key` another key than the same one in any other `scope`, such as a tenant.
    pub fn scope_keys(&mut self, scope: &str) {
        // No key has a line break, and the length keeps one scope from passing for two.
        self.key_scope += &format!("{}:{scope}\n", scope.len());
    }

    /// A reader for the body, with the rules for what the method does.
    pub fn reader(&self) -> Reader {
        Reader::json().on(self.occasion())
    }

    pub(crate) fn occasion(&self) -> Option<Occasion> {
        match self.method.as_str() {
            "POST" => Some(Occasion::Create),
            "PUT" | "PATCH" => Some(Occasion::Update),
            _ => None,
        }
    }

    /// The path that a trusted proxy serves the application under, as `/clinic`, or else nothing. The
    /// pipeline puts it before a `Location`. It is safe to write into HTML, JSON and scripts.
    pub fn prefix(&self) -> &str {
        let is_segment = |segment: &str| {
            !matches!(segment, "" | "." | "..")
                && segment
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"-._~%".contains(&byte))
        };
        let is_path = |prefix: &&str| {
            prefix.len() <= 256
                && prefix.strip_prefix('/').is_some_and(|rest| rest.split('/').all(is_segment))
        };
        let sent = self.headers.list("x-forwarded-prefix").next_back();
        let trusted = sent.filter(|_| self.settings.trusted_proxies > 0);
        trusted.map(|prefix| prefix.trim_end_matches('/')).filter(is_path).unwrap_or_default()
    }
}
