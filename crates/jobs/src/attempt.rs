//! One attempt at one job: claim it, hold its lease while it runs, and record how it went.

use std::pin::pin;
use std::time::Duration;

use database::{Db, Tx};
use error_envelope::{Code, Error, Result};
use platform::time::{now, timeout};
use settings::log::{Level, Line};
use sql::dialect::{UNINDEXED, through};
use sql::{Fragment, NOW, Sql, TOUCH, sql};
use values::Every;

use crate::Runner;

/// How long a job stays with a worker that has fallen silent, in milliseconds, and how often a live one says that it is not.
const LEASE: i64 = 15_000;
const HEARTBEAT: Duration = Duration::from_secs(3);
const TIME_LIMIT: i64 = 300_000;
/// The longest wait that a failure can ask for, in seconds.
const LONGEST_PAUSE: i64 = 86_400;

const LEASED: Fragment = Fragment("sprig_jobs_leased");

type PeriodAndPhase = (Option<i64>, Option<i64>);

pub(super) struct Attempt<'a> {
    runner: &'a Runner,
    db: Db,
    id: i64,
    /// Counting this one.
    number: usize,
    payload: String,
    schedule: Option<Every>,
    /// The condition for the job's row, as long as this attempt has it.
    held: Sql,
}

fn lost() -> Error {
    Error::new(Code::Conflict, "The job's lease has passed to another worker")
}

impl<'a> Attempt<'a> {
    /// A power cut may undo a claim, which is as if its lease had ended, so it does not wait for the disk.
    pub async fn claim(runner: &'a Runner, db: Db) -> Result<Option<Self>> {
        let Runner { kind, at_once, .. } = runner;
        let next = sql!(
            "SELECT id FROM (SELECT coalesce(
               (SELECT id FROM sprig_jobs WHERE kind = {kind} AND turn IS NOT NULL AND {UNINDEXED}run_at <= {NOW} ORDER BY turn, id LIMIT 1),
               (SELECT id FROM sprig_jobs WHERE kind = {kind} AND run_at <= {NOW} ORDER BY run_at, id LIMIT 1)) AS id)
             WHERE id IS NOT NULL AND {at_once} > (
               SELECT count(*) FROM sprig_jobs {through(LEASED)} WHERE kind = {kind} AND lease IS NOT NULL AND run_at > {NOW})"
        );
        if db.optional::<i64>(next.clone()).await?.is_none() {
            return Ok(None);
        }
        let lease = platform::random_hex::<8>()?;
        let claim = sql!(
            "UPDATE sprig_jobs SET status = 'RUNNING', lease = {lease}, attempts = attempts + 1, run_at = {NOW} + {LEASE}, again_at = NULL, turn = NULL, {TOUCH}
             WHERE id = ({next}) AND {db.schema_is_known()} RETURNING id, attempts, payload, period, phase"
        );
        let claimed: Option<(i64, usize, String, PeriodAndPhase)> = db.jot(claim, None).await?;
        Ok(claimed.map(|(id, number, payload, (period, phase))| Self {
            held: sql!("id = {id} AND lease = {lease}"),
            schedule: period.zip(phase).map(|(period, phase)| Every { period, phase }),
            runner,
            db,
            id,
            number,
            payload,
        }))
    }

    /// Returns whether the job succeeded. It is stopped at `deadline`, before the host would stop it.
    pub async fn make(self, deadline: i64) -> Result<bool> {
        self.db.presume(sql!("EXISTS (SELECT 1 FROM sprig_jobs WHERE {self.held})"), lost);
        let (tx, began) = (Tx::new(&self.db), now());
        let outcome = tx
            .conclude(
                async {
                    self.run(&tx, deadline).await?;
                    self.succeed(&tx).await
                }
                .await,
            )
            .await;
        for failure in tx.run_due_tasks().await {
            self.line(Level::Warn).await.with("cause", failure.to_string().as_str()).write();
        }
        let Err(failure) = outcome else {
            self.line(Level::Info)
                .await
                .with("status", "DONE")
                .with("millis", &(now() - began))
                .write();
            return Ok(true);
        };
        let (tx, wait) =
            (Tx::new(&self.db.beside()), wait_after(&failure, self.number, self.runner.retries));
        let (level, status) =
            if wait.is_some() { (Level::Warn, "PENDING") } else { (Level::Error, "DEAD") };
        self.line(level)
            .await
            .with("status", status)
            .with("cause", failure.to_string().as_str())
            .write();
        tx.conclude(self.fail(&tx, &failure, wait).await).await.map(|()| false)
    }

    async fn line(&self, level: Level) -> Line {
        Line::new(level)
            .await
            .with("job", self.runner.kind)
            .with("jobId", &self.id)
            .with("attempt", &self.number)
    }

    async fn run(&self, tx: &Tx, deadline: i64) -> Result<()> {
        if self.number > self.runner.retries.len() + 1 {
            return Err(Error::new(
                Code::Internal,
                "The worker stopped during the job's last attempt",
            ));
        }
        let (mut work, end) = (pin!((self.runner.work)(tx, &self.payload)), now() + TIME_LIMIT);
        loop {
            let left = Duration::from_millis((deadline - now()).max(0) as u64);
            match timeout(HEARTBEAT.min(left), &mut work).await {
                Some(outcome) => return outcome,
                None if now() >= deadline => {
                    return Err(Error::new(
                        Code::Internal,
                        "The job took longer than request_seconds allows",
                    ));
                }
                None if now() >= end => {
                    return Err(Error::new(Code::Internal, "The job took over 5 minutes"));
                }
                // It has the write lock, so no one can claim it.
                None if tx.is_in_transaction() => {}
                None => {
                    let renew = sql!(
                        "UPDATE sprig_jobs SET run_at = {NOW} + {LEASE} WHERE {self.held} RETURNING 1"
                    );
                    if let Ok(None::<i64>) = self.db.jot(renew, Some(1000)).await {
                        return Err(lost());
                    }
                }
            }
        }
    }

    /// In the job's own transaction, so that its last writes are made once.
    async fn succeed(&self, tx: &Tx) -> Result<()> {
        let scheduled = self.schedule.map(|schedule| schedule.next_after(now()));
        let again = sql!("coalesce(again_at, {scheduled})");
        let ended = tx.optional::<i64>(sql!(
            "UPDATE sprig_jobs SET status = CASE WHEN {again} IS NULL THEN 'DONE' ELSE 'PENDING' END, run_at = {again},
               attempts = CASE WHEN {again} IS NULL THEN attempts ELSE 0 END, payload = CASE WHEN {again} IS NULL THEN 'null' ELSE payload END,
               again_at = NULL, lease = NULL, lane = NULL, last_error = NULL, {TOUCH}
             WHERE {self.held} RETURNING 1"
        ));
        ended.await?.map(drop).ok_or_else(lost)
    }

    async fn fail(&self, tx: &Tx, failure: &Error, wait: Option<i64>) -> Result<()> {
        let why: String = failure.to_string().chars().take(1000).collect();
        let own = tx.optional(sql!("SELECT payload, again_at FROM sprig_jobs WHERE {self.held}"));
        let Some((payload, again_at)): Option<(String, Option<i64>)> = own.await? else {
            return Ok(());
        };
        // A schedule's next time does not wait for a retry: it is a run of its own, with all its attempts.
        let retry = wait.map(|wait| now() + wait);
        let scheduled = self.schedule.map(|schedule| schedule.next_after(now()));
        let scheduled = scheduled.filter(|time| retry.is_some_and(|retry| *time <= retry));
        tx.run(sql!(
            "UPDATE sprig_jobs SET status = CASE WHEN {wait} IS NULL THEN 'DEAD' ELSE 'PENDING' END, run_at = {scheduled.or(retry)},
               attempts = CASE WHEN {scheduled} IS NULL THEN attempts ELSE 0 END,
               period = CASE WHEN {wait} IS NULL THEN NULL ELSE period END, again_at = NULL, lease = NULL, last_error = {why}, {TOUCH}
             WHERE {self.held}"
        ))
        .await?;
        // The dead one stays to be seen, and neither its schedule nor a newer request dies with it.
        match (self.schedule, again_at) {
            (Some(schedule), _) if wait.is_none() => tx.schedule(self.runner.kind, schedule).await,
            (None, Some(time)) if wait.is_none() => {
                tx.run(sql!(
                    "INSERT INTO sprig_job_requests SELECT kind, key, {payload}, {time} FROM sprig_jobs WHERE id = {self.id}"
                ))
                .await
            }
            _ => Ok(()),
        }
    }
}

