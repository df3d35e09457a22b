//! Access tokens: JWTs, signed with HS256. A token names a user and a sign-in and nothing more; the role
//! is read on each request, so a deletion, a demotion or a sign-out takes effect at once.

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::time::Duration;

use database::{Db, Tx};
use futures_util::future::LocalBoxFuture;
use pipeline::{Caller, Code, Error, Result, RoleName, Value, ended, json, unauthorized};
use platform::{kv, per_instance};
use serde::Serialize;
use serde::de::DeserializeOwned;
use settings::{Common, JWT_SECRET, Profile};
use sql::{Sql, sql};
use subtle::ConstantTimeEq;

use crate::jwt::Key;

/// How long a token is good for, in seconds.
pub const LIFETIME: i64 = 15 * 60;

const DEV_SECRET: &str = "sprig/dev-jwt-secret";

#[derive(Clone)]
struct Subject {
    user: i64,
    session: i64,
    /// The sign-in's own, as its id is given out again once a backup is restored. 0.1.0 had none.
    nonce: Option<String>,
}

impl Subject {
    fn claims(&self) -> Value {
        json!({ "sub": self.user.to_string(), "sid": self.session, "nonce": self.nonce })
    }

    fn of(claims: &Value) -> Result<Self> {
        let user = claims["sub"].as_str().and_then(|id| id.parse().ok());
        let (user, session) = user.zip(claims["sid"].as_i64()).ok_or_else(invalid)?;
        Ok(Self { user, session, nonce: claims["nonce"].as_str().map(String::from) })
    }
}

#[doc(hidden)]
pub async fn configured_secret() -> Result<Option<&'static str>> {
    let known = per_instance!(OnceCell<Option<String>>);
    if known.get().is_none() {
        let _ = known.set(JWT_SECRET.get().await?);
    }
    Ok(known.get().and_then(Option::as_deref))
}

/// The key, or in `dev`, until someone has signed in, a 401.
fn key() -> LocalBoxFuture<'static, Result<&'static Key>> {
    Box::pin(async {
        let known = per_instance!(OnceCell<Key>);
        if let Some(key) = known.get() {
            return Ok(key);
        }
        let secret = match configured_secret().await? {
            Some(secret) => secret.into(),
            None if Common::get().await.profile == Profile::Dev => {
                kv::get(DEV_SECRET).await?.ok_or_else(invalid)?
            }
            None => return Err(JWT_SECRET.missing()),
        };
        Key::new(&secret).map(|key| known.get_or_init(|| key))
    })
}

fn invalid() -> Error {
    unauthorized("The token is not valid")
}

/// A token for a user's sign-in, which `tx` has written.
pub async fn issue(tx: &Tx, user: i64, session: i64) -> Result<String> {
    let nonce = platform::random_hex::<16>()?;
    let nonce = sql!(
        "UPDATE sessions SET nonce = coalesce(nonce, {nonce}) WHERE id = {session} RETURNING nonce"
    );
    let nonce = tx.optional(nonce).await?;
    encode(tx, Subject { user, session, nonce }.claims(), LIFETIME).await
}

/// Decoding a token was a tenth of a read, so an instance remembers the last few whose signatures were right.
async fn subject_of(token: &str) -> Result<(Subject, i64)> {
    let known = per_instance!(RefCell<VecDeque<(String, Subject, i64)>>);
    let is_it =
        |(known, ..): &&(String, _, _)| bool::from(known.as_bytes().ct_eq(token.as_bytes()));
    if let Some((_, subject, expiry)) = known.borrow().iter().find(is_it) {
        return unless_past(*expiry).map(|()| (subject.clone(), *expiry));
    }
    let (claims, expiry) = decode(key().await?, token)?;
    let subject = Subject::of(&claims)?;
    let mut known = known.borrow_mut();
    known.truncate(3);
    known.push_front((token.into(), subject.clone(), expiry));
    Ok((subject, expiry))
}

fn unless_past(expiry: i64) -> Result<()> {
    if expiry > platform::time::now() { Ok(()) } else { Err(unauthorized("The token has expired")) }
}

/// The caller, and the condition for their still being signed in.
#[doc(hidden)]
pub async fn verify(db: &Db, token: &str) -> Result<(Caller, Sql)> {
    let (subject, expiry) = subject_of(token).await?;
    signed_in(db, subject, expiry).await
}

