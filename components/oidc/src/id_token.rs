//! Checking an ID token, as OpenID Connect Core 3.1.3.7 says.

use sprig::auth::unauthorized;
use sprig::platform::time::now;
use sprig::prelude::*;
use sprig::{Value, serde_json};

use crate::keys;
use crate::signature::Signed;

/// How far the provider's clock may be ahead, in seconds.
const SKEW: f64 = 60.0;

/// Providers differ on the types of most claims.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub struct Identity {
    iss: String,
    aud: Value,
    azp: Option<String>,
    exp: f64,
    nbf: Option<f64>,
    pub sub: String,
    #[serde(default)]
    pub email: Value,
    #[serde(default)]
    email_verified: Value,
    #[serde(default)]
    pub name: Value,
}

impl Identity {
    pub fn has_verified_email(&self) -> bool {
        self.email_verified == true || self.email_verified == "true"
    }

    fn is_for(&self, clients: &[String]) -> bool {
        let is_ours = |id: &str| clients.iter().any(|client| client == id);
        match &self.aud {
            Value::String(id) => is_ours(id),
            Value::Array(ids) => {
                ids.iter().filter_map(Value::as_str).any(is_ours)
                    && (ids.len() == 1 || self.azp.as_deref().is_none_or(is_ours))
            }
            _ => false,
        }
    }
}

fn refusal(why: &str) -> Error {
    unauthorized(&format!("The ID token {why}"))
}

/// `issuer` has no slash at its end.
pub async fn check(text: &str, issuer: &str, clients: &[String]) -> Result<Identity> {
    let token = Signed::parse(text).ok_or_else(|| refusal("is not a JWT"))?;
    if !token.is_supported() {
        return Err(refusal("must be signed with RS256 or ES256"));
    }
    let is_by_one_of = |keys: Vec<Value>| keys.iter().any(|key| token.is_by(key));
    if !is_by_one_of(keys::current(issuer).await?) && !is_by_one_of(keys::renewed(issuer).await?) {
        return Err(refusal("is not signed by the provider"));
    }
    let person: Identity = serde_json::from_slice(&token.claims)
        .map_err(|_| refusal("lacks iss, aud, exp or sub, or has a claim of the wrong type"))?;
    let seconds = now() as f64 / 1000.0;
    // Google may leave the scheme out.
    let named = person.iss.trim_end_matches('/');
    if named != issuer && Some(named) != issuer.strip_prefix("https://") {
        Err(refusal("is of another issuer"))
    } else if !person.is_for(clients) {
        Err(refusal("is for another audience"))
    } else if person.exp <= seconds {
        Err(refusal("has expired"))
    } else if person.nbf.is_some_and(|time| time > seconds + SKEW) {
        Err(refusal("is not valid yet"))
    } else if !(1..=255).contains(&person.sub.len()) {
        Err(refusal("names no subject"))
    } else {
        Ok(person)
    }
}
