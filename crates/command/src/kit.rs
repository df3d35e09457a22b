//! `.sprig`: what an app has from this binary, and neither compiles nor commits. Each command renews it, so
//! a new `sprig` upgrades the stock components and the framework together.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use toml_edit::{Array, DocumentMut, value};

use crate::bundle;
use crate::project::Project;

pub const SCRIPT: &str = ".sprig/scripts/build-components";
/// The components of the bundle that any app may have, in the order in which they are shown.
pub const STOCK: [&str; 8] = include!("../stock.rs");

static FRAMEWORK: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/framework.rs"));
static STOCK_SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/stock.rs"));
const SCRIPTS: [(&str, &str); 2] = [
    (SCRIPT, include_str!("../../../scripts/build-components")),
    (".sprig/scripts/debian-wasm-rustc", include_str!("../../../scripts/debian-wasm-rustc")),
];
const LOCK: &str = include_str!("../../../Cargo.lock");

/// The stock component that a `source` in the manifest means.
pub fn stock_of(source: &str) -> Option<&str> {
    source.strip_prefix(".sprig/stock/")?.strip_suffix(".wasm")
}

pub fn renew(project: &Project) -> Result<()> {
    if project.is_checkout() {
        return Ok(());
    }
    for (path, text) in SCRIPTS {
        project.write(path, text)?;
        fs::set_permissions(project.root.join(path), fs::Permissions::from_mode(0o755))?;
    }
    for (_, source) in project.manifest()?.sources() {
        if let Some(name) = stock_of(source) {
            let known = STOCK.iter().find(|known| **known == name);
            known.with_context(|| {
                format!("there is no stock component '{name}'; there are {}", STOCK.join(", "))
            })?;
            project
                .write(source, bundle::read(&format!("target/components/{name}.wasm"))?.bytes)?;
        }
    }
    let manifest = project.read("Cargo.toml")?;
    if manifest.contains(".sprig/crates/") {
        // An app of 0.2.0 knows the crate `sprig` by its folder of that time.
        let is_old = manifest.contains(".sprig/crates/framework");
        let folder = if is_old { "crates/framework" } else { "crates/sprig" };
        for (path, text) in FRAMEWORK {
            let own = || workspace(&text.replace("crates/sprig", folder), &[folder, "crates/test"]);
            let own = (*path == "Cargo.toml").then(own).transpose()?;
            let path = format!(".sprig/{}", path.replace("crates/sprig", folder));
            project.write(&path, own.as_deref().unwrap_or(text))?;
        }
    }
    // The versions that Sprig was tested with. Cargo drops those that the app does not need.
    if project.root.join("Cargo.lock").exists() {
        Ok(())
    } else {
        project.write("Cargo.lock", LOCK)
    }
}

/// Writes a workspace that builds the stock components, and returns its folder. The binary has them compiled for
/// WASI 0.3 alone: a second set would double the time that it takes to install.
pub fn write_stock_sources(project: &Project) -> Result<PathBuf> {
    const FOLDER: &str = ".sprig/stock-sources";
    for (path, text) in FRAMEWORK.iter().chain(STOCK_SOURCES).chain(&[("Cargo.lock", LOCK)]) {
        let own =
            (*path == "Cargo.toml").then(|| workspace(text, &["components/*"])).transpose()?;
        project.write(&format!("{FOLDER}/{path}"), own.as_deref().unwrap_or(text))?;
    }
    Ok(project.root.join(FOLDER))
}

fn workspace(manifest: &str, members: &[&str]) -> Result<String> {
    let mut document: DocumentMut = manifest.parse()?;
    document["workspace"]["members"] = value(Array::from_iter(members.iter().copied()));
    Ok(document.to_string())
}
