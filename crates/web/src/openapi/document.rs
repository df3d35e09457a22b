//! The merged document. Each component owns the operations that carry its name as their tag.

use std::collections::BTreeMap;
use std::{env, fs, io};

use serde_json::Map;

use super::operation::{describe, reference};
use crate::{Api, Code, Value, json};

/// Whether `file` has what `api` declares. With `UPDATE_OPENAPI` set, it is rewritten so that it does.
pub fn is_current(api: &Api, file: &str) -> io::Result<bool> {
    let committed = fs::read_to_string(file).unwrap_or_default();
    let merged = merge(api, &serde_json::from_str(&committed).unwrap_or_default());
    let merged = serde_json::to_string_pretty(&merged)? + "\n";
    if merged != committed && env::var_os("UPDATE_OPENAPI").is_some() {
        fs::write(file, &merged)?;
        return Ok(true);
    }
    Ok(merged == committed)
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn merge(api: &Api, old: &Value) -> Value {
    let mut paths = BTreeMap::<&str, Map<String, Value>>::new();
    for (path, item) in members(&old["paths"]) {
        for (method, entry) in members(item).filter(|(_, entry)| entry["tags"][0] != api.name) {
            paths.entry(path).or_default().insert(method.clone(), entry.clone());
        }
    }
    let mut schemas: BTreeMap<_, _> = members(&old["components"]["schemas"])
        .map(|(name, schema)| (name.clone(), schema.clone()))
        .collect();
    for operation in &api.operations {
        let (entry, definitions) = describe(api, operation);
        paths.entry(operation.path).or_default().insert(operation.method.to_lowercase(), entry);
        schemas.extend(definitions);
    }
    schemas.insert("Problem".into(), problem());

    let mut document = frame();
    document["paths"] = json!(paths);
    document["components"]["schemas"] = json!(in_use(&document, schemas));
    document
}

/// The schemas that `document` refers to, directly or through one another.
fn in_use(document: &Value, mut schemas: BTreeMap<String, Value>) -> BTreeMap<String, Value> {
    let (mut used, mut text) = (BTreeMap::new(), document.to_string());
    while let Some(name) =
        schemas.keys().find(|name| text.contains(&format!("/schemas/{name}\""))).cloned()
    {
        let schema = schemas.remove(&name).unwrap_or_default();
        text += &schema.to_string();
        used.insert(name, schema);
    }
    used
}

/// All that does not depend on the components.
fn frame() -> Value {
    let header = |about: &str, required: bool| json!({ "description": about, "required": required, "schema": { "type": "string" } });
    let optional = |name: &str, about: &str, schema: Value| json!({ "name": name, "in": "header", "description": about, "schema": schema });
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Sprig",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Each `/api/x` also answers as `/api/v1/x`. Every failure is a `Problem`, whose `type` leads to a page that explains it. \
                In the `dev` profile, a local request without credentials acts as an administrator.",
        },
        "paths": {},
        "components": {
            "securitySchemes": {
                "bearer": { "type": "http", "scheme": "bearer", "bearerFormat": "JWT", "description": "The `token` from `POST /api/auth/login`." },
                "basic": { "type": "http", "scheme": "basic", "description": "An email address and its password." },
            },
            "parameters": {
                "API-Version": optional("API-Version", "The one version that there is.", json!({ "type": "string", "enum": ["1"] })),
                "If-None-Match": optional("If-None-Match", "Answer 304 if this is still the `ETag`.", json!({ "type": "string" })),
                "Idempotency-Key": optional(
                    "Idempotency-Key",
                    "For 24 hours, a repeat with this key and body gets the first answer and changes nothing.",
                    json!({ "type": "string", "pattern": "^[!-~]([ -~]*[!-~])?$", "maxLength": 255 }),
                ),
            },
            "headers": {
                "X-Request-Id": header("The client's, if it is 1-128 characters of `A-Za-z0-9._-`; else a new one.", true),
                "ETag": header("The version, for `If-Match` and `If-None-Match`.", true),
                "Location": header("The resource's path.", true),
                "Idempotent-Replayed": header("`true` on the answer to a repeat.", false),
                "WWW-Authenticate": header("The scheme to use.", true),
                "Retry-After": header("Seconds to wait.", true),
            },
            "responses": responses(),
        },
    })
}

fn responses() -> Map<String, Value> {
    let headers = |names: &[&str]| -> Map<_, _> {
        names.iter().map(|name| (name.to_string(), reference("headers", name))).collect()
    };
    let mut responses = Map::new();
    responses.insert(
        "304".into(),
        json!({ "description": "Not modified", "headers": headers(&["X-Request-Id", "ETag"]) }),
    );
    for code in Code::ALL {
        let names: &[&str] = match code {
            Code::Unauthorized => &["X-Request-Id", "WWW-Authenticate"],
            Code::TooManyRequests => &["X-Request-Id", "Retry-After"],
            _ => &["X-Request-Id"],
        };
        let error = match code {
            Code::Validation => crate::Error::violation("title", "NotBlank", "Title is required"),
            _ => crate::Error::new(*code, code.title()),
        };
        let example: Value = serde_json::from_str(&error.to_json(
            "/api/tasks",
            "5f0c6c1e9a7b4d21",
            1_800_009_300_000,
        ))
        .unwrap_or_default();
        let content = json!({ error_envelope::MEDIA_TYPE: { "schema": reference("schemas", "Problem"), "example": example } });
        responses.entry(code.status().to_string()).or_insert(
            json!({ "description": code.title(), "headers": headers(names), "content": content }),
        );
    }
    responses
}

fn problem() -> Value {
    let text = |about: &str| json!({ "type": "string", "description": about });
    let catalog: Vec<_> = Code::ALL
        .iter()
        .map(|code| format!("- `{}` ({}): {}", code.name(), code.status(), code.meaning()))
        .collect();
    let constraints = [
        "NotNull",
        "NotBlank",
        "NotEmpty",
        "Size",
        "Min",
        "Max",
        "Positive",
        "Email",
        "Pattern",
        "TypeMismatch",
    ];
    let mut properties = json!({
        "type": text("The page that explains this kind of failure."),
        "title": text("The kind of failure, for a person."),
        "status": { "type": "integer" },
        "detail": text("What went wrong this time."),
        "instance": text("The request's path."),
        "code": text(&catalog.join("\n")),
        "requestId": text("As in `X-Request-Id`, and in the log."),
        "timestamp": { "type": "string", "format": "date-time" },
        "violations": { "type": "array", "items": {
            "type": "object",
            "properties": { "field": text("A JSON path, as `items[2].quantity`."), "code": { "type": "string", "enum": constraints }, "message": { "type": "string" } },
            "required": ["field", "code", "message"],
        } },
        "error": text("As `title`."),
        "message": text("As `detail`."),
        "messages": { "type": "array", "items": { "type": "string" }, "description": "Each violation as `field: message`, or else `detail`." },
        "path": text("As `instance`."),
    });
    let required: Vec<_> = members(&properties).map(|(name, _)| name.clone()).collect();
    properties["orderId"] = json!({ "type": "integer", "format": "int64", "description": "The order, where its payment or refund failed." });
    json!({ "type": "object", "description": "The one error envelope (RFC 9457).", "properties": properties, "required": required })
}
