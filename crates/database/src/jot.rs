//! Single writes that belong to no transaction and do not wait for the disk.

use std::pin::pin;
use std::time::Duration;

use error_envelope::Result;
use futures_util::future::LocalBoxFuture;
use platform::time::{now, sleep, timeout};
use platform::{Lock, per_instance};
use sql::dialect::connection::{DATA_VERSION, FOR_JOTTING, FOR_WRITING};
use sql::{Row, Sql};

use crate::connection::{PATIENCE, Rows, is_remote};
use crate::failure::{gave_up_waiting, is_contention};
use crate::lease::Lease;
use crate::query::{self, Query};
use crate::{Db, migrate};

/// On libSQL a wait for the lock cannot be told from a slow round trip, so it is never shorter than this.
const REMOTE_PATIENCE: i64 = 1000;

/// Says whether a write that has waited for the lock should wait as long again.
type GoesOn<'a> = &'a dyn Fn() -> LocalBoxFuture<'a, bool>;

impl Db {
    /// Runs one write by itself, outside any transaction and without waiting for the disk, and waits
    /// at most `patience` milliseconds for the lock. For counters that a power cut may lose. One that
    /// was given up on may still take effect.
    pub fn jot<T: Row>(
        &self,
        sql: Sql,
        patience: Option<i64>,
    ) -> impl Future<Output = Result<Option<T>>> {
        Query(self.jot_rows(sql, patience.unwrap_or(PATIENCE), None), query::optional)
    }

    /// As [`Db::jot`], but it waits again as long as it `goes_on`, up to the usual time.
    #[doc(hidden)]
    pub fn jot_while<'a, T: Row>(
        &'a self,
        sql: Sql,
        patience: i64,
        goes_on: GoesOn<'a>,
    ) -> impl Future<Output = Result<Option<T>>> {
        Query(self.jot_rows(sql, patience, Some(goes_on)), query::optional)
    }

    fn jot_rows<'a>(
        &'a self,
        sql: Sql,
        patience: i64,
        goes_on: Option<GoesOn<'a>>,
    ) -> LocalBoxFuture<'a, Rows> {
        Box::pin(async move {
            self.session.prepare(&sql).await?;
            let (mut write, began) = (pin!(once_free(&sql)), now());
            let mut since = began;
            loop {
                if let Some(rows) =
                    timeout(Duration::from_millis(patience.max(1) as u64), &mut write).await
                {
                    return rows;
                }
                if is_remote() && now() < since + REMOTE_PATIENCE {
                    continue;
                }
                match goes_on {
                    Some(goes_on) if goes_on().await && now() < began + PATIENCE => since = now(),
                    _ => return Err(gave_up_waiting()),
                }
            }
        })
    }

    /// Gives a number that changes when another connection commits to the database's file. libSQL has none
    /// to give, as its checkpoints change it too.
    #[doc(hidden)]
    pub fn watch_commits(&self) -> Result<impl Fn() -> Result<Option<i64>>> {
        let connection = Lease::tuned(FOR_JOTTING)?;
        Ok(
            move || {
                if is_remote() {
                    Ok(None)
                } else {
                    query::optional(connection.run(DATA_VERSION, &[])?)
                }
            },
        )
    }

    /// Runs a slow statement while the instance goes on answering reads.
    #[doc(hidden)]
    pub async fn run_apart(&self, statement: &str) -> Result<()> {
        Lease::tuned(FOR_WRITING)?.run_when_free(statement, now() + PATIENCE).await.map(drop)
    }

    /// The condition that no later release has migrated the database. A transaction checks it unasked;
    /// add it to a [`jot`](Db::jot) that changes more than a counter.
    pub fn schema_is_known(&self) -> Sql {
        migrate::is_known(&self.session.migrations)
    }
}

/// Tries until it is dropped.
async fn once_free(sql: &Sql) -> Rows {
    let _turn = per_instance!(Lock).acquire().await;
    let connection = Lease::tuned(FOR_JOTTING)?;
    loop {
        match connection.run_yielding(sql.text(), sql.parameters()).await {
            // On WASI 0.2 the statement has not yielded, so only here can the wait be ended.
            Err(error) if is_contention(&error) => sleep(Duration::from_millis(1)).await,
            rows => return rows,
        }
    }
}
