//! `sprig export --for fermyon`: the quotas and the features of Fermyon Cloud, as its FAQ gave them in May 2026.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};
use sprig_settings::{REQUEST_SECONDS, TRANSACTION_MILLIS};
use toml_edit::{DocumentMut, Item, value};

use crate::tables::{INLINE, NAMED, at, strings};
use crate::unchain;

const PACKAGE_BYTES: usize = 100_000_000;

/// Its databases are Turso's, where a transaction has 5 seconds.
const LIMITS: [(&str, &str); 2] = [(REQUEST_SECONDS.name, "30"), (TRANSACTION_MILLIS.name, "5000")];

const WASI_0_3: &[u8] = b"wasi:http/handler@0.3";

/// Tells the components its time limits.
pub fn set_limits(document: &mut DocumentMut) -> Result<()> {
    for (name, limit) in LIMITS {
        let variable = document
            .get_mut("variables")
            .and_then(|all| all.get_mut(name))
            .and_then(Item::as_table_like_mut);
        let variable = variable.with_context(|| {
            format!("the manifest has no variable '{name}'; run `sprig build --portable`")
        })?;
        variable.remove("required");
        variable.insert("default", value(limit));
    }
    Ok(())
}

/// Fails with all that the host would not run. `files` has the path and the content of each in the export.
pub fn check(document: &mut DocumentMut, files: &[(String, &[u8])]) -> Result<()> {
    let mut problems = Vec::new();
    let is_too_new = |bytes: &[u8]| {
        bytes.starts_with(b"\0asm") && bytes.windows(WASI_0_3.len()).any(|part| part == WASI_0_3)
    };
    let too_new: Vec<_> =
        files.iter().filter(|(_, bytes)| is_too_new(bytes)).map(|(path, _)| path).collect();
    if let [first, rest @ ..] = &too_new[..] {
        let more =
            if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        problems.push(format!("it has no WASI 0.3, for which {first}{more} were built; run `sprig build --portable`, and export target/portable"));
    }
    let bytes: usize = files.iter().map(|(_, bytes)| bytes.len()).sum();
    if bytes > PACKAGE_BYTES {
        problems.push(format!(
            "its packages have 100 MB at most, and this has {} MB",
            bytes.div_ceil(1_000_000)
        ));
    }

    let root = document.as_table_mut();
    let kinds: BTreeSet<_> = at(root, "trigger.*").into_iter().map(|(kind, _)| kind).collect();
    problems.extend(
        kinds.iter().filter(|kind| *kind != "http").map(|kind| format!("it has no {kind} trigger")),
    );
    if at(root, "trigger.http.dependencies").iter().any(|(_, all)| all.contains_key("middleware")) {
        problems.push("it has no middleware".into());
    }
    let mut stores = [("sqlite_databases", BTreeSet::new()), ("key_value_stores", BTreeSet::new())];
    for path in [NAMED].into_iter().chain(INLINE) {
        for (name, component) in at(root, path) {
            stores.iter_mut().for_each(|(key, labels)| labels.extend(strings(component, key)));
            for host in strings(component, "allowed_outbound_hosts")
                .iter()
                .filter(|host| unchain::callee(host).is_some())
            {
                problems
                    .push(format!("it has no calls between components, and '{name}' calls {host}"));
            }
        }
    }
    for (key, labels) in stores.into_iter().filter(|(_, labels)| labels.len() > 1) {
        problems.push(format!(
            "it has one of {key} for an app, and this has {}",
            Vec::from_iter(labels).join(", ")
        ));
    }
    ensure!(problems.is_empty(), "the app does not fit Fermyon Cloud: {}", problems.join("; "));
    Ok(())
}

/// The quotas that the app may come up against as it is used.
pub fn notes(document: &DocumentMut) -> Vec<&'static str> {
    let has = |name| document.get("component").is_some_and(|all| all.get(name).is_some());
    let notes = [
        (true, "a body has 10 MB at most, so a larger import, upload or export is refused"),
        (
            true,
            "a request has 30 seconds, so an event stream reconnects every 27, and a job has from 20 to 27",
        ),
        (
            true,
            "an app makes 500 outbound calls an hour: each mail, webhook and payment is one, and so is each call that `jobs` or `health` makes to a component",
        ),
        (has("users"), "the key-value store has 1,024 keys, and each avatar takes at least one"),
        (
            has("jobs"),
            "it has no scheduler, so run `sprig tick URL --every 1m` elsewhere; that is 45,000 requests a month, and the Starter plan has 100,000",
        ),
    ];
    notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note).collect()
}
