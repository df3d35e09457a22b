//! JSON Schema for the types of bodies and answers.

use serde_json::Map;
use store::{Money, Timestamp};

use crate::rules::{Kind, Rule};
use crate::{Input, Value, json};

/// A type that OpenAPI can describe. Derive it for an answer; deriving `Input` includes it.
pub trait Schema {
    /// The type's schema, or a reference to one that it adds to `definitions`.
    fn schema(definitions: &mut Definitions) -> Value;
}

/// The named schemas of a document.
#[derive(Default)]
pub struct Definitions(pub(super) Map<String, Value>);

/// A member of an object.
pub struct Property {
    pub(super) name: String,
    pub(super) schema: Value,
    pub(super) required: bool,
}

impl Property {
    /// Marks a member that may be left out.
    pub fn optional(self) -> Self {
        Self { required: false, ..self }
    }
}

impl Definitions {
    /// A member of an answer.
    pub fn output<T: Schema>(
        &mut self,
        name: &str,
        doc: &str,
        example: Value,
        rules: &[Rule],
    ) -> Property {
        let mut schema = T::schema(self);
        let mut doc = doc.to_owned();
        for rule in rules {
            constrain(&mut schema, rule.kind);
            if rule.kind == Kind::Alias {
                doc += &format!(" Also accepted as `{}`.", rule.text);
            }
        }
        if !doc.is_empty() {
            schema["description"] = doc.trim().into();
        }
        if !example.is_null() {
            schema["examples"] = json!([example]);
        }
        Property { name: name.into(), schema, required: true }
    }

    /// A member of a body or a query.
    pub fn input<T: Input>(
        &mut self,
        name: &str,
        doc: &str,
        example: Value,
        rules: &[Rule],
    ) -> Property {
        Property { required: T::absent().is_none(), ..self.output::<T>(name, doc, example, rules) }
    }

    /// The members of the object `T`.
    pub fn properties_of<T: Schema>(&mut self) -> Vec<Property> {
        let reference = T::schema(self);
        let (_, object) = self.resolve(&reference);
        let property = |(name, schema): (&String, &Value)| Property {
            name: name.clone(),
            schema: schema.clone(),
            required: object["required"]
                .as_array()
                .is_some_and(|names| names.iter().any(|required| required == name)),
        };
        object["properties"].as_object().into_iter().flatten().map(property).collect()
    }

    /// Defines an object, and returns the reference to it.
    pub fn object(&mut self, name: &str, doc: &str, properties: Vec<Property>) -> Value {
        let required: Vec<_> = properties
            .iter()
            .filter(|property| property.required)
            .map(|property| property.name.clone())
            .collect();
        let properties: Map<_, _> =
            properties.into_iter().map(|property| (property.name, property.schema)).collect();
        let mut schema = json!({ "type": "object", "properties": properties });
        if !doc.is_empty() {
            schema["description"] = doc.into();
        }
        if !required.is_empty() {
            schema["required"] = required.into();
        }
        self.define(name, schema)
    }

    pub(super) fn define(&mut self, name: &str, schema: Value) -> Value {
        self.0.insert(name.into(), schema);
        json!({ "$ref": format!("#/components/schemas/{name}") })
    }

    /// The name and the schema behind a reference.
    pub(super) fn resolve(&self, reference: &Value) -> (String, Value) {
        let name =
            reference["$ref"].as_str().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
        (name.into(), self.0.get(name).unwrap_or(reference).clone())
    }
}

fn constrain(schema: &mut Value, kind: Kind) {
    let is_array = schema.get("items").is_some();
    let (shortest, longest) =
        if is_array { ("minItems", "maxItems") } else { ("minLength", "maxLength") };
    match kind {
        Kind::NotBlank if schema.get("format").is_none() => schema["pattern"] = r"\S".into(),
        Kind::NotEmpty => schema[shortest] = 1.into(),
        Kind::Size(least, most) => {
            if least > 0 {
                schema[shortest] = least.into();
            }
            schema[longest] = most.into();
        }
        Kind::Min(least) => schema["minimum"] = least.into(),
        Kind::Max(most) => schema["maximum"] = most.into(),
        Kind::Positive => {
            schema["minimum"] =
                if schema["type"] == "integer" { json!(1) } else { json!(Money::from_cents(1)) }
        }
        Kind::NotNull | Kind::NotBlank | Kind::Invalid | Kind::Alias | Kind::Trim => {}
    }
}

/// Undoes what `Option` adds, for a parameter, which is left out and never `null`.
pub(super) fn without_null(mut schema: Value) -> Value {
    if let Some(first) = schema["type"].get(0).cloned() {
        schema["type"] = first;
    }
    if let Some(Value::Array(choices)) = schema.get_mut("enum") {
        choices.retain(|choice| !choice.is_null());
    }
    schema
}

impl<T: Schema> Schema for Option<T> {
    fn schema(definitions: &mut Definitions) -> Value {
        let mut schema = T::schema(definitions);
        if !schema["type"].is_string() {
            return json!({ "anyOf": [schema, { "type": "null" }] });
        }
        schema["type"] = json!([schema["type"], "null"]);
        if let Some(Value::Array(choices)) = schema.get_mut("enum") {
            choices.push(Value::Null);
        }
        schema
    }
}

impl<T: Schema> Schema for Vec<T> {
    fn schema(definitions: &mut Definitions) -> Value {
        json!({ "type": "array", "items": T::schema(definitions) })
    }
}

macro_rules! plain {
    ($($type:ty => $schema:tt)*) => {$(
        impl Schema for $type {
            fn schema(_: &mut Definitions) -> Value {
                json!($schema)
            }
        }
    )*};
}

plain! {
    String => { "type": "string" }
    &'static str => { "type": "string" }
    bool => { "type": "boolean" }
    i64 => { "type": "integer", "format": "int64" }
    Timestamp => { "type": "string", "format": "date-time" }
    Money => { "type": "number", "minimum": Money::ZERO.minus(Money::MAX), "maximum": Money::MAX, "description": "An exact amount, with at most two decimals." }
}
