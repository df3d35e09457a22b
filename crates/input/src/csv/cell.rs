//! One cell, from how a spreadsheet wrote it to how JSON would have it. What could be read in two ways is refused.

use super::write::unguarded;
use crate::Value;
use crate::rules::is_blank;

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cell {
    /// Free text.
    Text,
    /// A name or an id, which its type reads in any spelling.
    Word,
    /// A number that never has three decimals.
    Whole,
    /// A number with any decimals.
    Fraction,
    /// True or false.
    Flag,
    /// A date, with or without a time.
    Date,
    /// JSON; or a list with commas between.
    Json,
}

/// What parts a number's fraction from the rest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Which comes first in `01/02/2027`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    /// The day.
    DayFirst,
    /// The month.
    MonthFirst,
}

/// How to read what would be ambiguous.
#[derive(Clone, Copy, Default)]
pub struct Conventions {
    /// As the client has said.
    pub mark: Option<Mark>,
    /// As the client has said.
    pub dates: Option<DateOrder>,
    /// Whether the file is of a kind that those who write `1.234` for a thousand save.
    pub may_group_by_points: bool,
}

impl Conventions {
    /// A cell's value, or why it has none.
    pub fn read(&self, text: &str, cell: Cell) -> Result<Value, String> {
        let trimmed = text.trim_matches(is_blank);
        Ok(match cell {
            _ if trimmed.is_empty() => Value::Null,
            Cell::Text => unguarded(text).into(),
            Cell::Word => unguarded(trimmed).into(),
            Cell::Whole | Cell::Fraction => self.number(unguarded(trimmed), cell)?.into(),
            Cell::Date => self.date(trimmed)?.into(),
            Cell::Flag => match trimmed.to_ascii_lowercase().as_str() {
                "1" | "yes" | "y" => true.into(),
                "0" | "no" | "n" => false.into(),
                other => other.into(),
            },
            Cell::Json if trimmed.starts_with(['[', '{']) => {
                crate::json::parse_json(trimmed.as_bytes(), &crate::media::MediaType::parse(""))
                    .map_err(|_| "is not valid JSON")?
            }
            Cell::Json => unguarded(trimmed)
                .split([',', ';'])
                .map(str::trim)
                .filter(|item| !item.is_empty())
                .collect(),
        })
    }

    fn number(&self, text: &str, cell: Cell) -> Result<String, String> {
        let text = text.replace('−', "-");
        let (sign, digits) =
            text.strip_prefix('-').map_or(("", text.trim_start_matches('+')), |rest| ("-", rest));
        let readings = [(Mark::Point, '.'), (Mark::Comma, ',')].map(|(mark, separator)| {
            plain(digits, separator).filter(|_| self.mark.is_none_or(|said| said == mark))
        });
        match readings {
            [Some(point), Some(comma)]
                if point != comma
                    && (digits.contains(',')
                        || cell == Cell::Whole
                        || self.may_group_by_points) =>
            {
                Err(format!(
                    "'{text}' is ambiguous: it is {point} with ?decimal=point, and {comma} with ?decimal=comma"
                ))
            }
            [Some(number), _] | [_, Some(number)] => Ok([sign, &number].concat()),
            _ if self.mark == Some(Mark::Comma) && digits.contains('.') => {
                Err(format!("'{text}' is not a number with a decimal comma"))
            }
            // Its type says what is wrong with it, unless it has an exponent.
            _ => Ok(text),
        }
    }

    fn date(&self, text: &str) -> Result<String, String> {
        let (day, time) = text.split_at(text.find([' ', 'T', ',']).unwrap_or(text.len()));
        let parts: Vec<_> = day
            .split(['/', '.', '-'])
            .map(|part| part.parse::<u16>().ok().map(|number| (number, part.len())))
            .collect();
        let [Some((first, ..=2)), Some((second, ..=2)), Some((year, digits))] = parts[..] else {
            return Ok(text.into());
        };
        let day_first = match self.dates {
            _ if digits != 4 => {
                return Err(format!("'{day}' is ambiguous: write the year with four digits"));
            }
            Some(order) => order == DateOrder::DayFirst,
            None if first == second || first > 12 || second > 12 => first > 12,
            None => {
                return Err(format!(
                    "'{day}' is ambiguous, as day and month could be either way round: add ?dates=dmy or ?dates=mdy"
                ));
            }
        };
        let (month, day) = if day_first { (second, first) } else { (first, second) };
        Ok(format!("{year}-{month:02}-{day:02}{time}"))
    }
}

/// The number with a point and without grouping, if it is one when `mark` parts its fraction.
fn plain(text: &str, mark: char) -> Option<String> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let (whole, fraction) =
        text.split_once(mark).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<_> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let is_grouped = match groups[..] {
        [only] => is_digits(only) || (only.is_empty() && fraction.is_some()),
        [first, ref rest @ ..] => {
            is_digits(first)
                && first.len() <= 3
                && !first.starts_with('0')
                && rest.iter().all(|group| group.len() == 3 && is_digits(group))
        }
        [] => false,
    };
    let whole = if whole.is_empty() { "0".into() } else { groups.concat() };
    (is_grouped && fraction.is_none_or(is_digits))
        .then(|| fraction.map_or(whole.clone(), |fraction| format!("{whole}.{fraction}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_in_its_one_way_or_refused() {
        let (unsaid, comma) = (
            Conventions::default(),
            Conventions { mark: Some(Mark::Comma), ..Conventions::default() },
        );
        for (conventions, cell, text, read) in [
            (unsaid, Cell::Whole, "19,99", Some("19.99")),
            (unsaid, Cell::Whole, "-1.234,5", Some("-1234.5")),
            (unsaid, Cell::Whole, "1,234,567", Some("1234567")),
            (unsaid, Cell::Whole, "1\u{a0}234", Some("1234")),
            (unsaid, Cell::Whole, "1,234", None),
            (unsaid, Cell::Whole, "1.000", None),
            (unsaid, Cell::Fraction, "1.234", Some("1.234")),
            (unsaid, Cell::Fraction, "0,125", Some("0.125")),
            (Conventions { may_group_by_points: true, ..unsaid }, Cell::Fraction, "1.234", None),
            (comma, Cell::Whole, "1.000", Some("1000")),
            (comma, Cell::Fraction, "1,234", Some("1.234")),
            (comma, Cell::Fraction, "1.5", None),
        ] {
            assert_eq!(conventions.read(text, cell).ok(), read.map(Value::from), "{text}");
        }
    }

    #[test]
    fn a_date_is_read_in_its_one_way_or_refused() {
        let said = |order| Conventions { dates: Some(order), ..Conventions::default() };
        for (conventions, text, read) in [
            (Conventions::default(), "15.1.2027 10:30", Some("2027-01-15 10:30")),
            (Conventions::default(), "1/15/2027", Some("2027-01-15")),
            (Conventions::default(), "2027/01/02", Some("2027/01/02")),
            (Conventions::default(), "01/02/2027", None),
            (said(DateOrder::DayFirst), "01/02/2027", Some("2027-02-01")),
            (said(DateOrder::MonthFirst), "01/02/2027", Some("2027-01-02")),
            (said(DateOrder::DayFirst), "15/01/27", None),
        ] {
            assert_eq!(conventions.read(text, Cell::Date).ok(), read.map(Value::from), "{text}");
        }
    }
}
