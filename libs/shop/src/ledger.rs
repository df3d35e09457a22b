//! The double-entry ledger that accounts and orders share. The database holds its invariants, in
//! `0005_ledger.sql`; this module names their failures.

use crate::LedgerError;
use sprig::prelude::*;

/// Where deposits come from, and so the one account that is below zero.
pub const OUTSIDE: i64 = -1;
/// Where the payments for orders go.
pub const SALES: i64 = -2;

/// Why money moved.
#[derive(Clone, Copy, Choice)]
pub enum Kind {
    Deposit,
    Transfer,
    Payment,
    Refund,
}

/// Money to move.
pub struct Movement {
    pub from: i64,
    pub to: i64,
    pub amount: Money,
    pub kind: Kind,
    /// The order that is paid or refunded, each of which can happen once.
    pub order: Option<i64>,
}

impl Movement {
    /// Debits and credits in one statement, and returns the transfer's id.
    pub async fn post(&self, tx: &Tx) -> Result<i64> {
        self.insert(tx, sql!("{self.kind}")).await
    }

    /// Fails after the debit and before the credit, to show that neither stays.
    pub async fn post_and_crash(&self, tx: &Tx) -> Result<i64> {
        self.insert(tx, sql!("'CRASH'")).await
    }

    async fn insert(&self, tx: &Tx, kind: Sql) -> Result<i64> {
        let Self { from, to, amount, order, .. } = self;
        let over_limit = || format!("A balance cannot exceed {}", Money::MAX);
        tx.one(sql!(
            "INSERT INTO transfers (from_id, to_id, amount, kind, order_id)
             VALUES ({from}, {to}, {amount}, {kind}, {order}) RETURNING id"
        ))
        .await
        .on_constraint("sufficient_funds", || {
            Error::new(
                LedgerError::INSUFFICIENT_FUNDS,
                format!("The account holds less than {amount}"),
            )
        })
        .on_constraint("two_accounts", || {
            Error::new(Code::BusinessRule, "The sender and the receiver are the same account")
        })
        .on_constraint("balance_limit", || Error::new(Code::BusinessRule, over_limit()))
    }
}
