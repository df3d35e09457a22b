//! Group commit.
//!
//! An instance's transactions take turns on a connection that nothing else uses meanwhile. Those that queued
//! while the last batch was being synced run as savepoints of one SQLite transaction and share its
//! sync. None is answered before that has reached the disk, and each can fail alone.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use error_envelope::{DbFailure, Error, Result};
use futures_util::future::LocalBoxFuture;
use platform::sql::Value;
use platform::{Guard, Lock, per_instance};
use sql::dialect::connection::{BEGIN, CHECKPOINT, FOR_WRITING};
use sql::{Sql, sql};

use crate::connection::{Connection, PATIENCE};
use crate::failure::{failed, gave_up_waiting, is_constraint, is_interruption, timed_out};
use crate::lease::Lease;

/// No instance lives long enough to count batches, so chance picks those that start with a checkpoint.
/// A prime, for clocks that tick in round numbers.
const CHECKPOINT_ONE_IN: i64 = 97;

/// A batch that has held the write lock this many milliseconds takes no more transactions.
const LONG_BATCH: i64 = 50;

#[derive(Default)]
pub(crate) struct Writer {
    pub turns: Lock,
    open_batch: RefCell<Option<Rc<Batch>>>,
    /// When a write last had company.
    last_crowded: Cell<i64>,
    /// When a statement was last given up on.
    last_silent: Cell<i64>,
}

pub(crate) fn writer() -> &'static Writer {
    per_instance!(Writer)
}

impl Writer {
    /// For the holder of the turn.
    pub async fn commit_open_batch(&self) {
        let open_batch = self.open_batch.borrow().clone();
        if let Some(batch) = open_batch {
            batch.commit().await;
        }
    }

    /// The connection, for the holder of the turn who is about to take the write lock.
    pub async fn ready_connection(&self, asked: i64) -> Result<Lease> {
        // It has waited through that silence, and would otherwise add one of its own for all behind it.
        if asked < self.last_silent.get() {
            return Err(timed_out());
        }
        // Under load, an instance with one write would take the lock again and again, a sync each, while
        // those with many sleep. A pause lets them in, and lets this batch grow.
        if self.turns.demand() < 4 && asked - self.last_crowded.get() < 100 {
            platform::time::sleep(Duration::from_millis(1)).await;
        }
        let connection = Lease::tuned(FOR_WRITING)?;
        if platform::time::now_micros() % CHECKPOINT_ONE_IN == 0 {
            checkpoint(&connection).await;
        }
        Ok(connection)
    }

    pub fn note_demand(&self, now: i64) {
        if self.turns.demand() > 1 {
            self.last_crowded.set(now);
        }
    }

    pub fn note_failure(&self, error: &Error) {
        if matches!(error.db_failure(), Some(DbFailure::TimedOut)) {
            self.last_silent.set(platform::time::now());
        }
    }
}

/// Empties the write-ahead log. SQLite's own checkpoint lets other writers append meanwhile, so under
/// steady load it never reaches the end: the log grows without bound, and every commit starts another.
async fn checkpoint(connection: &Connection) {
    let deadline = platform::time::now() + 100;
    let was_busy = |rows: Vec<Vec<Value>>| {
        rows.first().and_then(|row| row.first()) == Some(&Value::Integer(1))
    };
    while connection.run_yielding(CHECKPOINT, &[]).await.is_ok_and(was_busy)
        && platform::time::now() < deadline
    {}
}

/// One SQLite transaction.
struct Batch {
    /// Until it has an outcome.
    connection: RefCell<Option<Lease>>,
    began: i64,
    outcome: OnceCell<Result<()>>,
}

impl Batch {
    /// Only the holder of the turn may call this.
    fn commit(&self) -> LocalBoxFuture<'_, ()> {
        Box::pin(async move {
            let Some(connection) = self.connection.borrow().clone() else { return };
            let committed = connection.run_yielding("COMMIT", &[]).await.map(drop);
            self.close(committed.inspect_err(|error| writer().note_failure(error)));
        })
    }

    fn close(&self, outcome: Result<()>) {
        let Some(connection) = self.connection.take() else { return };
        if outcome.is_err() {
            // The transaction may be gone already, and whatever ran next would commit by itself.
            let _ = connection.run("ROLLBACK", &[]);
            connection.spoil();
        }
        writer().open_batch.take();
        let _ = self.outcome.set(outcome);
    }

    fn outcome(&self) -> Result<()> {
        self.outcome
            .get()
            .cloned()
            .unwrap_or_else(|| Err(Error::internal("a batch has no outcome")))
    }
}

/// One request's transaction. No other request's statements run until it ends.
pub(crate) struct Turn {
    guard: Option<Guard<'static>>,
    batch: Rc<Batch>,
    opened_batch: bool,
}

impl Turn {
    pub async fn begin() -> Result<Self> {
        let (writer, asked) = (writer(), platform::time::now());
        let guard = Some(writer.turns.acquire().await);
        let open_batch = writer.open_batch.borrow().clone();
        let now = platform::time::now();
        if now > asked + 2 * PATIENCE {
            return Err(gave_up_waiting());
        }
        if let Some(batch) = open_batch {
            if now < batch.began + LONG_BATCH {
                let turn = Self { guard, batch, opened_batch: false };
                turn.run(sql!("SAVEPOINT turn"))?;
                return Ok(turn);
            }
            batch.commit().await;
            // Longer than a waiting writer sleeps, so that it gets the lock before this instance does again.
            platform::time::sleep(Duration::from_millis(10)).await;
        }
        let connection = writer.ready_connection(asked).await?;
        let begun = connection.run_when_free(BEGIN, asked + PATIENCE).await;
        begun.inspect_err(|error| writer.note_failure(error))?;
        writer.note_demand(asked);
        let batch = Rc::new(Batch {
            connection: Some(connection).into(),
            began: platform::time::now(),
            outcome: OnceCell::new(),
        });
        writer.open_batch.replace(Some(batch.clone()));
        Ok(Self { guard, batch, opened_batch: true })
    }

    pub fn run(&self, sql: Sql) -> Result<Vec<Vec<Value>>> {
        let Some(connection) = self.batch.connection.borrow().clone() else {
            return self.batch.outcome().and(Err(Error::internal("the transaction has ended")));
        };
        connection.run(sql.text(), sql.parameters()).map_err(|mut error| {
            if is_interruption(&error) {
                error = error.with_db_failure(DbFailure::Undone);
            }
            if !is_constraint(&error) {
                self.batch.close(Err(error.clone()));
            }
            error
        })
    }

    /// Returns once this turn's writes are on disk.
    pub fn commit(mut self) -> LocalBoxFuture<'static, Result<()>> {
        Box::pin(async move {
            // Going to the back of the queue lets everyone who is waiting join the batch.
            self.guard = None;
            let _guard = writer().turns.acquire().await;
            self.batch.commit().await;
            self.batch.outcome()
        })
    }

    /// Undoes this turn's writes. An error means that what it read was never committed either.
    pub fn roll_back(self) -> LocalBoxFuture<'static, Result<()>> {
        Box::pin(async move {
            if self.opened_batch {
                let _ = self.run(sql!("ROLLBACK"));
                self.batch.close(Ok(()));
                return Ok(());
            }
            self.run(sql!("ROLLBACK TO turn"))?;
            self.commit().await
        })
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if self.batch.outcome.get().is_none() {
            self.batch.close(Err(failed(
                DbFailure::Unknown,
                "a request was cancelled in its transaction",
            )));
        }
    }
}
