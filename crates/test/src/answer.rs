//! An answer, and what tests say about one.

use std::fmt;

use reqwest::header::HeaderMap;

use crate::{Value, json};

pub struct Answer {
    pub method: String,
    pub target: String,
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
    /// The body, or `null` if it is not JSON.
    pub json: Value,
}

impl Answer {
    pub(crate) fn new(
        method: String,
        target: String,
        status: u16,
        headers: HeaderMap,
        bytes: Vec<u8>,
    ) -> Self {
        Self {
            method,
            target,
            status,
            headers,
            json: serde_json::from_slice(&bytes).unwrap_or_default(),
            bytes,
        }
    }

    /// A header's value, or nothing.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    /// The body of what must be a 2xx.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert!((200..300).contains(&self.status), "{self}");
        self.json.clone()
    }

    /// One field of each record, in what must be an array or a page.
    #[track_caller]
    pub fn each(&self, field: &str) -> Vec<Value> {
        let body = self.ok();
        body.get("content")
            .unwrap_or(&body)
            .as_array()
            .unwrap()
            .iter()
            .map(|record| record[field].clone())
            .collect()
    }

    #[track_caller]
    pub fn assert_status(&self, status: u16) -> &Self {
        assert_eq!(self.status, status, "{self}");
        self
    }

    /// The body has these members, among others.
    #[track_caller]
    pub fn assert_has(&self, members: Value) -> &Self {
        for (name, value) in members.as_object().unwrap() {
            assert_eq!(self.json.get(name), Some(value), "{name} in {self}");
        }
        self
    }

    #[track_caller]
    pub fn assert_error(&self, status: u16, code: &str) -> &Self {
        self.assert_status(status).assert_has(json!({ "code": code }))
    }

    /// The error's `detail` has `words`.
    #[track_caller]
    pub fn assert_says(&self, words: &str) -> &Self {
        assert!(
            self.json["detail"].as_str().is_some_and(|detail| detail.contains(words)),
            "no '{words}' in {self}"
        );
        self
    }

    /// A bad parameter, with `words` in the explanation.
    #[track_caller]
    pub fn assert_parameter(&self, words: &str) -> &Self {
        self.assert_error(400, "INVALID_PARAMETER").assert_says(words)
    }

    /// Exactly one violation.
    #[track_caller]
    pub fn assert_violation(&self, field: &str, message: &str) -> &Self {
        self.assert_violations(&[&format!("{field}: {message}")])
    }

    /// Exactly these violations, each as `field: message`.
    #[track_caller]
    pub fn assert_violations(&self, messages: &[&str]) -> &Self {
        self.assert_has(json!({ "code": "VALIDATION_ERROR", "messages": messages }))
    }

    /// What holds of every answer.
    pub(crate) fn check_rules(&self, has_own_errors: bool) {
        let id = self.header("x-request-id");
        assert!(!id.is_empty(), "no request id in {self}");
        assert_eq!(self.header("x-content-type-options"), "nosniff", "{self}");
        if self.status < 400 || has_own_errors || self.method == "HEAD" {
            return;
        }
        let body = &self.json;
        assert_eq!(self.header("content-type"), "application/problem+json", "{self}");
        let spell = |violation: &Value| {
            json!(format!(
                "{}: {}",
                violation["field"].as_str().unwrap(),
                violation["message"].as_str().unwrap()
            ))
        };
        let mut messages: Vec<_> =
            body["violations"].as_array().unwrap().iter().map(spell).collect();
        messages.extend(messages.is_empty().then(|| body["detail"].clone()));
        let path = self.target.split('?').next();
        self.assert_has(json!({
            "status": self.status, "requestId": id, "instance": path, "path": path,
            "error": body["title"], "message": body["detail"], "messages": messages,
        }));
        if self.status == 500 {
            self.assert_has(json!({ "detail": "An unexpected error occurred" }));
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} → {} {:.1500}", self.method, self.target, self.status, self.text())
    }
}
