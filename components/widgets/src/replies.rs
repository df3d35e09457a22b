use sprig::prelude::*;
use sprig::{Context, Description, Reply, Response, media};

use crate::Widget;

/// A widget, with its `ETag` and its `Location`.
pub struct Located<const STATUS: u16>(pub Widget);

impl<const STATUS: u16> Reply for Located<STATUS> {
    fn reply(self, context: &Context) -> Result<Response> {
        let location = format!("/widget/{}", self.0.id);
        Ok(Response { status: STATUS, ..Tagged(self.0).reply(context)? }
            .with_header("location", &location))
    }

    fn describe(description: &mut Description) {
        let schema = description.schema::<Widget>();
        description.answer(STATUS, media::JSON, schema);
        description.header("ETag");
        description.header("Location");
    }
}

/// 200, with no body.
pub struct Deleted;

impl Reply for Deleted {
    const MEDIA: &'static [&'static str] = &[];

    fn reply(self, _: &Context) -> Result<Response> {
        Ok(Response::empty(200))
    }

    fn describe(description: &mut Description) {
        description.empty_answer(200);
    }
}
