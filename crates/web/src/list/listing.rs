//! A whole list, streamed.

use serde::Serialize;
use store::{Db, Record, Sql};

use super::Selection;
use super::order::Order;
use super::page::{also_as_csv, media_of};
use super::records::{Begun, Plan};
use crate::{Context, Description, Json, Reply, Response, Result, Schema};

/// 200 and a JSON array of every record that meets a condition, by id.
///
/// It is streamed, so a record that is written meanwhile may or may not appear, but none appears twice.
pub struct Listing<T>(Begun<T>);

impl<T: Record + Serialize> Listing<T> {
    /// As [`Selection::all`], without regard to the query.
    pub async fn of(db: &Db, condition: Sql) -> Result<Self> {
        Selection::everything().all(db, condition).await
    }
}

impl<T: Record + Serialize> Selection<T> {
    /// Those that also meet `condition`. It reads the first chunk, so that a failure can still be answered
    /// with the envelope.
    pub async fn all(self, db: &Db, condition: Sql) -> Result<Listing<T>> {
        let (condition, _) = self.0.resolve(db, condition).await?;
        Begun::new(
            db,
            Plan { selected: self.0, order: Order::by_id(), condition, after: None, page: None },
        )
        .await
        .map(Listing)
    }
}

impl<T: Record + Serialize + Schema + 'static> Reply for Listing<T> {
    const MEDIA: &'static [&'static str] = media_of::<T>();
    const RECORD: &'static str = T::NAME;

    fn reply(self, context: &Context) -> Result<Response> {
        self.0.reply(context)
    }

    fn describe(description: &mut Description) {
        Json::<Vec<T>>::describe(description);
        also_as_csv::<T>(description);
    }
}
