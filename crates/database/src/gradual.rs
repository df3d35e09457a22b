//! Work that is too long for one transaction. It is done in short slices, each of which commits, so it goes on
//! from where it was after a crash.

use std::time::Duration;

use error_envelope::Result;
use platform::time::{now, sleep};
use sql::dialect::INSERT_NEW;
use sql::dialect::catalog::has_trigger;
use sql::{Fragment, sql};

use crate::Tx;

/// The kind of the job that does what has been put off.
pub const UPKEEP: &str = "sprig.upkeep";
/// The milliseconds after which a job lets the others of its kind have a turn.
const TURN: i64 = 2000;

/// Commits `slice` until it returns false, or for a turn, and leaves the write lock free for at least half of
/// the time. Returns whether there is more to do.
pub async fn in_slices(tx: &Tx, slice: impl AsyncFn() -> Result<bool>) -> Result<bool> {
    let end = now() + TURN;
    loop {
        let began = now();
        let has_more = slice().await?;
        tx.commit().await?;
        if !has_more {
            return Ok(false);
        }
        sleep(Duration::from_millis((now() - began).clamp(10, 1000) as u64)).await;
        if now() >= end {
            return Ok(true);
        }
    }
}

impl Tx {
    /// Leaves counting and indexing the rows that this transaction goes on to add to a listed `table` to
    /// the upkeep, so that it holds the lock for less long. Lists are right meanwhile, and slower. A table with
    /// an index of its own has a chore `index TABLE`, which its trigger `index_TABLE` does.
    pub async fn put_off_listing(&self, table: Fragment) -> Result<()> {
        self.nudge(UPKEEP);
        let name = table.0;
        self.run(sql!(
            r#"{INSERT_NEW} chores (name, done_to) SELECT {name}, (SELECT coalesce(max(id), 0) FROM {table})
            WHERE {has_trigger(name, "_list_entered")}
            UNION ALL SELECT 'index ' || {name}, 0 WHERE {has_trigger("index_", name)}"#
        ))
        .await
    }
}
