//! Versioned migrations. Spin has no start-up hook, so each instance checks before its first statement.

use std::rc::Rc;

use error_envelope::{Code, DbFailure, Error, Result};
use platform::sql::Value;
use platform::time::now;
use settings::TRANSACTION_MILLIS;
use sql::dialect::connection::{BEGIN, FOR_MIGRATING, SHARE_THE_FILE};
use sql::{Sql, sql};

use crate::connection::{Connection, PATIENCE};
use crate::failure::{RETRIES, despite_interruptions, is_interruption};
use crate::lease::{self, Lease};
use crate::script::statements;

/// A numbered series of SQL scripts. Each series counts its own versions, so a component's can never
/// collide with another's.
///
/// ```
/// use sprig_database::Migrations;
///
/// static MIGRATIONS: Migrations = Migrations {
///     name: "notes",
///     scripts: &["CREATE TABLE notes (id INTEGER PRIMARY KEY AUTOINCREMENT, text TEXT NOT NULL) STRICT;"],
/// };
/// ```
pub struct Migrations {
    /// The series' name in the `schema_migrations` table.
    pub name: &'static str,
    /// Version 1 first. Append to it, and never edit a script that has run anywhere.
    pub scripts: &'static [&'static str],
}

/// The tables that every app has.
pub static FRAMEWORK: Migrations = include!("../migrations/series.rs");

/// The framework's series as a component has it: `NAME`, the `COUNT` of its scripts, and those `SCRIPTS`, packed, with a
/// NUL between them. An instance seldom needs them, and they would be a tenth of a small component.
mod framework {
    include!(concat!(env!("OUT_DIR"), "/framework.rs"));
}

/// The framework's versions count on from here. The script says why.
const RETIRED: usize = 14;
const ADOPTION: &str = include_str!("../../../compat/adopt.sql");

/// The series that a component's statements rest on, after the framework's.
pub(crate) type Series = Rc<[&'static Migrations]>;

/// The name and the latest version of each series.
fn latest(own: &Series) -> Vec<(&'static str, usize)> {
    let mut all = vec![(framework::NAME, RETIRED + framework::COUNT)];
    all.extend(own.iter().map(|series| (series.name, series.scripts.len())));
    all
}

/// The condition that no later release has migrated the database.
pub(crate) fn is_known(own: &Series) -> Sql {
    latest(own).into_iter().fold(Sql::any(), |others, (name, latest)| {
        sql!(
            "{others} AND NOT EXISTS (
                SELECT 1 FROM schema_migrations WHERE series = {name} AND version > {latest as i64})"
        )
    })
}

pub(crate) fn too_new() -> Error {
    Error::new(Code::Unavailable, "The database is newer than this release. Upgrade the components")
}

pub(crate) async fn ensure(own: &Series) -> Result<()> {
    let versions = despite_interruptions(|| applied(&*Lease::any()?, own))?;
    if versions.into_iter().eq(latest(own).into_iter().map(|(_, version)| version)) {
        return Ok(());
    }
    let (limit, mut retries) = (TRANSACTION_MILLIS.get().await?, 0..RETRIES);
    loop {
        match migrate(own, limit).await {
            Ok(false) => {}
            Err(error) if is_interruption(&error) && retries.next().is_some() => {}
            outcome => {
                lease::close_idle();
                return outcome.map(drop);
            }
        }
    }
}

/// One transaction, on a connection of its own, as a script may leave anything behind there. Returns whether
/// all has been applied.
async fn migrate(own: &Series, limit: Option<i64>) -> Result<bool> {
    let (connection, deadline) = (Connection::open()?, now() + PATIENCE);
    connection.tune(FOR_MIGRATING)?;
    // libSQL refuses this, being in WAL mode already.
    let _ = connection.run_when_free(SHARE_THE_FILE, deadline).await;
    connection.run_when_free(BEGIN, deadline).await?;
    let outcome = match apply(&connection, own, limit) {
        Ok(is_done) => connection.run_when_free("COMMIT", deadline).await.map(|_| is_done),
        failed => failed,
    };
    // Merely closing a connection to libSQL would leave the lock held until the server gives up on it.
    outcome.inspect_err(|_| drop(connection.run("ROLLBACK", &[])))
}

