//! `sprig build` and `sprig test`.

use std::process::Command;

use anyhow::Result;

use crate::next_migration::Folders;
use crate::project::{Project, run};
use crate::{declarations, generated, kit};

/// Compiles the components. `quick` leaves out the slow optimizations.
pub fn components(project: &Project, quick: bool) -> Result<()> {
    kit::renew(project)?;
    run(&mut compiler(project, quick), "the build failed")
}

/// The script that compiles them.
pub fn compiler(project: &Project, quick: bool) -> Command {
    let script = if project.is_checkout() { "scripts/build-components" } else { kit::SCRIPT };
    let mut command = project.command("bash");
    command
        .arg(project.root.join(script))
        .env("APP", &project.root)
        .envs(quick.then_some(("QUICK", "1")));
    command
}

pub fn all(project: &Project, quick: bool) -> Result<()> {
    components(project, quick)?;
    from_declarations(project, quick)
}

/// As [`declare`]. A derived script is part of a component, which is then built again.
pub fn from_declarations(project: &Project, quick: bool) -> Result<()> {
    if declare(project)? { components(project, quick) } else { Ok(()) }
}

/// Writes all that follows from the declarations, and returns whether that took a derived script.
pub fn declare(project: &Project) -> Result<bool> {
    let folders = Folders::read(project);
    let all = declarations::ask(project, &project.manifest()?)?;
    if folders.derive(&all)? {
        generated::write(project).map(|()| true)
    } else {
        generated::write_from(project, all).map(|()| false)
    }
}

/// `arguments` are those of `cargo test`.
pub fn test(project: &Project, arguments: &[String]) -> Result<()> {
    all(project, true)?;
    let mut cargo = project.command("cargo");
    cargo.arg("test").env("SPRIG", std::env::current_exe()?).env("QUICK", "1");
    if !arguments.iter().any(|argument| argument == "-p" || argument.starts_with("--package")) {
        cargo.arg("--workspace");
        if project.is_checkout() {
            cargo.args(["--exclude", "sprig", "--exclude", "sprig-host"]);
        }
    }
    run(cargo.args(arguments), "the tests failed")
}
