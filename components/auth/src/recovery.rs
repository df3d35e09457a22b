//! Resetting a password and verifying an address, by mail.

use identity::links::{self, Purpose};
use identity::{User, address};
use sprig::prelude::*;
use sprig::{Password, Status};

pub const RESETS: &[Purpose] = &[Purpose::Reset, Purpose::Undo];

#[derive(Input)]
pub struct LinkRequest {
    #[check(not_blank("Email is required"))]
    #[example("user@example.com")]
    email: Email,
}

#[derive(Input)]
pub struct PasswordReset {
    /// From the mailed link.
    #[check(not_blank("Token is required"))]
    pub token: String,
    #[check(not_blank("Password is required"))]
    #[example("correct horse 1")]
    pub password: Password,
}

#[derive(Input)]
pub struct AddressProof {
    /// From the mailed link.
    #[check(not_blank("Token is required"))]
    pub token: String,
}

/// The request only writes this down, so it takes as long and says as much whether or not the address is a user's.
#[derive(Serialize, Deserialize)]
pub struct MailLink {
    email: String,
    purpose: Purpose,
}

impl Job for MailLink {
    const KIND: &'static str = "sprig.mail-link";

    async fn run(self, tx: &Tx) -> Result<()> {
        let named = UniqueKey::email(&self.email).picks(Fragment("email_key"));
        let user =
            tx.optional(sql!("SELECT {User::COLUMNS} FROM users WHERE {User::ONLY} AND {named}"));
        match user.await? {
            Some(user @ User { email_verified, .. })
                if !(email_verified && self.purpose == Purpose::Verify) =>
            {
                links::offer(tx, &user, self.purpose).await
            }
            _ => Ok(()),
        }
    }
}

async fn request(tx: &Tx, asked: LinkRequest, purpose: Purpose) -> Result<Status<202, NoContent>> {
    tx.enqueue(&MailLink { email: asked.email.as_str().into(), purpose })
        .await
        .map(|()| Status(NoContent))
}

pub async fn forgot(
    _: Public,
    tx: Tx,
    Valid(asked): Valid<LinkRequest>,
) -> Result<Status<202, NoContent>> {
    request(&tx, asked, Purpose::Reset).await
}

pub async fn resend(
    _: Public,
    tx: Tx,
    Valid(asked): Valid<LinkRequest>,
) -> Result<Status<202, NoContent>> {
    request(&tx, asked, Purpose::Verify).await
}

pub async fn reset(
    _: Public,
    db: Db,
    tx: Tx,
    Valid(given): Valid<PasswordReset>,
) -> Result<NoContent> {
    // First, so that a made-up token costs no hash.
    links::find(&db, &given.token, RESETS).await?;
    let hash = given.password.hash(&db).await?;
    let (link, user) = links::find(&tx, &given.token, RESETS).await?;
    if link.purpose == Purpose::Undo {
        address::restore(&tx, &user, &link.email).await?;
        // An earlier one stays: it is of an address that had the account before this one did.
        links::end(&tx, user.id, sql!("(id >= {link.id} OR purpose <> {Purpose::Undo})")).await?;
    }
    if link.purpose == Purpose::Undo || !user.email_verified {
        // Whoever joined these was not known to have this address.
        tx.run(sql!("DELETE FROM sprig_identities WHERE user_id = {user.id}")).await?;
    }
    tx.run(sql!("DELETE FROM sign_in_failures WHERE account = {user.id.to_be_bytes().to_vec()}"))
        .await?;
    // Triggers on the password end the sign-ins, the keys and the other links to reset it.
    tx.update(
        &user,
        sql!("password_hash = {hash}, email_verified = TRUE, last_modified_by = {user.id}"),
    )
    .await?;
    Ok(NoContent)
}

pub async fn verify(
    _: Public,
    db: Db,
    tx: Tx,
    Valid(given): Valid<AddressProof>,
) -> Result<NoContent> {
    links::find(&db, &given.token, &[Purpose::Verify]).await?;
    let (_, user) = links::find(&tx, &given.token, &[Purpose::Verify]).await?;
    links::end(&tx, user.id, sql!("purpose = {Purpose::Verify}")).await?;
    tx.update(&user, sql!("email_verified = TRUE")).await.map(|_| NoContent)
}
