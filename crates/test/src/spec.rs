//! The committed OpenAPI document, and checking answers against it.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex};

use jsonschema::Validator;

use crate::{Answer, Value, in_app, json};

pub static DOCUMENT: LazyLock<Value> = LazyLock::new(|| {
    serde_json::from_slice(&std::fs::read(in_app("docs/openapi.json")).unwrap()).unwrap()
});

/// An object's members.
pub fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// An array's items.
pub fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// Each operation's method, path and entry.
pub fn operations(document: &Value) -> impl Iterator<Item = (String, &str, &Value)> {
    members(&document["paths"]).flat_map(|(path, item)| {
        members(item).map(|(method, entry)| (method.to_uppercase(), path.as_str(), entry))
    })
}

/// What `value` refers to in `document`, if it is a reference.
pub fn resolve<'a>(document: &'a Value, value: &'a Value) -> &'a Value {
    value["$ref"].as_str().map_or(value, |target| document.pointer(&target[1..]).unwrap())
}

/// A value of `schema` with its required members, from the document's examples.
pub fn example(schema: &Value) -> Value {
    let schema = resolve(&DOCUMENT, schema);
    match (schema["examples"].get(0).or(schema["enum"].get(0)), schema["type"].as_str()) {
        (Some(example), _) => example.clone(),
        (_, Some("array")) => json!([example(&schema["items"])]),
        (_, Some("object")) => items(&schema["required"])
            .filter_map(Value::as_str)
            .map(|name| (name, example(&schema["properties"][name])))
            .collect(),
        _ => json!("text"),
    }
}

/// A document to hold answers to.
pub(crate) struct Spec {
    pub document: Value,
    compiled: Mutex<HashMap<String, Arc<Validator>>>,
}

impl Spec {
    pub fn new(document: Value) -> Self {
        Self { document, compiled: Mutex::default() }
    }

    pub fn of_the_app() -> Arc<Self> {
        static SHARED: LazyLock<Arc<Spec>> = LazyLock::new(|| Spec::new(DOCUMENT.clone()).into());
        SHARED.clone()
    }

    fn operation_for(&self, answer: &Answer) -> Option<&Value> {
        let path = answer.target.split('?').next()?.replacen("/api/v1/", "/api/", 1);
        let segments: Vec<_> = path.trim_end_matches('/').split('/').collect();
        let fits = |pattern: &str| {
            let wanted: Vec<_> = pattern.trim_end_matches('/').split('/').collect();
            wanted.len() == segments.len()
                && wanted
                    .iter()
                    .zip(&segments)
                    .all(|(wanted, segment)| wanted == segment || wanted.starts_with('{'))
        };
        let (_, item) = members(&self.document["paths"])
            .filter(|(pattern, _)| fits(pattern))
            .min_by_key(|(pattern, _)| pattern.matches('{').count())?;
        item.get(answer.method.to_lowercase().replace("head", "get"))
    }

    /// Whether some component answers its failures with a body of the app's own.
    fn has_own_errors(&self) -> bool {
        operations(&self.document)
            .any(|(.., entry)| entry["responses"]["500"].get("content").is_some())
    }

    pub fn check(&self, answer: &Answer) {
        let document = &self.document;
        let is_foreign = answer.status >= 400
            && answer.header("content-type") == "application/json"
            && self.has_own_errors();
        answer.check_rules(is_foreign);
        let response = match self.operation_for(answer) {
            Some(operation) => operation["responses"].get(answer.status.to_string()),
            None if is_foreign || (answer.method == "OPTIONS" && answer.status == 204) => return,
            None => document["components"]["responses"].get(answer.status.to_string()),
        };
        let response = resolve(
            document,
            response.unwrap_or_else(|| {
                panic!("the status is not documented; name its code in .fails(…): {answer}")
            }),
        );
        for (name, _) in members(&response["headers"])
            .filter(|(_, header)| resolve(document, header)["required"] == true)
        {
            assert!(answer.headers.contains_key(name), "no {name} in {answer}");
        }
        if answer.bytes.is_empty() {
            assert!(
                answer.method == "HEAD" || response.get("content").is_none(),
                "no body in {answer}"
            );
            return;
        }
        let media_type = answer.header("content-type").split(';').next().unwrap();
        let content = response["content"]
            .get(media_type)
            .unwrap_or_else(|| panic!("{media_type} is not documented: {answer}"));
        // With `fields`, members that are required are left out on request.
        let is_whole = !answer.target.contains("fields");
        if is_whole && media_type.ends_with("json") && answer.header("content-encoding").is_empty()
        {
            self.validator(&content["schema"])
                .validate(&answer.json)
                .unwrap_or_else(|error| panic!("{error} in {answer}"));
        }
    }

    /// Stricter than the document: a member that it does not list is a failure too.
    fn validator(&self, schema: &Value) -> Arc<Validator> {
        let compile = || {
            let mut schemas = self.document["components"]["schemas"].clone();
            schemas
                .as_object_mut()
                .unwrap()
                .values_mut()
                .for_each(|schema| schema["additionalProperties"] = false.into());
            let whole = json!({ "allOf": [schema], "components": { "schemas": schemas } });
            Arc::new(jsonschema::options().should_validate_formats(true).build(&whole).unwrap())
        };
        self.compiled.lock().unwrap().entry(schema.to_string()).or_insert_with(compile).clone()
    }
}
