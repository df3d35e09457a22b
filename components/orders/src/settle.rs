//! Finishing a card's payment or refund that no request has. The job asks Stripe how things stand, so it does
//! no harm however often it runs, and whatever woke it.

use std::time::Duration;

use sprig::log::{Level, Line};
use sprig::prelude::*;

use crate::model::Order;
use crate::payment::{Standing, Stripe};
use crate::repo::Stored;
use crate::service::{self, Book};
use crate::status::PaymentStatus;

/// After this many milliseconds a customer no longer expects to be charged, and the stock is wanted back.
const GIVEN_UP_AFTER: i64 = 3_600_000;

/// An order's id. A trigger enqueues it as a payment or a refund begins.
#[derive(Serialize, Deserialize)]
pub struct Settle(pub i64);

impl Settle {
    pub fn enqueue(self, tx: &Tx) -> sprig::jobs::Enqueue<'_> {
        tx.enqueue(&self).keyed(format!("order {}", self.0))
    }
}

impl Job for Settle {
    const KIND: &'static str = "shop.settle";

    async fn run(self, tx: &Tx) -> Result<()> {
        let by_card = tx.optional(sql!(
            "SELECT {Order::COLUMNS} FROM orders WHERE id = {self.0} AND account_id IS NULL"
        ));
        let Some(order): Option<Order> = by_card.await? else { return Ok(()) };
        let book = Stored { tx, caller: Caller::new(order.last_modified_by, Role::User) };
        let since = if order.payment_status == PaymentStatus::Processing {
            order.tendered_at
        } else {
            order.updated_at
        };
        let is_open = match order.payment_status {
            PaymentStatus::Processing => payment(&book, order).await?,
            PaymentStatus::RefundDue | PaymentStatus::Refunded => refund(&book, order).await?,
            _ => false,
        };
        if is_open {
            let wait = ((Timestamp::now().0 - since.0) / 4).clamp(10_000, 3_600_000);
            self.enqueue(tx).after(Duration::from_millis(wait as u64)).await?;
        }
        Ok(())
    }
}

/// Returns whether it is still waiting.
async fn payment(book: &Stored<'_>, order: Order) -> Result<bool> {
    let stripe = Stripe(book.tx);
    if Timestamp::now().0 - order.tendered_at.0 > GIVEN_UP_AFTER
        && stripe.standing(&order).await? == Standing::Untaken
    {
        let current = book.reload(&order).await?;
        if current.version != order.version {
            return Ok(true);
        }
        let message = format!(
            "The payment for order {} was not completed, so the order is cancelled.",
            order.id
        );
        book.notify(&current, "Order cancelled", &message).await?;
        return service::cancel(book, &stripe, current)
            .await
            .map(|order| order.payment_status == PaymentStatus::RefundDue);
    }
    match service::collect(book, &stripe, order.clone()).await {
        Ok(order) => Ok(order.payment_status == PaymentStatus::Processing),
        Err(error) => {
            // A decline is an error to a request, and here an outcome.
            book.tx.roll_back().await?;
            if book.reload(&order).await?.payment_status == PaymentStatus::Processing {
                Err(error)
            } else {
                Ok(false)
            }
        }
    }
}

/// Returns whether it is still under way.
async fn refund(book: &Stored<'_>, order: Order) -> Result<bool> {
    let stripe = Stripe(book.tx);
    let standing = stripe.standing(&order).await?;
    let current = book.reload(&order).await?;
    if current.refunding || current.version != order.version {
        return Ok(true);
    }
    let is_due = order.payment_status == PaymentStatus::RefundDue;
    match standing {
        Standing::Refunding | Standing::RefundFailed => {
            if !is_due {
                book.save(Order { payment_status: PaymentStatus::RefundDue, ..current }).await?;
            }
            // Another would mostly fail as this one did, as to a card that has been closed, so a person decides.
            if standing == Standing::RefundFailed {
                Line::new(Level::Warn)
                    .await
                    .with("message", "a refund has failed, and is due")
                    .with("orderId", &order.id)
                    .write();
            }
            Ok(standing == Standing::Refunding)
        }
        _ if is_due => service::cancel(book, &stripe, current)
            .await
            .map(|order| order.payment_status == PaymentStatus::RefundDue),
        _ => Ok(false),
    }
}
