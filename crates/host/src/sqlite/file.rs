//! A database in a local file.
//!
//! Handing a statement to another thread costs more than most reads do. So a read runs where it is, and
//! moves to a thread if it turns out to be long. A write cannot be begun again, so it always moves.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rusqlite::ffi::SQLITE_ATTACH;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::types::{Assign, Null, Value as Stored};
use rusqlite::{ErrorCode, ToSql};

use super::writers::{Turn, Writers};
use crate::bindings::spin::sqlite::sqlite::{QueryResult, RowResult, Value};
use crate::lock;

/// After this long, a read counts as long.
const SHORT_READ: Duration = Duration::from_millis(2);
/// Steps of SQLite's virtual machine between looks at the clock. One step may search a whole post.
const STEPS: i32 = 64;

pub struct File {
    path: PathBuf,
    /// The last connection to close checkpoints the log and deletes it. This one keeps an instance from
    /// being the last, and the next from having to start a new log.
    anchor: Mutex<Option<rusqlite::Connection>>,
    writers: Writers,
}

impl File {
    pub fn at(path: PathBuf) -> Self {
        Self { path, anchor: Mutex::default(), writers: Writers::new() }
    }

    pub fn open(self: &Arc<Self>) -> rusqlite::Result<Connection> {
        let mut connection = rusqlite::Connection::open(&self.path)?;
        // ATTACH would reach files that the manifest never granted. With a bound file name it is `Unknown`.
        connection.authorizer(Some(|context: AuthContext<'_>| match context.action {
            AuthAction::Attach { .. } | AuthAction::Unknown { code: SQLITE_ATTACH, .. } => {
                Authorization::Deny
            }
            _ => Authorization::Allow,
        }))?;
        connection.set_prepared_statement_cache_capacity(64);
        Ok(Connection(Arc::new(Open {
            connection: Mutex::new(connection),
            writer: Mutex::default(),
            file: self.clone(),
        })))
    }

    fn hold_open(&self) -> rusqlite::Result<()> {
        let mut anchor = lock(&self.anchor);
        if anchor.is_none() {
            let connection = rusqlite::Connection::open(&self.path)?;
            connection.busy_timeout(Duration::ZERO)?;
            let mode: String = connection.query_row("PRAGMA journal_mode", [], |row| row.get(0))?;
            *anchor = (mode == "wal").then_some(connection);
        }
        Ok(())
    }
}

#[derive(Clone)]
pub struct Connection(Arc<Open>);

struct Open {
    connection: Mutex<rusqlite::Connection>,
    writer: Mutex<Writer>,
    file: Arc<File>,
}

#[derive(Default)]
struct Writer {
    turn: Option<Turn>,
    last_turn: Duration,
    /// Whether it has asked SQLite not to wait for the lock, and so does not wait in the queue either.
    is_impatient: bool,
}

impl Open {
    /// `None` if it was interrupted at `deadline`.
    fn query(
        &self,
        connection: &mut rusqlite::Connection,
        sql: &str,
        parameters: &[Value],
        deadline: Instant,
    ) -> Option<rusqlite::Result<QueryResult>> {
        let watched = connection.progress_handler(STEPS, Some(move || Instant::now() > deadline));
        let outcome = watched.and_then(|()| query(connection, sql, parameters));
        let mut writer = lock(&self.writer);
        if let Some(turn) = writer.turn.take_if(|_| connection.is_autocommit()) {
            writer.last_turn = turn.end();
        }
        let code = outcome.as_ref().err().and_then(rusqlite::Error::sqlite_error_code);
        // The search index reports an interruption as a failure of its own.
        let is_late = code.is_some_and(|code| {
            code == ErrorCode::OperationInterrupted
                || (code == ErrorCode::Unknown && Instant::now() > deadline)
        });
        (!is_late).then_some(outcome)
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        let _ = self.file.hold_open();
    }
}

