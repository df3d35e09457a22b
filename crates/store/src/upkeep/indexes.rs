//! Building the indexes that a migration has put off. SQLite builds one in a single statement, so each
//! has a transaction to itself, and none is lost to a request's time-out.

use error_envelope::Result;
use platform::time::now;

use crate::connection::{PATIENCE, WAIT_BRIEFLY, open, run_when_free};
use crate::failure::classify;
use crate::{Sql, Tx, sql};

pub(super) struct Late(i64, String);

pub(super) async fn next(tx: &Tx) -> Result<Option<Late>> {
    let first =
        tx.optional(sql!("SELECT id, statement FROM late_indexes ORDER BY id LIMIT 1")).await?;
    Ok(first.map(|(id, statement)| Late(id, statement)))
}

impl Late {
    /// On a connection of its own, so that the instance goes on answering reads.
    pub async fn build(self, tx: &Tx) -> Result<()> {
        let Self(id, text) = self;
        match run_when_free(
            &open(&[WAIT_BRIEFLY])?,
            &Sql { text, parameters: Vec::new() },
            now() + PATIENCE,
        )
        .await
        {
            // What it was for has been dropped by a later migration, if SQLite cannot find it.
            Err(message) if !message.contains("no such") => Err(classify(message)),
            _ => tx.conclude(tx.run(sql!("DELETE FROM late_indexes WHERE id = {id}")).await).await,
        }
    }
}
