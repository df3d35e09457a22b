//! The provider's signing keys: found by discovery, and kept in key-value for every instance.

use std::time::Duration;

use sprig::platform::http::{Call, Headers};
use sprig::platform::kv;
use sprig::platform::time::now;
use sprig::prelude::*;
use sprig::{Value, serde_json};

const STORED_AS: &str = "sprig/oidc-keys";
/// In milliseconds: how long keys are used without asking; how long while the provider does not answer; and the
/// least time between two askings, so that forged tokens cannot have it flooded.
const FRESH: i64 = 900_000;
const USABLE: i64 = 86_400_000;
const PAUSE: i64 = 10_000;
const PATIENCE: Duration = Duration::from_secs(5);
const MOST_KEYS: usize = 32;

#[derive(Default, Serialize, Deserialize)]
struct Known {
    issuer: String,
    keys: Vec<Value>,
    fetched_at: i64,
    asked_again_at: i64,
}

pub async fn current(issuer: &str) -> Result<Vec<Value>> {
    no_older_than(FRESH, issuer).await
}

/// For a token that none of the current ones has signed: the provider may have a new key.
pub async fn renewed(issuer: &str) -> Result<Vec<Value>> {
    no_older_than(-1, issuer).await
}

async fn no_older_than(age: i64, issuer: &str) -> Result<Vec<Value>> {
    let stored =
        kv::get(STORED_AS).await?.and_then(|bytes| serde_json::from_slice::<Known>(&bytes).ok());
    let Some(mut known) =
        stored.filter(|known| known.issuer == issuer && now() - known.fetched_at < USABLE)
    else {
        let first = Known {
            issuer: issuer.into(),
            keys: fetch(issuer).await?,
            fetched_at: now(),
            asked_again_at: 0,
        };
        return first.store().await.map(|()| first.keys);
    };
    if now() - known.fetched_at > age && now() - known.asked_again_at > PAUSE {
        known.asked_again_at = now();
        known.store().await?;
        if let Ok(keys) = fetch(issuer).await {
            (known.keys, known.fetched_at) = (keys, now());
            known.store().await?;
        }
    }
    Ok(known.keys)
}

impl Known {
    async fn store(&self) -> Result<()> {
        kv::set(STORED_AS, &serde_json::to_vec(self).map_err(Error::internal)?).await
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(Code::Upstream, "The sign-in provider's keys could not be had").caused_by(cause)
}

async fn fetch(issuer: &str) -> Result<Vec<Value>> {
    let about = read(&format!("{issuer}/.well-known/openid-configuration")).await?;
    if about["issuer"].as_str().map(|named| named.trim_end_matches('/')) != Some(issuer) {
        return Err(failure("its discovery document names another issuer than oidc_issuer"));
    }
    let is_as_safe = |url: &&str| {
        url.starts_with("https://") || (url.starts_with("http://") && issuer.starts_with("http://"))
    };
    let url = about["jwks_uri"]
        .as_str()
        .filter(is_as_safe)
        .ok_or_else(|| failure("it has no jwks_uri with https"))?;
    match read(url).await?["keys"].as_array() {
        Some(keys) => Ok(keys.iter().take(MOST_KEYS).cloned().collect()),
        None => Err(failure("its jwks_uri has no keys")),
    }
}

async fn read(url: &str) -> Result<Value> {
    let call =
        Call { method: "GET", url: url.into(), headers: Headers::default(), body: Vec::new() };
    let reply = call.send(PATIENCE).await.map_err(|why| failure(format!("{url}: {why}")))?;
    let document = serde_json::from_slice(&reply.body).ok().filter(|_| reply.status == 200);
    document.ok_or_else(|| {
        failure(format!("{url} answered {}, without the expected JSON", reply.status))
    })
}
