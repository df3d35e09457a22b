//! Embeds the bundle, and what a new app needs: the sources of the framework and of the stock
//! components, and the template.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use sha2::{Digest, Sha256};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize()?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let manifest = root.join("spin.toml");
    println!("cargo::rerun-if-changed={}", manifest.display());
    let text = fs::read_to_string(&manifest)?;
    let sources: Vec<&str> = text
        .lines()
        .filter_map(|line| line.strip_prefix("source = \"")?.strip_suffix('"'))
        .collect();

    // A debug build embeds nothing, so that `cargo check` and clippy need no wasm target.
    let mut entries = String::new();
    if env::var("PROFILE")? == "release" {
        // `make` has built the components. `cargo install` has not, and must leave the sources untouched.
        let built = sources.iter().all(|source| root.join(source).exists());
        let base = if built { &root } else { build_components(&root, &out)? };
        for source in sources {
            let file = base.join(source);
            println!("cargo::rerun-if-changed={}", file.display());
            let digest = Sha256::digest(fs::read(&file)?);
            writeln!(entries, "({source:?}, \"{digest:x}\", include_bytes!({file:?})),")?;
        }
    }
    fs::write(out.join("components.rs"), format!("&[{entries}]"))?;
    fs::write(out.join("framework.rs"), list(&root, &framework(&root)?)?)?;
    let stock = include!("stock.rs").iter().map(|name| format!("components/{name}"));
    let stock = Vec::from_iter(stock.chain(["libs/identity".into()]));
    fs::write(out.join("stock.rs"), list(&root, &stock)?)?;
    Ok(fs::write(
        out.join("template.rs"),
        list(&root.join("templates/sprig-app/content"), &[String::new()])?,
    )?)
}

/// All of `crates` but the host and this command, and the files that those refer to.
fn framework(root: &Path) -> std::io::Result<Vec<String>> {
    let names = fs::read_dir(root.join("crates"))?.flatten().map(|entry| entry.file_name());
    let names =
        names.filter(|name| !["command", "framework", "host"].iter().any(|own| name == own));
    let others = ["Cargo.toml", "LICENSE", "compat/adopt.sql", "compat/codes.rs"].map(String::from);
    Ok(names.map(|name| format!("crates/{}", name.display())).chain(others).collect())
}

/// The code for a slice with the name and the text of each file in `paths`.
fn list(base: &Path, paths: &[String]) -> Result<String, Box<dyn std::error::Error>> {
    let mut left: Vec<_> = paths.iter().map(|path| base.join(path)).collect();
    left.iter().for_each(|path| println!("cargo::rerun-if-changed={}", path.display()));
    let mut entries = String::new();
    while let Some(path) = left.pop() {
        if !path.is_dir() {
            writeln!(entries, "({:?}, include_str!({path:?})),", path.strip_prefix(base)?)?;
        } else if !(path.ends_with("tests") || path.ends_with("node_modules"))
            || base.ends_with("content")
        {
            left.extend(fs::read_dir(path)?.flatten().map(|entry| entry.path()));
        }
    }
    Ok(format!("&[{entries}]"))
}

fn build_components<'a>(
    root: &Path,
    out: &'a PathBuf,
) -> Result<&'a PathBuf, Box<dyn std::error::Error>> {
    for folder in ["components", "crates", "libs", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={}", root.join(folder).display());
    }
    let mut script = Command::new(root.join("scripts/build-components"));
    // These describe the native build that is under way.
    for variable in ["CARGO_ENCODED_RUSTFLAGS", "RUSTC", "RUSTC_WORKSPACE_WRAPPER"] {
        script.env_remove(variable);
    }
    let status = script.env("OUT", out.join("target")).env("NO_INSTALL", "1").status()?;
    status
        .success()
        .then_some(out)
        .ok_or_else(|| "the components could not be built; the reason is above".into())
}
