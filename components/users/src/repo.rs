use identity::{ADMINISTRATORS, User};
use sprig::prelude::*;

use crate::model::{Details, Filter};

/// Users see themselves, and an administrator sees all.
pub async fn find(db: &Db, caller: &Caller, id: i64) -> Result<User> {
    db.find(id, Sql::any().and("id = ?", (!caller.is_admin()).then_some(caller.id))).await
}

pub async fn update(tx: &Tx, user: User, details: &Details, by: &Caller) -> Result<User> {
    let user = identity::set_username(tx, user, &details.naming).await?;
    identity::update(tx, &user, &details.profile, by).await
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
