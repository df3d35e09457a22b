//! The folder of an app, or a checkout of Sprig: a `spin.toml` beside a Cargo workspace.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use sprig_host::Outline;

pub const DOCUMENT_FILE: &str = "docs/openapi.json";

pub struct Project {
    pub root: PathBuf,
}

impl Project {
    /// The one that the working folder is in.
    pub fn find() -> Result<Self> {
        let here = std::env::current_dir()?;
        let is_root = |folder: &&Path| {
            folder.join("spin.toml").exists()
                && folder.join("components").is_dir()
                && folder.join("Cargo.toml").exists()
        };
        let root = here
            .ancestors()
            .find(is_root)
            .context("run this in an app that `sprig init` made, or in a checkout of Sprig")?;
        Ok(Self { root: root.into() })
    }

    pub fn is_checkout(&self) -> bool {
        self.root.join("crates/command").is_dir()
            && self.root.join("scripts/build-components").exists()
    }

    pub fn manifest(&self) -> Result<Outline> {
        read(&self.root.join("spin.toml"), Outline::parse)
    }

    /// The crate in `components/` that a `source` in the manifest is built from.
    pub fn crate_of<'a>(&self, source: &'a str) -> Option<&'a str> {
        let name = source.strip_prefix("target/components/")?.strip_suffix(".wasm")?;
        self.root.join("components").join(name).join("Cargo.toml").exists().then_some(name)
    }

    pub fn read(&self, path: &str) -> Result<String> {
        fs::read_to_string(self.root.join(path)).with_context(|| format!("cannot read {path}"))
    }

    /// A file that is as it should be keeps its time, so that neither Cargo nor a watcher sees a change.
    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> Result<()> {
        let file = self.root.join(path);
        if fs::read(&file).is_ok_and(|present| present == content.as_ref()) {
            return Ok(());
        }
        let partial = file.with_extension(format!("{}.partial", std::process::id()));
        file.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(&partial, content))
            .and_then(|()| fs::rename(&partial, &file))
            .with_context(|| format!("cannot write {}", file.display()))
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.root);
        command
    }
}

pub fn read<T>(file: &Path, parse: fn(&str) -> Result<T>) -> Result<T> {
    fs::read_to_string(file)
        .map_err(Into::into)
        .and_then(|text| parse(&text))
        .with_context(|| file.display().to_string())
}

/// Runs a program that says for itself what is wrong.
pub fn run(command: &mut Command, failure: &str) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    status.success().then_some(()).with_context(|| failure.to_owned())
}
