//! The wire form of an [`Error`].

use serde::ser::{SerializeMap, Serializer};
use time::UtcDateTime;

use crate::Error;

/// The media type of the envelope.
pub const MEDIA_TYPE: &str = "application/problem+json";

/// Milliseconds since 1970 as `2027-01-15T10:35:00.000Z`, held to the years 0000 to 9999.
pub fn rfc3339(millis: i64) -> String {
    let millis = millis.clamp(-62_167_219_200_000, 253_402_300_799_999);
    let at = UtcDateTime::from_unix_timestamp(millis.div_euclid(1000)).unwrap_or(UtcDateTime::MAX);
    let (year, month, day) = at.to_calendar_date();
    let (hour, minute, second) = at.as_hms();
    // Every row of a page has two of these, and `format!` costs several times as much.
    let mut text = *b"0000-00-00T00:00:00.000Z";
    let numbers = [
        year as u32,
        month as u32,
        day.into(),
        hour.into(),
        minute.into(),
        second.into(),
        millis.rem_euclid(1000) as u32,
    ];
    for (mut number, mut end) in numbers.into_iter().zip([4, 7, 10, 13, 16, 19, 23]) {
        while number > 0 {
            end -= 1;
            (text[end], number) = (b'0' + (number % 10) as u8, number / 10);
        }
    }
    str::from_utf8(&text).unwrap_or_default().into()
}

impl Error {
    /// The envelope for a request to `path`, answered at `now` (milliseconds since 1970).
    pub fn to_json(&self, path: &str, request_id: &str, now: i64) -> String {
        self.to_json_under("", path, request_id, now)
    }

    /// As [`Error::to_json`], for an application that a proxy serves under the path `prefix`.
    pub fn to_json_under(&self, prefix: &str, path: &str, request_id: &str, now: i64) -> String {
        let mut body = Vec::with_capacity(512);
        // Strings and integers go into memory, which cannot fail.
        let _ = self.write(&mut body, prefix, path, request_id, now);
        String::from_utf8(body).unwrap_or_default()
    }

    fn write(
        &self,
        body: &mut Vec<u8>,
        prefix: &str,
        path: &str,
        id: &str,
        now: i64,
    ) -> serde_json::Result<()> {
        let error = &self.0;
        let messages = match error.violations.as_slice() {
            [] => vec![error.detail.clone()],
            all => all.iter().map(|v| format!("{}: {}", v.field, v.message)).collect(),
        };
        let mut json = serde_json::Serializer::new(crate::json::Out(body));
        let mut map = json.serialize_map(None)?;
        map.serialize_entry("type", format!("{prefix}/problems/{}", error.code.slug()).as_str())?;
        map.serialize_entry("title", error.code.title())?;
        map.serialize_entry("status", &i64::from(error.status))?;
        map.serialize_entry("detail", error.detail.as_str())?;
        map.serialize_entry("instance", path)?;
        map.serialize_entry("code", self.code_name().as_str())?;
        map.serialize_entry("requestId", id)?;
        map.serialize_entry("timestamp", rfc3339(now).as_str())?;
        map.serialize_entry("violations", &error.violations)?;
        for (member, value) in &error.members {
            map.serialize_entry(*member, value)?;
        }
        // Spring Boot's classic body, for the clients written against it.
        map.serialize_entry("error", error.code.title())?;
        map.serialize_entry("message", error.detail.as_str())?;
        map.serialize_entry("messages", &messages)?;
        map.serialize_entry("path", path)?;
        map.end()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timestamps_have_a_fixed_width() {
        assert_eq!(rfc3339(1_800_009_300_007), "2027-01-15T10:35:00.007Z");
        assert_eq!(rfc3339(-1), "1969-12-31T23:59:59.999Z");
        assert_eq!(rfc3339(i64::MIN), "0000-01-01T00:00:00.000Z");
        assert_eq!(rfc3339(i64::MAX), "9999-12-31T23:59:59.999Z");
    }
}
