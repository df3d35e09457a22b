//! Writing a job down, in the transaction of its cause. `jobs` runs it.

use std::time::Duration;

use error_envelope::{Error, Result};
use futures_util::future::LocalBoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sql::{NOW, Sql, TOUCH, sql};
use values::{Every, Timestamp};

use crate::{Db, Tx};

/// The key of a job that looks for its own work. A server that starts runs it early, as settings may have changed.
pub const WATCH: &str = "*";

/// The key of the job that a schedule keeps.
pub const SCHEDULED: &str = "schedule";

const fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// Something to be done later. Its fields are stored as JSON, so a later release must still be able to read them.
pub trait Job: Serialize + DeserializeOwned + 'static {
    /// Its name, in letters, digits, `.`, `-` and `_`. No other job of the app may have it.
    const KIND: &'static str;
    /// The wait after each failure. One more, and the job is dead.
    const RETRIES: &'static [Duration] = &[
        seconds(5),
        seconds(20),
        seconds(80),
        seconds(300),
        seconds(1200),
        seconds(5400),
        seconds(21_600),
    ];
    /// How many of this kind may run at a time, on all replicas together.
    const AT_ONCE: usize = 4;

    /// Does the work, within 5 minutes. What it has not committed itself commits with the job's end, or not
    /// at all. An error with a 4xx status other than 408, 409 and 429 is final; any other is tried again, no
    /// sooner than its `retry-after` header says.
    fn run(self, tx: &Tx) -> impl Future<Output = Result<()>>;
}

/// A job that is enqueued by awaiting this.
#[must_use = "nothing is enqueued until this is awaited"]
pub struct Enqueue<'a> {
    tx: &'a Tx,
    kind: &'static str,
    payload: Result<String>,
    key: Option<String>,
    when: Option<Sql>,
}

/// The most bytes that a job has as JSON, which a row of libSQL holds.
pub const LARGEST_JOB: usize = 4 << 20;

impl Enqueue<'_> {
    /// Not before this long from now.
    pub fn after(self, delay: Duration) -> Self {
        let delay = i64::try_from(delay.as_millis()).unwrap_or(i64::MAX).min(i64::MAX / 2);
        Self { when: Some(sql!("{NOW} + {delay}")), ..self }
    }

    /// Not before `time`.
    pub fn at(self, time: Timestamp) -> Self {
        Self { when: Some(sql!("{time}")), ..self }
    }

    /// Makes it one job with any of its kind that has this `key` and has not ended: with the newer fields, at the
    /// earlier time. One that is running runs again. Administrators see the key.
    pub fn keyed(self, key: impl Into<String>) -> Self {
        Self { key: Some(key.into()), ..self }
    }
}

impl<'a> IntoFuture for Enqueue<'a> {
    type Output = Result<()>;
    type IntoFuture = LocalBoxFuture<'a, Result<()>>;

    fn into_future(self) -> Self::IntoFuture {
        let Self { tx, kind, payload, key, when } = self;
        Box::pin(async move {
            let payload = payload?;
            if payload.len() > LARGEST_JOB {
                return Err(Error::internal(format!("a job of the kind {kind} is over 4 MiB")));
            }
            if when.is_none() {
                tx.nudge(kind);
            }
            tx.run(sql!("INSERT INTO sprig_job_requests VALUES ({kind}, {key}, {payload}, {when})"))
                .await
        })
    }
}

impl Tx {
    /// Has `job` run, if this transaction commits, by the component that declares its kind.
    pub fn enqueue<J: Job>(&self, job: &J) -> Enqueue<'_> {
        self.enqueue_as(J::KIND, error_envelope::json::to_string(job).map_err(Error::internal))
    }

    #[doc(hidden)]
    pub fn enqueue_as(&self, kind: &'static str, payload: Result<String>) -> Enqueue<'_> {
        Enqueue { tx: self, kind, payload, key: None, when: None }
    }

    /// Makes the job that recurs for `kind`, or gives it another schedule.
    #[doc(hidden)]
    pub async fn schedule(&self, kind: &str, every: Every) -> Result<()> {
        self.run(sql!(
            "INSERT INTO sprig_jobs (kind, key, run_at, period, phase)
             VALUES ({kind}, {SCHEDULED}, {every.next_after(platform::time::now())}, {every.period}, {every.phase})
             ON CONFLICT (kind, key) WHERE key IS NOT NULL AND run_at IS NOT NULL DO UPDATE
             SET period = excluded.period, phase = excluded.phase, run_at = CASE WHEN lease IS NULL THEN excluded.run_at ELSE run_at END, {TOUCH}"
        ))
        .await
    }

    /// Withdraws the job with this key, unless it has begun or ended.
    pub async fn withdraw<J: Job>(&self, key: &str) -> Result<()> {
        self.run(sql!(
            "DELETE FROM sprig_jobs WHERE kind = {J::KIND} AND key = {key} AND run_at IS NOT NULL AND lease IS NULL"
        ))
        .await
    }
}

impl Db {
    /// Has this instance look for jobs of `kind` once the request is answered, if they are its own, and so
    /// spares them the wait for a scheduler.
    #[doc(hidden)]
    pub fn nudge(&self, kind: &'static str) {
        let mut nudged = self.session.nudged.borrow_mut();
        if !nudged.contains(&kind) {
            nudged.push(kind);
        }
    }

    /// The kinds given to [`Db::nudge`].
    #[doc(hidden)]
    pub fn take_nudges(&self) -> Vec<&'static str> {
        self.session.nudged.take()
    }
}
