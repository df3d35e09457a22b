//! Registering, signing in, and one's own account.

use conduit::token::{self, Token};
use conduit::{BLANK, Refusal};
use sprig::auth::check_password;
use sprig::prelude::*;
use sprig::{Password, Status};

#[derive(Input)]
pub struct Registration {
    user: NewUser,
}

#[derive(Input)]
struct NewUser {
    #[check(trim(), not_blank(BLANK), size(..=100))]
    username: String,
    #[check(not_blank(BLANK), invalid("is invalid"))]
    email: Email,
    #[check(not_blank(BLANK), size(..=256))]
    password: String,
}

#[derive(Input)]
pub struct SignIn {
    user: LoginUser,
}

#[derive(Input)]
struct LoginUser {
    #[check(not_blank(BLANK), size(..=300))]
    email: String,
    #[check(not_blank(BLANK), size(..=256))]
    password: String,
}

#[derive(Input)]
pub struct Changes {
    user: UpdateUser,
}

#[derive(Input)]
struct UpdateUser {
    #[check(trim(), not_blank(BLANK), size(..=100))]
    username: Change<String>,
    #[check(not_blank(BLANK), invalid("is invalid"))]
    email: Change<Email>,
    #[check(not_blank(BLANK), size(..=256))]
    password: Change<String>,
    #[check(size(..=2000))]
    bio: Change<Option<String>>,
    #[check(size(..=2000))]
    image: Change<Option<String>>,
}

#[derive(Serialize, Schema)]
pub struct OneUser {
    user: User,
}

#[derive(Serialize, Schema, Row)]
struct User {
    email: String,
    token: String,
    username: String,
    bio: Option<String>,
    image: Option<String>,
}

async fn load(db: &Db, id: i64, token: String) -> Result<Json<OneUser>> {
    Ok(Json(OneUser {
        user: db
            .one(sql!("SELECT email, {token}, username, bio, image FROM app_users WHERE id = {id}"))
            .await?,
    }))
}

fn unique<T>(saved: Result<T>) -> Result<T> {
    let taken = |subject| move || Refusal::Taken { subject }.into();
    saved
        .on_constraint("app_users.username_key", taken("username"))
        .on_constraint("app_users.email_key", taken("email"))
}

pub async fn register(
    _: Public,
    tx: Tx,
    Valid(new): Valid<Registration>,
) -> Result<Status<201, Json<OneUser>>> {
    let NewUser { username, email, password } = new.user;
    let hash = Password::unchecked(&password).hash(&tx).await?;
    let insert = sql!(
        "INSERT INTO app_users (username, username_key, email, email_key, password_hash)
        VALUES ({username}, {UniqueKey::name(&username)}, {email}, {UniqueKey::email(email.as_str())}, {hash}) RETURNING id"
    );
    let id = unique(tx.one(insert).await)?;
    load(&tx, id, token::issue(&tx, id).await?).await.map(Status)
}

pub async fn login(
    _: Public,
    db: Db,
    tx: Tx,
    Valid(SignIn { user }): Valid<SignIn>,
) -> Result<Json<OneUser>> {
    let key = UniqueKey::email(&user.email);
    let (id, hash) = db
        .optional::<(i64, String)>(sql!(
            "SELECT id, password_hash FROM app_users WHERE email_key = {key}"
        ))
        .await?
        .unzip();
    let is_right = check_password(&db, &user.email, &user.password, hash.as_deref()).await?;
    let id = id.filter(|_| is_right).ok_or(Refusal::WrongCredentials)?;
    // The password may have been changed while it was being checked.
    let is_unchanged =
        sql!("EXISTS (SELECT 1 FROM app_users WHERE id = {id} AND password_hash = {hash})");
    db.presume(is_unchanged, || Refusal::WrongCredentials.into());
    load(&tx, id, token::issue(&tx, id).await?).await
}

pub async fn current(caller: Caller, db: Db, Token(token): Token) -> Result<Json<OneUser>> {
    load(&db, caller.id, token).await
}

pub async fn update(
    caller: Caller,
    tx: Tx,
    Valid(changes): Valid<Changes>,
) -> Result<Json<OneUser>> {
    let UpdateUser { username, email, password, bio, image } = changes.user;
    let mut assignments = Vec::new();
    if let Change::Set(password) = password {
        assignments.push(sql!("password_hash = {Password::unchecked(&password).hash(&tx).await?}, stamp = hex(randomblob(16))"));
    }
    assignments.extend(
        username
            .sent()
            .map(|name| sql!("username = {name}, username_key = {UniqueKey::name(name)}")),
    );
    assignments.extend(
        email
            .sent()
            .map(|email| sql!("email = {email}, email_key = {UniqueKey::email(email.as_str())}")),
    );
    assignments.extend(bio.sent().map(|bio| sql!("bio = nullif({bio}, '')")));
    assignments.extend(image.sent().map(|image| sql!("image = nullif({image}, '')")));
    if assignments.is_empty() {
        return Err(Error::violation("user", "NotEmpty", "must have at least one field"));
    }
    unique(tx.run(sql!("UPDATE app_users SET {assignments} WHERE id = {caller.id}")).await)?;
    load(&tx, caller.id, token::issue(&tx, caller.id).await?).await
}
