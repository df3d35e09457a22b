//! The one way a Sprig request fails: an [`Error`] with a [`Code`] from the catalog, rendered as an
//! RFC 9457 problem document.
//!
//! ```
//! use error_envelope::{Code, Error};
//!
//! let error = Error::new(Code::Conflict, "Note 7 is archived").caused_by("row 7: archived_at is set");
//! let body = error.to_json("/api/notes/7", "5f0c6c1e9a7b4d21", 0);
//!
//! assert_eq!(error.status(), 409);
//! assert!(body.contains(r#""detail":"Note 7 is archived""#));
//! assert!(!body.contains("row 7"), "the cause is for the log alone");
//! ```

mod catalog;
mod database;
mod error;
#[doc(hidden)]
pub mod json;
mod problem;
#[cfg(feature = "v0-1")]
#[path = "../../../compat/codes.rs"]
mod v0_1;

pub use catalog::{Code, Kind};
pub use database::DbFailure;
pub use error::{Error, Result, Violation};
pub use problem::{MEDIA_TYPE, rfc3339};

/// `name` with `mark` between its words, each of which begins with a capital.
#[doc(hidden)]
pub fn parted(name: &str, mark: char) -> String {
    let spell = |(at, letter): (usize, char)| {
        (at > 0 && letter.is_ascii_uppercase()).then_some(mark).into_iter().chain([letter])
    };
    name.char_indices().flat_map(spell).collect()
}
