//! A user that is sent alone, or as the part `user` of a multipart body, beside an `avatar`.

use sprig::media::{JSON, MediaType};
use sprig::multipart::{self, Part};
use sprig::prelude::*;
use sprig::{BODY_LIMIT, Description, Extract, json};

use crate::avatar::Image;
use crate::model::{Details, Submitted};

pub struct WithAvatar<T> {
    pub user: T,
    pub avatar: Option<Image>,
}

/// The part `user` and the avatar, of a body that is multipart.
fn parts(context: &Context) -> Result<Option<(Option<Part<'_>>, Option<Image>)>> {
    let media_type = MediaType::of(&context.headers);
    if media_type.essence != multipart::MEDIA_TYPE {
        return Ok(None);
    }
    let (mut user, mut avatar) = (None, None);
    for mut part in multipart::parse(&context.body, &media_type)? {
        match part.name {
            "user" => {
                // Clients leave a part unlabelled, or call it text or bytes.
                if !part.media_type.is("xml") {
                    let is_xml = part.content.trim_ascii_start().starts_with(b"<");
                    part.media_type.essence = if is_xml { "application/xml" } else { JSON }.into();
                }
                user = Some(part);
            }
            // A browser sends an empty part for a file that was not chosen.
            "avatar" if !part.content.is_empty() => avatar = Some(Image::new(part.content)?),
            _ => {}
        }
    }
    Ok(Some((user, avatar)))
}

fn describe_parts(description: &mut Description, user: sprig::Value, required: &[&str]) {
    let parts = json!({ "user": user, "avatar": { "type": "string", "format": "binary" } });
    description.body(
        multipart::MEDIA_TYPE,
        json!({ "type": "object", "properties": parts, "required": required }),
    );
}

impl Extract for WithAvatar<Submitted> {
    const BODY_LIMIT: usize = BODY_LIMIT;

    fn extract(context: &Context) -> Result<Self> {
        let Some((user, avatar)) = parts(context)? else {
            return JsonOrXml::extract(context).map(|JsonOrXml(user)| Self { user, avatar: None });
        };
        let part = user.ok_or_else(|| multipart::missing("user"))?;
        Ok(Self { user: JsonOrXml::read(context, part.content, &part.media_type)?, avatar })
    }

    fn describe(description: &mut Description) {
        <JsonOrXml<Submitted> as Extract>::describe(description);
        let user = description.schema::<Submitted>();
        describe_parts(description, user, &["user"]);
    }
}

/// Either part may be left out.
impl Extract for WithAvatar<Patch<Details>> {
    const BODY_LIMIT: usize = BODY_LIMIT;

    fn extract(context: &Context) -> Result<Self> {
        match parts(context)? {
            None => Patch::extract(context).map(|user| Self { user, avatar: None }),
            Some((None, None)) => Err(multipart::missing("user")),
            Some((None, avatar)) => Ok(Self { user: Patch::of(json!({})), avatar }),
            Some((Some(part), avatar)) => Ok(Self {
                user: Patch::of(JsonOrXml::read(context, part.content, &part.media_type)?),
                avatar,
            }),
        }
    }

    fn describe(description: &mut Description) {
        Patch::<Details>::describe(description);
        let user = description.patch_of::<Details>();
        describe_parts(description, user, &[]);
    }
}
