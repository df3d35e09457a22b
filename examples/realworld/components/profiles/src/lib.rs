//! Users as others see them, and following them.

mod account;

use conduit::{Profile, Refusal, not_found, user_named};
use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    conduit::api("profiles")
        .post("/api/users", "Register", account::register)
        .without_replay()
        .fails(&[Refusal::TAKEN])
        .post("/api/users/login", "Sign in", account::login)
        .without_replay()
        .fails(&[Refusal::WRONG_CREDENTIALS])
        .get("/api/user", "Read the caller", account::current)
        .put("/api/user", "Change the caller", account::update)
        .fails(&[Refusal::TAKEN])
        .get("/api/profiles/{username}", "Read a profile", show)
        .post("/api/profiles/{username}/follow", "Follow a user", follow)
        .delete("/api/profiles/{username}/follow", "Stop following a user", unfollow)
}

#[derive(Input)]
struct Named {
    username: String,
}

#[derive(Serialize, Schema)]
struct OneProfile {
    profile: Profile,
}

async fn load(db: &Db, viewer: Option<Caller>, username: &str) -> Result<Json<OneProfile>> {
    let found = db.optional(sql!(
        "SELECT {Profile::seen_by(viewer)} FROM app_users WHERE id = ({user_named(username)})"
    ));
    Ok(Json(OneProfile { profile: found.await?.ok_or_else(|| not_found("profile"))? }))
}

async fn show(
    Visitor(viewer): Visitor,
    db: Db,
    Path(user): Path<Named>,
) -> Result<Json<OneProfile>> {
    load(&db, viewer, &user.username).await
}

async fn follow(
    caller: Caller,
    tx: Tx,
    Path(Named { username }): Path<Named>,
) -> Result<Json<OneProfile>> {
    tx.run(sql!("INSERT OR IGNORE INTO app_follows SELECT {caller.id}, id FROM app_users WHERE id = ({user_named(&username)})")).await?;
    load(&tx, Some(caller), &username).await
}

async fn unfollow(
    caller: Caller,
    tx: Tx,
    Path(Named { username }): Path<Named>,
) -> Result<Json<OneProfile>> {
    tx.run(sql!("DELETE FROM app_follows WHERE follower_id = {caller.id} AND author_id = ({user_named(&username)})")).await?;
    load(&tx, Some(caller), &username).await
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
