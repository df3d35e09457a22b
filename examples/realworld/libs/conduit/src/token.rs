//! `Authorization: Token …`.

use std::time::Duration;

use sprig::auth::{Credentials, token};
use sprig::prelude::*;

pub(crate) const INVALID: &str = "is invalid";
const LIFETIME: Duration = Duration::from_secs(30 * 86_400);

#[derive(Serialize, Deserialize, Row)]
struct Claims {
    id: i64,
    stamp: String,
}

pub async fn issue(tx: &Tx, user: i64) -> Result<String> {
    let claims: Claims = tx.one(sql!("SELECT id, stamp FROM app_users WHERE id = {user}")).await?;
    token::sign(tx, &claims, LIFETIME).await
}

/// The token that a request has. Many clients call it a bearer's.
pub struct Token(pub String);

impl Token {
    fn of(context: &Context) -> Result<Option<Self>> {
        let Some(header) = context.headers.get("authorization").filter(|header| !header.is_empty())
        else {
            return Ok(None);
        };
        let (scheme, token) = header.split_once(' ').ok_or_else(invalid)?;
        let is_known = ["token", "bearer"].iter().any(|known| scheme.eq_ignore_ascii_case(known));
        if is_known { Ok(Some(Self(token.trim().into()))) } else { Err(invalid()) }
    }
}

fn invalid() -> Error {
    Error::new(Code::Unauthorized, INVALID).with_header("www-authenticate", Token::NAME)
}

impl Credentials for Token {
    const NAME: &'static str = "Token";

    async fn identify(context: &Context) -> Result<Option<Caller>> {
        let Some(Self(sent)) = Self::of(context)? else { return Ok(None) };
        let Claims { id, stamp } = token::read(&sent)
            .await
            .map_err(|error| if error.status() == 401 { invalid() } else { error })?;
        context.db.presume(
            sql!("EXISTS (SELECT 1 FROM app_users WHERE id = {id} AND stamp = {stamp})"),
            invalid,
        );
        context.db.confirm().await.map(|()| Some(Caller::new(id, Role::User)))
    }
}

impl sprig::Extract for Token {
    fn extract(context: &Context) -> Result<Self> {
        Self::of(context)?.ok_or_else(invalid)
    }
}
