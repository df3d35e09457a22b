//! The constraints of `#[check(…)]`. Each takes the message of its violation, and of a field's broken
//! constraints the first is reported.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use store::is_invisible;

use crate::Value;

/// One constraint on a field.
#[derive(Clone, Copy)]
pub struct Rule {
    pub(crate) kind: Kind,
    pub(crate) text: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    NotNull,
    NotBlank,
    NotEmpty,
    Size(usize, usize),
    Min(i64),
    Max(i64),
    Positive,
    Invalid,
    Alias,
    Trim,
}

/// Present and not `null`.
pub const fn not_null(message: &'static str) -> Rule {
    Rule { kind: Kind::NotNull, text: message }
}

/// Present, with something other than white space.
pub const fn not_blank(message: &'static str) -> Rule {
    Rule { kind: Kind::NotBlank, text: message }
}

/// Present, with at least one item or character.
pub const fn not_empty(message: &'static str) -> Rule {
    Rule { kind: Kind::NotEmpty, text: message }
}

/// That many characters, or items.
pub const fn size(range: RangeInclusive<usize>, message: &'static str) -> Rule {
    Rule { kind: Kind::Size(*range.start(), *range.end()), text: message }
}

/// At least `least`.
pub const fn min(least: i64, message: &'static str) -> Rule {
    Rule { kind: Kind::Min(least), text: message }
}

/// At most `most`.
pub const fn max(most: i64, message: &'static str) -> Rule {
    Rule { kind: Kind::Max(most), text: message }
}

/// More than zero.
pub const fn positive(message: &'static str) -> Rule {
    Rule { kind: Kind::Positive, text: message }
}

/// Replaces the message of the field's type, such as "Email must be valid".
pub const fn invalid(message: &'static str) -> Rule {
    Rule { kind: Kind::Invalid, text: message }
}

/// Not a constraint: another name that the member may be sent under.
pub const fn alias(name: &'static str) -> Rule {
    Rule { kind: Kind::Alias, text: name }
}

/// Not a constraint: drops the white space and the invisible characters around a text, before the
/// other rules see it. For names and titles.
pub const fn trim() -> Rule {
    Rule { kind: Kind::Trim, text: "" }
}

impl Rule {
    /// The violation's code, if this rule wants something and `value` is nothing.
    pub(crate) fn misses(&self, value: Option<&Value>) -> Option<&'static str> {
        match (self.kind, value) {
            (Kind::NotNull, None) => Some("NotNull"),
            (Kind::NotBlank, None) => Some("NotBlank"),
            (Kind::NotBlank, Some(Value::String(text)))
                if text.chars().all(|c| is_blank(c) || c == '\0') =>
            {
                Some("NotBlank")
            }
            (Kind::NotEmpty, Some(Value::String(text))) if text.is_empty() => Some("NotEmpty"),
            (Kind::NotEmpty, None) => Some("NotEmpty"),
            (Kind::NotEmpty, Some(Value::Array(items))) if items.is_empty() => Some("NotEmpty"),
            _ => None,
        }
    }

    /// The violation's code, if `value` is out of this rule's bounds, or is nothing that it can measure.
    pub(crate) fn excludes(&self, value: &Value, is_list: bool) -> Option<&'static str> {
        let length = || match value {
            Value::Array(items) => Some(items.len()),
            _ if is_list => Some(1),
            _ => value.as_str().map(|text| text.chars().count()),
        };
        let against = |bound| compare(digits(value)?, bound);
        let (code, within) = match self.kind {
            Kind::Size(least, most) => {
                ("Size", length().is_some_and(|length| (least..=most).contains(&length)))
            }
            Kind::Min(least) => ("Min", against(least).is_some_and(Ordering::is_ge)),
            Kind::Max(most) => ("Max", against(most).is_some_and(Ordering::is_le)),
            Kind::Positive => ("Positive", against(0).is_some_and(Ordering::is_gt)),
            _ => return None,
        };
        (!within).then_some(code)
    }
}

pub(crate) fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || is_invisible(letter)
}

/// `text` without what is blank around it. What shapes the last letter or emoji stays.
pub fn trimmed(text: &str) -> &str {
    let shapes = |c| matches!(c, '\u{200d}' | '\u{180b}'..='\u{180d}' | '\u{fe00}'..='\u{fe0f}' | '\u{e0000}'..);
    text.trim_start_matches(is_blank).trim_end_matches(|c| is_blank(c) && !shapes(c))
}

/// The digits of a number, or of a string that may hold one.
pub(crate) fn digits(value: &Value) -> Option<&str> {
    value.as_number().map(serde_json::Number::as_str).or(value.as_str().map(str::trim))
}

/// Compares a decimal number of any size and precision with `bound`, exactly.
fn compare(number: &str, bound: i64) -> Option<Ordering> {
    let (sign, number) =
        number.strip_prefix('-').map_or((1, number.trim_start_matches('+')), |rest| (-1, rest));
    let (number, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let count = (whole.len() + fraction.len()) as i64;
    let point = (whole.len() as i64).saturating_add(exponent.parse().ok()?);
    let (mut units, mut has_fraction) = (0_i128, false);
    for (place, digit) in (0..).zip(whole.chars().chain(fraction.chars())) {
        let digit = digit.to_digit(10)?;
        if place < point {
            units = (units * 10 + i128::from(digit)).min(BEYOND);
        } else {
            has_fraction |= digit > 0;
        }
    }
    for _ in 0..point.saturating_sub(count).min(20) {
        units = (units * 10).min(BEYOND);
    }
    // Doubled, so that any fraction can stand as a half.
    (count > 0)
        .then(|| (sign * (2 * units + i128::from(has_fraction))).cmp(&(2 * i128::from(bound))))
}

/// Further from zero than any bound.
const BEYOND: i128 = 1 << 64;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_exact_and_passes_nothing_that_it_cannot_read() {
        for (number, allowed) in [
            ("0.001", true),
            ("199.999", true),
            ("2e2", true),
            ("1e-400", true),
            (".5", true),
            ("200.0000000000000000000000001", false),
            ("-4.125", false),
            ("9999.125", false),
            ("-0.000", false),
            ("1e400", false),
            ("1e99999999999999999999", false),
            ("12 kg", false),
            ("", false),
        ] {
            let broken = [positive(""), max(200, "")]
                .iter()
                .find_map(|rule| rule.excludes(&number.into(), false));
            assert_eq!(broken.is_none(), allowed, "{number}");
        }
        assert_eq!(size(0..=5, "").excludes(&7.into(), false), Some("Size"));
        assert_eq!(size(0..=2, "").excludes(&"one item".into(), true), None);
    }
}
