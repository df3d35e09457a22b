//! A page that may be too large to hold.

use serde::Serialize;
use store::{Bytes, Db, Record, Slice, Sql, sql};

use super::{Page, Paging};
use crate::reply::to_json;
use crate::{
    CHUNK_BYTES, Chunks, Context, Description, Json, Reply, Response, Result, Schema, Streamed,
};

/// How many records are weighed for a chunk after the first.
const WEIGHED: usize = 200;

/// 200 and one page, as [`Page`], of which only a chunk is in memory at a time.
///
/// Which records it has, their order and the total are of one moment. Each is read when its turn comes,
/// and left out if it has gone by then.
pub struct StreamedPage<T>(Streamed<Records<T>>);

struct Records<T> {
    paging: Paging<T>,
    condition: Sql,
    count: Sql,
    total: i64,
    /// The ids that are still to be sent, once the page has been chosen.
    rest: Option<Vec<i64>>,
}

impl<T: Record + Serialize> Paging<T> {
    /// This page of the records that meet `condition`, read in chunks by the `bytes` of their `#[record]`.
    pub async fn stream(self, db: &Db, condition: Sql) -> Result<StreamedPage<T>> {
        let count = Self::count(&condition);
        self.stream_counted(db, condition, count).await
    }

    /// As [`Paging::stream`], where `count` is a quicker query for the total than counting rows.
    pub async fn stream_counted(
        self,
        db: &Db,
        condition: Sql,
        count: Sql,
    ) -> Result<StreamedPage<T>> {
        Streamed::start(db, Records { paging: self, condition, count, total: 0, rest: None })
            .await
            .map(StreamedPage)
    }
}

fn among(ids: &[i64]) -> Result<Sql> {
    Ok(sql!("id IN (SELECT value FROM json_each(CAST({to_json(&ids)?} AS TEXT)))"))
}

fn id_and_bytes<T: Record>() -> Sql {
    match T::BYTES {
        Bytes::AtMost(bytes) => sql!("id, {bytes}"),
        Bytes::Of(expression) => sql!("id, {expression}"),
    }
}

impl<T: Record + Serialize> Chunks for Records<T> {
    type Item = T;

    const OPENING: &'static str = r#"{"content":["#;

    async fn next(&mut self, db: &Db) -> Result<(Vec<T>, bool)> {
        let (condition, count, window) =
            (self.condition.clone(), self.count.clone(), self.paging.window());
        let (mut ids, weights): (Vec<i64>, Vec<(i64, i64)>) = match (self.rest.take(), T::BYTES) {
            (None, Bytes::AtMost(bytes)) if window.limit * bytes <= CHUNK_BYTES => {
                let Slice { rows, total } = db.slice(condition, count, window).await?;
                self.total = total;
                return Ok((rows, false));
            }
            (None, _) => {
                let Slice { rows, total } = db
                    .slice_of::<T, (i64, i64)>(id_and_bytes::<T>(), condition, count, window)
                    .await?;
                self.total = total;
                (rows.iter().map(|(id, _)| *id).collect(), rows)
            }
            // They may have grown while the client was reading.
            (Some(ids), _) => {
                let next = among(&ids[..ids.len().min(WEIGHED)])?;
                (
                    ids,
                    db.all(sql!("SELECT {id_and_bytes::<T>()} FROM {T::TABLE} WHERE {next}"))
                        .await?,
                )
            }
        };
        let mut bytes = 0;
        let has_room = |wanted: &&i64| {
            let had_room = bytes < CHUNK_BYTES;
            bytes += weights.iter().find(|(id, _)| id == *wanted).map_or(0, |(_, bytes)| *bytes);
            had_room
        };
        let rest = ids.split_off(ids.iter().take(WEIGHED).take_while(has_room).count());
        let chunk = sql!(
            "SELECT {T::COLUMNS} FROM {T::TABLE} WHERE {among(&ids)?} AND {T::ONLY} AND ({self.condition})"
        );
        let mut found: Vec<T> = db.all(chunk).await?;
        let in_order = ids.iter().filter_map(|id| {
            Some(found.swap_remove(found.iter().position(|record| record.id() == *id)?))
        });
        Ok((in_order.collect(), !self.rest.insert(rest).is_empty()))
    }

    fn closing(&self, count: i64) -> Result<Vec<u8>> {
        let without_content =
            Page::<()>::new(Vec::new(), count, self.total, self.paging.number, self.paging.size);
        Ok(to_json(&without_content)?.split_off(Self::OPENING.len()))
    }
}

impl<T: Record + Serialize + Schema + 'static> Reply for StreamedPage<T> {
    fn reply(self, context: &Context) -> Result<Response> {
        self.0.reply(context)
    }

    fn describe(description: &mut Description) {
        Json::<Page<T>>::describe(description);
    }
}
