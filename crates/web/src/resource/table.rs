//! What a table must be, as `sprig migrate` reads it. None of this is in a .wasm file.

use store::{Bytes, List, Record, Sql};

use super::{Parent, Resource, Scope};
use crate::{Column, Value, json};

pub(crate) fn of_list<T: Record>(list: &List) -> Value {
    let names =
        |columns: &[store::Fragment]| columns.iter().map(|column| column.0).collect::<Value>();
    json!({
        "name": T::TABLE.0,
        "list": {
            "scope": list.scope.map(|column| column.0),
            "is_always_scoped": list.is_always_scoped,
            "listed": list.listed.0,
            "own": list.own.0,
            "facets": names(list.facets),
            "search": names(list.search),
            "sorts": T::SORTS.iter().map(|(_, by)| by.0).collect::<Value>(),
            "has_own_totals": list.totals.is_some(),
            "has_own_trigrams": list.trigrams.is_some(),
        },
    })
}

pub(crate) fn of_changes<T: Record>() -> Value {
    let scope = T::LIST.and_then(|list| match (list.scope?.0, list.own.0) {
        (column, "TRUE") => Some(column.to_owned()),
        (column, own) => Some(format!("iif({own}, {column}, NULL)")),
    });
    let bytes = match T::BYTES {
        Bytes::AtMost(bytes) => bytes.to_string(),
        Bytes::Of(bytes) => bytes.0.into(),
    };
    json!({ "name": T::TABLE.0, "changes": { "columns": T::COLUMNS.0, "only": T::ONLY.0, "scope": scope, "bytes": bytes } })
}

pub(super) fn of_resource<R: Resource>() -> Value {
    let (declaration, mut table) = (R::DECLARATION, json!({ "name": R::TABLE.0 }));
    let scope = match declaration.scope {
        Scope::Shared => None,
        Scope::Owner(name) | Scope::Author(name) => Some(with(
            column::<i64>(name.0),
            json!({ "parent": declaration.users, "cascades": true }),
        )),
        Scope::Tenant(name, _) => Some(column::<i64>(name.0)),
    };
    // What is private is unique among its owner's alone, or a 409 would tell what others have.
    let among = match declaration.scope {
        Scope::Owner(name) | Scope::Tenant(name, _) => Some(name.0),
        _ => None,
    };
    table["series"] = R::migrations().name.into();
    table["columns"] = scope.into_iter().chain(R::columns()).collect();
    table["uniques"] = declaration
        .uniques
        .iter()
        .map(|(_, name)| among.into_iter().chain([*name]).collect::<Value>())
        .collect();
    table["has_files"] = (!declaration.files.is_empty()).into();
    if declaration.has_events { with(table, of_changes::<R>()) } else { table }
}

/// The column of a field of the type `T`.
pub fn column<T: Column>(name: &str) -> Value {
    let kind =
        [T::KIND].into_iter().chain(T::CHOICES.iter().copied()).collect::<Vec<_>>().join(" ");
    let neutral = T::CHOICES.first().map_or(T::NEUTRAL.into(), |first| format!("'{first}'"));
    json!({ "name": name, "type": T::TYPE, "kind": kind, "is_optional": T::IS_OPTIONAL, "neutral": neutral })
}

/// A column, with more said of it.
pub fn with(mut column: Value, more: Value) -> Value {
    more.as_object().into_iter().flatten().for_each(|(name, value)| column[name] = value.clone());
    column
}

/// The table of a parent.
pub fn name_of(parent: Parent) -> &'static str {
    parent.table.0
}

/// A value as SQL spells it.
pub fn literal(value: Sql) -> String {
    value.spelled_out()
}

/// The bytes of `parts`, of which there are `N`.
pub const fn join<const N: usize>(mut parts: &[&str]) -> [u8; N] {
    let (mut bytes, mut length) = ([0; N], 0);
    while let [part, rest @ ..] = parts {
        bytes.split_at_mut(length).1.split_at_mut(part.len()).0.copy_from_slice(part.as_bytes());
        (parts, length) = (rest, length + part.len());
    }
    bytes
}
