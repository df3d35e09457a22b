//! The shape of Spin's interface to SQLite.

#[cfg_attr(feature = "native", path = "file.rs")]
#[cfg_attr(not(feature = "native"), path = "none.rs")]
mod database;

pub(super) use database::Handle;
pub use database::{Connection, Value};

#[expect(dead_code, reason = "a real host has these failures too")]
pub enum Error {
    Io(String),
    DatabaseFull,
    AccessDenied,
    NoSuchDatabase,
    InvalidConnection,
}

pub struct RowResult {
    pub values: Vec<Value>,
}

pub struct QueryResult {
    pub rows: Vec<RowResult>,
}
