//! One connection, and waiting for SQLite's one write lock.

use std::cell::Cell;
use std::time::Duration;

use error_envelope::Result;
use futures_util::future::LocalBoxFuture;
use platform::per_instance;
use platform::sql::Value;

use crate::failure::{is_constraint, is_contention, reported, timed_out};

pub(crate) type Rows = Result<Vec<Vec<Value>>>;

/// The pragmas that set a connection up for one kind of work.
pub(crate) type Tuning = &'static [&'static str];

/// How long a write waits for the lock before the answer is 503, in milliseconds.
pub(crate) const PATIENCE: i64 = 5_000;

/// libSQL queues a writer without end. This is longer than the 5 seconds after which it takes the lock
/// from a client that has died.
const REMOTE_SILENCE: Duration = Duration::from_secs(8);

/// Whether the database is a libSQL server, once a connection has been tuned. That refuses the pragmas of a
/// local file, and has no need of them.
fn remoteness() -> &'static Cell<Option<bool>> {
    per_instance!(Cell<Option<bool>>)
}

pub(crate) fn is_remote() -> bool {
    remoteness().get() == Some(true)
}

/// A connection on which no wait for the write lock is endless.
pub(crate) struct Connection {
    raw: platform::sql::Connection,
    tuning: Cell<Tuning>,
    /// A statement that was given up on may still be running, and on Spin the next would wait for it.
    is_running: Cell<bool>,
    is_spoilt: Cell<bool>,
}

impl Connection {
    pub fn open() -> Result<Self> {
        let raw = platform::sql::Connection::open().map_err(reported)?;
        Ok(Self { raw, tuning: Cell::new(&[]), is_running: false.into(), is_spoilt: false.into() })
    }

    pub fn tuning(&self) -> Tuning {
        self.tuning.get()
    }

    pub fn tune(&self, tuning: Tuning) -> Result<()> {
        if self.tuning.replace(tuning) == tuning {
            return Ok(());
        }
        for pragma in tuning.iter().filter(|_| !is_remote()) {
            match self.raw.run(pragma, &[]).map_err(reported) {
                Ok(_) => remoteness().set(Some(false)),
                Err(error) if remoteness().get().is_none() && !is_contention(&error) => {
                    remoteness().set(Some(true));
                }
                // It must not pass for one that syncs.
                Err(error) => {
                    self.spoil();
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Keeps it from being used for other work.
    pub fn spoil(&self) {
        self.is_spoilt.set(true);
    }

    pub fn is_sound(&self) -> bool {
        !(self.is_spoilt.get() || self.is_running.get())
    }

    pub fn run(&self, statement: &str, parameters: &[Value]) -> Rows {
        if self.is_running.get() {
            return Err(timed_out());
        }
        self.judge(self.raw.run(statement, parameters))
    }

    pub fn run_yielding<'a>(
        &'a self,
        statement: &'a str,
        parameters: &'a [Value],
    ) -> LocalBoxFuture<'a, Rows> {
        Box::pin(async move {
            self.is_running.set(true);
            let work = std::pin::pin!(self.raw.run_yielding(statement, parameters));
            let rows = if is_remote() {
                platform::time::timeout(REMOTE_SILENCE, work).await.ok_or_else(timed_out)?
            } else {
                work.await
            };
            self.is_running.set(false);
            self.judge(rows)
        })
    }

    /// After most failures a connection may be broken.
    fn judge(&self, rows: platform::sql::Rows) -> Rows {
        rows.map_err(reported).inspect_err(|error| {
            if !(is_contention(error) || is_constraint(error)) {
                self.spoil();
            }
        })
    }

    /// Runs a statement that takes the write lock, trying again until `deadline` while another holds it.
    pub fn run_when_free<'a>(
        &'a self,
        statement: &'a str,
        deadline: i64,
    ) -> LocalBoxFuture<'a, Rows> {
        Box::pin(async move {
            loop {
                match self.run_yielding(statement, &[]).await {
                    Err(error) if is_contention(&error) && platform::time::now() < deadline => {}
                    outcome => return outcome,
                }
            }
        })
    }
}
