//! Who is calling. A handler's first argument is one of [`Caller`], [`Admin`], [`Visitor`] and [`Public`].

mod address;
mod dev;
mod hash_queue;
mod identify;
pub(crate) mod password;
mod sign_in;
pub mod token;

use std::ops::Deref;

use store::{Sql, sql};

pub use address::Address;
pub(crate) use identify::{Identify, identify};
pub use sign_in::sign_in;

use crate::{Choice, Code, Context, Error, Extract, Result};

/// What a user may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Choice)]
pub enum Role {
    /// Sees and changes what is their own.
    User,
    /// Sees and changes everything.
    Admin,
}

/// Any signed-in user. In `dev`, a local request without credentials is the built-in administrator, whose id is 0.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Caller {
    /// The user's id.
    pub id: i64,
    /// The user's role, as of this request.
    pub role: Role,
    /// The sign-in that a bearer token belongs to.
    pub session: Option<i64>,
}

impl Caller {
    /// Whether the role is [`Role::Admin`].
    pub fn is_admin(&self) -> bool {
        self.role == Role::Admin
    }

    /// The condition for the rows that this caller may see, in a table with an `owner_id`.
    pub fn scope(&self) -> Sql {
        if self.is_admin() { Sql::any() } else { sql!("owner_id = {self.id}") }
    }

    /// A 403 with `detail`, unless the caller is the user `owner` or an administrator.
    pub fn must_be(&self, owner: i64, detail: &str) -> Result<()> {
        if self.is_admin() || owner == self.id {
            Ok(())
        } else {
            Err(Error::new(Code::Forbidden, detail))
        }
    }
}

/// An administrator; any other user gets 403.
pub struct Admin(pub Caller);

impl Deref for Admin {
    type Target = Caller;

    fn deref(&self) -> &Caller {
        &self.0
    }
}

/// Anyone, with their identity if they send credentials, which must then be right.
pub struct Visitor(pub Option<Caller>);

/// Anyone. Credentials are not looked at, so the component needs no secret.
pub struct Public;

/// How far an operation is open.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[expect(missing_docs)]
pub enum Level {
    Public,
    Visitor,
    User,
    Admin,
}

/// The first argument of a handler.
#[diagnostic::on_unimplemented(
    message = "a handler's first argument must be `Caller`, `Admin`, `Visitor` or `Public`"
)]
pub trait Access: Extract {
    /// What the pipeline demands before it reads the body.
    const LEVEL: Level;
}

macro_rules! access {
    ($type:ident, $level:ident, $make:expr) => {
        impl Access for $type {
            const LEVEL: Level = Level::$level;
        }

        impl Extract for $type {
            fn extract(context: &Context) -> Result<Self> {
                $make(admit(context.caller, Self::LEVEL)?)
                    .ok_or_else(|| Error::internal("no caller was admitted"))
            }
        }
    };
}

access!(Public, Public, |_| Some(Public));
access!(Visitor, Visitor, |caller| Some(Visitor(caller)));
access!(Caller, User, |caller| caller);
access!(Admin, Admin, |caller: Option<Caller>| caller.map(Admin));

/// A 401. The challenge names Bearer alone, as Basic would make browsers ask for and remember a password.
pub fn unauthorized(detail: &str) -> Error {
    Error::new(Code::Unauthorized, detail).with_header("www-authenticate", "Bearer realm=\"sprig\"")
}

pub(crate) fn admit(caller: Option<Caller>, level: Level) -> Result<Option<Caller>> {
    match caller {
        None if level >= Level::User => {
            Err(unauthorized("Credentials are required: send a Bearer token or HTTP Basic"))
        }
        Some(caller) if level == Level::Admin && !caller.is_admin() => {
            Err(Error::new(Code::Forbidden, "Only an administrator may do this"))
        }
        _ => Ok(caller),
    }
}

fn ended() -> Error {
    unauthorized("The sign-in has ended")
}
