//! Stripe's webhooks. An event only says which order to look at, so neither a repeat nor disorder can do harm.

use hmac::{Hmac, Mac};
use sha2::Sha256;
use shop::settings::STRIPE_WEBHOOK_SECRET;
use sprig::media::MediaType;
use sprig::prelude::*;
use sprig::{BODY_LIMIT, Description, Resolve, Value, json, media, parse_json};

use crate::settle::Settle;

const HEADER: &str = "Stripe-Signature";
/// How old a signature may be, in seconds, as in Stripe's own libraries.
const TOLERANCE: u64 = 300;

/// An event that Stripe has signed.
pub struct Signed(Value);

impl Resolve for Signed {
    const READS: usize = BODY_LIMIT;

    async fn resolve(context: &Context) -> Result<Self> {
        let event = parse_json(&context.body, &MediaType::of(&context.headers))?;
        let values = |name: &'static str| {
            context.headers.list(HEADER).filter_map(move |pair| pair.strip_prefix(name))
        };
        let is_recent = |time: &&str| {
            time.parse::<i64>().is_ok_and(|time| time.abs_diff(context.arrived / 1000) <= TOLERANCE)
        };
        let time = values("t=").next().filter(is_recent);
        let time = time
            .ok_or_else(|| Error::parameter(HEADER, "must have a time within 5 minutes of now"))?;
        let mac = Hmac::<Sha256>::new_from_slice(STRIPE_WEBHOOK_SECRET.require().await?.as_bytes())
            .map_err(Error::internal)?;
        let mac = mac.chain_update(time).chain_update(".").chain_update(&context.body);
        // There are two while a secret is being rolled.
        if !values("v1=")
            .take(8)
            .filter_map(from_hex)
            .any(|signature| mac.clone().verify_slice(&signature).is_ok())
        {
            return Err(Error::parameter(HEADER, "is not of this body and stripe_webhook_secret"));
        }
        Ok(Self(event))
    }

    fn document(description: &mut Description) {
        description.parameter(
            "header",
            HEADER,
            "As Stripe sends it.",
            json!({ "type": "string" }),
            false,
        );
        description.body(media::JSON, json!({ "type": "object" }));
    }
}

fn from_hex(digits: &str) -> Option<Vec<u8>> {
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok())
        .collect()
}

#[derive(Serialize, Schema)]
#[schema(name = "StripeReceipt")]
pub struct Receipt {
    received: bool,
}

pub async fn stripe(_: Public, db: Db, tx: Tx, Signed(event): Signed) -> Result<Json<Receipt>> {
    // A charge and a refund name their intent.
    let object = &event["data"]["object"];
    let intent = object["payment_intent"].as_str().or(object["id"].as_str());
    let order = db.optional(sql!(
        "SELECT id FROM orders WHERE payment_reference = {intent} AND account_id IS NULL LIMIT 1"
    ));
    if let Some(id) = order.await? {
        Settle(id).enqueue(&tx).await?;
    }
    Ok(Json(Receipt { received: true }))
}
