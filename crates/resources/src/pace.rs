//! Whether an import will be done in the time that its host and its database allow.

use database::Tx;
use pipeline::{Code, Error, Result};
use platform::time::now;
use settings::TRANSACTION_MILLIS;
use sql::sql;

/// The first rows show how long all will take. A file that will not fit is refused then, and nothing of it is kept.
pub(super) struct Pace {
    began: i64,
    allowed: i64,
    rows: i64,
    done: i64,
}

impl Pace {
    /// For so many `rows` to write.
    pub async fn begin(tx: &Tx, rows: usize) -> Result<Self> {
        let (deadline, limit) =
            (settings::deadline(tx.started()).await?, TRANSACTION_MILLIS.get().await?);
        if rows > 0 {
            // The wait for the write lock says nothing of the pace.
            tx.run(sql!("SELECT 1")).await?;
        }
        let began = now();
        // A fifth is left for the commit.
        let allowed = limit.map_or(i64::MAX, |limit| limit * 4 / 5).min(deadline - began);
        Ok(Self { began, allowed, rows: rows as i64, done: 0 })
    }

    /// Notes that more `rows` have been written.
    pub fn advance(&mut self, rows: usize) -> Result<()> {
        self.done += rows as i64;
        let taken = (now() - self.began).max(1);
        // Until a tenth of the time is gone, one slow statement would count for too much.
        if taken < self.allowed / 10 || self.done >= self.rows {
            return Ok(());
        }
        let fitting = self.done.saturating_mul(self.allowed) / taken;
        if fitting >= self.rows {
            return Ok(());
        }
        let detail = format!(
            "The server cannot write {} rows in the time that it is allowed, so nothing was imported. Send files of {} rows or fewer",
            self.rows,
            (fitting * 2 / 3).max(1)
        );
        Err(Error::new(Code::PayloadTooLarge, detail))
    }
}
