//! What products, accounts and orders share: tables, errors, settings, the ledger and reservations.

pub mod ledger;
pub mod settings;
pub mod stock;

use sprig::prelude::*;

/// The shop's tables, which refer to one another.
pub static MIGRATIONS: Migrations = include!("../migrations/series.rs");

/// Why money did not move.
#[derive(Problem)]
pub enum LedgerError {
    /// The sending account holds less than the amount. No money moved.
    #[problem(409)]
    InsufficientFunds,
}

/// Why an order was not placed or paid.
#[derive(Problem)]
pub enum OrderError {
    /// The payment was refused and the order named by `orderId` is cancelled.
    #[problem(402)]
    PaymentDeclined {
        /// The order, where its payment or refund failed.
        order_id: i64,
    },
    /// A product has too little stock. Nothing was reserved.
    #[problem(409, title = "Out of Stock")]
    OutOfStock,
}
