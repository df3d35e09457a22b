//! `multipart/form-data` (RFC 7578), for a body that is in memory. The crates for this are built around
//! streams and a full encoding library, which would take a component over its size.

use crate::media::MediaType;
use crate::{Code, Error, Result};
use memchr::memmem;

/// `multipart/form-data`
pub const MEDIA_TYPE: &str = "multipart/form-data";
const MAX_PARTS: usize = 64;

/// One field or file.
pub struct Part<'a> {
    /// The field's name.
    pub name: &'a str,
    /// What the client calls the file, if it is one.
    pub file_name: Option<&'a str>,
    /// What the client says that it is.
    pub media_type: MediaType<'a>,
    /// Its bytes.
    pub content: &'a [u8],
}

fn malformed(problem: &str) -> Error {
    Error::new(Code::Malformed, format!("The multipart body {problem}"))
}

/// The 400 for a part that is needed.
pub fn missing(name: &str) -> Error {
    malformed(&format!("has no part named '{name}'"))
}

/// The parts of a body, of which there may be 64.
pub fn parse<'a>(body: &'a [u8], media_type: &MediaType) -> Result<Vec<Part<'a>>> {
    let boundary = media_type
        .parameter("boundary")
        .ok_or_else(|| malformed("has no boundary in its Content-Type"))?;
    let delimiter = format!("\r\n--{boundary}");
    let cut_short = || malformed("does not end with its boundary");
    // The first delimiter needs no line break before it.
    let first = memmem::find(body, &delimiter.as_bytes()[2..]).ok_or_else(cut_short)?;
    let mut rest = &body[first + delimiter.len() - 2..];
    let mut parts = Vec::new();
    while !rest.starts_with(b"--") {
        if parts.len() == MAX_PARTS {
            return Err(malformed(&format!("has more than {MAX_PARTS} parts")));
        }
        let end = memmem::find(rest, delimiter.as_bytes()).ok_or_else(cut_short)?;
        parts.push(
            part(&rest[..end])
                .ok_or_else(|| malformed("has a part without a valid Content-Disposition"))?,
        );
        rest = &rest[end + delimiter.len()..];
    }
    Ok(parts)
}

fn part(bytes: &[u8]) -> Option<Part<'_>> {
    let mut headers = [httparse::EMPTY_HEADER; 8];
    let httparse::Status::Complete((length, headers)) =
        httparse::parse_headers(bytes.trim_ascii_start(), &mut headers).ok()?
    else {
        return None;
    };
    let header = |name: &str| {
        let value = headers
            .iter()
            .find(|header| header.name.eq_ignore_ascii_case(name))
            .map(|header| header.value);
        // A file's name, which follows the part's, may be in any encoding.
        MediaType::parse(
            value.and_then(|value| value.utf8_chunks().next()).map_or("", |chunk| chunk.valid()),
        )
    };
    Some(Part {
        name: header("content-disposition").parameter("name")?,
        file_name: header("content-disposition").parameter("filename"),
        media_type: header("content-type"),
        content: &bytes.trim_ascii_start()[length..],
    })
}
