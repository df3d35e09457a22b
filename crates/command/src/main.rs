//! The `sprig` command: the tools of an app, and the host, with the bundle embedded.

mod application;
mod backups;
mod build;
mod bundle;
mod declarations;
mod dev;
mod export;
mod fermyon;
mod fields;
mod flags;
mod generated;
mod grants;
mod init;
mod kit;
mod middleware;
mod next_migration;
mod packing;
mod plan;
mod portable;
mod project;
mod scaffold;
mod serve;
mod shipping;
mod tables;
mod tick;
mod unchain;

use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::project::Project;

/// Business REST backends, as Spin WebAssembly components.
///
/// Without a command, serves the bundle in the dev profile, where plain curl acts as an administrator.
/// Open the address in a browser to try it.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    dev: serve::Options,
}

#[derive(Subcommand)]
enum Command {
    /// Starts an app of your own
    Init(init::Options),
    /// Adds a resource at /api/NAME, with its migration, OpenAPI entry and tests
    New {
        /// A plural in lower case, such as notes or line-items
        name: String,
        /// Each as name:type, then :optional, :unique or :cascade. The types are text, int, decimal, money,
        /// bool, date, time, email, enum=a,b, ref=plural, refs=plural and file
        #[arg(value_name = "FIELD", default_value = "name:text")]
        fields: Vec<String>,
    },
    /// Writes the next migration, from how the resources differ from the scripts so far
    Migrate(next_migration::Options),
    /// Builds the app, and brings its grants and its OpenAPI document up to date
    Build {
        /// Leaves out the slow optimizations, as dev and test do
        #[arg(long)]
        quick: bool,
        /// Builds for WASI 0.2, which Spin 3 and Fermyon Cloud run, into target/portable
        #[arg(long)]
        portable: bool,
    },
    /// Serves the app in the dev profile, and swaps in what each save changes
    Dev(serve::Options),
    /// Builds the app, and runs its tests
    Test {
        /// Passed to cargo test
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    #[command(hide = true)]
    Describe { library: PathBuf },
    /// Serves with the manifest's defaults, which is the prod profile
    Up(serve::Options),
    /// Writes spin.toml and the components, for `spin up` or `spin registry push`
    Export(export::Options),
    /// Runs the jobs of an app on another host, such as Spin, by calling it in a loop
    Tick(tick::Options),

    /// Copies both stores as of one moment, while the server goes on running
    Backup {
        /// A new folder for the copy
        to: PathBuf,
        /// The folder that holds the data
        #[arg(long, value_name = "DIR", default_value = ".spin")]
        state_dir: PathBuf,
    },
    /// Puts a backup into a state folder; stop the server first
    Restore {
        /// The folder that `sprig backup` wrote
        from: PathBuf,
        /// The folder that is to hold the data
        #[arg(long, value_name = "DIR", default_value = ".spin")]
        state_dir: PathBuf,
        /// If there is data already, moves it into a subfolder instead of refusing
        #[arg(long)]
        replace: bool,
    },
}

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => {
            let text = error.to_string();
            let reason: Vec<_> =
                text.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
            eprintln!("{} (see --help)", reason.join(" "));
            return ExitCode::from(2);
        }
    };
    let outcome = match cli.command {
        None => serve::run(cli.dev, Some("dev")),
        Some(Command::Up(options)) => serve::run(options, None),
        Some(Command::Export(options)) => export::run(options),
        Some(Command::Tick(options)) => tick::run(options),
        Some(Command::Init(options)) => init::run(options),
        Some(Command::New { name, fields }) => {
            Project::find().and_then(|project| scaffold::add(&project, &name, &fields))
        }
        Some(Command::Build { quick, portable }) => {
 let build = if portable { portable::build } else { build::all };
 Project::find().and_then(|project| build(&project, quick))
}
        Some(Command::Migrate(options)) => {
            Project::find().and_then(|project| next_migration::run(&project, options))
        }
        Some(Command::Dev(options)) => dev::run(options),
        // As they were given: clap drops a first `--`, which Cargo needs.
        Some(Command::Test { .. }) => Project::find()
            .and_then(|project| build::test(&project, &Vec::from_iter(std::env::args().skip(2)))),
        Some(Command::Describe { library }) => declarations::print(&library),
        Some(Command::Backup { to, state_dir }) => {
            sprig_host::backup(&state_dir, &to).map(|()| println!("Backed up to {}", to.display()))
        }
        Some(Command::Restore { from, state_dir, replace }) => {
            sprig_host::restore(&from, &state_dir, replace).map(|aside| {
                println!("Restored into {}", state_dir.display());
                if state_dir.metadata().is_ok_and(|folder| folder.uid() == 0) {
                    eprintln!("note: that folder is root's; if the server runs as another user, give it to them with chown -R");
                }
                aside
                    .inspect(|aside| println!("The data that was there is in {}", aside.display()));
            })
        }
    };
    if let Err(error) = outcome {
        eprintln!("error: {}", format!("{error:#}").replace('\n', " "));
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
