//! A whole list, streamed.

use std::marker::PhantomData;

use serde::Serialize;
use store::{Bytes, Db, Record, Sql, sql};

use crate::{
    CHUNK_BYTES, Chunks, Context, Description, Json, Reply, Response, Result, Schema, Streamed,
};

/// 200 and a JSON array of every record that meets a condition, by id.
///
/// It is [`Streamed`], so a record that is written meanwhile may or may not appear, but none appears twice.
pub struct Listing<T>(Streamed<ById<T>>);

struct ById<T> {
    condition: Sql,
    last: i64,
    record: PhantomData<T>,
}

impl<T: Record + Serialize> Chunks for ById<T> {
    type Item = T;

    async fn next(&mut self, db: &Db) -> Result<(Vec<T>, bool)> {
        let limit = match T::BYTES {
            Bytes::AtMost(bytes) => (CHUNK_BYTES / bytes.max(1)).clamp(1, 500),
            Bytes::Of(_) => 4,
        };
        let chunk = sql!(
            "SELECT {T::COLUMNS} FROM {T::TABLE} WHERE id > {self.last} AND {T::ONLY} AND ({self.condition})
             ORDER BY id LIMIT (SELECT {limit})"
        );
        let records: Vec<T> = db.all(chunk).await?;
        self.last = records.last().map_or(self.last, T::id);
        let is_full = records.len() as i64 == limit;
        Ok((records, is_full))
    }
}

impl<T: Record + Serialize> Listing<T> {
    /// Reads the first chunk, so that a failure can still be answered with the envelope.
    pub async fn of(db: &Db, condition: Sql) -> Result<Self> {
        Streamed::start(db, ById { condition, last: 0, record: PhantomData }).await.map(Self)
    }
}

impl<T: Record + Serialize + Schema + 'static> Reply for Listing<T> {
    fn reply(self, context: &Context) -> Result<Response> {
        self.0.reply(context)
    }

    fn describe(description: &mut Description) {
        Json::<Vec<T>>::describe(description);
    }
}
