use identity::{ADMINISTRATORS, User};
use sprig::prelude::*;

use crate::model::{Details, Filter};

/// Users see themselves, and an administrator sees all.
pub async fn find(db: &Db, caller: &Caller, id: i64) -> Result<User> {
    db.find(id, Sql::any().and("id = ?", (!caller.is_admin()).then_some(caller.id))).await
}

fn password_of(details: &Details) -> Option<&str> {
    details
        .current_password
        .as_ref()
        .map(|password| password.0.as_str())
        .filter(|password| !password.is_empty())
}

/// Checks the password that came with `details`, if one did.
pub async fn confirm(db: &Db, caller: &Caller, details: &Details) -> Result<()> {
    match password_of(details) {
        Some(password) => identity::confirm_password(db, caller, password).await.map(drop),
        None => Ok(()),
    }
}

/// `details` have been through [`confirm`].
pub async fn update(tx: &Tx, user: User, details: &Details, by: &Caller) -> Result<User> {
    let former = user.username.clone();
    let user = identity::set_username(tx, user, &details.naming).await?;
    if user.username != former {
        by.must_be_in_person()?;
    }
    identity::update_as(tx, &user, &details.profile, by, password_of(details).is_some()).await
}

pub fn matching(filter: Filter) -> Sql {
    Sql::any()
        .and("?", filter.email.map(|email| UniqueKey::email(&email).is_in(Fragment("email_key"))))
        .and(
            "substr(email_key, instr(email_key, '@') + 1) = ?",
            filter.domain.map(|domain| sprig::ascii_domain(domain.trim().trim_start_matches('@'))),
        )
        .and("created_at > ?", filter.created_after.map(Moment::end))
}

/// Refuses to lose `user` as an administrator if no other can sign in.
pub async fn keep_an_administrator(tx: &Tx, user: &User) -> Result<()> {
    let others =
        sql!("SELECT EXISTS (SELECT 1 FROM users WHERE {ADMINISTRATORS} AND id <> {user.id})");
    if user.role == Role::Admin && !tx.one::<bool>(others).await? {
        return Err(Error::new(
            Code::Conflict,
            "The last administrator who can sign in can be neither demoted nor deleted",
        ));
    }
    Ok(())
}
