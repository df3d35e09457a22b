//! One subscriber's server-sent events.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::rc::Rc;

use database::Db;
use futures_util::{StreamExt, stream};
use handlers::Query;
use pipeline::{
    Body, Caller, Code, Context, Description, Error, Extract, Input, Reply, Response, Result,
    Share, json,
};
use platform::per_instance;
use platform::time::now;
use serde::Serialize;
use settings::log::{Level, Line};
use sql::Record;

use crate::hub::{self, Interest, POLL, WINDOW};
use crate::places;
use crate::telling::{Sight, bookmark, event, tell};

const MEDIA_TYPE: &str = "text/event-stream";
/// In milliseconds. A heartbeat keeps proxies from closing a stream, and shows when its client has gone. A stream
/// ends before any host would cut it off, and its client then resumes.
const HEARTBEAT: i64 = 15_000;
const LIFETIME: i64 = 540_000;
/// For one instance: its streams, and the bytes that they have read and not sent, beyond a piece each.
const STREAMS: usize = 2048;
const UNSENT: usize = 48 << 20;
const PIECE: usize = 16 << 10;
/// The place of a client whose id is not of this log.
const LOST: i64 = -1;

/// A request for the changes of `T`, from now or from `Last-Event-ID`.
pub struct Subscription<T> {
    caller: Option<Caller>,
    scope: Option<i64>,
    after: Option<i64>,
    follows: bool,
    record: PhantomData<T>,
}

#[derive(Input)]
struct StreamQuery {
    /// As the header `Last-Event-ID`, which comes first.
    #[check(min(0))]
    last_event_id: Option<i64>,
    /// With `false`, the answer ends once it has caught up.
    follow: Option<bool>,
}

impl<T> Extract for Subscription<T> {
    fn extract(context: &Context) -> Result<Self> {
        let Query(StreamQuery { last_event_id, follow }) = Query::extract(context)?;
        let unknown = || Error::parameter("Last-Event-ID", "must be the id of an event");
        let sent = context.headers.get("last-event-id").filter(|id| !id.is_empty());
        let sent = sent
            .map(|id| id.trim().parse().ok().filter(|id| *id >= 0).ok_or_else(unknown))
            .transpose()?;
        Ok(Self {
            caller: context.caller,
            scope: None,
            after: sent.or(last_event_id),
            follows: follow != Some(false) && context.method != "HEAD",
            record: PhantomData,
        })
    }

    fn describe(description: &mut Description) {
        description.parameters::<StreamQuery>("query");
        let text = json!({ "type": "string" });
        description.parameter(
            "header",
            "Last-Event-ID",
            "Resumes after this event.",
            text.clone(),
            false,
        );
        description.parameter(
            "query",
            "ticket",
            "From `POST /api/auth/ticket`, in place of `Authorization`.",
            text,
            false,
        );
    }
}

impl<T: Record + Serialize> Subscription<T> {
    /// Narrows it to the rows whose `scope` column is `id`, if there is one.
    pub fn within(self, id: impl Into<Option<i64>>) -> Self {
        Self { scope: id.into(), ..self }
    }

    /// Narrows it to the caller's own, unless they are an administrator.
    pub fn owned_by(self, caller: &Caller) -> Self {
        self.within((!caller.is_admin()).then_some(caller.id))
    }

    /// Begins the stream. It ends once something that was [presumed](Db::presume) of the caller is no longer so.
    pub async fn stream(self, db: &Db) -> Result<Events<T>> {
        let (is_known, head) = places::reach(db, self.after.unwrap_or(0)).await?;
        let interest = Interest {
            table: T::TABLE.0,
            scope: self.scope,
            user: self.caller.map(|caller| caller.id),
            seen: self
                .after
                .map_or(head, |id| if is_known { places::place_of(id) } else { LOST })
                .into(),
            goal: head.into(),
            until: 0.into(),
        };
        let expiry = self.caller.and_then(|caller| caller.expires_at).unwrap_or(i64::MAX);
        let deadline = settings::deadline(db.started()).await?;
        let mut events = Events {
            _place: Share::take(per_instance!(Cell<usize>), STREAMS, 1).ok_or_else(busy)?,
            db: db.clone(),
            interest: interest.into(),
            sight: Sight {
                scope: self.scope,
                is_admins: self.caller.is_some_and(|caller| caller.is_admin()),
            },
            end: expiry.min(now() + LIFETIME).min(deadline),
            follows: self.follows,
            unsent: None,
            record: PhantomData,
        };
        // Its access may have ended before `head`, where no one would look.
        events.catch_up(false).await.map(|()| events)
    }
}

fn busy() -> Error {
    Error::overload(Code::Unavailable, "The server is busy with other subscribers")
}

/// Events as they are sent.
struct Burst {
    text: Vec<u8>,
    /// How far the log has been read for them.
    last: i64,
    read_at: i64,
    _room: Share,
}

