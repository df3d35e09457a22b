//! Running the jobs of one kind, one after another.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use error_envelope::{Code, Error, Result};
use futures_util::future::LocalBoxFuture;
use platform::time::now;
use settings::log::{Level, Line};

use super::Job;
use super::attempt::Attempt;
use crate::{Db, Tx};

/// The longest that a worker goes on taking jobs, in milliseconds. A scheduler or a request starts the next.
const SHIFT: i64 = 240_000;
/// After this many in a row there is a backlog, and a worker calls for another.
const BACKLOG: u32 = 8;

/// Runs a job, given as JSON.
pub type Work = for<'a> fn(&'a Tx, &'a str) -> LocalBoxFuture<'a, Result<()>>;

/// A kind of job, as the component that runs it has it.
#[derive(Clone)]
pub struct Runner {
    /// As [`Job::KIND`].
    pub kind: &'static str,
    pub(super) retries: &'static [Duration],
    pub(super) at_once: usize,
    pub(super) work: Work,
    /// How many are at it in this instance.
    workers: Rc<Cell<usize>>,
}

impl Runner {
    /// For jobs of the type `J`.
    pub fn of<J: Job>() -> Self {
        Self::named::<J>(J::KIND)
    }

    /// The same, for a generic job whose name depends on its parameter.
    pub fn named<J: Job>(kind: &'static str) -> Self {
        let work: Work = |tx, payload| {
            Box::pin(async move {
                // Not serde's message, which would repeat the fields.
                let unreadable =
                    |_| Error::new(Code::Malformed, "The job's fields do not fit its type");
                serde_json::from_str::<J>(payload).map_err(unreadable)?.run(tx).await
            })
        };
        Self { kind, retries: J::RETRIES, at_once: J::AT_ONCE.max(1), work, workers: Rc::default() }
    }

    /// Runs what is due, until nothing is or enough others are at it. A failure is logged.
    pub fn work(&self, db: &Db) -> LocalBoxFuture<'static, ()> {
        let (runner, db) = (self.clone(), db.beside());
        Box::pin(async move {
            let Self { workers, at_once, kind, .. } = &runner;
            if workers.get() >= *at_once {
                return;
            }
            workers.set(workers.get() + 1);
            let outcome = runner.shift(&db).await;
            workers.set(workers.get() - 1);
            if let Err(failure) = outcome {
                let line = Line::new(Level::Warn)
                    .await
                    .with("message", "jobs have stopped, until the next tick");
                line.with("job", *kind).with("cause", failure.to_string().as_str()).write();
            }
        })
    }

    async fn shift(&self, db: &Db) -> Result<()> {
        let (end, mut in_a_row) = (now() + SHIFT, 0);
        while now() < end
            && let Some(attempt) = Attempt::claim(self, db.beside()).await?
        {
            in_a_row = if attempt.make().await? { in_a_row + 1 } else { 0 };
            if in_a_row == BACKLOG {
                platform::in_background(self.work(db));
            }
        }
        Ok(())
    }
}
