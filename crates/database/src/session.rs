//! What the queries and transactions of one request share.

use std::cell::{Cell, OnceCell, RefCell};

use error_envelope::{Error, Result};
use futures_util::future::LocalBoxFuture;
use platform::sql::Value;
use platform::{Lock, per_instance};
use sql::{Sql, sql};

use crate::migrate;

/// How long an instance reads on before it looks at the schema's version again, in milliseconds.
const TRUSTED_FOR: i64 = 1000;

/// Something that was true when the request was admitted, and the answer once it no longer is.
pub(crate) type Premise = (Sql, fn() -> Error);

type Trace = Box<dyn Fn(&str)>;

fn last_check() -> &'static Cell<i64> {
    per_instance!(Cell<i64>)
}

#[derive(Default)]
pub(crate) struct Session {
    pub migrations: migrate::Series,
    pub trace: OnceCell<Trace>,
    pub started: i64,
    pub calls: Cell<u32>,
    pub in_transaction: Cell<bool>,
    pub client: RefCell<String>,
    pub premises: RefCell<Vec<Premise>>,
    /// The kinds of job that it has enqueued for now.
    pub nudged: RefCell<Vec<&'static str>>,
}

impl Session {
    /// Counts a statement that is about to run, and sees to it that the schema is the code's.
    pub async fn prepare(&self, statement: &Sql) -> Result<()> {
        self.trace.get().inspect(|trace| trace(statement.text()));
        self.calls.set(self.calls.get() + 1);
        self.ensure_schema().await
    }

    pub async fn ensure_schema(&self) -> Result<()> {
        if self.trusts_schema() { Ok(()) } else { self.check_schema().await }
    }

    fn trusts_schema(&self) -> bool {
        self.started < last_check().get() + TRUSTED_FOR
    }

    fn check_schema(&self) -> LocalBoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let _turn = per_instance!(Lock).acquire().await;
            if !self.trusts_schema() {
                migrate::ensure(&self.migrations).await?;
                last_check().set(platform::time::now());
            }
            Ok(())
        })
    }

    /// What a write rests on: the schema, and unless it only finishes what the request has already
    /// committed to, the caller's standing.
    pub fn premises(&self, with_caller: bool) -> Premises {
        let mut all =
            vec![(migrate::is_known(&self.migrations), migrate::too_new as fn() -> Error)];
        all.extend(self.premises.borrow().iter().filter(|_| with_caller).cloned());
        Premises(all)
    }
}

pub(crate) struct Premises(Vec<Premise>);

impl Premises {
    pub fn conditions(&self) -> Vec<Sql> {
        self.0.iter().map(|(condition, _)| condition.clone()).collect()
    }

    pub fn query(&self) -> Sql {
        sql!("SELECT {self.conditions()}")
    }

    /// The refusal of the first that is false in the `rows` of [`Premises::query`].
    pub fn judge(&self, rows: Vec<Vec<Value>>) -> Result<()> {
        let mut verdicts = rows.iter().flatten().zip(&self.0);
        let broken = verdicts.find(|(holds, _)| **holds != Value::Integer(1));
        broken.map_or(Ok(()), |(_, (_, refusal))| Err(refusal()))
    }
}
