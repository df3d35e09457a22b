//! A kind of job.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use database::{Job, Tx};
use futures_util::future::LocalBoxFuture;
use pipeline::{Code, Error, Result};

/// Runs a job, given as JSON.
pub type Work = for<'a> fn(&'a Tx, &'a str) -> LocalBoxFuture<'a, Result<()>>;

/// A kind of job, as the component that runs it has it.
#[derive(Clone)]
pub struct Runner {
    /// As [`Job::KIND`].
    pub kind: &'static str,
    pub(crate) retries: &'static [Duration],
    pub(crate) at_once: usize,
    pub(crate) work: Work,
    /// How many are at it in this instance.
    pub(crate) workers: Rc<Cell<usize>>,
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
                serde_json::from_slice::<J>(payload.as_bytes()).map_err(unreadable)?.run(tx).await
            })
        };
        Self { kind, retries: J::RETRIES, at_once: J::AT_ONCE.max(1), work, workers: Rc::default() }
    }
}
