//! `/api/auth`: registration, sign-in, and the tokens that follow.

mod keys;
mod model;
mod pages;
mod recovery;
mod sign_ins;

use identity::sessions::{self, Device, Tokens};
use identity::{NewUser, User};
use model::{Credentials, PasswordChange, Refresh, Registered, Registration, SignOut, Ticket};
use sprig::JsonOrForm;
use sprig::auth::{Address, sign_in, token, unauthorized};
use sprig::prelude::*;

sprig::component!(api);

fn api() -> Api {
    Api::new("auth")
        .on_first_use(identity::ensure_first_admin)
        .post("/api/auth/register", "Register", register)
        .fails(&[Code::Duplicate, Code::Forbidden])
        .post("/api/auth/login", "Sign in", login)
        .without_replay()
        .fails(&[Code::Unauthorized, Code::Forbidden])
        .post("/api/login", "Sign in, at the short path", login)
        .without_replay()
        .fails(&[Code::Unauthorized, Code::Forbidden])
        .post("/api/auth/refresh", "Trade a refresh token for new tokens", refresh)
        .without_replay()
        .fails(&[Code::Unauthorized])
        .post("/api/auth/logout", "End a sign-in", logout)
        .without_replay()
        .despite_bad_credentials()
        .post(
            "/api/auth/password",
            "Change the password, which ends every sign-in and API key",
            change_password,
        )
        .without_replay()
        .fails(&[Code::Forbidden])
        .get("/api/auth/profile", "Read the caller", profile)
        .post("/api/auth/ticket", "Get a ticket that opens an event stream", ticket)
        .without_replay()
        .job::<recovery::MailLink>()
        .post("/api/auth/forgot", "Have a link mailed that resets the password", recovery::forgot)
        .without_replay()
        .post(
            "/api/auth/reset",
            "Set a password with a mailed token, which ends every sign-in and API key",
            recovery::reset,
        )
        .without_replay()
        .fails(&[Code::Duplicate])
        .post("/api/auth/verify", "Verify an address with a mailed token", recovery::verify)
        .without_replay()
        .post(
            "/api/auth/verify/resend",
            "Have another link mailed that verifies the address",
            recovery::resend,
        )
        .without_replay()
        .get("/api/auth/keys", "Page through the caller's API keys", keys::keys)
        .post("/api/auth/keys", "Make an API key", keys::create_key)
        .without_replay()
        .fails(&[Code::BusinessRule])
        .delete("/api/auth/keys", "Revoke all the caller's API keys", keys::revoke_keys)
        .delete("/api/auth/keys/{id}", "Revoke an API key", keys::revoke_key)
        .get("/api/auth/sessions", "Page through the caller's sign-ins", sign_ins::sessions)
        .delete(
            "/api/auth/sessions",
            "End all the caller's sign-ins but this one",
            sign_ins::end_other_sessions,
        )
        .delete(
            "/api/auth/sessions/{id}",
            "End one of the caller's sign-ins",
            sign_ins::end_session,
        )
        .get(
            "/account/reset",
            "The page that a link to reset a password leads to",
            pages::reset_page,
        )
        .post("/account/reset", "That page's form", pages::reset_form)
        .without_replay()
        .get(
            "/account/verify",
            "The page that a link to verify an address leads to",
            pages::verify_page,
        )
        .post("/account/verify", "That page's form", pages::verify_form)
        .without_replay()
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
    device: Device,
    JsonOrForm(given): JsonOrForm<Credentials>,
) -> Result<Json<Tokens>> {
    let (user, hash) = sign_in(&db, &address, &given.email, &given.password.0).await?;
    sessions::start(&tx, user.id, sql!("password_hash = {hash}"), &device).await.map(Json)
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
    Valid(change): Valid<PasswordChange>,
) -> Result<NoContent> {
    let user = identity::confirm_password(&db, &caller, &change.current_password.0).await?;
    let hash = change.new_password.hash(&db).await?;
    // A change that commits first ends the sign-in that this one rests on, so this one gets 401.
    tx.update(&user, sql!("password_hash = {hash}, last_modified_by = {caller.id}")).await?;
    Ok(NoContent)
}

async fn profile(caller: Caller, db: Db) -> Result<Json<User>> {
    db.get(caller.id).await.map(Json)
}

async fn ticket(caller: Caller, tx: Tx) -> Result<Json<Ticket>> {
    Ok(Json(Ticket {
        ticket: token::ticket(&tx, &caller).await?,
        expires_in: token::TICKET_LIFETIME,
    }))
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
