//! `sprig build --portable`: the app for WASI 0.2, as a folder that `spin up` serves.

use std::fs;

use anyhow::{Context, Result};
use sprig_settings::NO_ADDRESS;
use toml_edit::{DocumentMut, Item, value};

use crate::project::{Project, run};
use crate::tables::{NAMED, at, strings};
use crate::{build, kit, packing};

pub const FOLDER: &str = "target/portable";

pub fn build(project: &Project, quick: bool) -> Result<()> {
    kit::renew(project)?;
    build::declare(project)?;
    let compiler = || {
        let mut script = build::compiler(project, quick);
        script.env("PORTABLE", "1").env("OUT", project.root.join("target"));
        script
    };
    run(&mut compiler(), "the build failed")?;

    let manifest = project.manifest()?;
    let stock: Vec<_> =
        manifest.sources().filter_map(|(_, source)| kit::stock_of(source)).collect();
    if !stock.is_empty() {
        let workspace = kit::write_stock_sources(project)?;
        run(
            compiler().env("APP", workspace).args(stock),
            "the stock components could not be built",
        )?;
    }
    gather(project)?;
    println!("Built {FOLDER}. Serve it with: spin up --from {FOLDER} --state-dir .spin");
    Ok(())
}

/// Adds the manifest, and the other files that it names.
fn gather(project: &Project) -> Result<()> {
    let mut document: DocumentMut = project.read("spin.toml")?.parse()?;
    for (_, component) in at(document.as_table_mut(), NAMED) {
        let built = component
            .get("source")
            .and_then(Item::as_str)
            .and_then(|source| kit::stock_of(source).or_else(|| project.crate_of(source)));
        if let Some(file) = built.map(|name| format!("{FOLDER}/components/{name}.wasm")) {
            component.insert("source", value(file));
        }
    }
    fill_empty_addresses(&mut document);
    // All are read first, as a copy may take the place of another's original.
    let read = |(copy, source): (_, String)| {
        let bytes = fs::read(project.root.join(&source))
            .with_context(|| format!("cannot read {source}"))?;
        Ok((copy, bytes))
    };
    let copies = packing::pack(&mut document, Some(&project.root))?;
    for (copy, bytes) in
        copies.into_iter().map(read).collect::<Result<Vec<(std::path::PathBuf, _)>>>()?
    {
        project.write(&format!("{FOLDER}/{}", copy.display()), bytes)?;
    }
    project.write(&format!("{FOLDER}/spin.toml"), document.to_string())
}

/// Spin 4 takes an empty variable in `allowed_outbound_hosts` for no grant, and Spin 3 does not start.
fn fill_empty_addresses(document: &mut DocumentMut) {
    let components = at(document.as_table_mut(), NAMED).into_iter();
    let hosts: Vec<_> = components
        .flat_map(|(_, component)| strings(component, "allowed_outbound_hosts"))
        .collect();
    let names = Vec::from_iter(
        hosts.iter().filter_map(|host| Some(host.strip_prefix("{{")?.strip_suffix("}}")?.trim())),
    );
    for (name, variable) in at(document.as_table_mut(), "variables.*") {
        if names.contains(&&*name) && variable.get("default").and_then(Item::as_str) == Some("") {
            variable.insert("default", value(NO_ADDRESS));
        }
    }
}
