//! CSV, as spreadsheets open it and as they save it.

mod cell;
mod sheet;
mod write;

pub use cell::{Cell, Conventions, DateOrder, Mark};
pub use sheet::{Line, Sheet};
pub use write::{BYTE_ORDER_MARK, text_of, write_row};

/// `text/csv`
pub const MEDIA_TYPE: &str = "text/csv";
