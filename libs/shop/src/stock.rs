//! An unpaid order holds its stock for a while, and not for ever. The database gives the stock back when
//! an order is marked `released`, in `0012_shop.sql`; this module says when that is.

use sprig::jobs::WATCH;
use sprig::platform::{Once, per_instance};
use sprig::prelude::*;

/// How many unpaid orders of a user who is no administrator hold stock.
const PER_USER: i64 = 10;
/// Orders in a statement, and statements at a time.
const BATCH: i64 = 50;
const BATCHES: usize = 20;
/// How long to wait for the write lock, in milliseconds.
const PATIENCE: i64 = 200;

async fn lifetime() -> Result<i64> {
    let lifetime =
        async { Ok(crate::settings::RESERVATION_MINUTES.get().await?.unwrap_or(3_600_000)) };
    per_instance!(Once<i64>).get_or_make(lifetime).await.copied()
}

/// Releases the reservations that are too old or whose owner has been deleted, and returns when the next is.
#[derive(Serialize, Deserialize)]
pub struct Lapse;

impl Job for Lapse {
    const KIND: &'static str = "shop.lapse";
    const AT_ONCE: usize = 1;

    async fn run(self, tx: &Tx) -> Result<()> {
        catch_up(&tx.outside_transaction(), None).await?;
        watch(tx).await
    }
}

/// Has [`Lapse`] come for the oldest reservation.
async fn watch(tx: &Tx) -> Result<()> {
    let oldest = tx.optional::<i64>(sql!("SELECT since FROM reservations ORDER BY since LIMIT 1"));
    match oldest.await? {
        Some(since) => {
            tx.enqueue(&Lapse).keyed(WATCH).at(Timestamp(since + lifetime().await?)).await
        }
        None => Ok(()),
    }
}

/// A filter for what shows or takes stock. It does the work of a [`Lapse`] that is late, as on a host whose
/// scheduler comes once a minute. While the database cannot be written, the reservations stay as they are.
pub async fn release_lapsed(Context { db, .. }: &mut Context) -> Result<()> {
    lifetime().await?;
    let _ = catch_up(db, Some(PATIENCE)).await;
    Ok(())
}

async fn catch_up(db: &Db, patience: Option<i64>) -> Result<()> {
    let lapsed = sql!(
        "SELECT id FROM reservations WHERE since <= {NOW} - {lifetime().await?}
         UNION ALL SELECT id FROM reservations WHERE owner_id IS NULL
         UNION ALL SELECT id FROM reservations WHERE owner_id IN deleted_users"
    );
    for _ in 0..BATCHES {
        if !db.one::<bool>(sql!("SELECT EXISTS ({lapsed})")).await? {
            break;
        }
        let batch = release(sql!("{lapsed} LIMIT {BATCH}"));
        db.jot::<i64>(sql!("{batch} AND {db.schema_is_known()}"), patience).await?;
    }
    Ok(())
}

/// For an order that is left unpaid: releases what its user holds beyond their ten newest, unless they are an
/// administrator, and sees to it that the rest lapse.
pub async fn release_surplus(tx: &Tx, user: Option<i64>) -> Result<()> {
    tx.run(release(sql!(
        "SELECT id FROM reservations
         WHERE owner_id = (SELECT id FROM users WHERE id = {user} AND role <> 'ADMIN') AND payment_status = 'UNPAID'
         ORDER BY since DESC, id DESC LIMIT {BATCH} OFFSET {PER_USER}"
    )))
    .await?;
    watch(tx).await
}

/// Gives back the stock of one order, unless that has been done.
pub async fn release_order(tx: &Tx, order: i64) -> Result<()> {
    tx.run(release(sql!("{order}"))).await
}

fn release(orders: Sql) -> Sql {
    sql!("UPDATE orders SET released = TRUE, {TOUCH} WHERE id IN ({orders})")
}
