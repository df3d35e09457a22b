//! Signing in: passwords, tokens and API keys, and telling from those who is calling.

extern crate sql as sprig;

pub mod api_key;
mod dev;
mod hash_queue;
mod hashing;
mod identify;
mod jwt;
mod password;
pub mod sign_in;
pub mod token;

pub use identify::{identify, identify_subscriber};
pub use password::Password;
pub use pipeline::{Address, Caller, Role, RoleName, Roles, ended, unauthorized};