async fn signed_in(
    db: &Db,
    Subject { user: id, session: sid, nonce }: Subject,
    expiry: i64,
) -> Result<(Caller, Sql)> {
    let is_signed_in = sql!(
        "EXISTS (SELECT 1 FROM sessions WHERE id = {sid} AND user_id = {id} AND nonce IS NOT DISTINCT FROM {nonce})"
    );
    let role =
        db.optional::<RoleName>(sql!("SELECT role FROM users WHERE id = {id} AND {is_signed_in}"));
    let mut caller = Caller::new(id, role.await?.ok_or_else(ended)?);
    (caller.session, caller.expires_at) = (Some(sid), Some(expiry));
    Ok((caller, is_signed_in))
}

/// How long a ticket can open a stream, in seconds.
pub const TICKET_LIFETIME: i64 = 60;

/// What a browser can put in the URL of an event stream, as it can send no header there. It opens nothing else.
pub async fn ticket(tx: &Tx, caller: &Caller) -> Result<String> {
    let unfit = || {
        Error::new(
            Code::Forbidden,
            "A ticket is given for an access token; other credentials go in a header",
        )
    };
    let (sid, until) = caller.session.zip(caller.expires_at).ok_or_else(unfit)?;
    let nonce = tx
        .outside_transaction()
        .optional(sql!("SELECT nonce FROM sessions WHERE id = {sid}"))
        .await?;
    let subscriber = Subject { user: caller.id, session: sid, nonce: nonce.ok_or_else(ended)? };
    // It has no `sub`, so it is no access token. Its stream ends when the token that it was given for does.
    encode(tx, json!({ "subscriber": subscriber.claims(), "until": until }), TICKET_LIFETIME).await
}

/// As [`verify`], for a [`ticket`].
#[doc(hidden)]
pub async fn verify_ticket(db: &Db, ticket: &str) -> Result<(Caller, Sql)> {
    let (claims, _) = decode(key().await?, ticket)?;
    let until = claims["until"].as_i64().ok_or_else(invalid)?;
    unless_past(until)?;
    signed_in(db, Subject::of(&claims["subscriber"])?, until).await
}

/// The token that `seed` stands for. Only the signing secret leads from one to the other, so a seed can wait in the database.
pub async fn derive(tx: &Tx, seed: &str) -> Result<String> {
    // What a JWT signs has no colon.
    Ok(platform::hex(&signing_key(tx).await?.signature(&["link:", seed].concat())))
}

/// The member that has an app's claims, so that its token is never one of the framework's, nor the reverse.
const OWN: &str = "app";

/// A token of the app's own, with `claims`, signed with `jwt_secret`.
pub async fn sign<T: Serialize>(tx: &Tx, claims: &T, lifetime: Duration) -> Result<String> {
    let claims = serde_json::to_value(claims).map_err(Error::internal)?;
    encode(tx, json!({ OWN: claims }), lifetime.as_secs().try_into().unwrap_or(i64::MAX)).await
}

/// The claims of a token that [`sign`] has made and that has not expired, or else a 401.
pub async fn read<T: DeserializeOwned>(token: &str) -> Result<T> {
    let (claims, _) = decode(key().await?, token)?;
    claims.get(OWN).and_then(|own| T::deserialize(own).ok()).ok_or_else(invalid)
}

async fn signing_key(tx: &Tx) -> Result<&'static Key> {
    if key().await.is_err_and(|error| error.status() == 401) {
        // Key-value has no compare-and-swap, so the database's write lock keeps this to one secret.
        tx.run(sql!("SELECT 1")).await?;
        if kv::get(DEV_SECRET).await?.is_none() {
            kv::set(DEV_SECRET, &platform::random::<32>()?).await?;
        }
    }
    key().await
}

async fn encode(tx: &Tx, mut claims: Value, seconds: i64) -> Result<String> {
    let now = platform::time::now() / 1000;
    (claims["iat"], claims["exp"]) = (now.into(), now.saturating_add(seconds).into());
    signing_key(tx).await?.sign(&claims)
}

/// The claims, and when they expire.
fn decode(key: &Key, token: &str) -> Result<(Value, i64)> {
    let claims = key.verify(token).ok_or_else(invalid)?;
    let expiry = claims["exp"].as_i64().map_or(0, |seconds| seconds.saturating_mul(1000));
    unless_past(expiry).map(|()| (claims, expiry))
}
