//! Payment from a ledger account. It is part of the request's one transaction, so it has no unknown outcome.

use shop::LedgerError;
use shop::ledger::{Kind, Movement, SALES};
use sprig::prelude::*;

use super::{Failure, Gateway, Reversal};
use crate::model::Order;

pub struct Ledger<'a> {
    pub tx: &'a Tx,
    pub account: i64,
}

impl Ledger<'_> {
    async fn post(&self, order: &Order, kind: Kind, from: i64, to: i64) -> Result<()> {
        Movement { from, to, amount: order.total, kind, order: Some(order.id) }
            .post(self.tx)
            .await
            .map(drop)
    }
}

impl Gateway for Ledger<'_> {
    async fn prepare(&self, _: &Order) -> Result<String, Failure> {
        // The ledger knows a payment by its order.
        Ok("ledger".into())
    }

    async fn collect(&self, order: &Order, _: &str) -> Result<(), Failure> {
        self.post(order, Kind::Payment, self.account, SALES).await.map_err(|error| {
            match error.code() {
                LedgerError::INSUFFICIENT_FUNDS => {
                    Failure::Declined(format!("{}.", error.detail()))
                }
                _ => error.into(),
            }
        })
    }

    async fn reverse(&self, order: &Order, _: &str) -> Result<Reversal, Failure> {
        self.post(order, Kind::Refund, SALES, self.account).await?;
        Ok(Reversal::Returned)
    }
}
