//! Versioned migrations. Spin has no start-up hook, so each instance checks before its first statement.

use error_envelope::{Code, Error, Result};
use platform::sql::{Connection, Value};

use crate::connection::{PATIENCE, WAIT_BRIEFLY, open, run_when_free};
use crate::failure::classify;
use crate::{Sql, sql};

/// A numbered series of SQL scripts. Each series counts its own versions, so a component's can never
/// collide with the bundle's.
///
/// ```
/// use store::Migrations;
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

static BUNDLE: Migrations = Migrations {
    name: "sprig",
    scripts: &[
        include_str!("../migrations/0001_users.sql"),
        include_str!("../migrations/0002_requests.sql"),
        include_str!("../migrations/0003_tasks.sql"),
        include_str!("../migrations/0004_products.sql"),
        include_str!("../migrations/0005_ledger.sql"),
        include_str!("../migrations/0006_orders.sql"),
        include_str!("../migrations/0007_notifications.sql"),
        include_str!("../migrations/0008_posts.sql"),
        include_str!("../migrations/0009_widgets.sql"),
        include_str!("../migrations/0010_upkeep.sql"),
        include_str!("../migrations/0011_access.sql"),
        include_str!("../migrations/0012_shop.sql"),
        include_str!("../migrations/0013_text.sql"),
        include_str!("../migrations/0014_search.sql"),
    ],
};

/// The condition that no later release has migrated the database.
pub(crate) fn is_known(own: Option<&'static Migrations>) -> Sql {
    let unknown = |series: &Migrations| {
        sql!(
            "SELECT 1 FROM schema_migrations WHERE series = {series.name} AND version > {series.scripts.len() as i64}"
        )
    };
    let bundle = sql!("NOT EXISTS ({unknown(&BUNDLE)})");
    bundle.and("NOT EXISTS (?)", own.map(unknown))
}

pub(crate) fn too_new() -> Error {
    Error::new(Code::Unavailable, "The database is newer than this release. Upgrade the components")
}

pub(crate) async fn ensure(reader: &Connection, own: Option<&'static Migrations>) -> Result<()> {
    let mut current = true;
    for series in [&BUNDLE].into_iter().chain(own) {
        current &= series.applied(reader)? == series.scripts.len();
    }
    if current {
        return Ok(());
    }

    let connection = open(&[WAIT_BRIEFLY])?;
    let deadline = platform::time::now() + PATIENCE;
    // libSQL refuses this, being in WAL mode already.
    let _ = run_when_free(&connection, &sql!("PRAGMA journal_mode = WAL"), deadline).await;
    run_when_free(&connection, &sql!("BEGIN IMMEDIATE"), deadline).await.map_err(classify)?;
    let outcome =
        match [&BUNDLE].into_iter().chain(own).try_for_each(|series| series.apply(&connection)) {
            Ok(()) => run_when_free(&connection, &sql!("COMMIT"), deadline)
                .await
                .map(drop)
                .map_err(classify),
            failed => failed,
        };
    // Merely closing a connection to libSQL would leave the lock held until the server gives up on it.
    outcome.inspect_err(|_| drop(connection.run("ROLLBACK", &[])))
}

impl Migrations {
    fn applied(&self, connection: &Connection) -> Result<usize> {
        let query = sql!("SELECT max(version) FROM schema_migrations WHERE series = {self.name}");
        let version = match connection.run(&query.text, &query.parameters) {
            Ok(rows) => match rows.first().and_then(|row| row.first()) {
                Some(Value::Integer(version)) => usize::try_from(*version).unwrap_or(usize::MAX),
                _ => 0,
            },
            Err(message) if message.contains("no such table") => 0,
            Err(message) => return Err(classify(message)),
        };
        let known = self.scripts.len();
        if version > known {
            let cause =
                format!("'{}' is at version {version}, and the code knows {known}", self.name);
            return Err(too_new().caused_by(cause));
        }
        Ok(version)
    }

    /// Under the write lock, so of many instances that race, the later ones find nothing to do.
    fn apply(&self, connection: &Connection) -> Result<()> {
        let run = |text: &str| connection.run(text, &[]).map_err(classify);
        run("CREATE TABLE IF NOT EXISTS schema_migrations \
             (series TEXT NOT NULL, version INTEGER NOT NULL, PRIMARY KEY (series, version)) WITHOUT ROWID")?;
        for (version, script) in (1_i64..).zip(self.scripts).skip(self.applied(connection)?) {
            for statement in statements(script) {
                run(statement)?;
            }
            let done = sql!("INSERT INTO schema_migrations VALUES ({self.name}, {version})");
            connection.run(&done.text, &done.parameters).map_err(classify)?;
        }
        Ok(())
    }
}

/// Splits a script, because a host runs only the first statement of a call.
fn statements(script: &str) -> Vec<&str> {
    let mut statements = Vec::new();
    let mut tokens: Vec<&str> = Vec::new();
    let (mut start, mut at) = (0, 0);
    while let Some(first) = script[at..].chars().next() {
        let rest = &script[at..];
        let through =
            |end: &str| rest[1..].find(end).map_or(rest.len(), |found| 1 + found + end.len());
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let (length, counts) = match first {
            '-' if rest.starts_with("--") => (through("\n"), false),
            '/' if rest.starts_with("/*") => (through("*/"), false),
            '\'' | '"' | '`' => (through(&rest[..1]), true),
            _ if is_word(first) => (rest.find(|c| !is_word(c)).unwrap_or(rest.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        let is = |token: Option<&&str>, word| {
            token.is_some_and(|token| token.eq_ignore_ascii_case(word))
        };
        // A trigger's body has semicolons of its own, and ends in `; END`.
        let in_trigger = is(tokens.get(1), "TRIGGER")
            && is(tokens.first(), "CREATE")
            && !(is(tokens.last(), "END") && is(tokens.iter().nth_back(1), ";"));
        if first == ';' && !in_trigger {
            statements.extend((!tokens.is_empty()).then(|| &script[start..at]));
            tokens.clear();
        } else if counts {
            start = if tokens.is_empty() { at } else { start };
            tokens.push(&rest[..length]);
        }
        at += length;
    }
    statements.extend((!tokens.is_empty()).then(|| &script[start..]));
    statements
}

#[cfg(test)]
mod tests {
    use super::statements;

    #[test]
    fn a_script_splits_at_the_semicolons_that_end_statements() {
        let trigger =
            "create trigger t after insert on a begin select case when 1 then 2 end; select 3; end";
        let script = format!(
            "-- it's; a note\nSELECT 'a;''é' /* ; */;\n{trigger};;DROP TRIGGER t; SELECT 4\n"
        );
        assert_eq!(
            statements(&script),
            ["SELECT 'a;''é' /* ; */", trigger, "DROP TRIGGER t", "SELECT 4\n"]
        );
        assert_eq!(statements("-- nothing"), [""; 0]);
    }
}
