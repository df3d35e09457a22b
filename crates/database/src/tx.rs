//! Transactions.

use std::ops::Deref;
use std::rc::Rc;

use error_envelope::{DbFailure, Error, Result};
use futures_util::future::LocalBoxFuture;
use platform::sql::Value;
use sql::{Fragment, Record, Rest, Sql, TOUCH, decode, sql};

use crate::Db;
use crate::inserts::{self, Insert};
use crate::query::Query;
use crate::work::Work;

/// A request's transaction. It begins with its first statement, holds the write lock from then on, and
/// so sees no one else's changes: a read followed by a write is atomic.
///
/// As it begins, it checks that the caller still has the sign-in and the role that admitted the request.
///
/// The pipeline commits it when the handler returns `Ok`, and rolls it back otherwise. Run its
/// statements one after another, and [`commit`](Tx::commit) before anything slow.
#[derive(Clone)]
pub struct Tx {
    db: Db,
    pub(crate) work: Rc<Work>,
}

impl Tx {
    /// A transaction for the request that `db` belongs to.
    pub fn new(db: &Db) -> Self {
        let work = Rc::new(Work::default());
        Self { db: Db { session: db.session.clone(), work: Some(work.clone()) }, work }
    }

    /// Runs a statement for its effect.
    pub fn run(&self, sql: Sql) -> impl Future<Output = Result<()>> {
        Query(self.rows(sql), |_| Ok(()))
    }

    /// Runs an `INSERT` or `UPDATE` of one record, and returns the record as stored.
    pub async fn save<T: Record>(&self, sql: Sql) -> Result<T> {
        self.one(sql!("{sql} RETURNING {T::COLUMNS}")).await
    }

    /// Inserts a record, as the request's only write. It may commit at once and together with other
    /// requests' inserts, which is much cheaper than [`Tx::save`], so nothing that can fail should follow.
    pub async fn insert_alone<T: Record>(&self, columns: Sql, values: Sql) -> Result<T> {
        decode(self.insert_row(sql!("{T::TABLE} ({columns})"), values, T::COLUMNS).await?)
    }

    fn insert_row(
        &self,
        into: Sql,
        values: Sql,
        returning: Fragment,
    ) -> LocalBoxFuture<'_, Result<Vec<Value>>> {
        Box::pin(async move {
            let statement = sql!("INSERT INTO {into} VALUES ({values})");
            if !self.session.in_transaction.get() && self.work.retry_key.borrow().is_none() {
                self.session.prepare(&statement).await?;
                let premises = self.session.premises(true).conditions();
                if let Some(row) =
                    inserts::run(Insert { into, values, returning, premises }).await?
                {
                    return Ok(row);
                }
            }
            self.one(sql!("{statement} RETURNING {returning}")).await.map(|Rest(row)| row)
        })
    }

    /// Makes `assignments` to a record, gives it a new version, and returns it as stored.
    pub async fn update<T: Record>(&self, record: &T, assignments: Sql) -> Result<T> {
        self.save(sql!("UPDATE {T::TABLE} SET {assignments}, {TOUCH} WHERE id = {record.id()}"))
            .await
    }

    /// Deletes a record. For one that may have thousands of dependents, see [`Tx::delete_gradually`].
    pub async fn delete<T: Record>(&self, record: &T) -> Result<()> {
        self.run(sql!("DELETE FROM {T::TABLE} WHERE id = {record.id()}")).await
    }

    /// Makes what was written so far durable, whatever the handler goes on to return, and lets go of
    /// the write lock. The next statement begins a new transaction.
    pub fn commit(&self) -> impl Future<Output = Result<()>> {
        self.end(true)
    }

    /// Undoes what was written since the last commit.
    pub fn roll_back(&self) -> impl Future<Output = Result<()>> {
        self.end(false)
    }

    /// Commits after a success and rolls back after a failure, and passes `outcome` on.
    pub async fn conclude<T>(&self, outcome: Result<T>) -> Result<T> {
        self.end(outcome.is_ok()).await?;
        outcome
    }

    fn end(&self, commits: bool) -> LocalBoxFuture<'_, Result<()>> {
        Box::pin(async move {
            self.session.in_transaction.set(false);
            let mut promised = self.work.promised.take();
            if let Some(turn) = self.work.turn.take() {
                if !commits {
                    return turn.roll_back().await;
                }
                self.work.merge_changes(&turn)?;
                turn.commit().await?;
                self.work.has_committed.set(true);
            }
            if commits {
                self.work.due.borrow_mut().append(&mut promised);
            }
            Ok(())
        })
    }

    /// Whether nothing has used it or holds a copy, so that it is as good as new.
    #[doc(hidden)]
    pub fn is_untouched(&self) -> bool {
        let Work { turn, retry_key, has_committed, promised, due, .. } = &*self.work;
        Rc::strong_count(&self.work) == 2
            && turn.borrow().is_none()
            && retry_key.borrow().is_none()
            && !has_committed.get()
            && promised.borrow().is_empty()
            && due.borrow().is_empty()
    }

    /// Whether `error` is sqld's interruption of a request that has committed nothing, which can
    /// therefore run again.
    #[doc(hidden)]
    pub fn may_rerun_after(&self, error: &Error) -> bool {
        !self.work.has_committed.get() && matches!(error.db_failure(), Some(DbFailure::Undone))
    }

    /// Runs `task` just before the request is answered, if the open transaction commits. Its failure
    /// is logged and does not change the answer.
    pub fn after_commit(&self, task: impl Future<Output = Result<()>> + 'static) {
        self.work.promised.borrow_mut().push(Box::pin(task));
    }

    /// Runs the tasks that commits have made due, and returns their failures.
    #[doc(hidden)]
    pub async fn run_due_tasks(&self) -> Vec<Error> {
        let mut failures = Vec::new();
        for task in self.work.due.take() {
            failures.extend(task.await.err());
        }
        failures
    }
}

impl Deref for Tx {
    type Target = Db;

    fn deref(&self) -> &Db {
        &self.db
    }
}
