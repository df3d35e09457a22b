//! A statement that is under way.

use std::pin::Pin;
use std::task::{Context, Poll};

use error_envelope::{Error, Result};
use futures_util::future::LocalBoxFuture;
use platform::sql::Value;
use sql::{Row, decode};

use crate::connection::Rows;

/// Its rows, and what makes a `T` of them. An `async fn` would be a state machine for each `T`, in each crate.
pub(crate) struct Query<'a, T>(pub LocalBoxFuture<'a, Rows>, pub fn(Vec<Vec<Value>>) -> Result<T>);

impl<T> Future for Query<'_, T> {
    type Output = Result<T>;

    #[inline(never)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Result<T>> {
        self.0.as_mut().poll(context).map(|rows| self.1(rows?))
    }
}

pub(crate) fn all<T: Row>(rows: Vec<Vec<Value>>) -> Result<Vec<T>> {
    let mut all = Vec::with_capacity(rows.len());
    for row in rows {
        all.push(decode(row)?);
    }
    Ok(all)
}

pub(crate) fn optional<T: Row>(rows: Vec<Vec<Value>>) -> Result<Option<T>> {
    last(rows).map(decode).transpose()
}

pub(crate) fn one<T: Row>(rows: Vec<Vec<Value>>) -> Result<T> {
    decode(last(rows).ok_or_else(|| Error::internal("a statement gave no row"))?)
}

#[inline(never)]
fn last(mut rows: Vec<Vec<Value>>) -> Option<Vec<Value>> {
    rows.pop()
}
