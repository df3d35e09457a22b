//! Who is calling: callers and roles, passwords, tokens, and the limits on trying them.

extern crate self as sprig;

pub mod api_key;
mod caller;
mod hash_queue;
mod hashing;
mod password;
#[doc(hidden)]
pub mod rate_limit;
mod role;
pub mod sign_in;
pub mod token;

use error_envelope::{Code, Error, Result};
// What the macros name.
use ::serde;
use input::{
    Column, Definitions, Input, Reader, Schema, Shape, Value, deserialize_input, exact_operand,
    json,
};
use store::{Bind, Choice, Columns, Row, Sql};

pub use caller::{Address, Caller, ended, unauthorized};
pub use password::Password;
pub use role::{Role, RoleName, Roles};