/// A table, who looks at it, and the part of the log.
type Wish = (&'static str, Sight, i64, i64);

/// 200 and a stream of the changes of `T`.
pub struct Events<T> {
    db: Db,
    interest: Rc<Interest>,
    sight: Sight,
    end: i64,
    follows: bool,
    /// What is being sent, and how much of it has been.
    unsent: Option<(Rc<Burst>, usize)>,
    _place: Share,
    record: PhantomData<T>,
}

impl<T: Record + Serialize> Events<T> {
    /// Reads on towards the goal. Subscribers who are woken together mostly want the same, and share it while
    /// it is fresh: a record can also change, or be hidden, without the log's end moving.
    async fn catch_up(&mut self, may_share: bool) -> Result<()> {
        let Interest { table, seen, goal, .. } = &*self.interest;
        let wish = (*table, self.sight, seen.get(), goal.get());
        let is_fresh = |batch: &Burst| may_share && now() < batch.read_at + POLL.as_millis() as i64;
        let latest = per_instance!(RefCell<Option<(Wish, Rc<Burst>)>>);
        let known =
            latest.borrow().clone().filter(|(known, batch)| *known == wish && is_fresh(batch));
        let batch = match known {
            Some((_, batch)) => batch,
            None => Rc::new(self.read(seen.get(), goal.get()).await?),
        };
        latest.replace(Some((wish, batch.clone())));
        // After the read, so that nothing which was written after the caller's access ended is sent.
        self.db.confirm().await?;
        seen.set(batch.last);
        goal.set(goal.get().max(batch.last));
        self.unsent = Some((batch, 0));
        Ok(())
    }

    async fn read(&self, from: i64, goal: i64) -> Result<Burst> {
        let (db, read_at, to) = (&self.db, now(), goal.min(from.saturating_add(WINDOW)));
        let (mut text, mut last) = tell::<T>(db, self.sight, from, to).await?;
        // After the read, as the log's start may move up meanwhile.
        if let (false, head) = places::reach(db, from).await? {
            (text, last) = (event(places::id_at(db, head).await?, "reload", b"{}"), head);
        } else if text.is_empty() {
            text = bookmark(places::id_at(db, last).await?);
        }
        let room =
            Share::take(per_instance!(Cell<usize>), UNSENT, text.len().saturating_sub(PIECE));
        Ok(Burst { text, last, read_at, _room: room.ok_or_else(busy)? })
    }

    /// The next bytes, or `None` at the end.
    async fn next(&mut self) -> Result<Option<Vec<u8>>> {
        if self.unsent.is_none() {
            let interest = self.interest.clone();
            let has_news = || interest.goal.get() > interest.seen.get();
            if self.follows {
                interest.until.set(self.end.min(now() + HEARTBEAT));
                hub::wait(&self.db, &interest).await?;
            }
            match has_news() {
                _ if now() >= self.end => return Ok(None),
                true => self.catch_up(self.follows).await?,
                false if self.follows => {
                    return Ok(Some(bookmark(places::id_at(&self.db, interest.seen.get()).await?)));
                }
                false => return Ok(None),
            }
        }
        Ok(self.unsent.take().map(|(batch, sent)| {
            let end = batch.text.len().min(sent + PIECE);
            self.unsent = (end < batch.text.len()).then(|| (batch.clone(), end));
            batch.text[sent..end].to_vec()
        }))
    }
}

impl<T: Record + Serialize + 'static> Reply for Events<T> {
    const MEDIA: &'static [&'static str] = &[MEDIA_TYPE];

    fn reply(self, context: &Context) -> Result<Response> {
        // A failure ends it as its lifetime would: the client comes back, and is told why in the envelope.
        let pieces = stream::unfold((self, context.id.clone()), |(mut events, id)| async move {
            match events.next().await {
                Ok(piece) => Some((Ok(piece?), (events, id))),
                Err(error) => {
                    let line =
                        Line::new(if error.status() < 500 { Level::Info } else { Level::Error })
                            .await;
                    line.with("requestId", id.as_str())
                        .with("cause", error.to_string().as_str())
                        .write();
                    None
                }
            }
        });
        let response = Response {
            body: Body::Stream(pieces.boxed_local()),
            ..Response::new(200, MEDIA_TYPE, Vec::new())
        };
        Ok(response
            .with_header("cache-control", "no-store, no-transform")
            .with_header("x-accel-buffering", "no"))
    }

    fn describe(description: &mut Description) {
        let about = format!(
            "The events `created` and `updated`, with the {} as it is now, as JSON; `deleted`, with its `id`; and `reload`, where some can no longer be told.",
            T::NAME
        );
        description.answer(200, MEDIA_TYPE, json!({ "type": "string", "description": about }));
        description.tables.push(crate::table::logged::<T>());
    }
}
