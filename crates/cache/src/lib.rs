//! A cache that every instance and replica shares. It is a table, as key-value has no expiry and no way
//! to keep a slow reader from storing what a writer has just evicted.

extern crate sql as sprig;

use std::marker::PhantomData;
use std::time::Duration;

use database::{Db, Tx};
use error_envelope::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use sql::{NOW, Sql, dialect, sql};

/// A larger value is computed each time.
const LARGEST: usize = 64 << 10;
/// How long to wait for the write lock, in milliseconds, before doing without the cache.
const PATIENCE: Option<i64> = Some(200);

/// Values by key, each for a time. All caches together keep the newest 10,000, of up to 64 kB as JSON.
pub struct Cache<T> {
    name: &'static str,
    lifetime: i64,
    value: PhantomData<fn() -> T>,
}

impl<T: Serialize + DeserializeOwned> Cache<T> {
    /// Components that use the same `name` share the entries.
    pub const fn new(name: &'static str, time_to_live: Duration) -> Self {
        Self { name, lifetime: time_to_live.as_millis() as i64, value: PhantomData }
    }

    fn entry(&self, key: &str) -> Sql {
        sql!("{self.name}, {Sha256::digest(key).to_vec()}")
    }

    /// The value under `key`, or else that of `compute`, which is kept unless it fails or the key is
    /// evicted meanwhile. Once the request's transaction has begun, nothing is kept, as it may be undone.
    pub async fn get_or(
        &self,
        db: &Db,
        key: &str,
        compute: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        let entry = self.entry(key);
        let live = sql!(
            "SELECT id, value FROM cache_entries WHERE (cache, key) = ({entry}) AND expires_at > {NOW}"
        );
        let found: Option<(i64, Option<String>)> = db.optional(live).await?;
        let claim = match found {
            // What an earlier release of the app stored may be of another shape.
            Some((_, Some(json))) if let Ok(value) = serde_json::from_slice(json.as_bytes()) => {
                return Ok(value);
            }
            _ if db.is_in_transaction() => None,
            Some((id, _)) => Some(id),
            None => {
                let claim = sql!(
                    "{dialect::REPLACE} cache_entries (cache, key, expires_at) VALUES ({entry}, {NOW} + {self.lifetime}) RETURNING id"
                );
                db.jot(claim, PATIENCE).await.unwrap_or_default()
            }
        };
        let value = compute.await?;
        let json = error_envelope::json::to_string(&value).map_err(Error::internal)?;
        if let Some(id) = claim.filter(|_| json.len() <= LARGEST && !db.is_in_transaction()) {
            let _ = db
                .jot::<i64>(
                    sql!("UPDATE cache_entries SET value = {json} WHERE id = {id}"),
                    PATIENCE,
                )
                .await;
        }
        Ok(value)
    }

    /// Forgets `key`, everywhere, when `tx` commits.
    pub async fn evict(&self, tx: &Tx, key: &str) -> Result<()> {
        tx.run(sql!("DELETE FROM cache_entries WHERE (cache, key) = ({self.entry(key)})")).await
    }

    /// Forgets every key, when `tx` commits.
    pub async fn clear(&self, tx: &Tx) -> Result<()> {
        tx.run(sql!("DELETE FROM cache_entries WHERE cache = {self.name}")).await
    }
}
