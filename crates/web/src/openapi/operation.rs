//! One operation's entry: what its handler says, and what the pipeline adds.

use std::collections::BTreeMap;

use serde_json::Map;

use crate::api::Operation;
use crate::auth::Level;
use crate::{Api, Code, Description, Value, json};

/// What an operation declares for OpenAPI alone.
pub(crate) struct Notes {
    pub summary: &'static str,
    pub handler: &'static str,
    pub describe: fn(&mut Description),
    pub errors: &'static [Code],
}

pub(super) fn reference(kind: &str, name: &str) -> Value {
    json!({ "$ref": format!("#/components/{kind}/{name}") })
}

/// `tasks_create` for the handler `tasks::create`, with a number where a handler has several routes.
fn id_of(api: &Api, operation: &Operation) -> String {
    let handler = operation.notes.handler;
    let same = api.operations.iter().filter(|other| other.notes.handler == handler);
    let id = format!(
        "{}_{}",
        api.name.replace('-', "_"),
        handler.rsplit("::").next().unwrap_or(handler)
    );
    match same.take_while(|other| !std::ptr::eq(*other, operation)).count() {
        0 => id,
        earlier => format!("{id}_{}", earlier + 1),
    }
}

/// The entry, and the schemas that it refers to.
pub(super) fn describe(api: &Api, operation: &Operation) -> (Value, Map<String, Value>) {
    let mut said = Description::default();
    (operation.notes.describe)(&mut said);
    let revalidates = operation.method == "GET" && said.headers.contains(&"ETag");
    said.parameters.extend(revalidates.then(|| reference("parameters", "If-None-Match")));
    said.parameters.extend(operation.replays.then(|| reference("parameters", "Idempotency-Key")));

    said.parameters.push(reference("parameters", "API-Version"));

    let mut responses = Map::new();
    responses.insert(said.status.to_string(), success(api, operation, &said));
    if revalidates {
        responses.insert("304".into(), reference("responses", "304"));
    }
    for (status, codes) in errors(operation, &said) {
        let mut response = reference("responses", &status.to_string());
        response["description"] = codes.join(", ").into();
        responses.insert(status.to_string(), response);
    }

    let (security, who) = match operation.access {
        Level::Public => (json!([]), "Public."),
        Level::Visitor => (json!([{}, { "bearer": [] }, { "basic": [] }]), "Public."),
        Level::User => (json!([{ "bearer": [] }, { "basic": [] }]), "For a signed-in user."),
        Level::Admin => (json!([{ "bearer": [] }, { "basic": [] }]), "For an administrator."),
    };
    let mut entry = json!({
        "tags": [api.name],
        "operationId": id_of(api, operation),
        "summary": operation.notes.summary,
        "description": who,
        "security": security,
        "parameters": said.parameters,
    });
    if !said.body.is_empty() {
        entry["requestBody"] = json!({ "required": !said.body_is_optional, "content": said.body });
    }
    entry["responses"] = responses.into();
    (entry, said.definitions.0)
}

fn success(api: &Api, operation: &Operation, said: &Description) -> Value {
    let names = ["X-Request-Id"]
        .iter()
        .chain(&said.headers)
        .chain(operation.replays.then_some(&"Idempotent-Replayed"));
    let headers: Map<_, _> =
        names.map(|name| (name.to_string(), reference("headers", name))).collect();
    let mut response = json!({ "description": if said.status == 201 { "Created" } else { "Success" }, "headers": headers });
    if !said.content.is_empty() {
        response["content"] = said.content.clone().into();
    }
    if said.status == 201 && said.headers.contains(&"Location") {
        let member = format!("{}/{{id}}", operation.path);
        let link = |id: String| {
            (id.clone(), json!({ "operationId": id, "parameters": { "id": "$response.body#/id" } }))
        };
        let links: Map<_, _> = api
            .operations
            .iter()
            .filter(|other| other.path.starts_with(&member))
            .map(|other| link(id_of(api, other)))
            .collect();
        if !links.is_empty() {
            response["links"] = links.into();
        }
    }
    response
}

/// The names of the codes that the operation can answer with, by status.
fn errors(operation: &Operation, said: &Description) -> BTreeMap<u16, Vec<&'static str>> {
    let implied = |code| match code {
        Code::InvalidParameter | Code::TooManyRequests | Code::Internal | Code::Unavailable => true,
        Code::Validation
        | Code::Malformed
        | Code::RequestTimeout
        | Code::PayloadTooLarge
        | Code::UnsupportedMediaType => !said.body.is_empty(),
        Code::Unauthorized => operation.access > Level::Public,
        // An administrator may be demoted while any request of theirs is under way.
        Code::Forbidden => {
            operation.access == Level::Admin
                || (operation.access > Level::Public && operation.method != "GET")
        }
        Code::NotFound => operation.path.contains('{'),
        Code::NotAcceptable => !operation.media.is_empty(),
        Code::Conflict | Code::IdempotencyKeyReused => operation.replays,
        _ => false,
    };
    let mut errors = BTreeMap::<_, Vec<_>>::new();
    for code in Code::ALL.iter().filter(|code| {
        implied(**code) || said.errors.contains(code) || operation.notes.errors.contains(code)
    }) {
        let status =
            if *code == Code::Validation { operation.violation_status } else { code.status() };
        errors.entry(status).or_default().push(code.name());
    }
    errors
}
