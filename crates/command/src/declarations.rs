//! Asking an app's components what they declare.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::Value;
use sprig_host::Outline;
use sprig_settings::jobs_plan::Planned;

use crate::project::Project;

/// What a component says of itself.
#[derive(Default, Deserialize)]
pub struct Declared {
    /// Its part of the OpenAPI document.
    pub part: Value,
    pub settings: Vec<Setting>,
    /// The latest version of each series of migrations that it applies.
    pub versions: BTreeMap<String, usize>,
    pub schema: sprig_migrate::Schema,
    /// Whether it looks at credentials.
    pub identifies: bool,
    /// The kinds of job that it runs.
    #[serde(default)]
    pub jobs: Vec<Planned>,
    /// Whether it has live changes.
    #[serde(default)]
    pub is_live: bool,
}

#[derive(Deserialize)]
pub struct Setting {
    pub name: String,
    pub secret: bool,
    /// Its default, if it is an address to call.
    pub address: Option<String>,
}

/// By the component's name in the manifest.
pub type All = BTreeMap<String, Declared>;

/// Builds the components as native libraries, and asks each that is made with `component!`.
pub fn ask(project: &Project, manifest: &Outline) -> Result<All> {
    let own: Vec<_> = manifest
        .sources()
        .filter_map(|(name, source)| Some((name, project.crate_of(source)?)))
        .collect();
    if own.is_empty() {
        return Ok(All::new());
    }
    println!("==> Writing the grants and the OpenAPI document");
    let mut cargo = project.command("cargo");
    cargo.args(["build", "--lib", "--message-format=json-render-diagnostics"]);
    cargo.args(own.iter().map(|(_, package)| format!("--package={package}")));
    let output = cargo.stderr(Stdio::inherit()).output().context("cannot run cargo")?;
    ensure!(output.status.success(), "the build failed");
    let messages = output
        .stdout
        .split(|byte| *byte == b'\n')
        .filter_map(|line| serde_json::from_slice::<Value>(line).ok());
    let files: Vec<PathBuf> = messages
        .filter_map(|message| serde_json::from_value::<Vec<_>>(message["filenames"].clone()).ok())
        .flatten()
        .collect();

    let mut all = All::new();
    for (name, package) in own {
        let wanted = libloading::library_filename(package.replace('-', "_"));
        let library = files.iter().find(|file| file.ends_with(&wanted));
        let library = library
            .with_context(|| format!("components/{package} must have crate-type = [\"cdylib\"]"))?;
        // In a process of its own, as a library cannot be loaded anew once it has changed.
        let mut helper = std::process::Command::new(std::env::current_exe()?);
        let said = helper.arg("describe").arg(library).stderr(Stdio::inherit()).output()?;
        ensure!(said.status.success(), "the component '{name}' could not describe itself");
        let last =
            said.stdout.trim_ascii().rsplit(|byte| *byte == b'\n').next().unwrap_or_default();
        all.extend(
            serde_json::from_slice::<Option<Declared>>(last)?
                .map(|declared| (name.into(), declared)),
        );
    }
    Ok(all)
}

/// `sprig describe`: prints what a component's native library declares, or `null`.
pub fn print(library: &Path) -> Result<()> {
    // SAFETY: it is the user's own code, just built. `component!` gives the function this signature, and
    // never frees the string.
    unsafe {
        let library = libloading::Library::new(library)?;
        let describe = library.get::<extern "C" fn() -> *const c_char>(b"sprig_describe");
        println!(
            "\n{}",
            describe.map_or(Ok("null"), |describe| CStr::from_ptr(describe()).to_str())?
        );
    }
    Ok(())
}
