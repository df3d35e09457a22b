//! The scheduler's route. It asks each component that has jobs due to run them.

use std::collections::BTreeSet;
use std::time::Duration;

use futures_util::future::join_all;
use sha2::{Digest, Sha256};
use sprig::auth::unauthorized;
use sprig::jobs::{SCHEDULED, WATCH};
use sprig::platform::time::now;
use sprig::prelude::*;
use sprig::settings::JOBS_TOKEN;
use sprig::settings::jobs_plan::{JOBS_PLAN, Planned};
use sprig::{Resolve, neighbours};

use crate::webhook;

/// Jobs enqueue others, so a tick that waits looks again: so often, and within so many milliseconds.
const ROUNDS: usize = 4;
const BUDGET: i64 = 5000;
/// Longer than a component waits for its jobs.
const PATIENCE: Duration = Duration::from_secs(14);

/// A caller with the `jobs_token`, which is good for nothing else.
pub struct Scheduler;

impl Resolve for Scheduler {
    async fn resolve(context: &Context) -> Result<Self> {
        let sent = context.headers.get("authorization").and_then(|header| header.split_once(' '));
        let sent = sent
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map(|(_, token)| token.trim());
        // By their digests, so that the time which this takes says nothing of the token.
        match (JOBS_TOKEN.get().await?, sent) {
            (Some(token), Some(sent)) if Sha256::digest(&token) == Sha256::digest(sent) => Ok(Self),
            _ => Err(unauthorized("Send the value of the variable 'jobs_token' as a Bearer token")),
        }
    }
}

#[derive(Input)]
pub struct Options {
    /// With `false`, it answers as soon as the jobs have been started. Else it waits for them, for about 10 seconds.
    wait: Option<bool>,
    /// Says that the server has started, perhaps with other settings, which the jobs that depend on those then look at.
    starting: Option<bool>,
}

#[derive(Serialize, Schema)]
#[schema(name = "JobsTick")]
pub struct Tick {
    /// The kinds of job that were due.
    due: Vec<String>,
}

pub async fn tick(
    _: Public,
    _: Scheduler,
    db: Db,
    tx: Tx,
    Query(options): Query<Options>,
) -> Result<Json<Tick>> {
    let (plan, waits, end) =
        (JOBS_PLAN.get().await?.unwrap_or_default(), options.wait != Some(false), now() + BUDGET);
    follow(&plan, &tx).await?;
    webhook::hasten(&tx).await?;
    if options.starting == Some(true) {
        hasten_watchers(&plan, &db).await?;
    }
    db.jot::<i64>(sql!("UPDATE sprig_ticks SET at = {NOW}"), None).await?;

    let (mut kinds, mut failures) = (BTreeSet::new(), Vec::new());
    for _ in 0..if waits { ROUNDS } else { 1 } {
        let due = due_in(&plan, &db).await?;
        kinds.extend(due.iter().map(|entry| entry.kind.clone()));
        let components: BTreeSet<_> = due.iter().map(|entry| entry.component.as_str()).collect();
        failures.extend(
            join_all(components.iter().map(|name| ask(&db, name, waits)))
                .await
                .into_iter()
                .filter_map(Result::err),
        );
        if components.is_empty() || !failures.is_empty() || now() >= end {
            break;
        }
    }
    if !failures.is_empty() {
        return Err(Error::new(Code::Upstream, failures.join(". ")));
    }
    Ok(Json(Tick { due: kinds.into_iter().collect() }))
}

/// Makes the recurring jobs in the database those of `plan`. It writes only where they differ.
async fn follow(plan: &[Planned], tx: &Tx) -> Result<()> {
    let db = tx.outside_transaction();
    let stored: Vec<(String, i64, i64)> =
        db.all(sql!("SELECT kind, period, phase FROM sprig_jobs WHERE period NOT NULL")).await?;
    let wanted = || plan.iter().filter_map(|entry| Some((&entry.kind, entry.every?)));
    for (kind, [period, phase]) in wanted() {
        if !stored.contains(&(kind.clone(), period, phase)) {
            tx.schedule(kind, Every { period, phase }).await?;
        }
    }
    for (kind, ..) in stored.iter().filter(|(kind, ..)| wanted().all(|(wanted, _)| wanted != kind))
    {
        tx.run(sql!(
            "DELETE FROM sprig_jobs WHERE kind = {kind} AND key = {SCHEDULED} AND run_at NOT NULL"
        ))
        .await?;
    }
    tx.commit().await
}

async fn hasten_watchers(plan: &[Planned], db: &Db) -> Result<()> {
    let kinds: Vec<_> = plan.iter().map(|entry| &entry.kind).collect();
    let hasten = sql!(
        "UPDATE sprig_jobs SET run_at = {NOW}
         WHERE kind IN ({kinds}) AND key = {WATCH} AND run_at > {NOW} + 5000 AND lease IS NULL"
    );
    db.jot::<i64>(hasten, None).await.map(drop)
}

async fn due_in<'a>(plan: &'a [Planned], db: &Db) -> Result<Vec<&'a Planned>> {
    let kinds = sprig::json!(plan.iter().map(|entry| &entry.kind).collect::<Vec<_>>()).to_string();
    let due = db.all::<String>(sql!(
        "SELECT value FROM json_each({kinds}) AS kinds
         WHERE EXISTS (SELECT 1 FROM sprig_jobs WHERE kind = kinds.value AND run_at <= {NOW})"
    ));
    let due = due.await?;
    Ok(plan.iter().filter(|entry| due.contains(&entry.kind)).collect())
}

async fn ask(db: &Db, component: &str, waits: bool) -> Result<(), String> {
    match neighbours::JOBS.ask(db, component, if waits { "?wait" } else { "" }, PATIENCE).await {
        Ok(reply) if reply.status < 300 => Ok(()),
        Ok(reply) => Err(format!("The component '{component}' answered {}", reply.status)),
        Err(why) => Err(format!("The component '{component}' could not be called: {why}")),
    }
}
