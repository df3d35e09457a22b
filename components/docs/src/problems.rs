//! The pages that an envelope's `type` leads to, made from the catalog and the app's own codes.

use crate::document::Kind;

/// The last segment of an envelope's `type`.
pub fn slug(code: &str) -> String {
    code.to_ascii_lowercase().replace('_', "-")
}

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

pub fn page(title: &str, app: &str, codes: &[(String, Kind)]) -> String {
    let sections: String = codes.iter().map(|(name, kind)| section(name, kind)).collect();
    let (title, app) = (escaped(title), escaped(app));
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · {app}</title>
<body style="font: 1rem/1.5 system-ui; max-width: 42rem; margin: 2rem auto; padding: 0 1rem">
{sections}<p><a href="/problems">All errors</a> · <a href="/swagger-ui.html">The API</a></p>
</html>
"#
    )
}

fn section(name: &str, Kind { status, title, meaning }: &Kind) -> String {
    // A meaning marks code as Markdown does.
    let meaning = escaped(meaning);
    let pieces = meaning.split('`').enumerate();
    let meaning: String = pieces
        .map(|(n, text)| if n % 2 == 1 { format!("<code>{text}</code>") } else { text.into() })
        .collect();
    let (slug, title, name) = (escaped(&slug(name)), escaped(title), escaped(name));
    format!(
        "<h2><a href=\"/problems/{slug}\">{title}</a></h2>\n<p>Status {status}, code <code>{name}</code>. {meaning}</p>\n"
    )
}
