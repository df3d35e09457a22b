//! What a failed statement means to its caller.

use error_envelope::{Code, DbFailure, Error, Result};

/// The error for what a host has reported.
pub(crate) fn reported(message: String) -> Error {
    failed(sql::dialect::classify(&message), &message)
}

pub(crate) fn failed(failure: DbFailure, cause: &str) -> Error {
    use DbFailure::*;
    let error = match failure {
        Duplicate(_) | Constraint(_) | Missing | Wrong => Error::internal(cause),
        Busy => Error::overload(Code::Unavailable, "The database is busy"),
        _ => Error::overload(Code::Unavailable, "The database is unavailable"),
    };
    error.caused_by(cause).with_db_failure(failure)
}

/// The failure of a write that has waited for the lock for as long as it may.
pub(crate) fn gave_up_waiting() -> Error {
    failed(DbFailure::Busy, "the database is locked")
}

pub(crate) fn timed_out() -> Error {
    failed(DbFailure::TimedOut, "the database did not answer in time")
}

pub(crate) fn is_constraint(error: &Error) -> bool {
    error.db_failure().is_some_and(DbFailure::is_constraint)
}

/// Whether a write failed only because others held the lock, and not because it cannot be made.
pub fn is_contention(error: &Error) -> bool {
    matches!(error.db_failure(), Some(DbFailure::Busy))
}

/// sqld now and then interrupts a statement for no fault of its own. A write may have committed all the
/// same, so only what is safe to do twice is tried again.
pub(crate) fn is_interruption(error: &Error) -> bool {
    matches!(error.db_failure(), Some(DbFailure::Interrupted))
}

/// How often such work is tried again.
pub(crate) const RETRIES: usize = 3;

pub(crate) fn despite_interruptions<T>(read: impl Fn() -> Result<T>) -> Result<T> {
    let mut retries = 0..RETRIES;
    loop {
        match read() {
            Err(error) if is_interruption(&error) && retries.next().is_some() => {}
            outcome => return outcome,
        }
    }
}

/// Turns a broken constraint into the client's error, so that there is no check to race with the write.
pub trait OnConstraint {
    /// Replaces the failure of the constraint whose message has `name`: `table.column` for `UNIQUE`,
    /// the constraint's own name for `CHECK`, and `FOREIGN KEY` for those.
    fn on_constraint(self, name: &str, error: impl FnOnce() -> Error) -> Self;
}

impl<T> OnConstraint for Result<T> {
    fn on_constraint(self, name: &str, error: impl FnOnce() -> Error) -> Self {
        self.map_err(|failure| match failure.cause() {
            Some(message) if is_constraint(&failure) && message.contains(name) => error(),
            _ => failure,
        })
    }
}
