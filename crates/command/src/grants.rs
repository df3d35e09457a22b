//! Completing a manifest with what its components need. It adds routes, grants and variables, and takes
//! none away, so what was written by hand stays.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use sprig_host::Outline;
use sprig_settings::jobs_plan::JOBS_PLAN;
use toml_edit::{Array, ArrayOfTables, DocumentMut, InlineTable, Item, Table, Value, value};

use crate::declarations::{All, Declared};
use crate::tables::strings;
use crate::{bundle, kit, plan};

const COMMON: [&str; 8] = [
    "profile",
    "log_level",
    "rate_limit",
    "cors_origins",
    "cors_credentials",
    "trusted_proxies",
    "request_seconds",
    "transaction_millis",
];
const FOR_CREDENTIALS: [&str; 4] =
    ["public_dev", "hash_slots", "jwt_secret", "require_verified_email"];
pub const INTERNAL: &str = ".spin.internal";

struct Editor {
    document: DocumentMut,
    /// The bundle's manifest, which has the framework's variables and what each stock component needs.
    reference: DocumentMut,
}

pub fn complete(manifest: &str, all: &All, is_checkout: bool) -> Result<String> {
    let mut editor = Editor { document: manifest.parse()?, reference: bundle::MANIFEST.parse()? };
    let parsed = Outline::parse(manifest)?;
    let mut components: Vec<_> = parsed
        .sources()
        .filter_map(|(name, source)| Some((name, source, all.get(name)?)))
        .collect();
    // It checks the variables that the others have brought.
    components.sort_by_key(|(name, ..)| *name == "health");
    for (name, source, declared) in components {
        COMMON.iter().for_each(|variable| editor.grant(name, variable));
        editor.list(name, "sqlite_databases", "default");
        match kit::stock_of(source) {
            Some(stock) => editor.equip_stock(name, stock),
            None => editor.equip(name, declared, is_checkout),
        }
        editor.route(name, declared)?;
    }
    editor.introduce(all);
    editor.plan(all)?;
    Ok(editor.document.to_string())
}

impl Editor {
    fn variables_of(&mut self, component: &str) -> &mut Item {
        let component = &mut self.document["component"][component];
        let mut table = Table::new();
        table.set_position(component.as_table().and_then(Table::position).unwrap_or_default());
        component["variables"].or_insert(table.into())
    }

    fn declare(&mut self, variable: &str, otherwise: impl FnOnce() -> InlineTable) {
        let known =
            self.reference["variables"].get(variable).and_then(Item::as_inline_table).cloned();
        self.document["variables"].or_insert(Table::new().into())[variable]
            .or_insert(value(known.unwrap_or_else(otherwise)));
    }

    fn grant(&mut self, component: &str, variable: &str) {
        self.declare(variable, || InlineTable::from_iter([("default", "")]));
        self.variables_of(component)[variable].or_insert(value(format!("{{{{ {variable} }}}}")));
    }

    fn list(&mut self, component: &str, key: &str, entry: &str) {
        let list = self.document["component"][component][key].or_insert(value(Array::new()));
        if let Some(list) = list
            .as_array_mut()
            .filter(|list| list.iter().all(|known| known.as_str() != Some(entry)))
        {
            list.push(entry);
        }
    }

    fn equip(&mut self, name: &str, declared: &Declared, is_checkout: bool) {
        if declared.identifies {
            FOR_CREDENTIALS.iter().for_each(|variable| self.grant(name, variable));
            self.list(name, "key_value_stores", "default");
        }
        if declared.is_live {
            self.grant(name, "webhook_url");
        }
        for setting in &declared.settings {
            self.declare(&setting.name, || {
                // Any other default stays in the code, where a change of it takes effect.
                let default =
                    ("default", Value::from(setting.address.as_deref().unwrap_or_default()));
                InlineTable::from_iter(
                    [default].into_iter().chain(setting.secret.then(|| ("secret", true.into()))),
                )
            });
            self.grant(name, &setting.name);
            if setting.address.is_some() {
                self.list(name, "allowed_outbound_hosts", &format!("{{{{ {} }}}}", setting.name));
            }
        }
        let mut build = Table::new();
        build.set_dotted(true);
        let build = self.document["component"][name]["build"].or_insert(build.into());
        build["command"].or_insert(value(if is_checkout {
            "scripts/build-components"
        } else {
            "sprig build"
        }));
        let own = format!("components/{name}/**/*");
        let shared = ["libs/**/*", if is_checkout { "crates/**/*" } else { "Cargo.toml" }];
        build["watch"].or_insert(value(Array::from_iter([&*own].into_iter().chain(shared))));
    }

    fn equip_stock(&mut self, name: &str, stock: &str) {
        let model = self.reference["component"][stock].as_table().cloned().unwrap_or_default();
        for variable in
            model["variables"].as_table().into_iter().flatten().map(|(variable, _)| variable)
        {
            let is_declared = self.document["variables"].get(variable).is_some();
            let is_needed = if stock == "health" {
                is_declared || variable == "jwt_secret"
            } else {
                !["roles", JOBS_PLAN.name].contains(&variable)
            };
            if is_needed {
                self.grant(name, variable);
            }
        }
        for key in ["key_value_stores", "allowed_outbound_hosts"] {
            for entry in strings(&model, key).iter().filter(|entry| !entry.ends_with(INTERNAL)) {
                if let Some(variable) =
                    entry.strip_prefix("{{ ").and_then(|rest| rest.strip_suffix(" }}"))
                {
                    self.declare(variable, InlineTable::new);
                }
                self.list(name, key, entry);
            }
        }
        if let Some(files) = model.get("files") {
            self.document["component"][name]["files"].or_insert(files.clone());
        }
    }

