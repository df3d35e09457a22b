//! The merged document. Each component owns the operations that carry its name as their tag, and its
//! entry in `x-components`, which has its own error codes and roles.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{env, fs, io};

use serde_json::{Map, Value, json};

use crate::frame::{frame, problem};
use crate::{items, members};

/// What a document says of the app as a whole.
pub struct Info<'a> {
    /// Its name, for a person.
    pub title: &'a str,
    /// Its version.
    pub version: &'a str,
    /// What it is.
    pub description: &'a str,
    /// The codes that its violations have, if it promises that there are no others.
    pub violation_codes: &'a [String],
}

impl Info<'_> {
    /// A document without operations, to [`merge`] into.
    pub fn document(&self) -> Value {
        let Self { title, version, description, violation_codes } = self;
        let mut info = json!({ "title": title, "version": version, "description": description });
        if !violation_codes.is_empty() {
            info["x-violation-codes"] = json!(violation_codes);
        }
        json!({ "info": info })
    }
}

/// The document as its file has it.
pub fn render(document: &Value) -> String {
    format!("{document:#}\n")
}

/// Whether `file` has `part`. With `UPDATE_OPENAPI` set, it is rewritten so that it does.
pub fn is_current(part: &Value, file: &Path) -> io::Result<bool> {
    let committed = fs::read_to_string(file).unwrap_or_default();
    let merged = render(&merge(&serde_json::from_str(&committed).unwrap_or_default(), part));
    if merged != committed && env::var_os("UPDATE_OPENAPI").is_some() {
        return fs::write(file, &merged).map(|()| true);
    }
    Ok(merged == committed)
}

type Paths = BTreeMap<String, BTreeMap<(Option<usize>, String), Value>>;

fn operations(document: &Value, is_wanted: impl Fn(&Value) -> bool) -> Paths {
    let mut paths = Paths::new();
    for (path, item) in members(&document["paths"]) {
        for (method, entry) in members(item).filter(|(_, entry)| is_wanted(&entry["tags"][0])) {
            let rank =
                ["get", "post", "put", "patch", "delete"].iter().position(|known| known == method);
            paths.entry(path.clone()).or_default().insert((rank, method.clone()), entry.clone());
        }
    }
    paths
}

fn to_value(paths: Paths) -> Value {
    let item = |item: BTreeMap<(_, String), Value>| {
        item.into_iter().map(|((_, method), entry)| (method, entry)).collect::<Value>()
    };
    paths.into_iter().map(|(path, methods)| (path, item(methods))).collect()
}

fn both(one: &Value, other: &Value) -> BTreeMap<String, Value> {
    members(one).chain(members(other)).map(|(name, value)| (name.clone(), value.clone())).collect()
}

/// What the component `name` has in `document`, as [`part`](crate::part) gave it.
pub fn part_of(document: &Value, name: &str) -> Value {
    let mut part = json!({
        "name": name,
        "paths": to_value(operations(document, |tag| tag == name)),
        "own": document["x-components"][name],
    });
    part["schemas"] = json!(in_use(&part, both(&document["components"]["schemas"], &Value::Null)));
    part
}

/// `old`, with `part` in place of what that component had there.
pub fn merge(old: &Value, part: &Value) -> Value {
    let mut paths = operations(old, |tag| *tag != part["name"]);
    for (path, methods) in operations(part, |_| true) {
        paths.entry(path).or_default().extend(methods);
    }
    let mut components = both(
        &old["x-components"],
        &json!({ part["name"].as_str().unwrap_or_default(): part["own"] }),
    );
    components.retain(|_, own| members(own).next().is_some());
    let all = |kind: &'static str| components.values().flat_map(move |own| members(&own[kind]));

    let mut schemas = both(&old["components"]["schemas"], &part["schemas"]);
    let meaning = |(code, kind): (_, &Value)| {
        format!("- `{code}` ({}): {}", kind["status"], kind["meaning"].as_str().unwrap_or_default())
    };
    let meanings: BTreeSet<_> = all("problems").map(meaning).collect();
    schemas.insert(
        "Problem".into(),
        problem(
            meanings.into_iter().collect(),
            error_members(all("members")),
            old["info"].get("x-violation-codes"),
        ),
    );
    schemas.insert("ImportProblem".into(), problem(Vec::new(), Map::new(), None));
    let own_roles: BTreeSet<_> = components
        .values()
        .flat_map(|own| items(&own["roles"]))
        .filter_map(Value::as_str)
        .collect();
    let roles: Value = ["USER", "ADMIN"].into_iter().chain(own_roles).collect();
    schemas.values_mut().for_each(|schema| name_the_roles(schema, &roles));

    let mut document = frame(all("problems").filter_map(|(_, kind)| kind["status"].as_u64()));
    document["info"] =
        old.get("info").cloned().unwrap_or(json!({ "title": "API", "version": "1" }));
    document["tags"] = old.get("tags").cloned().unwrap_or(json!([]));
    document["paths"] = to_value(paths);
    all("schemes").for_each(|(name, scheme)| {
        document["components"]["securitySchemes"][name] = scheme.clone()
    });
    document["x-components"] = json!(components);
    document["components"]["schemas"] = json!(in_use(&document, schemas));
    document
}

/// Where two errors have a member of one name, it is of either's type.
fn error_members<'a>(all: impl Iterator<Item = (&'a String, &'a Value)>) -> Map<String, Value> {
    let mut kinds = BTreeMap::<_, Vec<&Value>>::new();
    for (name, schemas) in all {
        let known = kinds.entry(name.clone()).or_default();
        items(schemas)
            .for_each(|schema| known.extend((!known.contains(&schema)).then_some(schema)));
    }
    let either = |schemas: Vec<&Value>| {
        if let [only] = schemas[..] { only.clone() } else { json!({ "anyOf": schemas }) }
    };
    kinds.into_iter().map(|(name, schemas)| (name, either(schemas))).collect()
}

fn name_the_roles(schema: &mut Value, roles: &Value) {
    if schema.get("x-roles").is_some() {
        let null = items(&schema["enum"]).find(|choice| choice.is_null()).cloned();
        schema["enum"] = items(roles).cloned().chain(null).collect();
    }
    schema
        .as_object_mut()
        .into_iter()
        .flat_map(Map::values_mut)
        .for_each(|inner| name_the_roles(inner, roles));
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
