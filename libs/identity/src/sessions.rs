//! Sign-ins and their refresh tokens.
//!
//! A refresh token is `family.secret`. The family is the same throughout a sign-in and the secret
//! changes with each use, so a known family with the wrong secret is a token that was used before.

use sha2::{Digest, Sha256};
use sprig::auth::{token, unauthorized};
use sprig::platform;
use sprig::prelude::*;

use crate::model::Tokens;

const REFRESH_LIFETIME: i64 = 30 * 86_400_000;

fn digest(text: &str) -> Vec<u8> {
    Sha256::digest(text).to_vec()
}

fn family_of(refresh_token: &str) -> &str {
    refresh_token.split('.').next().unwrap_or_default()
}

fn next_token(family: &str) -> Result<String> {
    Ok(format!("{family}.{}", platform::random_hex::<24>()?))
}

async fn tokens(tx: &Tx, (session, user): (i64, i64), refresh_token: String) -> Result<Tokens> {
    let token = token::issue(tx, user, session).await?;
    Ok(Tokens { token, token_type: "Bearer", expires_in: token::LIFETIME, refresh_token })
}

/// Starts a sign-in, unless the password has changed since it was checked against `hash`.
pub async fn start(tx: &Tx, user: i64, hash: &str) -> Result<Tokens> {
    let refresh_token = next_token(&platform::random_hex::<16>()?)?;
    let started = tx.optional(sql!(
        "INSERT INTO sessions (user_id, family, refresh_token, expires_at)
         SELECT id, {digest(family_of(&refresh_token))}, {digest(&refresh_token)}, {NOW} + {REFRESH_LIFETIME}
         FROM users WHERE id = {user} AND password_hash = {hash} RETURNING id, user_id"
    ));
    tokens(
        tx,
        started.await?.ok_or_else(|| unauthorized("Invalid email or password"))?,
        refresh_token,
    )
    .await
}

pub async fn rotate(tx: &Tx, used: &str) -> Result<Tokens> {
    let refresh_token = next_token(family_of(used))?;
    let rotated = tx.optional(sql!(
        "UPDATE sessions SET refresh_token = {digest(&refresh_token)}, expires_at = {NOW} + {REFRESH_LIFETIME}
         WHERE family = {digest(family_of(used))} AND refresh_token = {digest(used)} AND expires_at > {NOW}
         RETURNING id, user_id"
    ));
    if let Some(session) = rotated.await? {
        return tokens(tx, session, refresh_token).await;
    }
    // Either the owner or a thief has the newer token, and there is no telling which.
    end_by_token(tx, used).await?;
    tx.commit().await?;
    Err(unauthorized("The refresh token is not valid, or was used before; sign in again"))
}

pub async fn end_by_token(tx: &Tx, refresh_token: &str) -> Result<()> {
    tx.run(sql!("DELETE FROM sessions WHERE family = {digest(family_of(refresh_token))}")).await
}

pub async fn end(tx: &Tx, session: Option<i64>) -> Result<()> {
    tx.run(sql!("DELETE FROM sessions WHERE id = {session}")).await
}
