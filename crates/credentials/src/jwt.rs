//! The JWTs that an app signs for itself, with HS256.
//!
//! Nothing of a token is parsed until its signature has been found right, and its header never is, so no token
//! can choose its algorithm. A crate for all of JWT adds 35 kB to each component.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;
use hmac::{Hmac, Mac};
use pipeline::{Error, Result, Value, to_json};
use sha2::Sha256;

const HEADER: &str = r#"{"alg":"HS256","typ":"JWT"}"#;

pub struct Key(Hmac<Sha256>);

impl Key {
    pub fn new(secret: &[u8]) -> Result<Self> {
        Hmac::new_from_slice(secret).map(Self).map_err(Error::internal)
    }

    pub fn signature(&self, text: &str) -> [u8; 32] {
        self.0.clone().chain_update(text).finalize().into_bytes().into()
    }

    pub fn sign(&self, claims: &Value) -> Result<String> {
        let signed = format!("{}.{}", BASE64.encode(HEADER), BASE64.encode(to_json(claims)?));
        Ok(format!("{signed}.{}", BASE64.encode(self.signature(&signed))))
    }

    /// The claims of a token that this key has signed.
    pub fn verify(&self, token: &str) -> Option<Value> {
        let (signed, signature) = token.rsplit_once('.')?;
        self.0.clone().chain_update(signed).verify_slice(&BASE64.decode(signature).ok()?).ok()?;
        serde_json::from_slice(&BASE64.decode(signed.split_once('.')?.1).ok()?).ok()
    }
}
