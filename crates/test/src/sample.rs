//! A valid body, made up from the OpenAPI document.

use std::sync::atomic::{AtomicU32, Ordering};

use futures_util::future::LocalBoxFuture;

use crate::spec::{items, resolve};
use crate::{Client, Value, json};

impl Client {
    /// A body that a `POST` to `path` takes: its required members, with values that no other sample has.
    /// Whatever it refers to is created first, by this client.
    pub fn sample<'a>(&'a self, path: &'a str) -> LocalBoxFuture<'a, Value> {
        Box::pin(async move {
            let document =
                &self.spec.as_ref().expect("this client has no OpenAPI document").document;
            let schema = resolve(
                document,
                &document["paths"][path]["post"]["requestBody"]["content"]["application/json"]["schema"],
            );
            let mut body = json!({});
            for name in items(&schema["required"]).filter_map(Value::as_str) {
                let member = &schema["properties"][name];
                body[name] = match member["x-path"].as_str() {
                    Some(parents) => {
                        self.post(parents, self.sample(parents).await).await.ok()["id"].clone()
                    }
                    None => value_of(member),
                };
            }
            body
        })
    }
}

fn value_of(schema: &Value) -> Value {
    static COUNT: AtomicU32 = AtomicU32::new(1);
    let n = COUNT.fetch_add(1, Ordering::Relaxed);
    let (is_ruled, year) = (
        ["maximum", "pattern", "description"]
            .iter()
            .any(|rule| schema[rule] != Value::Null && schema[rule] != "\\S"),
        2100 + n % 7000,
    );
    match (schema["type"].as_str(), schema["format"].as_str()) {
        _ if schema["enum"].is_array() => schema["enum"][0].clone(),
        _ if is_ruled && schema["examples"].is_array() => schema["examples"][0].clone(),
        (_, Some("email")) => json!(format!("sample{n}@example.com")),
        (_, Some("date")) => json!(format!("{year}-01-15")),
        (_, Some("date-time")) => json!(format!("{year}-01-15T10:30:00Z")),
        (_, Some("uuid")) => json!(format!("00000000-0000-4000-8000-{n:012}")),
        (Some("integer" | "number"), _) => json!(n),
        (Some("boolean"), _) => json!(true),
        (Some("array"), _) => json!([]),
        _ => json!(format!("Sample {n}")),
    }
}
