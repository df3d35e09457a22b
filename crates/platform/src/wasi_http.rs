//! What the two versions of WASI HTTP have in common.

pub(crate) const BAD_URL: &str = "the URL is not valid";

/// Whether a URL is `https`, its authority, and its path and query.
pub(crate) fn split_url(url: &str) -> Result<(bool, &str, &str), &'static str> {
    let (scheme, rest) = url.split_once("://").ok_or(BAD_URL)?;
    let (authority, target) = rest.find('/').map_or((rest, "/"), |slash| rest.split_at(slash));
    Ok((scheme != "http", authority, target))
}

/// The name of a `Method`, which is another type in each version of WASI.
macro_rules! method_name {
    ($method:expr) => {
        match $method {
            Method::Get => "GET".into(),
            Method::Head => "HEAD".into(),
            Method::Post => "POST".into(),
            Method::Put => "PUT".into(),
            Method::Delete => "DELETE".into(),
            Method::Connect => "CONNECT".into(),
            Method::Options => "OPTIONS".into(),
            Method::Trace => "TRACE".into(),
            Method::Patch => "PATCH".into(),
            Method::Other(other) => other,
        }
    };
}
pub(crate) use method_name;
