//! Waiting for another request in the same instance.
//!
//! Each request is a task of the host's, which a Rust waker cannot resume, so the locks of `tokio`
//! or `futures` would trap the instance. These wait on something that the host can see.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;

use error_envelope::Result;
use futures_util::future::LocalBoxFuture;

use crate::sdk::{Signal, signal};

/// Wakes a request when it is dropped.
pub struct Bell(#[expect(dead_code, reason = "it is there to be dropped")] Signal);

/// A bell for another request to ring, and the wait for that.
pub fn bell() -> (Bell, impl Future<Output = ()>) {
    let (signal, rung) = signal();
    (Bell(signal), rung)
}

/// A first-come, first-served lock.
#[derive(Default)]
pub struct Lock {
    /// The tickets of the holder and of those waiting, each with the signal that admits it.
    queue: RefCell<VecDeque<(u64, Option<Signal>)>>,
    issued: Cell<u64>,
}

/// Holds a [`Lock`] until it is dropped.
pub struct Guard<'a> {
    lock: &'a Lock,
    ticket: u64,
}

impl Lock {
    /// How many hold it or wait for it.
    pub fn demand(&self) -> usize {
        self.queue.borrow().len()
    }

    /// Waits until everyone who asked earlier has let go.
    pub async fn acquire(&self) -> Guard<'_> {
        let ticket = self.issued.replace(self.issued.get() + 1);
        let guard = Guard { lock: self, ticket };
        if self.demand() == 0 {
            self.queue.borrow_mut().push_back((ticket, None));
        } else {
            self.wait(ticket).await;
        }
        guard
    }

    fn wait(&self, ticket: u64) -> LocalBoxFuture<'static, ()> {
        let (signal, admitted) = signal();
        self.queue.borrow_mut().push_back((ticket, Some(signal)));
        Box::pin(admitted)
    }
}

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        let mut queue = self.lock.queue.borrow_mut();
        queue.retain(|(ticket, _)| *ticket != self.ticket);
        if let Some((_, signal)) = queue.front_mut() {
            *signal = None;
        }
    }
}

/// A value that the first request to need it makes, while the others wait.
pub struct Once<T> {
    value: OnceCell<T>,
    making: Lock,
}

impl<T> Default for Once<T> {
    fn default() -> Self {
        Self { value: OnceCell::new(), making: Lock::default() }
    }
}

impl<T> Once<T> {
    /// The value, made by `make` if there is none yet. A failure is not kept.
    pub async fn get_or_make(&self, make: impl Future<Output = Result<T>>) -> Result<&T> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let _turn = self.making.acquire().await;
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let value = make.await?;
        Ok(self.value.get_or_init(|| value))
    }
}