    /// Adds a trigger for each operation that would reach another component, or none.
    fn route(&mut self, name: &str, declared: &Declared) -> Result<()> {
        for path in declared.part["paths"].as_object().into_iter().flatten().map(|(path, _)| path) {
            let versioned = path.strip_prefix("/api/").map(|rest| format!("/api/v1/{rest}"));
            for path in [path.clone()].into_iter().chain(versioned) {
                let manifest = Outline::parse(&self.document.to_string())?;
                let holder = manifest.component_for(&path)?;
                if holder == Some(name) {
                    continue;
                }
                let route = widest_free_route(&manifest, &path);
                let route = route.with_context(|| {
                    let holder =
                        holder.map_or("elsewhere".into(), |holder| format!("to '{holder}'"));
                    format!("'{name}' has {path}, which is routed {holder}")
                })?;
                let mut trigger =
                    Table::from_iter([("route", route.as_str()), ("component", name)]);
                self.document["component"][name]
                    .as_table()
                    .and_then(Table::position)
                    .inspect(|position| trigger.set_position(*position));
                let mut implicit = Table::new();
                implicit.set_implicit(true);
                let triggers = self.document["trigger"].or_insert(implicit.into())["http"]
                    .or_insert(ArrayOfTables::new().into());
                ensure!(
                    triggers.as_array_of_tables_mut().map(|all| all.push(trigger)).is_some(),
                    "write each trigger as [[trigger.http]]"
                );
            }
        }
        Ok(())
    }

    /// Tells `users` the app's roles, and `health` whom to ask about settings and migrations.
    fn introduce(&mut self, all: &All) {
        let roles = all
            .values()
            .flat_map(|declared| declared.part["own"]["roles"].as_array().into_iter().flatten());
        let roles: BTreeSet<_> = roles.filter_map(|role| role.as_str()).collect();
        let configured: Vec<_> = all
            .iter()
            .filter(|(_, declared)| !declared.settings.is_empty())
            .map(|(name, _)| name.as_str())
            .collect();
        // One component for each series.
        let versions = all.iter().flat_map(|(name, declared)| {
            declared
                .versions
                .iter()
                .map(move |(series, version)| (series, (version, name.as_str())))
        });
        let versions: BTreeMap<_, _> = versions.collect();
        let migrations: Vec<_> = versions
            .iter()
            .map(|(series, (version, name))| format!("{name}:{version}:{series}"))
            .collect();
        let checked: BTreeSet<_> =
            versions.values().map(|(_, name)| *name).chain(configured.iter().copied()).collect();
        for (component, variable, names) in [
            ("users", "roles", Vec::from_iter(roles)),
            ("health", "health_settings", configured),
            ("health", "health_migrations", migrations.iter().map(String::as_str).collect()),
        ] {
            if all.contains_key(component)
                && (!names.is_empty() || self.variables_of(component).get(variable).is_some())
            {
                self.variables_of(component)[variable] = value(names.join(","));
            }
        }
        if all.contains_key("health") {
            self.let_call("health", &checked);
        }
    }

    /// Tells the stock `jobs` component, if the app has that, who runs which jobs.
    fn plan(&mut self, all: &All) -> Result<()> {
        let entries = plan::entries(all)?;
        if all.contains_key("jobs") && self.variables_of("jobs").get("jobs_token").is_some() {
            self.variables_of("jobs")[JOBS_PLAN.name] = value(entries.join(","));
            let runners = all.iter().filter(|(_, declared)| !declared.jobs.is_empty());
            self.let_call("jobs", &runners.map(|(name, _)| name.as_str()).collect());
        }
        Ok(())
    }

    /// Has `caller` call these components and no other: Spin refuses to grant a call to one that is not there.
    fn let_call(&mut self, caller: &str, callees: &BTreeSet<&str>) {
        let is_stale = |host: &str| {
            host.strip_suffix(INTERNAL)
                .is_some_and(|rest| !callees.contains(rest.trim_start_matches("http://")))
        };
        if let Some(hosts) = self.document["component"][caller]
            .get_mut("allowed_outbound_hosts")
            .and_then(Item::as_array_mut)
        {
            hosts.retain(|host| !host.as_str().is_some_and(is_stale));
        }
        callees.iter().for_each(|name| {
            self.list(caller, "allowed_outbound_hosts", &format!("http://{name}{INTERNAL}"))
        });
    }
}

/// `/api/pets/...` for `/api/pets/{id}`; or if another component has that, the path itself.
fn widest_free_route(manifest: &Outline, path: &str) -> Option<String> {
    let segments: Vec<_> = path
        .split('/')
        .map(|part| {
            part.strip_prefix('{')
                .map_or(part.into(), |name| format!(":{}", name.trim_end_matches('}')))
        })
        .collect();
    let stem = segments
        .iter()
        .position(|part| !["", "api", "v1"].contains(&part.as_str()))
        .filter(|at| !segments[*at].starts_with(':'));
    let whole = stem.map(|at| format!("{}/...", segments[..=at].join("/")));
    whole
        .into_iter()
        .chain([segments.join("/")])
        .find(|route| manifest.routes().all(|(taken, _)| taken != *route))
}
