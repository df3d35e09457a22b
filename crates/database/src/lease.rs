//! The connections that an instance keeps.
//!
//! SQLite parses the whole schema for each, which is most of what a new instance costs. So reads and writes take
//! turns on one, and another is opened only while that is in use. There are three at most: transactions take
//! turns, so do [jots](crate::Db::jot), and a read is over before anything else runs.

use std::cell::RefCell;
use std::ops::Deref;
use std::rc::Rc;

use error_envelope::Result;
use platform::per_instance;
use platform::time::now;

use crate::connection::{Connection, Tuning};

/// libSQL forgets a connection after ten idle seconds.
const STALE_AFTER: i64 = 5_000;

/// The connections that are not in use, and when each was last taken.
fn idle() -> &'static RefCell<Vec<(Rc<Connection>, i64)>> {
    per_instance!(RefCell<Vec<(Rc<Connection>, i64)>>)
}

/// Has later work open new connections. On libSQL, one from before a migration may not see its tables.
pub(crate) fn close_idle() {
    idle().take();
}

/// A connection that no other work has, until this and its clones are dropped.
#[derive(Clone)]
pub(crate) struct Lease(Rc<Connection>, i64);

impl Lease {
    /// For reading, which any tuning will do for.
    pub fn any() -> Result<Self> {
        Self::preferring(&[])
    }

    pub fn tuned(tuning: Tuning) -> Result<Self> {
        let lease = Self::preferring(tuning)?;
        lease.tune(tuning).map(|()| lease)
    }

    fn preferring(tuning: Tuning) -> Result<Self> {
        let (mut idle, now) = (idle().borrow_mut(), now());
        idle.retain(|(_, since)| now - since < STALE_AFTER);
        let best = idle.iter().position(|(connection, _)| connection.tuning() == tuning);
        match best.or(idle.len().checked_sub(1)) {
            Some(place) => Ok(Self(idle.remove(place).0, now)),
            None => Ok(Self(Rc::new(Connection::open()?), now)),
        }
    }
}

impl Deref for Lease {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.0
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if Rc::strong_count(&self.0) == 1 && self.is_sound() {
            idle().borrow_mut().push((self.0.clone(), self.1));
        }
    }
}
