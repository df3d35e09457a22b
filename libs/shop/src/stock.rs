//! An unpaid order holds its stock for a while, and not for ever. The database gives the stock back when
//! an order is marked `released`, in `0012_shop.sql`; this module says when that is.

use sprig::platform::{Once, per_instance};
use sprig::prelude::*;

/// How many unpaid orders of a user who is no administrator hold stock.
const PER_USER: i64 = 10;
/// Orders in a statement, and statements in a request.
const BATCH: i64 = 50;
const BATCHES: usize = 20;
/// How long to wait for the write lock, in milliseconds.
const PATIENCE: i64 = 200;

/// Releases the reservations that are too old or whose owner has been deleted. No clock does that, so
/// this is a filter of each component that shows or takes stock. While the
/// database cannot be written, they stay as they are.
pub async fn release_lapsed(Context { db, .. }: &mut Context) -> Result<()> {
    let lifetime =
        async { Ok(crate::settings::RESERVATION_MINUTES.get().await?.unwrap_or(3_600_000)) };
    let lifetime = per_instance!(Once<i64>).get_or_make(lifetime).await?;
    let lapsed = sql!(
        "SELECT id FROM reservations WHERE since <= {NOW} - {lifetime}
         UNION ALL SELECT id FROM reservations WHERE owner_id IS NULL
         UNION ALL SELECT id FROM reservations WHERE owner_id IN deleted_users"
    );
    for _ in 0..BATCHES {
        if !db.one::<bool>(sql!("SELECT EXISTS ({lapsed})")).await? {
            break;
        }
        let batch = release(sql!("{lapsed} LIMIT {BATCH}"));
        if db.jot::<i64>(sql!("{batch} AND {db.schema_is_known()}"), Some(PATIENCE)).await.is_err()
        {
            break;
        }
    }
    Ok(())
}

/// Releases what a user holds beyond their ten newest unpaid orders, unless they are an administrator.
pub async fn release_surplus(tx: &Tx, user: Option<i64>) -> Result<()> {
    tx.run(release(sql!(
        "SELECT id FROM reservations
         WHERE owner_id = (SELECT id FROM users WHERE id = {user} AND role <> 'ADMIN') AND payment_status = 'UNPAID'
         ORDER BY since DESC, id DESC LIMIT {BATCH} OFFSET {PER_USER}"
    )))
    .await
}

/// Gives back the stock of one order, unless that has been done.
pub async fn release_order(tx: &Tx, order: i64) -> Result<()> {
    tx.run(sql!("UPDATE orders SET released = TRUE WHERE id = {order}")).await
}

fn release(orders: Sql) -> Sql {
    sql!("UPDATE orders SET released = TRUE, {TOUCH} WHERE id IN ({orders})")
}
