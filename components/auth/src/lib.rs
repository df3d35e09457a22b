//! `/api/auth`: registration, sign-in, and the tokens that follow.

mod model;
mod sessions;

use identity::{NewUser, User};
use model::{Credentials, PasswordChange, Refresh, Registered, Registration, SignOut, Tokens};
use sprig::JsonOrForm;
use sprig::auth::{Address, sign_in, unauthorized};
use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("auth")
        .on_first_use(identity::ensure_first_admin)
        .post("/api/auth/register", "Register", register)
        .fails(&[Code::Duplicate, Code::Forbidden])
        .post("/api/auth/login", "Sign in", login)
        .without_replay()
        .fails(&[Code::Unauthorized])
        .post("/api/login", "Sign in, at the short path", login)
        .without_replay()
        .fails(&[Code::Unauthorized])
        .post("/api/auth/refresh", "Trade a refresh token for new tokens", refresh)
        .without_replay()
        .fails(&[Code::Unauthorized])
        .post("/api/auth/logout", "End a sign-in", logout)
        .without_replay()
        .despite_bad_credentials()
        .post(
            "/api/auth/password",
            "Change the password, which ends every sign-in",
            change_password,
        )
        .without_replay()
        .fails(&[Code::Forbidden])
        .get("/api/auth/profile", "Read the caller", profile)
}

async fn register(_: Public, tx: Tx, Valid(new): Valid<Registration>) -> Result<Registered> {
    if sprig::settings::REGISTRATION.get().await? == Some(false) {
        return Err(Error::new(
            Code::Forbidden,
            "Registration is turned off; an administrator makes users",
        ));
    }
    let user = identity::create(
        &tx,
        &NewUser { profile: new.profile, password: Some(new.password) },
        None,
    )
    .await?;
    identity::set_username(&tx, user, &new.naming).await.map(Registered)
}

async fn login(
    _: Public,
    db: Db,
    tx: Tx,
    address: Address,
    JsonOrForm(given): JsonOrForm<Credentials>,
) -> Result<Json<Tokens>> {
    let (user, hash) = sign_in(&db, &address, &given.email, &given.password.0).await?;
    sessions::start(&tx, user.id, &hash).await.map(Json)
}

async fn refresh(
    _: Public,
    tx: Tx,
    JsonOrForm(given): JsonOrForm<Refresh>,
) -> Result<Json<Tokens>> {
    sessions::rotate(&tx, &given.refresh_token).await.map(Json)
}

async fn logout(
    Visitor(caller): Visitor,
    tx: Tx,
    given: Option<Valid<SignOut>>,
) -> Result<NoContent> {
    match (given.and_then(|Valid(given)| given.refresh_token), caller) {
        (Some(token), _) => sessions::end_by_token(&tx, &token).await?,
        (None, Some(caller)) => sessions::end(&tx, caller.session).await?,
        (None, None) => {
            return Err(unauthorized(
                "Send the refresh token, or a current access token as Bearer",
            ));
        }
    }
    Ok(NoContent)
}

async fn change_password(
    caller: Caller,
    db: Db,
    tx: Tx,
    address: Address,
    Valid(change): Valid<PasswordChange>,
) -> Result<NoContent> {
    let user: User = db.get(caller.id).await?;
    // A 401 would tell the client that its token is bad.
    sign_in(&db, &address, &user.email, &change.current_password.0).await.map_err(|error| {
        match error.code() {
            Code::Unauthorized => Error::new(Code::Forbidden, "The current password is wrong"),
            _ => error,
        }
    })?;
    let hash = change.new_password.hash(&db).await?;
    // A change that commits first ends the sign-in that this one rests on, so this one gets 401.
    tx.update(&user, sql!("password_hash = {hash}, last_modified_by = {caller.id}")).await?;
    Ok(NoContent)
}

async fn profile(caller: Caller, db: Db) -> Result<Json<User>> {
    db.get(caller.id).await.map(Json)
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
