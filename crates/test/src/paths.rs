//! Where the app under test is.

use std::env;
use std::path::PathBuf;

/// A path in the app: the nearest folder above the crate under test that has a `spin.toml`.
pub fn in_app(path: &str) -> PathBuf {
    let starts = [path_in("CARGO_MANIFEST_DIR"), env::current_dir().ok(), env::current_exe().ok()];
    let mut folders = starts.iter().flatten().flat_map(|start| start.ancestors());
    folders
        .find(|folder| folder.join("spin.toml").exists())
        .expect("no spin.toml is above this crate")
        .join(path)
}

/// The `sprig` command: the one that `SPRIG` names, else that of a checkout, else the one on the `PATH`.
pub fn sprig() -> PathBuf {
    path_in("SPRIG")
        .or_else(|| Some(in_app("target/release/sprig")).filter(|built| built.exists()))
        .unwrap_or("sprig".into())
}

/// A program in `target/tools/bin`, or else on the `PATH`.
pub fn tool(name: &str) -> PathBuf {
    Some(in_app("target/tools/bin").join(name))
        .filter(|installed| installed.exists())
        .unwrap_or(name.into())
}

/// A path from the environment, such as `SPIN`.
pub fn path_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from)
}
