//! From changes to webhooks. A record's component, which alone can write it as JSON, makes a job of each change.
//! The `jobs` component, which alone has the secret and may call out, sends those.

use std::marker::PhantomData;

use database::{Db, Job, LARGEST_JOB, Tx, WATCH};
use error_envelope::{parted, rfc3339};
use jobs::Runner;
use pipeline::{Result, Routes, Row, Stage, to_json};
use platform::{Once, per_instance};
use serde::{Deserialize, Serialize};
use settings::WEBHOOK_URL;
use settings::log::{Level, Line};
use sql::dialect::{GREATEST, row_as_json};
use sql::{Columns, NOW, Record, sql};
use values::Timestamp;

use crate::places;

/// With the table's name after it.
const KIND: &str = "sprig.announce.";
/// The most messages that are kept undelivered.
const MOST_KEPT: i64 = 100_000;

/// A message that is to be sent to `webhook_url`.
#[derive(Serialize, Deserialize)]
pub struct Webhook {
    /// The same in each attempt, and in no other message.
    pub id: String,
    /// The JSON, as it is signed.
    pub body: String,
}

impl Webhook {
    /// The kind of its job.
    pub const KIND: &str = "sprig.webhook";
}

/// Has each write of `routes` set off the job that announces the changes of `T`, and returns that.
pub fn attach<T: Record + Serialize + 'static>(routes: &mut Routes) -> Runner {
    let kind: &'static str = [KIND, T::TABLE.0].concat().leak();
    nudge_after_writes(routes, kind);
    Runner::named::<Announce<T>>(kind)
}

fn nudge_after_writes(routes: &mut Routes, kind: &'static str) {
    routes.attach(Stage::Routed, async move |context| {
        let is_on = per_instance!(Once<bool>).get_or_make(tell_the_triggers(&context.db)).await;
        if matches!(is_on, Ok(true)) && !matches!(context.method.as_str(), "GET" | "HEAD") {
            context.db.nudge(kind);
        }
        Ok(())
    });
}

/// Triggers cannot read a variable, so whether there is a webhook is kept in a row.
async fn tell_the_triggers(db: &Db) -> Result<bool> {
    let (db, is_on) = (db.beside(), platform::variable(WEBHOOK_URL.name).await?.is_some());
    if db.one::<bool>(sql!("SELECT is_on FROM sprig_webhooks")).await? != is_on {
        let tx = Tx::new(&db);
        tx.conclude(tx.run(sql!("UPDATE sprig_webhooks SET is_on = {is_on}")).await).await?;
    }
    Ok(is_on)
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
struct Announce<T>(PhantomData<T>);

impl<T: Record + Serialize + 'static> Job for Announce<T> {
    const KIND: &'static str = KIND;
    const AT_ONCE: usize = 1;

    async fn run(self, tx: &Tx) -> Result<()> {
        // While webhooks are on, a change has a copy of the record as it was before. So what a change led to is
        // the next one's copy, or else the row.
        let changes: Vec<LoggedChange> = tx
            .all(sql!(
                "SELECT id, row_id, kind, coalesce(scope, old_scope), at, CASE WHEN kind <> 'deleted' THEN coalesce(
                   (SELECT old_record FROM sprig_changes AS later WHERE table_name = change.table_name AND row_id = change.row_id
                    AND old_record IS NOT NULL AND later.id > change.id ORDER BY later.id LIMIT 1),
                   (SELECT CASE WHEN {T::BYTES} > {LARGEST_JOB} THEN '' ELSE {row_as_json(T::COLUMNS)} END
                    FROM {T::TABLE} WHERE id = change.row_id AND {T::ONLY})) END
                 FROM sprig_changes AS change WHERE is_unannounced AND table_name = {T::TABLE.0}
                 ORDER BY id LIMIT (SELECT {places::batch_of::<T>()})"
            ))
            .await?;
        let write = |columns: &str| to_json(&T::read(&mut Columns::from_json(columns)?)?);
        announce(tx, T::TABLE.0, T::NAME, &changes, write).await
    }
}

#[derive(Row)]
struct LoggedChange {
    id: i64,
    row_id: i64,
    kind: String,
    scope: Option<i64>,
    at: Timestamp,
    /// The columns that it led to, unless the record has gone without leaving them. Empty where they are too large.
    columns: Option<String>,
}

