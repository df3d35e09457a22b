//! `/api/auth/exchange`. It is apart from `auth`, so that only this component may call a provider, and carries RSA.

mod id_token;
mod keys;
mod signature;

use id_token::Identity;
use identity::sessions::{self, Device, Tokens};
use identity::{NewUser, Profile, User};
use sprig::Reader;
use sprig::auth::unauthorized;
use sprig::prelude::*;
use sprig::settings::{OIDC_AUDIENCE, OIDC_ISSUER, REGISTRATION};

sprig::component!(api);

fn api() -> Api {
    Api::new("oidc")
        .post("/api/auth/exchange", "Sign in with an OpenID Connect provider's ID token", exchange)
        .without_replay()
        .fails(&[Code::Unauthorized, Code::Forbidden, Code::Duplicate, Code::Upstream])
}

#[derive(Input)]
struct Exchange {
    #[check(not_blank("ID token is required"), size(1..=16_384, "ID token cannot exceed 16384 characters"))]
    id_token: String,
}

async fn exchange(
    _: Public,
    tx: Tx,
    device: Device,
    Valid(given): Valid<Exchange>,
) -> Result<Json<Tokens>> {
    let off = || {
        Error::new(
            Code::Forbidden,
            "Sign-in through a provider is turned off: the variable 'oidc_issuer' is not set",
        )
    };
    let issuer = OIDC_ISSUER.get().await?.ok_or_else(off)?;
    let issuer = issuer.trim_end_matches('/');
    let person =
        id_token::check(given.id_token.trim(), issuer, &OIDC_AUDIENCE.require().await?).await?;
    let known = sql!(
        "SELECT user_id FROM sprig_identities WHERE issuer = {issuer} AND subject = {person.sub}"
    );
    let user = match tx.optional(known).await? {
        Some(user) => user,
        None => {
            let user = join_or_register(&tx, &person).await?;
            tx.run(sql!("INSERT INTO sprig_identities VALUES ({issuer}, {person.sub}, {user})"))
                .await?;
            // The account and its welcome stay, should the sign-in have to wait for the address to be verified.
            tx.commit().await?;
            user
        }
    };
    let is_joined = sql!(
        "id IN (SELECT user_id FROM sprig_identities WHERE issuer = {issuer} AND subject = {person.sub})"
    );
    sessions::start(&tx, user, is_joined, &device).await.map(Json)
}

async fn join_or_register(tx: &Tx, person: &Identity) -> Result<i64> {
    let email: Email = Reader::json().read(&person.email).map_err(|_| {
        unauthorized("The ID token has no email address; ask the provider for the scope 'email'")
    })?;
    let named = UniqueKey::email(email.as_str()).picks(Fragment("email_key"));
    match tx.optional::<User>(sql!("SELECT {User::COLUMNS} FROM users WHERE {named}")).await? {
        Some(user) if user.email_verified && person.has_verified_email() => Ok(user.id),
        // Either side may have been given the address by someone who does not have it.
        Some(_) => Err(Error::new(
            Code::Duplicate,
            "A user has this email address, and is joined only once both this service and the provider have verified it",
        )),
        None if REGISTRATION.get().await? == Some(false) => Err(Error::new(
            Code::Forbidden,
            "Registration is turned off; an administrator makes users",
        )),
        None => {
            let given = person.name.as_str().map(str::trim).filter(|name| name.chars().count() > 1);
            let name = given
                .unwrap_or(email.as_str())
                .chars()
                .filter(|letter| !letter.is_control())
                .take(100)
                .collect();
            let new = NewUser {
                profile: Profile { name, email, age: None, phone: None },
                password: None,
            };
            Ok(identity::create_as(tx, &new, None, person.has_verified_email()).await?.id)
        }
    }
}

#[test]
fn the_sql_fits_the_migrations() {
    sprig_test::check_sql(&api());
}
