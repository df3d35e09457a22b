//! The forms, other than JSON, that a user is sent and returned in.

use identity::NewUser;
use web::media::{JSON, MediaType, negotiate};
use web::prelude::*;
use web::{
    BODY_LIMIT, Body, Context, Description, Extract, Reader, Reply, Response, Value, json,
    parse_json,
};

use crate::avatar::Image;
use crate::{multipart, xml};

const XML: &str = "application/xml";

/// A body in the format that `Content-Type` names, or an answer in the one that `Accept` prefers.
pub struct JsonOrXml<T>(pub T);

fn read<T: Input>(bytes: &[u8], media_type: &MediaType) -> Result<T> {
    if media_type.is("xml") {
        xml::read(bytes, media_type)
    } else {
        Reader::json().read(&parse_json(bytes, media_type)?)
    }
}

impl<T: Input> Extract for JsonOrXml<T> {
    const BODY_LIMIT: usize = BODY_LIMIT;

    fn extract(context: &Context) -> Result<Self> {
        read(&context.body, &MediaType::of(&context.headers)).map(Self)
    }

    fn describe(description: &mut Description) {
        let schema = description.schema::<T>();
        description.body(JSON, schema.clone());
        description.body(XML, schema);
    }
}

impl<R: Reply> Reply for JsonOrXml<R> {
    const MEDIA: &'static [&'static str] = &[JSON, XML];

    fn reply(self, context: &Context) -> Result<Response> {
        let mut response = self.0.reply(context)?.with_header("vary", "Accept");
        if let (Some(XML), Body::Full(body)) =
            (negotiate(&context.headers, Self::MEDIA), &mut response.body)
        {
            let value: Value = serde_json::from_slice(body).map_err(Error::internal)?;
            *body =
                xml::render(if value.get("pageable").is_some() { "page" } else { "user" }, &value)
                    .into_bytes();
            response.headers.set("content-type", XML);
            web::tag_variant(&mut response, "xml");
        }
        Ok(response)
    }

    fn describe(description: &mut Description) {
        R::describe(description);
        description.also_as(XML);
    }
}

/// A new user: alone, or as the part `user` of a multipart body, beside an `avatar`.
pub struct Submission {
    pub user: NewUser,
    pub avatar: Option<Image>,
}

impl Extract for Submission {
    const BODY_LIMIT: usize = BODY_LIMIT;

    fn extract(context: &Context) -> Result<Self> {
        let media_type = MediaType::of(&context.headers);
        if media_type.essence != multipart::MEDIA_TYPE {
            return Ok(Self { user: read(&context.body, &media_type)?, avatar: None });
        }
        let (mut user, mut avatar) = (None, None);
        for mut part in multipart::parse(&context.body, &media_type)? {
            match part.name {
                "user" => {
                    // Clients leave a part unlabelled, or call it text or bytes.
                    if !part.media_type.is("xml") {
                        let is_xml = part.content.trim_ascii_start().starts_with(b"<");
                        part.media_type.essence = if is_xml { XML } else { JSON }.into();
                    }
                    user = Some(read(part.content, &part.media_type)?);
                }
                // A browser sends an empty part for a file that was not chosen.
                "avatar" if !part.content.is_empty() => avatar = Some(Image::new(part.content)?),
                _ => {}
            }
        }
        Ok(Self { user: user.ok_or_else(|| multipart::missing("user"))?, avatar })
    }

    fn describe(description: &mut Description) {
        <JsonOrXml<NewUser> as Extract>::describe(description);
        let parts = json!({ "user": description.schema::<NewUser>(), "avatar": { "type": "string", "format": "binary" } });
        description.body(
            multipart::MEDIA_TYPE,
            json!({ "type": "object", "properties": parts, "required": ["user"] }),
        );
    }
}
