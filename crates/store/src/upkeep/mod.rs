//! Work that is too long for one transaction: purging what was deleted, making old keys anew, building indexes, and the
//! `chores` that triggers have put off.
//!
//! It is written down in the database and done in short slices, each of which commits, so it goes on
//! from where it was after a crash. The pipeline calls this module; a handler has no need to.

mod indexes;
mod purge;
mod rekey;

use std::cell::Cell;
use std::time::Duration;

use error_envelope::Result;
use platform::per_instance;
use platform::time::{now, sleep};

use crate::{Db, Fragment, NOW, Tx, sql};

/// How often an instance looks for work, and how long a worker's lease lasts, in milliseconds.
const INTERVAL: i64 = 2000;
/// The time after which a slice ends.
const SLICE: i64 = 50;
/// The longest that a request is held up for stale keys, which it might search by.
const AT_ONCE: i64 = 500;
/// The longest that one instance works. A later request starts another.
const SHIFT: i64 = 300_000;

#[derive(Default)]
struct Instance {
    next_look: Cell<i64>,
    has_helped: Cell<bool>,
    is_working: Cell<bool>,
}

fn instance() -> &'static Instance {
    per_instance!(Instance)
}

/// A way to the database that depends on no caller, and is not counted as the request's.
fn beside(db: &Db) -> Db {
    Db::with_series(db.session.migrations.clone(), now())
}

/// Whether there is work that this instance should start on with [`work`]. It asks the database now and then.
pub async fn is_due(db: &Db) -> Result<bool> {
    let (instance, started) = (instance(), db.session.started);
    if instance.is_working.get() || started < instance.next_look.get() {
        return Ok(false);
    }
    let db = beside(db);
    let (has_stale_keys, has_other_work): (bool, bool) = db
        .one(sql!("SELECT EXISTS (SELECT 1 FROM stale_keys), EXISTS (SELECT 1 FROM deletions) OR EXISTS (SELECT 1 FROM chores) OR EXISTS (SELECT 1 FROM late_indexes)"))
        .await?;
    if has_stale_keys && !instance.has_helped.get() {
        // If this fails, so will the work that follows, which reports it.
        let (tx, deadline) = (Tx::new(&db), now() + AT_ONCE);
        while matches!(tx.conclude(rekey::slice(&tx).await).await, Ok(true)) && now() < deadline {}
        instance.has_helped.set(true);
    }
    instance.next_look.set(started + INTERVAL);
    Ok(has_stale_keys || has_other_work)
}

/// Works until nothing is left, unless another instance is doing so. It leaves the write lock free for
/// at least half of the time.
pub async fn work(db: Db) -> Result<()> {
    if instance().is_working.replace(true) {
        return Ok(());
    }
    let outcome = shift(&Tx::new(&beside(&db))).await;
    instance().is_working.set(false);
    outcome
}

async fn shift(tx: &Tx) -> Result<()> {
    let (worker, end) = (platform::random_hex::<8>()?, now() + SHIFT);
    let (mut pause, mut may_wait) = (10, true);
    while now() < end {
        sleep(Duration::from_millis(pause as u64)).await;
        let began = now();
        pause = match tx.conclude(slice(tx, &worker).await).await? {
            Progress::More => (now() - began).clamp(10, INTERVAL / 2),
            Progress::Index(index) => {
                index.build(tx).await?;
                (now() - began).clamp(10, INTERVAL / 2)
            }
            // The lease may be that of a worker that has died.
            Progress::Taken if std::mem::take(&mut may_wait) => INTERVAL,
            Progress::Taken | Progress::Done => break,
        };
    }
    Ok(())
}

enum Progress {
    More,
    Index(indexes::Late),
    Done,
    Taken,
}

async fn slice(tx: &Tx, worker: &str) -> Result<Progress> {
    let lease = sql!(
        "UPDATE upkeep SET worker = {worker}, leased_until = {NOW} + {INTERVAL}
         WHERE worker = {worker} OR leased_until <= {NOW} RETURNING 1"
    );
    if tx.optional::<i64>(lease).await?.is_none() {
        return Ok(Progress::Taken);
    }
    if rekey::slice(tx).await? {
        return Ok(Progress::More);
    }
    if let Some(index) = indexes::next(tx).await? {
        return Ok(Progress::Index(index));
    }
    if purge::slice(tx).await? || do_chores(tx).await? {
        return Ok(Progress::More);
    }
    tx.run(sql!("UPDATE upkeep SET leased_until = 0")).await.map(|()| Progress::Done)
}

/// Returns false once there are none.
async fn do_chores(tx: &Tx) -> Result<bool> {
    let (turn, deadline) = (sql!("UPDATE chores SET turns = turns + 1 RETURNING 1"), now() + SLICE);
    while !tx.all::<i64>(turn.clone()).await?.is_empty() {
        if now() >= deadline {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Tx {
    /// Leaves counting and indexing the rows that this transaction goes on to add to a listed `table` to
    /// the upkeep, so that it holds the lock for less long. Lists are right meanwhile, and slower.
    pub async fn put_off_listing(&self, table: Fragment) -> Result<()> {
        self.run(sql!(
            "INSERT OR IGNORE INTO chores (name, done_to) SELECT {table.0}, (SELECT coalesce(max(id), 0) FROM {table})
            FROM sqlite_schema WHERE name = {table.0} || '_list_behind'"
        ))
        .await
        .map(|()| left().set(true))
    }
}

fn left() -> &'static Cell<bool> {
    per_instance!(Cell<bool>)
}

/// Whether a request of this instance has left work, which [`work`] should start on.
pub fn was_left() -> bool {
    left().take()
}
