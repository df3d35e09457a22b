//! A state folder as a whole: claiming, seeding, backing up and restoring it.

use std::fs::{self, DirBuilder, File};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result, ensure};
use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, OpenFlags};

use crate::{DATABASE_FILE, KEY_VALUE_FILE};

/// The key-value store first: its reader blocks its writers, so its copy should not wait.
const STORES: [&str; 2] = [KEY_VALUE_FILE, DATABASE_FILE];

/// Opens the folder, to lock it. It holds password hashes, so a new one is its owner's alone.
fn open_folder(folder: &Path) -> Result<File> {
    let created = DirBuilder::new().recursive(true).mode(0o700).create(folder);
    created
        .and_then(|()| File::open(folder))
        .with_context(|| format!("cannot create {}", folder.display()))
}

/// Keeps [`restore`] away for as long as the result is held.
pub(crate) fn claim(state_dir: &Path) -> Result<File> {
    let folder = open_folder(state_dir)?;
    let is_taken = matches!(folder.try_lock_shared(), Err(fs::TryLockError::WouldBlock));
    ensure!(!is_taken, "{} is being restored", state_dir.display());
    Ok(folder)
}

fn open_existing(file: &Path) -> rusqlite::Result<Connection> {
    Connection::open_with_flags(file, OpenFlags::SQLITE_OPEN_READ_WRITE)
}

/// Makes a state folder, unless it is there.
pub fn create(state_dir: &Path) -> Result<()> {
    open_folder(state_dir).map(drop)
}

/// Whether a state folder has no database yet.
pub fn is_new(state_dir: &Path) -> bool {
    !state_dir.join(DATABASE_FILE).exists()
}

/// Runs a script on the database: all of it, or none.
pub fn seed(state_dir: &Path, script: &str) -> Result<()> {
    let mut connection = open_existing(&state_dir.join(DATABASE_FILE))?;
    let transaction =
        connection.transaction_with_behavior(rusqlite::TransactionBehavior::Immediate)?;
    transaction.execute_batch(script)?;
    Ok(transaction.commit()?)
}

/// Copies both stores, as of one moment, into the new folder `to`. Servers may go on running.
pub fn backup(state_dir: &Path, to: &Path) -> Result<()> {
    ensure!(
        !is_new(state_dir),
        "{} has no database; name the folder with --state-dir",
        state_dir.display()
    );
    ensure!(
        fs::read_dir(to).map_or(!to.exists(), |mut entries| entries.next().is_none()),
        "{} already exists",
        to.display()
    );

    // No transaction commits while this is held, so the two snapshots agree with each other.
    let pause = open_existing(&state_dir.join(DATABASE_FILE))?;
    pause.execute_batch("BEGIN IMMEDIATE")?;
    let mut snapshots = Vec::new();
    for name in STORES.into_iter().filter(|name| state_dir.join(name).exists()) {
        let snapshot = open_existing(&state_dir.join(name))?;
        snapshot.execute_batch("BEGIN")?;
        snapshot.query_row("SELECT count(*) FROM sqlite_schema", [], |_| Ok(()))?;
        snapshots.push((name, snapshot));
    }
    drop(pause);

    // Under another name until it is whole.
    let partial = to.with_extension(format!("{}.partial", std::process::id()));
    open_folder(&partial)?;
    let copied =
        snapshots.into_iter().try_for_each(|(name, snapshot)| copy(&snapshot, &partial.join(name)));
    copied
        .and_then(|()| Ok(fs::rename(&partial, to)?))
        .inspect_err(|_| drop(fs::remove_dir_all(&partial)))
}

fn copy(from: &Connection, to: &Path) -> Result<()> {
    let mut target = Connection::open(to)?;
    ensure!(Backup::new(from, &mut target)?.step(-1)? == StepResult::Done, "a store is locked");
    Ok(())
}

/// Puts a backup into a state folder. Data that is there already is refused, or with `replace` is moved
/// into a subfolder, which is returned.
pub fn restore(from: &Path, state_dir: &Path, replace: bool) -> Result<Option<PathBuf>> {
    ensure!(
        from.join(DATABASE_FILE).exists(),
        "{} is not a backup: it has no {DATABASE_FILE}",
        from.display()
    );
    let folder = open_folder(state_dir)?;
    folder
        .try_lock()
        .ok()
        .with_context(|| format!("a server is using {}; stop it first", state_dir.display()))?;
    let is_store = |name: &str| STORES.iter().any(|store| name.starts_with(store));
    let names =
        fs::read_dir(state_dir)?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let present: Vec<String> = names.filter(|name| is_store(name)).collect();
    ensure!(
        present.is_empty() || replace,
        "{} has data; pass --replace to set it aside",
        state_dir.display()
    );

    let staging = state_dir.join("restoring");
    let _ = fs::remove_dir_all(&staging);
    open_folder(&staging)?;
    let stores: Vec<_> = STORES.into_iter().filter(|name| from.join(name).exists()).collect();
    for name in &stores {
        let damaged = || format!("{} is damaged", from.join(name).display());
        let staged = verified(&from.join(name))
            .with_context(damaged)
            .and_then(|source| copy(&source, &staging.join(name)));
        staged.inspect_err(|_| drop(fs::remove_dir_all(&staging)))?;
    }

    let aside = (!present.is_empty()).then(|| {
        state_dir.join(format!("replaced-{}", UNIX_EPOCH.elapsed().unwrap_or_default().as_millis()))
    });
    if let Some(aside) = &aside {
        fs::create_dir(aside)?;
        present.iter().try_for_each(|name| fs::rename(state_dir.join(name), aside.join(name)))?;
    }
    stores.iter().try_for_each(|name| fs::rename(staging.join(name), state_dir.join(name)))?;
    fs::remove_dir(staging)?;
    folder.sync_all()?;
    Ok(aside)
}

fn verified(file: &Path) -> Result<Connection> {
    let connection = open_existing(file)?;
    let verdict: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    ensure!(verdict == "ok", verdict);
    Ok(connection)
}