impl LoggedChange {
    /// The fields of its job, or `None` for a record of which only its deletion is left to tell. One that cannot be
    /// sent must not hold up the changes behind it, and so goes as its id.
    fn message(&self, id: &str, name: &str, write: Write) -> Option<String> {
        let with = |data: Vec<u8>, more: &str| {
            let (kind, time, data) =
                (&self.kind, rfc3339(self.at.0), String::from_utf8_lossy(&data));
            let body =
                format!(r#"{{"type":"{name}.{kind}","timestamp":"{time}","data":{data}{more}}}"#);
            error_envelope::json::to_string(&Webhook { id: id.into(), body })
                .ok()
                .filter(|job| job.len() <= LARGEST_JOB)
        };
        if self.kind == "deleted" {
            return with(places::only_the_id(self.row_id), "");
        }
        let whole = write(self.columns.as_ref()?).ok().and_then(|json| with(json, ""));
        whole.or_else(|| with(places::only_the_id(self.row_id), r#","truncated":true"#))
    }
}

/// From a record's columns to its JSON.
type Write = fn(&str) -> Result<Vec<u8>>;

async fn announce(
    tx: &Tx,
    table: &str,
    name: &str,
    changes: &[LoggedChange],
    write: Write,
) -> Result<()> {
    let Some(last) = changes.last() else { return Ok(()) };
    let name = parted(name, '_').to_ascii_lowercase();
    for change in changes {
        let id = format!("msg_{}", platform::random_hex::<16>()?);
        let Some(payload) = change.message(&id, &name, write) else { continue };
        let key = format!("{name}.{} {} {id}", change.kind, change.row_id);
        // Its turn is the one after its lane's last, and no earlier than the one that is being served.
        let lane = format!("{table} {}", change.scope.unwrap_or_default());
        tx.run(sql!(
            "INSERT INTO sprig_jobs (kind, key, payload, run_at, lane, turn) VALUES ({Webhook::KIND}, {key}, {payload}, {NOW}, {lane}, {GREATEST}(
               coalesce((SELECT max(turn) + 1 FROM sprig_jobs WHERE lane = {lane}), 0),
               coalesce((SELECT min(turn) FROM sprig_jobs WHERE kind = {Webhook::KIND} AND turn IS NOT NULL), 0)))"
        ))
        .await?;
    }
    make_room(tx, changes.len()).await?;
    tx.run(sql!(
        "UPDATE sprig_changes SET is_unannounced = FALSE, old_record = NULL WHERE table_name = {table} AND is_unannounced AND id <= {last.id}"
    ))
    .await?;
    tx.run(sql!(
        "INSERT INTO sprig_job_requests SELECT {KIND} || {table}, {WATCH}, NULL, NULL
         WHERE EXISTS (SELECT 1 FROM sprig_changes WHERE table_name = {table} AND is_unannounced)"
    ))
    .await
}

/// Keeps the queue within its bound, at the cost of the lane that has most. A message leaves its lane when it is delivered.
async fn make_room(tx: &Tx, added: usize) -> Result<()> {
    let fullest = tx.optional::<String>(sql!(
        "SELECT (SELECT lane FROM sprig_jobs WHERE lane IS NOT NULL GROUP BY lane ORDER BY count(*) DESC LIMIT 1)
         FROM row_counts WHERE (name, scope, value) = ('sprig_jobs.kind', '', {Webhook::KIND}) AND CASE WHEN total > {MOST_KEPT}
           THEN (SELECT count(*) FROM sprig_jobs WHERE lane IS NOT NULL) > {MOST_KEPT} END"
    ));
    let Some(lane) = fullest.await? else { return Ok(()) };
    let dropped = tx.all::<i64>(sql!(
        "DELETE FROM sprig_jobs WHERE id IN (
           SELECT id FROM sprig_jobs WHERE lane = {lane} AND lease IS NULL ORDER BY turn, id LIMIT {added}) RETURNING 1"
    ));
    let count = dropped.await?.len();
    let line = Line::new(Level::Error)
        .await
        .with("message", "too many webhooks are undelivered, and the oldest were dropped");
    line.with("lane", lane.as_str()).with("count", &count).write();
    Ok(())
}
