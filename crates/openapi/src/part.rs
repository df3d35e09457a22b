//! One component's part of the document.

use error_envelope::Code;
use serde_json::{Map, Value, json};

use crate::Operation;

/// What the component `name` adds to a document. `roles` are those of the app's that it names.
pub fn part(name: &str, operations: &[Operation], roles: &[&str]) -> Value {
    let (mut paths, mut schemas, mut own) = (json!({}), Map::new(), json!({}));
    for operation in operations {
        paths[operation.path][operation.method.to_lowercase()] = operation.entry(name, operations);
        schemas.extend(operation.schemas.clone());
        for code in operation.errors.iter().filter(|code| matches!(code, Code::App(_))) {
            own["problems"][code.name()] = json!({ "status": code.status(), "title": code.title(), "meaning": code.meaning() });
        }
        for (member, schema) in &operation.error_members {
            let known = &mut own["members"][member];
            *known = crate::items(known)
                .filter(|other| *other != schema)
                .chain([schema])
                .cloned()
                .collect();
        }
        for (scheme, definition) in &operation.security.own_schemes {
            own["schemes"][scheme] = definition.clone();
        }
    }
    if !roles.is_empty() {
        own["roles"] = json!(roles);
    }
    json!({ "name": name, "paths": paths, "schemas": schemas, "own": own })
}