impl Migrations {
    /// Makes the table of the versions that have been applied.
    #[doc(hidden)]
    pub const LEDGER: &'static str = "CREATE TABLE IF NOT EXISTS schema_migrations \
        (series TEXT NOT NULL, version INTEGER NOT NULL, PRIMARY KEY (series, version)) WITHOUT ROWID";
}

/// The version that each series is at.
fn applied(connection: &Connection, own: &Series) -> Result<Vec<usize>> {
    let all = latest(own);
    let version = |(name, _): &(&str, _)| {
        sql!("(SELECT max(version) FROM schema_migrations WHERE series = {name})")
    };
    let query = sql!("SELECT {all.iter().map(version).collect::<Vec<_>>()}");
    let row = match connection.run(query.text(), query.parameters()) {
        Ok(mut rows) => rows.pop().unwrap_or_default(),
        Err(error) if matches!(error.db_failure(), Some(DbFailure::Missing)) => Vec::new(),
        Err(error) => return Err(error),
    };
    let mut versions = Vec::new();
    for (n, (name, known)) in all.into_iter().enumerate() {
        let version = match row.get(n) {
            Some(Value::Integer(version)) => usize::try_from(*version).unwrap_or(usize::MAX),
            _ => 0,
        };
        if version > known {
            let cause = format!("'{name}' is at version {version}, and the code knows {known}");
            return Err(too_new().caused_by(cause));
        }
        versions.push(version);
    }
    Ok(versions)
}

/// Under the write lock, so of many instances that race, the later ones find nothing to do. Where a transaction
/// has a `limit` in milliseconds, it applies only the next script, and returns false.
fn apply(connection: &Connection, own: &Series, limit: Option<i64>) -> Result<bool> {
    // A fifth is left for the last statement and the commit.
    let deadline = limit.map_or(i64::MAX, |limit| now() + limit * 4 / 5);
    let run = |text: &str| connection.run(text, &[]).map(drop);
    run(Migrations::LEDGER)?;
    statements(ADOPTION).into_iter().try_for_each(run)?;
    let unpacked = packed::unpack(framework::SCRIPTS);
    let framework = Vec::from_iter(str::from_utf8(&unpacked).map_err(Error::internal)?.split('\0'));
    let mut all = vec![(framework::NAME, RETIRED + 1, &framework[..])];
    all.extend(own.iter().map(|series| (series.name, 1, series.scripts)));
    for ((name, first, scripts), applied) in all.into_iter().zip(applied(connection, own)?) {
        for (version, script) in (first..).zip(scripts).filter(|(version, _)| *version > applied) {
            for statement in statements(script) {
                run_or_put_off(connection, statement).map_err(|error| {
                    let cause = format!("migration {version} of '{name}': {error}");
                    error.caused_by(cause)
                })?;
                if now() > deadline {
                    return Err(too_slow(name, version));
                }
            }
            let done = sql!("INSERT INTO schema_migrations VALUES ({name}, {version as i64})");
            connection.run(done.text(), done.parameters())?;
            if limit.is_some() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn too_slow(series: &str, version: usize) -> Error {
    let detail = format!(
        "Migration {version} of '{series}' takes longer than transaction_millis allows, and was undone"
    );
    Error::new(Code::Unavailable, detail)
}

/// With more rows than this, an index would take longer than a request should wait.
const LARGE: i64 = 20_000;

/// `CREATE INDEX IF NOT EXISTS` on a large table is left to the upkeep. Without it, queries are only slower.
fn run_or_put_off(connection: &Connection, statement: &str) -> Result<()> {
    let run = |sql: Sql| connection.run(sql.text(), sql.parameters());
    let table = statement
        .strip_prefix("CREATE INDEX IF NOT EXISTS ")
        .and_then(|rest| rest.split_once(" ON ")?.1.split([' ', '(']).next());
    if let Some(table) = table
        && !run(sql!(
            "SELECT 1 FROM {Sql::identifier(table.trim_matches('\"'))} LIMIT 1 OFFSET {LARGE}"
        ))?
        .is_empty()
    {
        return run(sql!("INSERT INTO late_indexes (statement) VALUES ({statement})")).map(drop);
    }
    connection.run(statement, &[]).map(drop)
}
