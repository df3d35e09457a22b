//! A request as extractors and replies see it.

use platform::http::Headers;
use platform::{Once, per_instance};
use settings::{Level, Profile};
use store::{Db, Tx};

use crate::auth::Caller;
use crate::{Error, Result};

/// One request.
#[non_exhaustive]
pub struct Context {
    /// The `X-Request-Id` of the answer.
    pub id: String,
    /// The method.
    pub method: String,
    /// The path, without `/v1` or a trailing slash.
    pub path: String,
    /// The operation's declared path, as `/api/tasks/{id}`.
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
}

impl Context {
    /// The path that a trusted proxy serves the application under, as `/shop`, or else nothing. The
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

/// The settings that every component has, read once an instance.
#[derive(Default)]
pub struct Common {
    /// `dev` or `prod`.
    pub profile: Profile,
    pub(crate) log_level: Level,
    pub(crate) rate_limit: u32,
    pub(crate) trusted_proxies: u32,
    pub(crate) cors_origins: Vec<String>,
    /// The first bad value. The others still apply, so that the refusal is logged and has CORS headers.
    pub(crate) problem: Option<Error>,
}

impl Common {
    /// This instance's settings.
    pub async fn get() -> &'static Self {
        let loaded =
            per_instance!(Once<Common>).get_or_make(async { Ok(Self::load().await) }).await;
        loaded.unwrap_or_else(|_| per_instance!(Common))
    }

    async fn load() -> Self {
        fn sound<T>(value: Result<Option<T>>, problem: &mut Option<Error>) -> Option<T> {
            value.unwrap_or_else(|error| {
                problem.get_or_insert(error);
                None
            })
        }
        let mut problem = None;
        let profile = sound(settings::PROFILE.get().await, &mut problem).unwrap_or_default();
        let usual_limit = if profile == Profile::Dev { 0 } else { 100 };
        Self {
            profile,
            log_level: sound(settings::LOG_LEVEL.get().await, &mut problem).unwrap_or_default(),
            rate_limit: sound(settings::RATE_LIMIT.get().await, &mut problem)
                .unwrap_or(usual_limit),
            trusted_proxies: sound(settings::TRUSTED_PROXIES.get().await, &mut problem)
                .unwrap_or(0),
            cors_origins: sound(settings::CORS_ORIGINS.get().await, &mut problem)
                .unwrap_or_default(),
            problem,
        }
    }
}
