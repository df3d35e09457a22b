//! What a handler returns.

use serde::Serialize;
use sql::Json;
use validation::media::JSON;

use crate::{Context, Description, Error, Response, Result, Schema};

/// An app's own errors. Derive it.
pub trait Problem: Into<Error> {
    /// Adds their codes and members to an operation's OpenAPI entry.
    fn describe(description: &mut Description);
}

/// What a handler returns in `Ok`.
pub trait Reply {
    /// The media types it comes in. A request that accepts none gets 406, and its handler does not run.
    const MEDIA: &'static [&'static str] = &[JSON];

    /// What its record is called, which names the elements of XML.
    const RECORD: &'static str = "item";

    /// Makes the answer.
    fn reply(self, context: &Context) -> Result<Response>;

    /// Adds the answer to the operation's OpenAPI entry.
    fn describe(description: &mut Description);
}

/// `value` as the bytes of JSON.
pub fn to_json(value: &impl Serialize) -> Result<Vec<u8>> {
    error_envelope::json::to_vec(value).map_err(Error::internal)
}

impl<T: Serialize + Schema> Reply for Json<T> {
    fn reply(self, _: &Context) -> Result<Response> {
        Ok(Response::new(200, JSON, to_json(&self.0)?))
    }

    fn describe(description: &mut Description) {
        let schema = description.schema::<T>();
        description.answer(200, JSON, schema);
    }
}
