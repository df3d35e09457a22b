//! The framework's own jobs: finishing large deletes, making old keys anew, building indexes, and the `chores`
//! that have been put off.

extern crate sql as sprig;

mod chores;
mod rekey;

use std::cell::Cell;

use database::{Db, Job, Purge, Tx, UPKEEP, WATCH, in_slices};
use error_envelope::{DbFailure, Result};
use jobs::{Jobs, Runner};
use pipeline::{Routes, Stage};
use platform::per_instance;
use platform::time::now;
use serde::{Deserialize, Serialize};
use sql::{NOW, sql};

/// How often an instance looks for this work, in milliseconds.
const INTERVAL: i64 = 2000;
/// The longest that a request is held up for stale keys, which it might search by.
const AT_ONCE: i64 = 500;

/// Has the requests of `routes` see to this work, as jobs among those that the result is given.
pub fn attach(routes: &mut Routes) -> Jobs {
    // A database that cannot be read is for the request's own statements to report.
    routes.attach(Stage::Routed, async |context| look(&context.db).await.or(Ok(())));
    let jobs = Jobs::attach(routes);
    runners().into_iter().for_each(|runner| jobs.add(runner));
    jobs
}

/// Its kinds of job.
pub fn runners() -> [Runner; 2] {
    [Runner::of::<Upkeep>(), Runner::of::<Purge>()]
}

/// Now and then, has a request start on such work if it is due, so that it gets done even without a scheduler.
pub async fn look(request: &Db) -> Result<()> {
    let ((next_look, has_helped), started) =
        (per_instance!((Cell<i64>, Cell<bool>)), request.started());
    if started < next_look.get() {
        return Ok(());
    }
    let db = request.beside();
    let due = sql!(
        "SELECT 1 FROM sprig_jobs WHERE kind IN ({Upkeep::KIND}, {Purge::KIND}) AND run_at <= {NOW}"
    );
    let (has_stale_keys, is_due): (bool, bool) =
        db.one(sql!("SELECT EXISTS (SELECT 1 FROM stale_keys), EXISTS ({due})")).await?;
    if has_stale_keys && !has_helped.get() {
        // If this fails, so will the job, which reports it.
        let (tx, deadline) = (Tx::new(&db), now() + AT_ONCE);
        while matches!(tx.conclude(rekey::slice(&tx).await).await, Ok(true)) && now() < deadline {}
        has_helped.set(true);
    }
    next_look.set(started + INTERVAL);
    if is_due {
        [Upkeep::KIND, Purge::KIND].into_iter().for_each(|kind| request.nudge(kind));
    }
    Ok(())
}

/// A new row of `stale_keys`, `late_indexes` or `chores` enqueues it.
#[derive(Serialize, Deserialize)]
struct Upkeep;

impl Job for Upkeep {
    const KIND: &'static str = UPKEEP;
    const AT_ONCE: usize = 1;

    async fn run(self, tx: &Tx) -> Result<()> {
        let slice = async || {
            Ok(rekey::slice(tx).await? || build_an_index(tx).await? || chores::slice(tx).await?)
        };
        if in_slices(tx, slice).await? { tx.enqueue(&self).keyed(WATCH).await } else { Ok(()) }
    }
}

/// Builds an index that a migration has put off, or returns false if there is none. That is one statement, so
/// each has a transaction to itself, and none is lost to a request's time-out.
async fn build_an_index(tx: &Tx) -> Result<bool> {
    let first = tx.optional(sql!("SELECT id, statement FROM late_indexes ORDER BY id LIMIT 1"));
    let Some((id, statement)): Option<(i64, String)> = first.await? else { return Ok(false) };
    tx.commit().await?;
    match tx.run_apart(&statement).await {
        // What is missing has been dropped by a later migration.
        Err(error) if !matches!(error.db_failure(), Some(DbFailure::Missing)) => Err(error),
        _ => tx.run(sql!("DELETE FROM late_indexes WHERE id = {id}")).await.map(|()| true),
    }
}
