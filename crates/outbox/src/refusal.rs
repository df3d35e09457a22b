//! Whose fault a provider's answer says it is.

use platform::http::Reply;
use sprig::{Moment, Reader, Value};

use crate::retry::Attempt;

/// Codes that blame the sender, the account or the topic, though their status would blame the message:
/// Resend's, Twilio's and ntfy's.
const OPERATORS: [&str; 13] = [
    "invalid_from_address",
    "20003",
    "21212",
    "21408",
    "21601",
    "21603",
    "21606",
    "21608",
    "21611",
    "21659",
    "21660",
    "40009",
    "40010",
];

/// In milliseconds: the pause where a provider names none, for a rate and for a quota; and the longest.
const USUAL_PAUSE: i64 = 10_000;
const QUOTA_PAUSE: i64 = 3_600_000;
const LONGEST_PAUSE: i64 = 86_400_000;

/// What an answer at the time `now` amounts to.
pub fn read(reply: &Reply, now: i64) -> Attempt {
    let body: Value = serde_json::from_slice(&reply.body).unwrap_or_default();
    // A provider's own words are left out, as they may repeat a key.
    let is_code = |code: &&str| {
        code.len() <= 40 && code.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_')
    };
    let code = body["name"]
        .as_str()
        .filter(is_code)
        .map(String::from)
        .or_else(|| Some(body["code"].as_u64()?.to_string()));
    let why = match &code {
        Some(code) => format!("The provider answered {} ({code})", reply.status),
        None => format!("The provider answered {}", reply.status),
    };
    let code = code.unwrap_or_default();
    let blames_the_sender =
        body["message"].as_str().is_some_and(|message| message.contains("`from`"));
    match reply.status {
        200..300 => Attempt::Accepted,
        429 => {
            let usual =
                if code.contains("quota") || code == "42908" { QUOTA_PAUSE } else { USUAL_PAUSE };
            let asked = reply.headers.get("retry-after").and_then(|text| pause_in(text, now));
            Attempt::Throttled(why, asked.unwrap_or(usual).clamp(1000, LONGEST_PAUSE))
        }
        401..=405 => Attempt::Misconfigured(why),
        400..500 if blames_the_sender || OPERATORS.contains(&code.as_str()) => {
            Attempt::Misconfigured(why)
        }
        400..500 if !matches!(reply.status, 408 | 409) => Attempt::Refused(why),
        _ => Attempt::Failed(why),
    }
}

/// The milliseconds that an answer's `Retry-After` asks for.
pub fn asked_pause(reply: &Reply) -> Option<i64> {
    pause_in(reply.headers.get("retry-after")?, platform::time::now())
}

/// `Retry-After` is seconds or a date.
fn pause_in(text: &str, now: i64) -> Option<i64> {
    let date =
        || Reader::json().read::<Moment>(&text.into()).ok().map(|moment| moment.start().0 - now);
    sprig::Money::parse_scaled(text.trim(), 3).ok().or_else(date)
}

#[cfg(test)]
mod tests {
    use platform::http::Headers;

    use super::*;

    fn answer(status: u16, body: &str, retry_after: &str) -> Attempt {
        let mut headers = Headers::default();
        headers.add("retry-after", retry_after);
        read(&Reply { status, headers, body: body.into() }, 1_800_009_300_000)
    }

    #[test]
    fn only_a_fault_of_the_message_is_a_refusal() {
        assert_eq!(answer(201, "", ""), Attempt::Accepted);
        assert!(matches!(answer(302, "", ""), Attempt::Failed(_)));
        assert!(matches!(answer(400, r#"{"code": 21211}"#, ""), Attempt::Refused(_)));
        for (status, body) in [
            (401, ""),
            (400, r#"{"code": 21606}"#),
            (422, r#"{"name": "validation_error", "message": "Invalid `from` field."}"#),
        ] {
            assert!(matches!(answer(status, body, ""), Attempt::Misconfigured(_)), "{body}");
        }
        assert_eq!(
            answer(403, r#"{"name": "key re_1 is bad"}"#, ""),
            Attempt::Misconfigured("The provider answered 403".into())
        );
    }

    #[test]
    fn a_pause_is_as_long_as_asked_within_bounds() {
        for (body, retry_after, pause) in [
            ("", "7", 7000),
            ("", "0", 1000),
            ("", "999999999", LONGEST_PAUSE),
            ("", "Fri, 15 Jan 2027 10:36:00 GMT", 60_000),
            ("", "soon", USUAL_PAUSE),
            (r#"{"name": "daily_quota_exceeded"}"#, "", QUOTA_PAUSE),
        ] {
            assert!(
                matches!(answer(429, body, retry_after), Attempt::Throttled(_, asked) if asked == pause),
                "{retry_after}"
            );
        }
    }
}
