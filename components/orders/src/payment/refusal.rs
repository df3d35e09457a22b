//! Whose fault it is when Stripe says no. Only the payment method's declines an order.

use sprig::Value;
use sprig::prelude::*;

use super::Failure;

pub struct Refusal {
    blame: Blame,
    /// For the log.
    pub cause: String,
}

enum Blame {
    /// The card was tried, and this is Stripe's message for its holder.
    Issuer(String),
    Method,
    Amount,
    /// The account, the key, the currency, or a fault in the call.
    Shop,
}

impl Refusal {
    pub fn read(status: u16, body: &Value, secret: &str) -> Self {
        let [kind, code, param, message] = ["type", "code", "param", "message"]
            .map(|name| body["error"][name].as_str().unwrap_or_default());
        let is_about_the_method = param == "payment_method"
            || (code.starts_with("payment_method_") && code != "payment_method_unactivated")
            // Stripe gives no code for one that has been used up, and localstripe none for one that it lacks.
            || (code.is_empty() && param.is_empty() && (message.contains("PaymentMethod") || (status, message) == (404, "Not Found")));
        let blame = if kind == "card_error" || (status == 402 && !code.starts_with("amount_too_")) {
            Blame::Issuer(
                if message.is_empty() { "The card was declined." } else { message }.into(),
            )
        } else if code.starts_with("amount_too_") || param == "amount" {
            Blame::Amount
        } else if is_about_the_method {
            Blame::Method
        } else {
            Blame::Shop
        };
        // What it says of a bad key shows a part of that key.
        let words: String = if matches!(status, 401 | 403) { "" } else { message }
            .replace(secret, "…")
            .chars()
            .take(300)
            .collect();
        let parts = [kind, code, param, &words].into_iter().filter(|part| !part.is_empty());
        Self {
            blame,
            cause: parts
                .fold(format!("Stripe: answered {status}"), |cause, part| cause + "; " + part),
        }
    }

    pub fn is_the_issuers(&self) -> bool {
        matches!(self.blame, Blame::Issuer(_))
    }

    pub fn upstream(self) -> Error {
        Error::new(
            Code::Upstream,
            "The payment provider refused the shop's request, and no money was taken",
        )
        .caused_by(self.cause)
    }

    pub fn into_failure(self) -> Failure {
        match self.blame {
            Blame::Issuer(reason) => Failure::Declined(reason),
            Blame::Method => {
                Failure::Declined("The payment method cannot be used for this order.".into())
            }
            Blame::Amount => {
                let detail = "The total is too small or too large to be paid by card; pay it from an account, or cancel the order";
                Failure::Refused(Error::new(Code::BusinessRule, detail).caused_by(self.cause))
            }
            Blame::Shop => Failure::Refused(self.upstream()),
        }
    }
}
