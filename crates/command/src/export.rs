//! `sprig export`: a folder that `spin up` serves and `spin registry push` publishes.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use sprig_host::{Outline, Variables};
use sprig_settings::NO_ADDRESS;
use toml_edit::{Array, DocumentMut, value};

use crate::application::Application;
use crate::project::Project;
use crate::tables::{INLINE, NAMED, at, strings};
use crate::{fermyon, middleware, packing, portable, shipping, unchain};

#[derive(Args)]
pub struct Options {
    /// A new or empty folder
    dir: PathBuf,
    #[command(flatten)]
    application: Application,
    /// Writes out the variables in allowed_outbound_hosts, and has jobs and health call the other components through
    /// routes, for a host that takes neither variables nor components' names there; --variable implies it
    #[arg(long)]
    literal_hosts: bool,
    /// Fits the export to a host, and says what does not fit; takes the portable build, unless --from names another
    #[arg(long = "for", value_name = "HOST", conflicts_with_all = ["with_host", "image"])]
    host: Option<Host>,
    /// Adds this command and the components' machine code, so that it starts at once on a new machine
    #[arg(long)]
    with_host: bool,
    /// As --with-host, and adds a Containerfile and the system's libraries, for `podman build DIR`
    #[arg(long)]
    image: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Host {
    /// Fermyon Cloud
    Fermyon,
}

pub fn run(options: Options) -> Result<()> {
    let Options { dir, mut application, literal_hosts, host, with_host, image } = options;
    let is_for_fermyon = matches!(host, Some(Host::Fermyon));
    if is_for_fermyon && let Ok(project) = Project::find() {
        let built = project.root.join(portable::FOLDER);
        if built.join("spin.toml").exists() {
            application.default_to(&built);
        }
    }
    application.default_to_this_app();
    ensure!(sprig_host::is_vacant(&dir), "{} is not empty", dir.display());
    let outline = application.manifest(Outline::parse)?;
    // This command can go along only with a manifest that it would serve.
    let servable = (with_host || image).then(|| application.servable()).transpose()?;
    let mut document: DocumentMut = application.manifest(|text| Ok(text.parse()?))?;
    let given = application.given()?;
    if literal_hosts || is_for_fermyon || !given.is_empty() {
        unchain::route_calls(&mut document)?;
        let written = write_out_hosts(&mut document, &outline.variables(&given)?)?;
        for (name, _) in given {
            ensure!(
                written.contains(&name),
                "an export keeps only the variables of allowed_outbound_hosts; give '{name}' to the host"
            );
        }
    }

    middleware::warn_of_ways_around(&document.to_string())?;
    let copies = packing::pack(&mut document, application.folder().as_deref())?;
    // All are read first, as one that is missing must not leave half an export behind.
    let read =
        |(copy, source): (PathBuf, String)| Ok((copy, application.component(&source)?.bytes));
    let copies: Vec<_> = copies.into_iter().map(read).collect::<Result<_>>()?;
    if is_for_fermyon {
        let files = copies.iter().map(|(copy, bytes)| (copy.display().to_string(), &**bytes));
        fermyon::check(&mut document, &Vec::from_iter(files))?;
        fermyon::set_limits(&mut document)?;
    }

    let create = |folder: &Path| {
        fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))
    };
    create(&dir.join("components"))?;
    for (copy, bytes) in copies {
        let copy = dir.join(copy);
        copy.parent().map_or(Ok(()), create)?;
        fs::write(copy, bytes)?;
    }
    let marks = ["target/components/.quick", "components/.quick"];
    if application
        .folder()
        .is_some_and(|folder| marks.iter().any(|mark| folder.join(mark).exists()))
    {
        eprintln!(
            "warning: these components are a quick build, which is larger and slower; run `sprig build` first"
        );
    }
    fs::write(dir.join("spin.toml"), document.to_string())?;
    if let Some(manifest) = servable {
        shipping::add_host(&dir, &application, &manifest)?;
    }
    if image {
        shipping::add_containerfile(&dir, &application)?;
        println!("Exported to {0}. Build the image with: podman build {0}", dir.display());
        return Ok(());
    }
    if is_for_fermyon {
        fermyon::notes(&document)
            .iter()
            .for_each(|note| eprintln!("note: on Fermyon Cloud, {note}"));
        println!("Exported to {0}. Deploy it with: spin cloud deploy --from {0}", dir.display());
        return Ok(());
    }
    println!("Exported to {0}. Serve it with: spin up --from {0}", dir.display());
    Ok(())
}

/// Also makes the values those variables' defaults, so that a component calls what it is granted.
/// Returns their names.
fn write_out_hosts(document: &mut DocumentMut, variables: &Variables) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for path in [NAMED].into_iter().chain(INLINE) {
        for (_, component) in at(document.as_table_mut(), path) {
            let templates = strings(component, "allowed_outbound_hosts");
            let literal =
                variables.outbound_hosts(&templates)?.into_iter().filter(|host| host != NO_ADDRESS);
            if let Some(hosts) = component.get_mut("allowed_outbound_hosts") {
                *hosts = value(Array::from_iter(literal));
            }
            let placeholders = templates.iter().flat_map(|template| template.split("{{").skip(1));
            names.extend(
                placeholders.filter_map(|rest| Some(rest.split_once("}}")?.0.trim().to_owned())),
            );
        }
    }
    for name in &names {
        let variable = &mut document["variables"][name];
        variable.as_table_like_mut().map(|variable| variable.remove("required"));
        variable["default"] = value(variables.get(name).unwrap_or_default());
    }
    Ok(names)
}
