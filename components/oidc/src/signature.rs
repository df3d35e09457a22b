//! A signed token in compact form, and checking it with a JSON Web Key.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use p256::ecdsa;
use rsa::sha2::Sha256;
use rsa::signature::Verifier;
use rsa::traits::PublicKeyParts;
use rsa::{BigUint, RsaPublicKey, pkcs1v15};
use sprig::{Value, serde_json};

/// Nothing in it is to be believed until [`Signed::is_by`] says so.
pub struct Signed<'a> {
    pub header: Value,
    pub claims: Vec<u8>,
    message: &'a str,
    signature: Vec<u8>,
}

fn decoded(text: &str) -> Option<Vec<u8>> {
    BASE64_URL_SAFE_NO_PAD.decode(text).ok()
}

impl<'a> Signed<'a> {
    pub fn parse(token: &'a str) -> Option<Self> {
        let (message, signature) = token.rsplit_once('.')?;
        let (header, claims) = message.split_once('.')?;
        let header = serde_json::from_slice(&decoded(header)?).ok()?;
        Some(Self { header, claims: decoded(claims)?, message, signature: decoded(signature)? })
    }

    /// Whether it has an algorithm that is checked here, and no extension that would have to be understood.
    pub fn is_supported(&self) -> bool {
        matches!(self.header["alg"].as_str(), Some("RS256" | "ES256"))
            && self.header.get("crit").is_none()
    }

    pub fn is_by(&self, key: &Value) -> bool {
        let agrees = |name: &str| {
            key[name].is_null() || self.header[name].is_null() || key[name] == self.header[name]
        };
        (key["use"].is_null() || key["use"] == "sig")
            && agrees("alg")
            && agrees("kid")
            && self.verify(key).is_some()
    }

    fn verify(&self, key: &Value) -> Option<()> {
        let part = |name: &str| decoded(key[name].as_str()?.trim_end_matches('='));
        let (message, signature) = (self.message.as_bytes(), self.signature.as_slice());
        match (self.header["alg"].as_str()?, key["kty"].as_str()?) {
            ("RS256", "RSA") => {
                let key = RsaPublicKey::new(
                    BigUint::from_bytes_be(&part("n")?),
                    BigUint::from_bytes_be(&part("e")?),
                )
                .ok();
                let key = pkcs1v15::VerifyingKey::<Sha256>::new(
                    key.filter(|key| key.size() >= 2048 / 8)?,
                );
                key.verify(message, &pkcs1v15::Signature::try_from(signature).ok()?).ok()
            }
            ("ES256", "EC") if key["crv"] == "P-256" => {
                let key = ecdsa::VerifyingKey::from_sec1_bytes(
                    &[vec![4], part("x")?, part("y")?].concat(),
                )
                .ok()?;
                key.verify(message, &ecdsa::Signature::from_slice(signature).ok()?).ok()
            }
            _ => None,
        }
    }
}
