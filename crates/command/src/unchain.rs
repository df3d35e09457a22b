//! Having `jobs` and `health` reach the other components on a host that has no calls by name.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use sprig_settings::jobs_plan::JOBS_PLAN;
use sprig_settings::routed::{IS_ROUTED, ROUTES};
use toml_edit::{Array, DocumentMut, InlineTable, Item, Table, Value, value};

use crate::grants::INTERNAL;
use crate::tables::{NAMED, at, strings};

/// Each of those two has one of these variables.
const SIGNS: [&str; 3] = [JOBS_PLAN.name, "health_settings", "health_migrations"];

/// The component that an entry of `allowed_outbound_hosts` names.
pub fn callee(host: &str) -> Option<&str> {
    host.strip_suffix(INTERNAL)?.split_once("://").map(|(_, name)| name)
}

/// Gives each component that they call a route for it, and lets them call the app's routes in place of those names.
pub fn route_calls(document: &mut DocumentMut) -> Result<()> {
    let mut callees = BTreeSet::new();
    for (_, component) in at(document.as_table_mut(), NAMED) {
        let (named, others): (Vec<_>, Vec<_>) = strings(component, "allowed_outbound_hosts")
            .into_iter()
            .partition(|host| callee(host).is_some());
        let variables = component.get_mut("variables").and_then(Item::as_table_like_mut);
        let Some(variables) =
            variables.filter(|own| SIGNS.iter().any(|sign| own.contains_key(sign)))
        else {
            continue;
        };
        if !named.is_empty() {
            variables.insert(IS_ROUTED.name, value("true"));
            let hosts = others.iter().map(String::as_str).chain(["http://self", "https://self"]);
            component.insert("allowed_outbound_hosts", value(Array::from_iter(hosts)));
            callees.extend(named.iter().filter_map(|host| callee(host)).map(String::from));
        }
    }
    for name in callees {
        let route = format!("{ROUTES}{name}/...");
        let trigger = InlineTable::from_iter([("route", route), ("component", name)]);
        add(&mut document["trigger"]["http"], trigger)
            .context("the manifest has no HTTP trigger")?;
    }
    Ok(())
}

fn add(triggers: &mut Item, trigger: InlineTable) -> Option<()> {
    match triggers {
        Item::ArrayOfTables(all) => {
            let mut table = trigger.into_table();
            // Else it would be written between a component and its variables.
            all.iter().filter_map(Table::position).max().inspect(|last| table.set_position(*last));
            all.push(table);
        }
        Item::Value(Value::Array(all)) => all.push(trigger),
        _ => return None,
    }
    Some(())
}
