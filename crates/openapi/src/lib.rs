//! An app's OpenAPI 3.1 document, from what its components say of themselves.
//!
//! Only native code calls this crate, so the linker leaves all of it, and every description and example,
//! out of the .wasm files.

mod document;
mod frame;
mod operation;
mod part;

pub use document::{Info, is_current, merge, part_of, render};
pub use operation::{ErrorBody, Operation, Security};
pub use part::part;

use serde_json::{Value, json};

fn reference(kind: &str, name: &str) -> Value {
    json!({ "$ref": format!("#/components/{kind}/{name}") })
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}
