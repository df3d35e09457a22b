//! Access tokens: JWTs, signed with HS256. A token names a user and a sign-in and nothing more; the role
//! is read on each request, so a deletion, a demotion or a sign-out takes effect at once.

use jwt_compact::alg::{Hs256, Hs256Key};
use jwt_compact::{AlgorithmExt, Claims, Header, UntrustedToken};
use platform::{Once, kv, per_instance};
use serde::{Deserialize, Serialize};
use settings::{JWT_SECRET, Profile};
use store::{Sql, Tx, sql};

use super::{Caller, ended, unauthorized};
use crate::{Common, Context, Error, Result};

/// How long a token is good for, in seconds.
pub const LIFETIME: i64 = 15 * 60;

const DEV_SECRET: &str = "sprig/dev-jwt-secret";

#[derive(Serialize, Deserialize)]
struct Subject {
    sub: String,
    sid: i64,
    /// The sign-in's own, as its id is given out again once a backup is restored. 0.1.0 had none.
    nonce: Option<String>,
}

pub(crate) async fn configured_secret() -> Result<Option<&'static str>> {
    Ok(per_instance!(Once<Option<String>>).get_or_make(JWT_SECRET.get()).await?.as_deref())
}

/// The key, or in `dev`, until someone has signed in, a 401.
async fn key() -> Result<&'static Hs256Key> {
    let load = async {
        match configured_secret().await? {
            Some(secret) => Ok(Hs256Key::new(secret)),
            None if Common::get().await.profile == Profile::Dev => {
                kv::get(DEV_SECRET).await?.map(Hs256Key::new).ok_or_else(invalid)
            }
            None => Err(JWT_SECRET.missing()),
        }
    };
    per_instance!(Once<Hs256Key>).get_or_make(load).await
}

fn invalid() -> Error {
    unauthorized("The token is not valid")
}

/// A token for a user's sign-in, which `tx` has written.
pub async fn issue(tx: &Tx, user: i64, session: i64) -> Result<String> {
    if key().await.is_err_and(|error| error.status() == 401) {
        // Key-value has no compare-and-swap, so the database's write lock keeps this to one secret.
        tx.run(sql!("SELECT 1")).await?;
        if kv::get(DEV_SECRET).await?.is_none() {
            kv::set(DEV_SECRET, &platform::random::<32>()?).await?;
        }
    }
    let nonce = platform::random_hex::<16>()?;
    let nonce = tx.optional(sql!("UPDATE sessions SET nonce = coalesce(nonce, {nonce}) WHERE id = {session} RETURNING nonce")).await?;
    let now = platform::time::now() / 1000;
    let mut claims = Claims::new(Subject { sub: user.to_string(), sid: session, nonce });
    claims.issued_at = chrono::DateTime::from_timestamp(now, 0);
    claims.expiration = chrono::DateTime::from_timestamp(now + LIFETIME, 0);
    let header = Header::empty().with_token_type("JWT");
    Hs256
        .token(&header, &claims, key().await?)
        .map_err(|_| Error::internal("a token could not be signed"))
}

/// The caller, and the condition for their still being signed in.
pub(super) async fn verify(context: &Context, token: &str) -> Result<(Caller, Sql)> {
    let key = key().await?;
    let token = UntrustedToken::new(token).map_err(|_| invalid())?;
    let (_, claims) =
        Hs256.validator::<Subject>(key).validate(&token).map_err(|_| invalid())?.into_parts();
    if claims.expiration.is_none_or(|expiry| expiry.timestamp_millis() <= context.arrived) {
        return Err(unauthorized("The token has expired"));
    }
    let (id, session) = (claims.custom.sub.parse().map_err(|_| invalid())?, claims.custom.sid);
    let is_signed_in = sql!(
        "EXISTS (SELECT 1 FROM sessions WHERE id = {session} AND user_id = {id} AND nonce IS {claims.custom.nonce})"
    );
    let role =
        context.db.optional(sql!("SELECT role FROM users WHERE id = {id} AND {is_signed_in}"));
    Ok((Caller { id, role: role.await?.ok_or_else(ended)?, session: Some(session) }, is_signed_in))
}