impl Connection {
    pub async fn execute(
        self,
        sql: String,
        parameters: Vec<Value>,
        deadline: Instant,
    ) -> Result<QueryResult, String> {
        // An index is built once and cannot be built in parts, so one that was cut short would never be there.
        let deadline = if starts_with(&sql, &["CREATE INDEX"]) {
            deadline + Duration::from_secs(600)
        } else {
            deadline
        };
        if let Some(timeout) = sql.strip_prefix("PRAGMA busy_timeout") {
            lock(&self.0.writer).is_impatient = timeout.trim_start_matches([' ', '=']) == "0";
        }
        if starts_with(
            &sql,
            &["BEGIN IMMEDIATE", "INSERT", "UPDATE", "DELETE", "REPLACE", "PRAGMA wal_checkpoint"],
        ) {
            self.queue().await;
        }
        let outcome = match self.try_here(&sql, &parameters, deadline) {
            Some(outcome) => outcome,
            None => {
                let elsewhere = move || {
                    self.0.query(&mut lock(&self.0.connection), &sql, &parameters, deadline)
                };
                let outcome = tokio::task::spawn_blocking(elsewhere)
                    .await
                    .map_err(|error| error.to_string())?;
                // Not SQLite's wording, which components take for sqld's and answer by trying again.
                outcome.ok_or("the statement ran past its request's deadline")?
            }
        };
        outcome.map_err(|error| error.to_string())
    }

    async fn queue(&self) {
        let is_between_transactions =
            self.0.connection.try_lock().is_ok_and(|connection| connection.is_autocommit());
        let last_turn = Some(lock(&self.0.writer))
            .filter(|writer| !writer.is_impatient)
            .map(|writer| writer.last_turn);
        if let Some(last_turn) = last_turn.filter(|_| is_between_transactions) {
            let turn = self.0.file.writers.queue(last_turn).await;
            lock(&self.0.writer).turn = turn;
        }
    }

    fn try_here(
        &self,
        sql: &str,
        parameters: &[Value],
        deadline: Instant,
    ) -> Option<rusqlite::Result<QueryResult>> {
        const INSTANT: &[&str] = &[
            "SAVEPOINT",
            "PRAGMA busy_timeout",
            "PRAGMA synchronous",
            "PRAGMA foreign_keys",
            "PRAGMA wal_auto",
        ];
        let deadline = match sql {
            _ if starts_with(sql, &["SELECT"]) => Instant::now() + SHORT_READ,
            _ if starts_with(sql, INSTANT) => deadline,
            _ => return None,
        };
        self.0.query(&mut *self.0.connection.try_lock().ok()?, sql, parameters, deadline)
    }
}

fn starts_with(sql: &str, any_of: &[&str]) -> bool {
    any_of
        .iter()
        .any(|words| sql.get(..words.len()).is_some_and(|start| start.eq_ignore_ascii_case(words)))
}

impl ToSql for Value {
    fn to_sql(&self, assign: Assign<'_>) -> rusqlite::Result<()> {
        match self {
            Value::Null => Null.to_sql(assign),
            Value::Integer(n) => n.to_sql(assign),
            Value::Real(n) => n.to_sql(assign),
            Value::Text(text) => text.to_sql(assign),
            Value::Blob(bytes) => bytes.to_sql(assign),
        }
    }
}

fn query(
    connection: &rusqlite::Connection,
    sql: &str,
    parameters: &[Value],
) -> rusqlite::Result<QueryResult> {
    let mut statement = connection.prepare_cached(sql)?;
    let columns: Vec<String> = statement.column_names().map(String::from).collect();
    let rows = statement.query_map(rusqlite::params_from_iter(parameters), |row| {
        let values = (0..columns.len()).map(|column| {
            Ok(match row.get(column)? {
                Stored::Null => Value::Null,
                Stored::Integer(n) => Value::Integer(n),
                Stored::Real(n) => Value::Real(n),
                Stored::Text(text) => Value::Text(text),
                Stored::Blob(bytes) => Value::Blob(bytes),
            })
        });
        Ok(RowResult { values: values.collect::<rusqlite::Result<_>>()? })
    })?;
    Ok(QueryResult { rows: rows.collect::<Result<_, _>>()?, columns })
}
