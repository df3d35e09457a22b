//! From changes to webhooks. A record's component, which alone can write it as JSON, makes a job of each change.
//! The `jobs` component, which alone has the secret and may call out, sends those.

use std::marker::PhantomData;

use error_envelope::{parted, rfc3339};
use futures_util::future::LocalBoxFuture;
use platform::{Once, per_instance};
use serde::{Deserialize, Serialize};
use settings::WEBHOOK_URL;
use store::jobs::{Runner, WATCH};
use store::{Db, Job, Record, Tx, sql};

use super::log;
use crate::{Api, Context, Error, Result};

/// With the table's name after it.
const KIND: &str = "sprig.announce.";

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

/// What a component with live changes does before each request.
pub(crate) struct Live {
    pub kinds: Vec<&'static str>,
    pub before: for<'a> fn(&'a [&'static str], &'a Context) -> LocalBoxFuture<'a, ()>,
}

pub(super) fn add<T: Record + Serialize + 'static>(mut api: Api) -> Api {
    let kind: &'static str = kind_of::<T>().leak();
    api.live.get_or_insert(Live { kinds: Vec::new(), before }).kinds.push(kind);
    api.runs(Runner::named::<Announce<T>>(kind), None)
}

fn kind_of<T: Record>() -> String {
    [KIND, T::TABLE.0].concat()
}

fn before<'a>(kinds: &'a [&'static str], context: &'a Context) -> LocalBoxFuture<'a, ()> {
    Box::pin(async move {
        let is_on = per_instance!(Once<bool>).get_or_make(tell_the_triggers(&context.db)).await;
        if matches!(is_on, Ok(true)) && !matches!(context.method.as_str(), "GET" | "HEAD") {
            kinds.iter().for_each(|kind| context.db.nudge(kind));
        }
    })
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
        let changes = log::read::<T>(tx, None, sql!("is_unannounced")).await?;
        let Some(last) = changes.last() else { return Ok(()) };
        let name = parted(T::NAME, '_').to_ascii_lowercase();
        for change in &changes {
            let Some(data) = change.data::<T>(true)? else { continue };
            let (kind, time, data) =
                (&change.kind, rfc3339(change.at.0), String::from_utf8_lossy(&data));
            let webhook = Webhook {
                id: format!("msg_{}", platform::random_hex::<16>()?),
                body: format!(r#"{{"type":"{name}.{kind}","timestamp":"{time}","data":{data}}}"#),
            };
            let key = format!("{name}.{kind} {} {}", change.row_id, webhook.id);
            tx.enqueue_as(Webhook::KIND, serde_json::to_string(&webhook).map_err(Error::internal))
                .keyed(key)
                .await?;
        }
        tx.run(sql!(
            "UPDATE sprig_changes SET is_unannounced = FALSE WHERE table_name = {T::TABLE.0} AND is_unannounced AND id <= {last.id}"
        ))
        .await?;
        tx.run(sql!(
            "INSERT INTO sprig_job_requests SELECT {kind_of::<T>()}, {WATCH}, NULL, NULL
             WHERE EXISTS (SELECT 1 FROM sprig_changes WHERE table_name = {T::TABLE.0} AND is_unannounced)"
        ))
        .await
    }
}
