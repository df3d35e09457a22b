//! `/console`. This serves files and nothing else: the page reads the app's OpenAPI document, and calls the
//! public API as whoever has signed in.

use sprig::prelude::*;
use sprig::{Description, Reply, json};

sprig::component!(api);

fn api() -> Api {
    Api::new("console")
        .get("/console", "The console", page)
        .get("/console/{file}", "A script, a style sheet or a licence of the console", file)
        .quietly()
}

static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/files.rs"));
const EDITION: &str = env!("EDITION");

/// Nothing inline and nothing from elsewhere; and with Trusted Types, no way to turn a string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src blob: data:; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

struct Shell;

async fn page(_: Public) -> Result<Shell> {
    Ok(Shell)
}

impl Reply for Shell {
    const MEDIA: &'static [&'static str] = &[];

    fn reply(self, context: &Context) -> Result<Response> {
        let page = include_str!("index.html")
            .replace("{prefix}", context.prefix())
            .replace("{edition}", EDITION);
        Ok(Response::new(200, "text/html; charset=utf-8", page.into_bytes())
            .with_header("content-security-policy", POLICY))
    }

    fn describe(description: &mut Description) {
        description.answer(200, "text/html", json!({ "type": "string" }));
    }
}

#[derive(Input)]
struct Named {
    #[example("main.js")]
    file: String,
}

const TYPES: [(&str, &str); 3] =
    [(".js", "text/javascript"), (".css", "text/css"), (".txt", "text/plain")];

/// A name and a packed text.
struct Asset(&'static (&'static str, &'static [u8]));

async fn file(_: Public, Path(Named { file }): Path<Named>) -> Result<Asset> {
    let found = FILES.iter().find(|(name, _)| *name == file);
    found.map(Asset).ok_or_else(|| {
        Error::new(Code::NotFound, "The console has no such file; it is at /console")
    })
}

impl Reply for Asset {
    const MEDIA: &'static [&'static str] = &[];

    fn reply(self, context: &Context) -> Result<Response> {
        let (name, text) = self.0;
        let (_, media_type) =
            TYPES.into_iter().find(|(ending, _)| name.ends_with(ending)).unwrap_or(TYPES[2]);
        // During an upgrade, a page may ask an older replica for a newer edition.
        let caching = if context.query == EDITION {
            "public, max-age=31536000, immutable"
        } else {
            "no-store"
        };
        Ok(Response::new(200, &format!("{media_type}; charset=utf-8"), packed::unpack(text))
            .with_header("cache-control", caching))
    }

    fn describe(description: &mut Description) {
        for (_, media_type) in TYPES {
            description.answer(200, media_type, json!({ "type": "string" }));
        }
    }
}
