//! Spin variables, typed and checked, and the log that they govern.

mod common;
mod deadline;
#[doc(hidden)]
pub mod jobs_plan;
pub mod log;
#[doc(hidden)]
pub mod routed;
mod setting;
mod variables;

pub use common::Common;
#[doc(hidden)]
pub use deadline::deadline;
#[doc(hidden)]
pub use platform::NO_ADDRESS;
pub use setting::{Declaration, Entry, Setting};
pub use variables::*;
