//! What the pipeline needs on every request.

use std::cell::OnceCell;
use std::pin::Pin;

use error_envelope::{Error, Result};
use platform::per_instance;

use crate::variables::*;

/// The settings that every component has, read once an instance.
#[derive(Default)]
#[non_exhaustive]
pub struct Common {
    /// `dev` or `prod`.
    pub profile: Profile,
    #[doc(hidden)]
    pub log_level: Level,
    #[doc(hidden)]
    pub logs_statements: bool,
    #[doc(hidden)]
    pub cors_credentials: bool,
    #[doc(hidden)]
    pub rate_limit: u32,
    #[doc(hidden)]
    pub trusted_proxies: u32,
    #[doc(hidden)]
    pub cors_origins: Vec<String>,
    /// The first bad value. The others still apply, so that the refusal is logged and has CORS headers.
    #[doc(hidden)]
    pub problem: Option<Error>,
}

impl Common {
    /// This instance's settings.
    pub async fn get() -> &'static Self {
        let loaded = per_instance!(OnceCell<Common>);
        match loaded.get() {
            Some(common) => common,
            None => Self::load(loaded).await,
        }
    }

    /// Fails if one of them has a bad value.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        self.problem.clone().map_or(Ok(()), Err)
    }

    /// Boxed, so that it is not compiled into each crate that logs.
    fn load(into: &'static OnceCell<Self>) -> Pin<Box<dyn Future<Output = &'static Self>>> {
        Box::pin(async move {
            fn sound<T>(value: Result<Option<T>>, problem: &mut Option<Error>) -> Option<T> {
                value.unwrap_or_else(|error| {
                    problem.get_or_insert(error);
                    None
                })
            }
            let mut problem = None;
            let profile = sound(PROFILE.get().await, &mut problem).unwrap_or_default();
            let usual_limit = if profile == Profile::Dev { 0 } else { 100 };
            let level = sound(platform::variable(LOG_LEVEL.name).await, &mut problem)
                .unwrap_or("info".into());
            let cors_origins = sound(CORS_ORIGINS.get().await, &mut problem).unwrap_or_default();
            let credentials = match CORS_CREDENTIALS.get().await {
                Ok(Some(true)) if cors_origins.iter().any(|origin| origin == "*") => {
                    Err(CORS_CREDENTIALS.invalid())
                }
                other => other,
            };
            let common = Self {
                profile,
                log_level: sound(LOG_LEVEL.read(&level).map(Some), &mut problem)
                    .unwrap_or_default(),
                logs_statements: level.eq_ignore_ascii_case("debug"),
                rate_limit: sound(RATE_LIMIT.get().await, &mut problem).unwrap_or(usual_limit),
                trusted_proxies: sound(TRUSTED_PROXIES.get().await, &mut problem).unwrap_or(0),
                cors_origins,
                cors_credentials: sound(credentials, &mut problem).unwrap_or(false),
                problem,
            };
            into.get_or_init(|| common)
        })
    }
}
