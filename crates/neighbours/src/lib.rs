//! What the stock components ask of the others: `jobs` to run what is due, and `health` whether they can work.
//!
//! A component is called by name, at `NAME.spin.internal`. Where the host has no such calls, it is called through a
//! route of the app's own. Anyone can reach that, so the call carries a pass, which is in the database that they share.

extern crate sql as sprig;

use std::time::Duration;

use database::Db;
use pipeline::{Context, Result};
use platform::http::{Call, Headers, Reply};
use settings::routed::{IS_ROUTED, ROUTES};
use sql::sql;
use subtle::ConstantTimeEq;

const BY_NAME: &str = "/.well-known/sprig/";
const PASS: &str = "x-sprig-pass";

/// Something to ask: the last segment of its path.
pub struct Errand(&'static str);

/// To run the jobs that are due. With the query `wait`, the answer comes once that is done.
pub const JOBS: Errand = Errand("jobs");

/// Whether its settings are good, and its migrations work.
pub const READY: Errand = Errand("ready");

impl Errand {
    /// Asks it of `component`. An error says why there was no answer within `patience`.
    pub async fn ask(
        &self,
        db: &Db,
        component: &str,
        query: &str,
        patience: Duration,
    ) -> Result<Reply, String> {
        let (mut headers, told) =
            (Headers::default(), |error: pipeline::Error| error.detail().to_owned());
        let place = if IS_ROUTED.get().await.map_err(told)? == Some(true) {
            headers.add(PASS, &pass(db).await.map_err(told)?);
            format!("self.alt{ROUTES}{component}/")
        } else {
            format!("{component}.spin.internal{BY_NAME}")
        };
        let url = format!("http://{place}{}{query}", self.0);
        Call { method: "POST", url, headers, body: Vec::new() }.send(patience).await
    }

    /// Whether the request is another component's, with this errand.
    pub async fn is_asked(&self, context: &Context) -> Result<bool> {
        let Some(place) = context.path.strip_suffix(self.0) else { return Ok(false) };
        match context.headers.get(PASS) {
            Some(sent) if place.starts_with(ROUTES) => {
                Ok(pass(&context.db).await?.as_bytes().ct_eq(sent.as_bytes()).into())
            }
            // A host gives this address to a call by name, and to no other.
            _ => Ok(place == BY_NAME
                && context.headers.all("spin-client-addr").next_back() == Some("0.0.0.0:0")),
        }
    }
}

fn pass(db: &Db) -> impl Future<Output = Result<String>> {
    db.one(sql!("SELECT pass FROM sprig_ticks"))
}
