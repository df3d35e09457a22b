//! [`Input`] for the plain types.

use store::{Money, MoneyError};

use super::rules::digits;
use crate::{Definitions, Input, Reader, Schema, Shape, Value};

/// A string just as it was sent, for what is only compared with something stored, such as a password.
pub struct Verbatim(pub String);

impl Input for Verbatim {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let message = if reader.textual && value.is_array() {
            "must be given once"
        } else {
            "must be a string"
        };
        value
            .as_str()
            .map(|text| Self(text.into()))
            .or_else(|| reader.reject("TypeMismatch", message))
    }
}

impl Schema for Verbatim {
    fn schema(definitions: &mut Definitions) -> Value {
        String::schema(definitions)
    }
}

impl Input for String {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let Verbatim(text) = Verbatim::read(value, reader)?;
        // SQLite's functions and many other programs take it for the end of the text.
        if text.contains('\0') && !reader.is_keeping {
            return reader.reject("Pattern", "must not contain the character NUL (U+0000)");
        }
        Some(text)
    }
}

impl Input for i64 {
    const SHAPE: Shape = Shape::Other;

    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let text = digits(value).unwrap_or_default();
        match Money::parse_scaled(text, 0) {
            Ok(number) => Some(number),
            Err(MoneyError::TooLarge) => {
                reader.reject("TypeMismatch", "must be a whole number that fits in 64 bits")
            }
            Err(_) => reader.reject("TypeMismatch", "must be a whole number"),
        }
    }
}

impl Input for bool {
    const SHAPE: Shape = Shape::Other;

    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let spelled = value.as_str().and_then(|text| text.trim().to_ascii_lowercase().parse().ok());
        value
            .as_bool()
            .or(spelled)
            .or_else(|| reader.reject("TypeMismatch", "must be true or false"))
    }
}

impl Input for Money {
    const SHAPE: Shape = Shape::Other;

    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let text = digits(value).unwrap_or_default();
        match text.parse() {
            Ok(amount) => Some(amount),
            Err(MoneyError::NotANumber) => reader.reject(
                "TypeMismatch",
                "must be an amount such as 1234.50, with a point and no grouping",
            ),
            Err(MoneyError::TooPrecise) => {
                reader.reject("TypeMismatch", "must have at most two decimals")
            }
            Err(MoneyError::TooLarge) if text.starts_with('-') => {
                reader.reject("Min", &format!("must be at least -{}", Self::MAX))
            }
            Err(MoneyError::TooLarge) => {
                reader.reject("Max", &format!("must be at most {}", Self::MAX))
            }
        }
    }
}

impl<T: Input> Input for Option<T> {
    const SHAPE: Shape = T::SHAPE;

    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        T::read(value, reader).map(Some)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

impl<T: Input> Input for Vec<T> {
    const SHAPE: Shape = Shape::List;

    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        let values = match value {
            Value::Array(values) => values,
            single if reader.textual => std::slice::from_ref(single),
            _ => return reader.reject("TypeMismatch", "must be an array"),
        };
        let items: Self = values
            .iter()
            .enumerate()
            .filter_map(|(index, value)| reader.item(index, value))
            .collect();
        (items.len() == values.len()).then_some(items)
    }
}
