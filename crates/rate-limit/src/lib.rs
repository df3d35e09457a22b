//! The rate limit, counted across instances without a write for each request.
//!
//! For each caller and second, a shared row holds the requests known to be *spent*, and those *leased*
//! to instances, which admit them without asking. An instance that comes back for more reports its
//! last lease as spent. A request is refused only once the limit is spent, so never under it; and at
//! most the limit is out on lease, so at most twice the limit is admitted.
//!
//! A refusal takes only a read, so a flood does not queue for the write lock. A request waits for the lock
//! as long as the row is moving, as then it is behind others of the same burst. If the row stands still, a long
//! transaction has the lock, and each instance counts by itself.

extern crate sql as sprig;

use std::cell::{Cell, RefCell};

use database::Db;
use futures_util::future::LocalBoxFuture;
use pipeline::{Code, Context, Error, Result, Routes, Stage};
use platform::{Lock, per_instance};
use settings::Common;
use settings::log::{Level, Line};
use sql::dialect::LEAST;
use sql::sql;

/// How long the row may stand still, and after that how long not to try to write it, in milliseconds.
const PATIENCE: i64 = 200;
const RESPITE: i64 = 1000;

/// What an instance does not use is lost to the others, and on Spin it serves 128 requests in all.
const LARGEST_LEASE: i64 = 128;

struct Lease {
    second: i64,
    caller: String,
    size: i64,
    /// `None` once the caller has been refused for this second.
    left: Option<i64>,
    /// How many of this second this instance has admitted.
    admitted: i64,
}

#[derive(Default)]
struct Leases {
    held: RefCell<Vec<Lease>>,
    renewing: Lock,
    alone_until: Cell<i64>,
}

impl Leases {
    /// Whether the request is admitted; or else the size of the lease that has run out, and how many
    /// were admitted in all.
    fn take(&self, second: i64, caller: &str) -> Result<bool, (i64, i64)> {
        let mut held = self.held.borrow_mut();
        let lease = held
            .iter_mut()
            .find(|lease| lease.second == second && lease.caller == caller)
            .ok_or((0, 0))?;
        match &mut lease.left {
            None => Ok(false),
            Some(0) => Err((lease.size, lease.admitted)),
            Some(left) => {
                (*left, lease.admitted) = (*left - 1, lease.admitted + 1);
                Ok(true)
            }
        }
    }

    async fn renew(&self, db: &Db, limit: i64, second: i64, caller: String) -> bool {
        let _turn = self.renewing.acquire().await;
        let (used, admitted) = match self.take(second, &caller) {
            Ok(admitted) => return admitted,
            Err(counts) => counts,
        };
        let shared = self.ask(db, limit, second, &caller, used).await;
        let left = shared.unwrap_or_else(|| (admitted < limit).then(|| limit - admitted - 1));
        let mut held = self.held.borrow_mut();
        held.retain(|lease| {
            lease.second >= second - 1 && (lease.second != second || lease.caller != caller)
        });
        held.push(Lease { second, caller, size: left.unwrap_or(0), left, admitted: admitted + 1 });
        left.is_some()
    }

    /// The shared row's word, if it can be had: the size of a new lease, or `None` for a refusal.
    async fn ask(
        &self,
        db: &Db,
        limit: i64,
        second: i64,
        caller: &str,
        used: i64,
    ) -> Option<Option<i64>> {
        let seen = Cell::new(spent(db, second, caller).await);
        let is_refused = || seen.get() + used >= limit;
        if is_refused() {
            return Some(None);
        }
        if platform::time::now() < self.alone_until.get() {
            return None;
        }
        let next = sql!("{LEAST}({LARGEST_LEASE}, ({limit} - leased + {used}) / 4)");
        let first = LARGEST_LEASE.min(limit / 4);
        let renewal = sql!(
            "INSERT INTO rate_limits VALUES ({second}, {caller}, 1, {first}, {first})
             ON CONFLICT (second, caller) DO UPDATE SET spent = spent + {used} + 1, leased = leased - {used} + {next}, last_lease = {next}
             WHERE spent + {used} < {limit} RETURNING last_lease"
        );
        let is_moving = || -> LocalBoxFuture<bool> {
            Box::pin(async {
                let spent = spent(db, second, caller).await;
                seen.replace(spent) != spent
            })
        };
        let answer = db.jot_while(renewal, PATIENCE, &is_moving).await;
        if let Err(failure) = &answer {
            // Had its own write been part of that count, the answer would have come while the row stood still.
            if is_refused() {
                return Some(None);
            }
            self.alone_until.set(platform::time::now() + RESPITE);
            let line = Line::new(Level::Warn)
                .await
                .with("message", "this instance counts the rate limit by itself");
            line.with("cause", failure.to_string().as_str()).write();
        }
        answer.ok()
    }
}

/// What the shared row has as spent, if it can be read.
async fn spent(db: &Db, second: i64, caller: &str) -> i64 {
    let spent = sql!("SELECT spent FROM rate_limits WHERE second = {second} AND caller = {caller}");
    db.optional(spent).await.ok().flatten().unwrap_or(0)
}

async fn is_within(db: &Db, limit: u32, now: i64, caller: String) -> bool {
    let (leases, second) = (per_instance!(Leases), now / 1000);
    match leases.take(second, &caller) {
        Ok(admitted) => admitted,
        Err(_) => Box::pin(leases.renew(db, limit.into(), second, caller)).await,
    }
}

/// Counts each request against its caller, or against its address if it has none or is going to fail.
pub fn attach(routes: &mut Routes) {
    routes.attach(Stage::Identified, async |context| admit(context, || context.who()).await);
}

/// Counts the request against `caller`, or gives 429.
pub async fn admit(context: &Context, caller: impl FnOnce() -> String) -> Result<()> {
    let limit = context.settings.rate_limit;
    if limit == 0 || is_within(&context.db, limit, context.arrived, caller()).await {
        return Ok(());
    }
    Err(Error::overload(Code::TooManyRequests, format!("The limit is {limit} requests a second")))
}

/// The lower limit on the passwords that an address has hashed: a fifth of the other, from 10 up.
pub async fn admit_hash(db: &Db, address: &str) -> Result<()> {
    let usual = Common::get().await.rate_limit;
    let limit = usual.min((usual / 5).max(10));
    if limit == 0 || is_within(db, limit, platform::time::now(), format!("hash:{address}")).await {
        return Ok(());
    }
    Err(Error::overload(Code::TooManyRequests, format!("The limit is {limit} passwords a second")))
}
