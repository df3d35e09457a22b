//! The `settings` crate of 0.1.0. New code has `sprig::settings`.

pub use shop::settings::*;
pub use sprig::settings::*;
