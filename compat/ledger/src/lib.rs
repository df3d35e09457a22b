//! The `ledger` crate of 0.1.0, which is now in `libs/shop`.

pub use shop::ledger::*;
