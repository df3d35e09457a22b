//! Running the jobs of one kind, one after another.

use database::Db;
use futures_util::future::LocalBoxFuture;
use pipeline::Result;
use platform::time::now;
use settings::log::{Level, Line};

use crate::Runner;
use crate::attempt::Attempt;

/// The longest that a worker goes on taking jobs, in milliseconds. A scheduler or a request starts the next.
const SHIFT: i64 = 240_000;
/// After this many in a row there is a backlog, and a worker calls for another.
const BACKLOG: u32 = 8;

impl Runner {
    /// Runs what is due, until nothing is or enough others are at it. A failure is logged.
    pub fn work(&self, db: &Db) -> LocalBoxFuture<'static, ()> {
        self.work_since(db.beside(), db.started())
    }

    /// As part of a request that `began` then.
    fn work_since(&self, db: Db, began: i64) -> LocalBoxFuture<'static, ()> {
        let runner = self.clone();
        Box::pin(async move {
            let Self { workers, at_once, kind, .. } = &runner;
            if workers.get() >= *at_once {
                return;
            }
            workers.set(workers.get() + 1);
            let outcome = runner.shift(&db, began).await;
            workers.set(workers.get() - 1);
            if let Err(failure) = outcome {
                let line = Line::new(Level::Warn)
                    .await
                    .with("message", "jobs have stopped, until the next tick");
                line.with("job", *kind).with("cause", failure.to_string().as_str()).write();
            }
        })
    }

    async fn shift(&self, db: &Db, began: i64) -> Result<()> {
        let deadline = settings::deadline(began).await?;
        // The last job that is taken still has most of the time that the host allows.
        let (end, mut in_a_row) = ((now() + SHIFT).min(began + (deadline - began) / 4), 0);
        while now() < end
            && let Some(attempt) = Attempt::claim(self, db.beside()).await?
        {
            in_a_row = if attempt.make(deadline).await? { in_a_row + 1 } else { 0 };
            if in_a_row == BACKLOG {
                platform::in_background(self.work_since(db.beside(), began));
            }
        }
        Ok(())
    }
}
