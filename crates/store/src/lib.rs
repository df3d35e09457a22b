//! Typed rows, transactions, migrations and idempotency on Spin's SQLite.
//!
//! ```no_run
//! use store::{Db, Record, Result, Tx, sql};
//!
//! #[derive(Record)]
//! #[record(table = "notes")]
//! struct Note {
//!     id: i64,
//!     text: String,
//! }
//!
//! async fn insert(tx: &Tx, text: &str) -> Result<Note> {
//!     tx.save(sql!("INSERT INTO notes (text) VALUES ({text})")).await
//! }
//!
//! async fn longer_than(db: &Db, length: i64) -> Result<Vec<Note>> {
//!     db.all(sql!("SELECT {Note::COLUMNS} FROM notes WHERE length(text) > {length}")).await
//! }
//! ```

extern crate self as store;

mod connection;
mod db;
mod failure;
mod inserts;
mod jot;
mod migrate;
mod money;
mod retry;
mod row;
mod session;
mod statement;
mod text;
mod timestamp;
mod tx;
pub mod upkeep;
mod work;
mod writer;

pub use db::{Db, Slice, Window};
pub use error_envelope::Result;
pub use failure::{OnConstraint, is_contention};
pub use migrate::Migrations;
pub use money::{Money, MoneyError};
pub use retry::{Answer, RetryKey};
pub use row::{Bytes, Choice, Columns, Record, Row};
pub use statement::{Bind, Fragment, NOW, Sql, TOUCH};
pub use text::{
    UniqueKey, ascii_domain, caseless, composed, decomposed, fold, is_invisible, plain,
};
pub use timestamp::Timestamp;
pub use tx::Tx;

/// Implements [`Record`] and [`Row`](trait@Row) for a struct whose fields are a table's columns.
///
/// | On | `#[record(…)]` | |
/// |---|---|---|
/// | the struct | `table = "tasks"` | required |
/// | | `order = "createdAt,desc"`, `page_size = 10` | a page's defaults |
/// | | `only = "owner_id NOT IN deleted_users"` | which rows the API shows |
/// | | `bytes = 6000`, `bytes = "octet_length(content)"` | a record's size, if it can be over 1 kB |
/// | a field | `sql = "…"` | an expression, where the field is not the column of its name |
/// | | `sort`, `sort = "title_key"` | clients may sort by it, through another column if one is given |
pub use sprig_derive::Record;

/// Builds an [`Sql`] from a literal. Each `{expression}` becomes a bound parameter, unless it is itself
/// an [`Sql`] or a [`Fragment`]; no string made at run time can become part of the statement.
///
/// ```
/// let title = "'; DROP TABLE tasks; --";
/// let statement = store::sql!("SELECT id FROM tasks WHERE title = {title}");
/// assert_eq!(statement.text(), "SELECT id FROM tasks WHERE title = ?");
/// ```
pub use sprig_derive::sql;
