//! Building the indexes that a migration has put off. SQLite builds one in a single statement, so each
//! has a transaction to itself, and none is lost to a request's time-out.

use error_envelope::Result;
use platform::time::now;

use crate::connection::{PATIENCE, WAIT_BRIEFLY, open, run_when_free};
use crate::failure::classify;
use crate::{Sql, Tx, sql};

/// Returns false if there was none. It builds on a connection of its own, so that the instance goes on answering reads.
pub(super) async fn build_next(tx: &Tx) -> Result<bool> {
    let first = tx.optional(sql!("SELECT id, statement FROM late_indexes ORDER BY id LIMIT 1"));
    let Some((id, text)): Option<(i64, String)> = first.await? else { return Ok(false) };
    tx.commit().await?;
    let statement = Sql { text, parameters: Vec::new() };
    match run_when_free(&open(&[WAIT_BRIEFLY])?, &statement, now() + PATIENCE).await {
        // What it was for has been dropped by a later migration, if SQLite cannot find it.
        Err(message) if !message.contains("no such") => Err(classify(message)),
        _ => tx.run(sql!("DELETE FROM late_indexes WHERE id = {id}")).await.map(|()| true),
    }
}
