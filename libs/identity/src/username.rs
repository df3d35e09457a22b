//! The optional name that a user signs in with.

use sprig::prelude::*;

use crate::User;

/// The `username` of a body.
#[derive(Input)]
pub struct Naming {
    /// Unique, in any case, and good for signing in. Left out, it stays as it is; `null` removes it.
    #[check(
        trim(),
        pattern(
            r"([A-Za-z0-9][A-Za-z0-9._-]{1,39})?",
            "Username must be 2-40 letters, digits, dots, dashes and underscores, and start with a letter or a digit"
        )
    )]
    username: Change<Option<String>>,
}

/// Gives `user` the name that was sent, if any, without a new version: call it beside a create or an update.
pub async fn set_username(tx: &Tx, user: User, Naming { username }: &Naming) -> Result<User> {
    let Some(name) = username.sent() else { return Ok(user) };
    let name = name.as_deref().filter(|name| !name.is_empty());
    let taken = || {
        Error::new(
            Code::Duplicate,
            format!("User with username '{}' already exists", name.unwrap_or_default()),
        )
    };
    tx.save(sql!("UPDATE users SET username = {name}, username_key = {name.map(UniqueKey::name)} WHERE id = {user.id}"))
        .await
        .on_constraint("users.username_key", taken)
}
