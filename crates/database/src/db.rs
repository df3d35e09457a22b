//! Queries.

use std::rc::Rc;

use error_envelope::{Error, Result};
use futures_util::future::LocalBoxFuture;
use platform::sql::Value;
use sql::{Record, Row, Sql, decode, sql};

use crate::Migrations;
use crate::connection::PATIENCE;
use crate::failure::{despite_interruptions, is_contention};
use crate::lease::Lease;
use crate::query::{self, Query};
use crate::session::Session;
use crate::work::Work;
use crate::writer::writer;

/// One request's way to the database, for reading. To write, take a [`Tx`](crate::Tx).
#[derive(Clone)]
pub struct Db {
    pub(crate) session: Rc<Session>,
    /// The transaction that statements run in; without one, each reads the latest commit.
    pub(crate) work: Option<Rc<Work>>,
}

/// Which rows of an ordered list to read.
pub struct Window {
    /// What follows `ORDER BY`.
    pub order: Sql,
    /// How many rows.
    pub limit: i64,
    /// How many to skip.
    pub offset: i64,
}

/// The rows in a [`Window`], and the length of the whole list.
pub struct Slice<T> {
    /// The rows.
    pub rows: Vec<T>,
    /// How many there are in all.
    pub total: i64,
}

impl Db {
    /// As [`Db::with_series`], for at most one.
    pub fn new(migrations: Option<&'static Migrations>, started: i64) -> Self {
        Self::with_series(migrations.into_iter().collect(), started)
    }

    /// For a request that began at `started`. The framework's migrations, then these in their order, are
    /// applied before the instance's first statement.
    pub fn with_series(migrations: Rc<[&'static Migrations]>, started: i64) -> Self {
        Self { session: Rc::new(Session { migrations, started, ..Session::default() }), work: None }
    }

    /// Shows `trace` the text of each statement, which has `?` for every value.
    #[doc(hidden)]
    pub fn trace(&self, trace: impl Fn(&str) + 'static) {
        self.session.trace.get_or_init(|| Box::new(trace));
    }

    /// Says whose request this is: the network address that its share of scarce work is counted by.
    #[doc(hidden)]
    pub fn serve(&self, client: String) {
        self.session.client.replace(client);
    }

    /// The client's network address.
    pub fn client(&self) -> String {
        self.session.client.borrow().clone()
    }

    /// Makes the request's writes depend on `condition`: unless it holds as their transaction begins,
    /// the request fails with `refusal`. Once it has committed something, it is left to finish.
    pub fn presume(&self, condition: Sql, refusal: fn() -> Error) {
        self.session.premises.borrow_mut().push((condition, refusal));
    }

    /// Fails if the database is newer than the code, or something [presumed](Db::presume) is no longer so.
    pub async fn confirm(&self) -> Result<()> {
        let premises = self.session.premises(true);
        premises.judge(self.rows(premises.query()).await?)
    }

    /// The request's way to read the latest commit, also where this is its `Tx`, whose reads take the write lock.
    pub fn outside_transaction(&self) -> Self {
        Self { session: self.session.clone(), work: None }
    }

    /// Whether the request holds the write lock.
    pub fn is_in_transaction(&self) -> bool {
        self.session.in_transaction.get()
    }

    /// How many statements the request has run, leaving out those that open and close transactions.
    pub fn calls(&self) -> u32 {
        self.session.calls.get()
    }

    /// Runs something slow, such as a password hash. Nothing else in the instance runs meanwhile, so this
    /// first waits for its neighbours' transactions, which would otherwise keep every writer waiting.
    pub async fn compute<T>(&self, work: impl FnOnce() -> T) -> T {
        self.stand_aside().await;
        work()
    }

    /// As [`Db::compute`], for what the caller does from now until it next awaits.
    #[doc(hidden)]
    pub fn stand_aside(&self) -> LocalBoxFuture<'_, ()> {
        Box::pin(async move {
            if !self.is_in_transaction() {
                let _turn = writer().turns.acquire().await;
                writer().commit_open_batch().await;
            }
        })
    }

    /// A way to the database that depends on no caller, and is not counted as the request's.
    #[doc(hidden)]
    pub fn beside(&self) -> Self {
        Self::with_series(self.session.migrations.clone(), platform::time::now())
    }

    /// When its request began.
    #[doc(hidden)]
    pub fn started(&self) -> i64 {
        self.session.started
    }

    pub(crate) fn rows(&self, sql: Sql) -> LocalBoxFuture<'_, Result<Vec<Vec<Value>>>> {
        Box::pin(async move {
            self.session.prepare(&sql).await?;
            if let Some(work) = &self.work {
                return work.run(&self.session, sql).await;
            }
            // A connection that has been set up for writing gives up on a lock after a moment.
            let mut deadline = None;
            let mut may_wait = || {
                let now = platform::time::now();
                now < *deadline.get_or_insert(now + PATIENCE)
            };
            loop {
                match despite_interruptions(|| Lease::any()?.run(sql.text(), sql.parameters())) {
                    Err(error) if is_contention(&error) && may_wait() => {}
                    rows => return rows,
                }
            }
        })
    }

    /// Every row of a statement.
    pub fn all<T: Row>(&self, sql: Sql) -> impl Future<Output = Result<Vec<T>>> {
        Query(self.rows(sql), query::all)
    }

    /// The row of a statement that gives at most one.
    pub fn optional<T: Row>(&self, sql: Sql) -> impl Future<Output = Result<Option<T>>> {
        Query(self.rows(sql), query::optional)
    }

    /// The row of a statement that always gives one.
    pub fn one<T: Row>(&self, sql: Sql) -> impl Future<Output = Result<T>> {
        Query(self.rows(sql), query::one)
    }

    /// The record with this id, or its 404.
    pub async fn get<T: Record>(&self, id: i64) -> Result<T> {
        self.find(id, Sql::any()).await
    }

    /// The record with this id if it meets `condition`, else its 404: a caller cannot tell another's
    /// record from a missing one.
    pub async fn find<T: Record>(&self, id: i64, condition: Sql) -> Result<T> {
        let found = self.optional(sql!(
            "SELECT {T::COLUMNS} FROM {T::TABLE} WHERE id = {id} AND {T::ONLY} AND {condition}"
        ));
        found.await?.ok_or_else(|| Error::not_found(T::NAME, id))
    }

    /// A window on the records that meet `condition`. `count` is a query for their number, read in the
    /// same statement so that the two agree.
    pub async fn slice<T: Record>(
        &self,
        condition: Sql,
        count: Sql,
        window: Window,
    ) -> Result<Slice<T>> {
        self.slice_of::<T, T>(sql!("{T::COLUMNS}"), condition, count, window).await
    }

    /// As [`Db::slice`], with other `columns` of the same records.
    pub async fn slice_of<T: Record, R: Row>(
        &self,
        columns: Sql,
        condition: Sql,
        count: Sql,
        window: Window,
    ) -> Result<Slice<R>> {
        let Window { order, limit, offset } = window;
        // The subqueries keep SQLite from planning the statement anew for each limit that is bound.
        let mut rows = self
            .rows(sql!(
                "SELECT {columns}, ({count}) FROM {T::TABLE} WHERE {T::ONLY} AND ({condition})
                 ORDER BY {order} LIMIT (SELECT {limit}) OFFSET (SELECT {offset})"
            ))
            .await?;
        let total = match rows.iter_mut().fold(None, |_, row| row.pop()) {
            Some(total) => decode(vec![total])?,
            None if offset == 0 => 0,
            None => self.one(count).await?,
        };
        Ok(Slice { rows: query::all(rows)?, total })
    }
}
