//! Answers that are not JSON of our own making.

use std::io::Read;

use flate2::read::GzDecoder;
use sprig::{Context, Description, Error, Reply, Response, Result, json, media};

use crate::document::Document;

/// A file that `build.rs` has compressed.
macro_rules! gzipped {
    ($name:literal) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".gz"))
    };
}
pub(crate) use gzipped;

/// A media type and a file.
pub enum Asset {
    /// A script of ours, whose paths are in single quotes.
    Script(&'static str),
    Gzipped(&'static str, &'static [u8]),
}

fn inflate(gzipped: &[u8]) -> Result<Vec<u8>> {
    let mut plain = Vec::new();
    GzDecoder::new(gzipped)
        .read_to_end(&mut plain)
        .map_err(|_| Error::internal("an asset is corrupt"))?;
    Ok(plain)
}

fn takes_gzip(context: &Context) -> bool {
    context
        .headers
        .list("accept-encoding")
        .any(|coding| coding.starts_with("gzip") && !coding.ends_with("q=0"))
}

impl Reply for Asset {
    const MEDIA: &'static [&'static str] = &[];

    fn reply(self, context: &Context) -> Result<Response> {
        let response = match self {
            Self::Script(text) => Response::new(
                200,
                "text/javascript",
                text.replace("'/", &format!("'{}/", context.prefix())).into(),
            ),
            Self::Gzipped(media_type, bytes) if takes_gzip(context) => {
                Response::new(200, media_type, bytes.into()).with_header("content-encoding", "gzip")
            }
            Self::Gzipped(media_type, bytes) => Response::new(200, media_type, inflate(bytes)?),
        };
        Ok(response.with_header("vary", "Accept-Encoding"))
    }

    fn describe(description: &mut Description) {
        for media_type in ["text/javascript", "text/css"] {
            description.answer(200, media_type, json!({ "type": "string" }));
        }
    }
}

/// The OpenAPI document.
pub struct Spec(pub &'static Document);

impl Reply for Spec {
    fn reply(self, context: &Context) -> Result<Response> {
        if context.prefix().is_empty() && takes_gzip(context) {
            return Asset::Gzipped(media::JSON, self.0.gzipped()?).reply(context);
        }
        // A client puts the server's URL before each path. It becomes the document's first member.
        let mut document = self.0.json.clone();
        if !context.prefix().is_empty() {
            document.splice(
                1..1,
                format!(r#""servers": [{{ "url": "{}" }}],"#, context.prefix()).into_bytes(),
            );
        }
        Ok(Response::new(200, media::JSON, document).with_header("vary", "Accept-Encoding"))
    }

    fn describe(description: &mut Description) {
        description.answer(200, media::JSON, json!({ "type": "object" }));
    }
}

/// A page of ours that may load from this origin alone. Its links follow a proxy's prefix.
pub struct Html(pub String);

impl Reply for Html {
    const MEDIA: &'static [&'static str] = &[];

    fn reply(self, context: &Context) -> Result<Response> {
        let page = self.0.replace("=\"/", &format!("=\"{}/", context.prefix()));
        let policy = "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";
        Ok(Response::new(200, "text/html; charset=utf-8", page.into_bytes())
            .with_header("content-security-policy", policy))
    }

    fn describe(description: &mut Description) {
        description.answer(200, "text/html", json!({ "type": "string" }));
    }
}

/// 302.
pub struct Redirect(pub &'static str);

impl Reply for Redirect {
    const MEDIA: &'static [&'static str] = &[];

    fn reply(self, _: &Context) -> Result<Response> {
        Ok(Response::empty(302).with_header("location", self.0))
    }

    fn describe(description: &mut Description) {
        description.empty_answer(302);
        description.header("Location");
    }
}
