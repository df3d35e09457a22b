//! Queries, transactions and migrations, on Spin's SQLite interface.
//!
//! An `async fn` is compiled again into each crate that awaits it. So what has much code behind it returns a
//! boxed future, which is compiled once.

extern crate sql as sprig;

mod connection;
mod db;
mod enqueue;
mod failure;
mod gradual;
mod inserts;
mod jot;
mod lease;
mod links;
mod migrate;
mod purge;
mod query;
mod retry;
mod retry_key;
mod script;
mod session;
mod tx;
mod work;
mod writer;

pub use db::{Db, Slice, Window};
pub use enqueue::{Enqueue, Job, LARGEST_JOB, SCHEDULED, WATCH};
pub use failure::{OnConstraint, is_contention};
pub use gradual::{UPKEEP, in_slices};
pub use migrate::{FRAMEWORK as FRAMEWORK_MIGRATIONS, Migrations};
pub use purge::Purge;
pub use retry::Answer;
pub use retry_key::RetryKey;
pub use tx::Tx;
