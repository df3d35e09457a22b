//! What a failed statement means. Hosts report it as one string, so this reads SQLite's wording.

use error_envelope::{Code, Error, Result};

/// In SQLite's message for `UNIQUE`, `CHECK` and foreign keys, and in each `RAISE` of the migrations.
const CONSTRAINT: &str = "constraint failed";

/// The wording of a statement that is wrong, as opposed to a database that is out of reach.
const FAULTS: [&str; 10] = [
    CONSTRAINT,
    "no such",
    "has no column",
    "syntax error",
    "ambiguous",
    "already exists",
    "values for",
    "cannot store",
    "mismatch",
    "overflow",
];

/// Added to the message of an interruption inside a transaction, which is known to have undone all of it.
pub(crate) const UNDONE: &str = "; its transaction was undone";

pub(crate) fn is_interruption(message: &str) -> bool {
    message.contains("interrupted")
}

pub(crate) fn is_busy(message: &str) -> bool {
    message.contains("locked") || message.contains("BUSY")
}

/// sqld now and then interrupts a statement for no fault of its own. A write may have committed all the
/// same, so this is only for what is safe to do twice.
pub(crate) async fn despite_interruptions<T>(attempt: impl AsyncFn() -> Result<T>) -> Result<T> {
    let mut retries = 0..3;
    loop {
        match attempt().await {
            Err(error)
                if error.cause().is_some_and(is_interruption) && retries.next().is_some() => {}
            outcome => return outcome,
        }
    }
}

/// A broken constraint undoes its own statement alone. Any other failure may have ended the transaction.
pub(crate) fn is_constraint(message: &str) -> bool {
    message.contains(CONSTRAINT)
}

pub(crate) fn classify(message: String) -> Error {
    if FAULTS.iter().any(|fault| message.contains(fault)) {
        return Error::internal(message);
    }
    let detail =
        if is_busy(&message) { "The database is busy" } else { "The database is unavailable" };
    Error::overload(Code::Unavailable, detail).caused_by(message)
}

/// The failure of a write that has waited for the lock for as long as it may.
pub(crate) fn gave_up_waiting() -> Error {
    classify("the database is locked".into())
}

/// Whether a write failed only because others held the lock, and not because it cannot be made.
pub fn is_contention(error: &Error) -> bool {
    error.cause().is_some_and(is_busy)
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
            Some(message) if is_constraint(message) && message.contains(name) => error(),
            _ => failure,
        })
    }
}