/// The milliseconds until the attempt after this `number`, if there is to be one. Up to a tenth is added by
/// chance, so that jobs which failed together do not return together.
fn wait_after(failure: &Error, number: usize, retries: &[Duration]) -> Option<i64> {
    if matches!(failure.status(), 400..500) && !matches!(failure.status(), 408 | 409 | 429) {
        return None;
    }
    let usual = retries.get(number.checked_sub(1)?)?.as_millis() as i64;
    let asked = failure.headers().iter().find(|(name, _)| *name == "retry-after");
    let asked = asked.and_then(|(_, seconds)| seconds.parse::<i64>().ok()).unwrap_or(0);
    let [chance] = platform::random::<1>().unwrap_or_default();
    Some((usual + usual * i64::from(chance) / 2560).max(asked.clamp(0, LONGEST_PAUSE) * 1000))
}

#[cfg(test)]
#[test]
fn a_failure_waits_its_turn_unless_it_is_final_or_the_last() {
    let retries = [Duration::from_secs(10), Duration::from_secs(100)];
    let wait = |code, number| wait_after(&Error::new(code, ""), number, &retries);
    assert!((10_000..11_000).contains(&wait(Code::Upstream, 1).unwrap()));
    assert!((100_000..110_000).contains(&wait(Code::Conflict, 2).unwrap()));
    assert_eq!([wait(Code::Upstream, 3), wait(Code::NotFound, 1)], [None, None]);
    let throttled = |seconds| Error::new(Code::Upstream, "").with_header("retry-after", seconds);
    assert_eq!(wait_after(&throttled(60), 1, &retries), Some(60_000));
    assert_eq!(wait_after(&throttled(i64::MAX), 1, &retries), Some(86_400_000));
}
