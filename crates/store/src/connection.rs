//! The connections that an instance keeps, and waiting for SQLite's one write lock.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use error_envelope::Result;
use platform::sql::{Connection, Rows};

use crate::Sql;
use crate::failure::{classify, is_busy};

/// How long a write waits for the lock before the answer is 503, in milliseconds.
pub(crate) const PATIENCE: i64 = 5_000;

/// libSQL forgets a connection after ten idle seconds.
const STALE_AFTER: i64 = 5_000;

/// SQLite's own wait sleeps ever longer, up to 100 ms at a time, while newcomers take the lock. Cutting
/// it short and starting over keeps every sleep brief.
pub(crate) const WAIT_BRIEFLY: &str = "PRAGMA busy_timeout = 8";

/// A connection that is opened on first use and again after a failure.
pub(crate) struct Kept {
    pragmas: &'static [&'static str],
    connection: RefCell<Option<Rc<Connection>>>,
    last_used: Cell<i64>,
}

impl Kept {
    pub fn new(pragmas: &'static [&'static str]) -> Self {
        Self { pragmas, connection: RefCell::default(), last_used: Cell::default() }
    }

    pub fn get(&self) -> Result<Rc<Connection>> {
        let now = platform::time::now();
        let idle = now - self.last_used.replace(now);
        let mut kept = self.connection.borrow_mut();
        if let Some(connection) = kept.as_ref().filter(|_| idle < STALE_AFTER) {
            return Ok(connection.clone());
        }
        Ok(kept.insert(Rc::new(open(self.pragmas)?)).clone())
    }

    pub fn discard(&self) {
        self.connection.take();
    }
}

/// The connection that reads share.
pub(crate) fn reader() -> &'static Kept {
    platform::per_instance!(Kept, Kept::new(&[]))
}

pub(crate) fn open(pragmas: &[&str]) -> Result<Connection> {
    let connection = Connection::open().map_err(classify)?;
    tune(&connection, pragmas);
    Ok(connection)
}

/// False on libSQL, which refuses the pragmas that tune a local file, and has no need of them.
pub(crate) fn tune(connection: &Connection, pragmas: &[&str]) -> bool {
    pragmas.iter().all(|pragma| connection.run(pragma, &[]).is_ok())
}

/// Runs a statement that takes the write lock, trying again until `deadline` while another holds it.
pub(crate) async fn run_when_free(connection: &Connection, sql: &Sql, deadline: i64) -> Rows {
    loop {
        match connection.run_yielding(&sql.text, &sql.parameters).await {
            Err(message) if is_busy(&message) && platform::time::now() < deadline => {}
            outcome => return outcome,
        }
    }
}
