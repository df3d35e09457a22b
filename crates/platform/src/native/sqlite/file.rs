//! A database through rusqlite.

use std::cell::RefCell;
use std::rc::Rc;

pub use rusqlite::types::Value;

use super::{Error, QueryResult, RowResult};

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Io(error.to_string())
    }
}

pub type Handle = RefCell<Option<rusqlite::Connection>>;

pub struct Connection(Rc<Handle>);

impl Connection {
    pub fn open(_label: &str) -> Result<Self, Error> {
        let mut host = crate::sdk::host().borrow_mut();
        let handle = Rc::new(RefCell::new(Some(rusqlite::Connection::open(&host.database)?)));
        host.connections.push(Rc::downgrade(&handle));
        Ok(Self(handle))
    }

    pub fn execute(&self, statement: &str, parameters: &[Value]) -> Result<QueryResult, Error> {
        let connection = self.0.borrow();
        let mut statement =
            connection.as_ref().ok_or(Error::InvalidConnection)?.prepare(statement)?;
        let columns = 0..statement.column_count();
        let rows = statement.query_map(rusqlite::params_from_iter(parameters), |row| {
            Ok(RowResult {
                values: columns.clone().map(|column| row.get(column)).collect::<Result<_, _>>()?,
            })
        })?;
        Ok(QueryResult { rows: rows.collect::<Result<_, _>>()? })
    }
}
