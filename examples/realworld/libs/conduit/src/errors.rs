//! RealWorld's error body: `{"errors": {"title": ["can't be blank"]}}`.

use std::collections::BTreeMap;

use sprig::Failure;
use sprig::prelude::*;

use crate::token::INVALID;

pub const BLANK: &str = "can't be blank";

#[derive(Problem)]
pub enum Refusal {
    /// Another user has that name or address.
    #[problem(409, "has already been taken")]
    Taken { subject: &'static str },
    /// Only its author may change it.
    #[problem(403, "forbidden")]
    NotTheAuthor { subject: &'static str },
    /// The address or the password is wrong.
    #[problem(401, "invalid")]
    WrongCredentials,
}

#[derive(Serialize, Schema)]
pub struct Errors {
    errors: BTreeMap<String, Vec<String>>,
}

pub fn render(failure: &Failure) -> (u16, Errors) {
    let mut errors = BTreeMap::<String, Vec<String>>::new();
    for violation in failure.violations() {
        // `tagList` for `article.tagList[2]`.
        let field = violation.field.rsplit('.').next().and_then(|last| last.split('[').next());
        let field = field.filter(|field| *field != "$").unwrap_or("body");
        let message = if violation.code == "NotNull" { BLANK } else { &violation.message };
        errors.entry(field.into()).or_default().push(message.into());
    }
    if errors.is_empty() {
        let named = failure.resource().or_else(|| failure.members().first()?.1.as_str());
        let (subject, message) = match failure.code() {
            Code::Unauthorized => {
                ("token", if failure.detail() == INVALID { INVALID } else { "is missing" })
            }
            Refusal::WRONG_CREDENTIALS => ("credentials", failure.detail()),
            _ => (named.unwrap_or("body"), failure.detail()),
        };
        errors.insert(subject.into(), vec![message.into()]);
    }
    (if failure.status() == 400 { 422 } else { failure.status() }, Errors { errors })
}
