//! Lists: what a query asks for, and reading it a chunk at a time.

mod cursor;
mod filters;
mod guarded;
mod listing;
mod order;
mod page;
mod paging;
mod records;
mod search;
mod selection;
pub(crate) mod view;

pub use guarded::ForAdmins;
pub use listing::Listing;
pub use page::{Page, StreamedPage};
pub use paging::Paging;
pub use selection::{Narrow, Selection};
