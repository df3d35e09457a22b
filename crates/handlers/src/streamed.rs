//! A JSON array that is read a chunk at a time, as the client takes it.

use database::Db;
use futures_util::{StreamExt, stream};
use pipeline::{Body, Code, Context, Description, Error, Reply, Response, Result, Schema};
use serde::Serialize;
use settings::log::{Level, Line};
use sql::Json;
use validation::media::JSON;

/// About how many bytes a chunk should have.
pub const CHUNK_BYTES: i64 = 512 << 10;

/// The last bytes of an answer that breaks off. Over HTTP/1.0 a closed connection is also how a whole answer
/// ends, so the body has to say it: a quote that is never closed is neither JSON nor CSV.
fn cut_short() -> Vec<u8> {
    let mut words = b"\r\n\"ERROR: this answer was cut short".to_vec();
    // A host drops what it has buffered when it breaks the connection, which on Spin is up to 408 kB.
    words.resize(448 << 10, b' ');
    words
}

/// Where the items of a [`Streamed`] answer come from.
pub trait Chunks {
    /// What the array holds.
    type Item: Serialize;

    /// The JSON before the first item.
    const OPENING: &'static str = "[";

    /// What comes before the first item.
    fn opening(&self) -> Vec<u8> {
        Self::OPENING.into()
    }

    /// Appends items to the answer. `follows` is whether any came before them.
    fn write(
        &self,
        _db: &Db,
        items: &[Self::Item],
        follows: bool,
        out: &mut Vec<u8>,
    ) -> impl Future<Output = Result<()>> {
        std::future::ready(write_items(items, follows, out))
    }

    /// The next items, and whether there may be more.
    fn next(&mut self, db: &Db) -> impl Future<Output = Result<(Vec<Self::Item>, bool)>>;

    /// The JSON after the last of so many items.
    fn closing(&self, _count: i64) -> Result<Vec<u8>> {
        Ok(b"]".into())
    }
}

/// Appends `items` as JSON, with commas between. `follows` is whether any came before them.
pub fn write_items<T: Serialize>(items: &[T], follows: bool, out: &mut Vec<u8>) -> Result<()> {
    items.iter().enumerate().try_for_each(|(n, item)| {
        out.extend((follows || n > 0).then_some(b','));
        error_envelope::json::append(out, item).map_err(Error::internal)
    })
}

/// 200 and a JSON array of any length. Memory stays flat and no transaction stays open. If the caller's
/// access ends meanwhile, so does the connection.
pub struct Streamed<C> {
    db: Db,
    chunks: C,
    /// What has been read and not sent.
    json: Vec<u8>,
    count: i64,
    has_more: bool,
}

impl<C: Chunks> Streamed<C> {
    /// Reads the first chunk, so that a failure can still be answered with the envelope.
    pub async fn start(db: &Db, chunks: C) -> Result<Self> {
        let mut streamed =
            Self { db: db.clone(), json: chunks.opening(), chunks, count: 0, has_more: true };
        streamed.read().await.map(|()| streamed)
    }

    async fn read(&mut self) -> Result<()> {
        let (items, has_more) = self.chunks.next(&self.db).await?;
        self.chunks.write(&self.db, &items, self.count > 0, &mut self.json).await?;
        self.count += items.len() as i64;
        if !has_more {
            self.json.extend(self.chunks.closing(self.count)?);
        }
        self.has_more = has_more;
        Ok(())
    }

    async fn next(&mut self) -> Result<Vec<u8>> {
        if platform::time::now() > settings::deadline(self.db.started()).await? {
            return Err(Error::new(
                Code::Unavailable,
                "The answer takes longer than request_seconds allows",
            ));
        }
        self.db.confirm().await?;
        self.read().await.map(|()| std::mem::take(&mut self.json))
    }
}

impl<C: Chunks<Item: Schema> + 'static> Reply for Streamed<C> {
    fn reply(mut self, context: &Context) -> Result<Response> {
        if !self.has_more {
            return Ok(Response::new(200, JSON, self.json));
        }
        let first = stream::iter([Ok(std::mem::take(&mut self.json))]);
        let rest = stream::unfold((self, context.id.clone()), |(mut streamed, id)| async move {
            std::mem::take(&mut streamed.has_more).then_some(())?;
            let chunk = streamed.next().await;
            if let Err(error) = &chunk {
                let line =
                    Line::new(if error.status() < 500 { Level::Warn } else { Level::Error }).await;
                line.with("requestId", id.as_str())
                    .with("cause", error.to_string().as_str())
                    .write();
            }
            let warning = chunk.is_err().then(|| Ok(cut_short()));
            Some((stream::iter(warning.into_iter().chain([chunk])), (streamed, id)))
        });
        Ok(Response {
            body: Body::Stream(first.chain(rest.flatten()).boxed_local()),
            ..Response::new(200, JSON, Vec::new())
        })
    }

    fn describe(description: &mut Description) {
        Json::<Vec<C::Item>>::describe(description);
    }
}
