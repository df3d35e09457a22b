//! The state of a request's transaction, which every copy of its `Tx` shares.

use std::cell::{Cell, RefCell};

use error_envelope::{Error, Result};
use futures_util::future::LocalBoxFuture;
use platform::sql::Value;

use crate::session::Session;
use crate::writer::Turn;
use crate::{RetryKey, Sql};

type Task = LocalBoxFuture<'static, Result<()>>;

#[derive(Default)]
pub(crate) struct Work {
    pub turn: RefCell<Option<Turn>>,
    pub retry_key: RefCell<Option<RetryKey>>,
    pub has_committed: Cell<bool>,
    /// What is to run if the open transaction commits, and what an earlier one has made due.
    pub promised: RefCell<Vec<Task>>,
    pub due: RefCell<Vec<Task>>,
}

impl Work {
    pub async fn run(&self, session: &Session, sql: Sql) -> Result<Vec<Vec<Value>>> {
        if self.turn.borrow().is_none() {
            let turn = Turn::begin().await?;
            if let Err(refusal) = self.admit(session, &turn) {
                turn.roll_back().await?;
                return Err(refusal);
            }
            self.turn.replace(Some(turn));
            session.in_transaction.set(true);
        }
        let turn = self.turn.borrow();
        turn.as_ref().map_or_else(|| Err(Error::internal("no transaction")), |turn| turn.run(sql))
    }

    /// Under the write lock, so what is found here holds until the commit.
    fn admit(&self, session: &Session, turn: &Turn) -> Result<()> {
        let is_first = !self.has_committed.get();
        let premises = session.premises(is_first);
        premises.judge(turn.run(premises.query())?)?;
        self.retry_key.borrow().as_ref().filter(|_| is_first).map_or(Ok(()), |key| key.claim(turn))
    }
}
