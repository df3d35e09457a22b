//! What the `users`, `auth` and `health` components share: the user record, and making one.

mod first_admin;
mod username;

use sprig::auth::RoleName;
use sprig::outbox;
use sprig::prelude::*;
use sprig::{Password, Phone, caseless};

pub use first_admin::{ADMINISTRATORS, check_admin_settings, ensure_first_admin};
pub use username::{Naming, set_username};

/// A user. Neither a password nor its hash is ever returned.
#[derive(Serialize, Schema, Record)]
#[record(table = "users", only = "id NOT IN deleted_users", list, listed = "+id > 0")]
// Less than the most, so that any page is one piece, which XML needs.
#[record(bytes = 500)]
pub struct User {
    pub id: i64,
    #[record(sort, key = "name_key", search, usual = "contains")]
    pub name: String,
    #[record(sort = "email_key", usual = "none")]
    pub email: String,
    #[record(sort)]
    pub age: Option<i64>,
    pub phone: Option<String>,
    /// Signs in as the email address does.
    pub username: Option<String>,
    #[serde(rename = "role")]
    #[record(sql = "role", facet)]
    pub role_name: RoleName,
    #[serde(skip)]
    #[record(sql = "iif(role = 'ADMIN', role, 'USER')", sort = "role")]
    pub role: Role,
    #[record(sort)]
    pub loyalty_points: i64,
    #[record(sort = "id")]
    pub created_at: Timestamp,
    #[record(sort)]
    pub updated_at: Timestamp,
    /// A user's id: 0 for the built-in administrator, and `null` after a registration.
    pub created_by: Option<i64>,
    pub last_modified_by: Option<i64>,
    /// The avatar's key in the key-value store.
    #[serde(skip)]
    pub avatar: Option<String>,
    #[serde(skip)]
    pub version: i64,
}

/// What users may change of themselves.
#[derive(Input)]
pub struct Profile {
    #[check(trim(), not_blank("Name is required"), size(2..=100, "Name must be between 2 and 100 characters"), alias("fullName"))]
    #[example("Sample User")]
    pub name: String,
    /// Unique, in any case.
    #[check(not_blank("Email is required"))]
    #[example("user@example.com")]
    pub email: Email,
    #[check(min(18, "Age must be at least 18"), max(120, "Age must be at most 120"))]
    #[example(30)]
    pub age: Option<i64>,
    #[check(alias("mobile"))]
    #[example("+1 202 555 0100")]
    pub phone: Option<Phone>,
}

/// A user as an administrator makes one.
#[derive(Input)]
pub struct NewUser {
    #[check(flatten)]
    pub profile: Profile,
    /// Without one, the user cannot sign in.
    #[example("correct horse 1")]
    pub password: Option<Password>,
}

const FIELDS: Fragment = Fragment("name, name_key, email, email_key, age, phone, last_modified_by");
const EMAIL_KEY: Fragment = Fragment("email_key");

fn values(Profile { name, email, age, phone }: &Profile, key: Sql, by: Option<i64>) -> Sql {
    sql!("{name}, {fold(name)}, {email}, {key}, {age}, {phone}, {by}")
}

/// The key of an address that no user has, other than `except`.
async fn vacant_key(tx: &Tx, email: &Email, except: Option<i64>) -> Result<UniqueKey> {
    let key = UniqueKey::email(email.as_str());
    if tx.one(sql!("SELECT EXISTS (SELECT 1 FROM users WHERE {key.is_in(EMAIL_KEY)} AND id IS NOT {except})")).await? {
        return Err(Error::new(Code::Duplicate, format!("User with email '{}' already exists", email.as_str())));
    }
    Ok(key)
}

/// Makes a user with the role `USER`, and welcomes them. It hashes the password, so make this the first use of `tx`.
pub async fn create(
    tx: &Tx,
    NewUser { profile, password }: &NewUser,
    by: Option<i64>,
) -> Result<User> {
    let hash = match password {
        Some(password) => Some(password.hash(tx).await?),
        None => None,
    };
    let key = vacant_key(tx, &profile.email, None).await?;
    let key = sql!("{key}");
    let insert = sql!(
        "INSERT INTO users ({FIELDS}, created_by, password_hash) VALUES ({values(profile, key, by)}, {by}, {hash})"
    );
    let user: User = tx.save(insert).await?;
    // No address is known to be its user's, so no mail has text that a caller chose, not even a name.
    outbox::notify(tx, user.id, "Welcome", "Welcome! Your account is ready.").await?;
    Ok(user)
}

/// Replaces a user's profile. If that changes the address they sign in with, the old one is told.
pub async fn update(tx: &Tx, user: &User, profile: &Profile, by: &Caller) -> Result<User> {
    let mut key = sql!("{EMAIL_KEY}");
    if caseless(&user.email) != caseless(profile.email.as_str()) {
        let new = vacant_key(tx, &profile.email, Some(user.id)).await?;
        if new.as_str() != UniqueKey::email(&user.email).as_str() {
            warn_old_address(tx, user).await?;
        }
        key = sql!("{new}");
    }
    tx.update(user, sql!("({FIELDS}) = ({values(profile, key, Some(by.id))})")).await
}

async fn warn_old_address(tx: &Tx, user: &User) -> Result<()> {
    const SUBJECT: &str = "Your sign-in address was changed";
    // Changing to and fro must not be a way to flood a stranger's mailbox.
    let lately = sql!(
        "SELECT count(*) FROM (SELECT * FROM notifications WHERE owner_id = {user.id} ORDER BY id DESC LIMIT 1000)
         WHERE subject = {SUBJECT} AND lower(recipient) = lower({outbox::mailbox(&user.email)}) AND created_at > {NOW} - 3600000"
    );
    if tx.one::<i64>(lately).await? >= 3 {
        return Ok(());
    }
    let message = "The account that signed in with this email address now has another. \
        If you did not make that change, tell the service's administrators at once.";
    outbox::notify(tx, user.id, SUBJECT, message).await
}

/// Deletes a user. Their address and username are free and their sign-ins end at once; what they own goes gradually.
pub async fn delete(tx: &Tx, user: &User) -> Result<()> {
    tx.run(sql!(
        "UPDATE users SET email = '', email_key = 'deleted ' || id, username = NULL, username_key = NULL,
            password_hash = NULL, role = 'USER' WHERE id = {user.id}"
    ))
    .await?;
    tx.delete_gradually(user).await
}
