//! The queue for hashing a password, which takes a core for tens of milliseconds.
//!
//! It is a table, as instances share nothing else. An address gets one ticket in each round, so one
//! with many waiting is behind everyone who has just come.

use std::time::Duration;

use database::{Db, is_contention};
use pipeline::{Code, Error, Result};
use platform::time::{now, sleep};
use platform::{Once, per_instance};
use sql::dialect::GREATEST;
use sql::{NOW, Sql, sql};

/// The most tickets of one address, and in all.
const PER_ADDRESS: i64 = 32;
const IN_ALL: i64 = 256;
/// In milliseconds: the longest wait for a turn; for the write lock, to take a ticket; and for a queue
/// that does not move, as its head has died with its instance.
const PATIENCE: i64 = 10_000;
const FOR_THE_LOCK: i64 = 200;
const STALLED: i64 = 1500;

/// A write that was given up on may take effect later, and its ticket would hold up the queue. So a ticket is
/// only issued within so many milliseconds, which is the longest that an address's first is waited for.
const IN_TIME: i64 = 1000;

fn live() -> Sql {
    sql!("(SELECT * FROM hash_queue WHERE expires_at > {NOW})")
}

/// Runs `hash` once it is the turn of `address`, or else gives 429.
pub(crate) async fn in_turn<T>(
    db: &Db,
    address: &str,
    hash: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let db = &db.outside_transaction();
    let Some(ticket) = take_ticket(db, address).await? else { return db.compute(hash).await };
    let outcome = match wait(db, ticket).await {
        Ok(()) => db.compute(hash).await,
        Err(refusal) => Err(refusal),
    };
    // If this fails, those behind find that the queue has stalled.
    let _ = db.jot::<i64>(sql!("DELETE FROM hash_queue WHERE id = {ticket}"), Some(STALLED)).await;
    outcome
}

fn refusal() -> Error {
    Error::overload(Code::TooManyRequests, "Too many passwords are waiting to be checked")
}

/// `None` where the write lock is held, by this request or for long by another.
async fn take_ticket(db: &Db, address: &str) -> Result<Option<i64>> {
    if db.is_in_transaction() {
        return Ok(None);
    }
    let place = sql!(
        "FROM (
           SELECT count(*) AS waiting, count(*) FILTER (WHERE address = {address}) AS own, coalesce(min(round), 0) AS first,
             coalesce(max(round) FILTER (WHERE address = {address}) + 1, 0) AS next
           FROM {live()})
         WHERE own < {PER_ADDRESS} AND waiting < CASE WHEN own = 0 THEN {IN_ALL} ELSE {IN_ALL / 2} END"
    );
    // Read first, so that a flood is refused without the lock.
    let asked = now();
    let (own, time): (i64, i64) =
        db.optional(sql!("SELECT own, {NOW} {place}")).await?.ok_or_else(refusal)?;
    // An address that has others waiting may be why the lock is busy, and is not let past.
    let (patience, in_time) =
        if own == 0 { (FOR_THE_LOCK, IN_TIME) } else { (PATIENCE / 2, PATIENCE / 2) };
    let take = sql!(
        "INSERT INTO hash_queue (address, round, expires_at)
        SELECT {address}, {GREATEST}(first, next), {NOW} + {PATIENCE + STALLED} {place} AND {NOW} < {time + in_time} RETURNING id"
    );
    match db.jot(take, Some(patience)).await {
        Ok(None) if own == 0 && now() >= asked + in_time => Ok(None),
        Ok(ticket) => ticket.map(Some).ok_or_else(refusal),
        Err(error) if is_contention(&error) && own == 0 => Ok(None),
        Err(error) if is_contention(&error) => Err(refusal()),
        Err(error) => Err(error),
    }
}

async fn wait(db: &Db, ticket: i64) -> Result<()> {
    let slots = async { Ok(settings::HASH_SLOTS.get().await?.map_or(2, i64::from)) };
    let slots = *per_instance!(Once<i64>).get_or_make(slots).await?;
    let place = sql!(
        "SELECT count(other.id), coalesce(sum(other.id), 0) FROM hash_queue AS own
         LEFT JOIN {live()} AS other ON (other.round, other.id) < (own.round, own.id) WHERE own.id = {ticket} GROUP BY own.id"
    );
    let deadline = now() + PATIENCE;
    let (mut seen, mut moved) = (0, now());
    while now() < deadline {
        let (ahead, which): (i64, i64) = db.optional(place.clone()).await?.ok_or_else(refusal)?;
        if ahead < slots {
            return Ok(());
        }
        if which != seen {
            (seen, moved) = (which, now());
        } else if now() > moved + STALLED {
            // Only the head that this request has watched, so that those who see the same drop no more.
            let evict = sql!(
                "DELETE FROM hash_queue WHERE id IN (SELECT id FROM {live()} ORDER BY round, id LIMIT {slots})
                 AND {ahead} = (SELECT count(*) FROM {live()} WHERE (round, id) < (SELECT round, id FROM hash_queue WHERE id = {ticket}))"
            );
            db.jot::<i64>(evict, Some(STALLED)).await?;
        }
        sleep(Duration::from_millis((5 * ahead / slots).min(50) as u64)).await;
    }
    Err(refusal())
}
