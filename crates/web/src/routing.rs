//! Which of a component's operations a request is for.

use percent_encoding::percent_decode_str;

use crate::api::Operation;
use crate::{Api, Code, Error, Result};

impl Api {
    /// The declared path that matches `path`. A literal segment wins over a parameter.
    pub(crate) fn pattern_for(&self, path: &str) -> Option<&'static str> {
        let patterns = self.operations.iter().map(|operation| operation.path);
        let segments = |text: &'static str| text.as_bytes().split(|byte| *byte == b'/');
        let asked: Vec<_> = path.as_bytes().split(|byte| *byte == b'/').collect();
        let matching = patterns.filter(|pattern| {
            let mut asked = asked.iter();
            let fits = |wanted: &[u8]| {
                asked
                    .next()
                    .is_some_and(|s| *s == wanted || (wanted.starts_with(b"{") && !s.is_empty()))
            };
            segments(pattern).all(fits) && asked.next().is_none()
        });
        matching.min_by_key(|pattern| pattern.bytes().filter(|byte| *byte == b'{').count())
    }

    pub(crate) fn operation(&self, pattern: &str, method: &str) -> Result<&Operation> {
        let wanted = if method == "HEAD" { "GET" } else { method };
        self.operations
            .iter()
            .find(|operation| operation.path == pattern && operation.method == wanted)
            .ok_or_else(|| {
                let allowed = self.allowed(pattern);
                Error::new(
                    Code::MethodNotAllowed,
                    format!("{method} is not allowed here; use {allowed}"),
                )
                .with_header("allow", allowed)
            })
    }

    pub(crate) fn allowed(&self, pattern: &str) -> String {
        let mut allowed = String::new();
        for operation in self.operations.iter().filter(|operation| operation.path == pattern) {
            allowed += operation.method;
            allowed += if operation.method == "GET" { ", HEAD, " } else { ", " };
        }
        allowed + "OPTIONS"
    }
}

/// The path as operations declare it: without a version or a trailing slash.
pub(crate) fn canonical(path: &str) -> String {
    let path = path.strip_suffix('/').filter(|rest| !rest.is_empty()).unwrap_or(path);
    path.strip_prefix("/api/v1/").map_or_else(|| path.to_owned(), |rest| ["/api/", rest].concat())
}

/// Each `{name}` of `pattern`, with its segment of `path`.
pub(crate) fn parameters<'a>(
    pattern: &'a str,
    path: &'a str,
) -> impl Iterator<Item = (&'a str, String)> {
    pattern.split('/').zip(path.split('/')).filter_map(|(wanted, segment)| {
        let name = wanted.strip_prefix('{')?.strip_suffix('}')?;
        Some((name, percent_decode_str(segment).decode_utf8_lossy().into_owned()))
    })
}
