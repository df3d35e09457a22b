//! From columns to Rust values.

use error_envelope::{Error, Result};
use platform::sql::Value;
use serde::de::DeserializeOwned;

/// The columns of a row that have not been read yet.
pub struct Columns(pub(crate) std::vec::IntoIter<Value>);

impl Columns {
    /// The columns that [`dialect::row_as_json`](crate::dialect::row_as_json) was given, none of which was a blob.
    #[doc(hidden)]
    pub fn from_json(array: &str) -> Result<Self> {
        use serde_json::Value as Json;
        let stored = |value| match value {
            Json::Null => Value::Null,
            Json::String(text) => Value::Text(text),
            // A real number stays text until it is read as one, so that only a record with one carries the parser.
            other => other.as_i64().map_or_else(
                || Value::Text(error_envelope::json::to_string(&other).unwrap_or_default()),
                Value::Integer,
            ),
        };
        let Ok(Json::Array(values)) = serde_json::from_slice(array.as_bytes()) else {
            return Err(mismatch("a JSON array"));
        };
        Ok(Self(values.into_iter().map(stored).collect::<Vec<_>>().into_iter()))
    }

    /// Reads the next column as JSON.
    pub fn json<T: DeserializeOwned>(&mut self) -> Result<T> {
        serde_json::from_slice(String::read(self)?.as_bytes())
            .map_err(|_| mismatch("the expected JSON"))
    }

    /// Reads a field of a record. A failure names its `place`, as `notes.title`.
    #[doc(hidden)]
    pub fn field<T: Row>(&mut self, place: &str) -> Result<T> {
        T::read(self).map_err(|error| at(place, error))
    }

    /// Reads the next column as text that `parse` must accept, as `expected` says.
    pub fn parsed<T>(
        &mut self,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T> {
        parse(&String::read(self)?).ok_or_else(|| mismatch(expected))
    }

    #[doc(hidden)]
    pub fn choice<T: Choice>(&mut self) -> Result<T> {
        let name = String::read(self)?;
        T::ALL
            .iter()
            .copied()
            .find(|choice| choice.name() == name)
            .ok_or_else(|| mismatch("a known choice"))
    }
}

/// A whole row as a `T`.
pub fn decode<T: Row>(row: Vec<Value>) -> Result<T> {
    T::read(&mut Columns(row.into_iter()))
}

#[inline(never)]
fn at(place: &str, error: Error) -> Error {
    let cause = format!("cannot read {place}: {error}");
    error.caused_by(cause)
}

pub(crate) fn mismatch(expected: &str) -> Error {
    Error::internal(format!("the column is not {expected}"))
}

/// A value made of one column, or of several in a row.
pub trait Row: Sized {
    /// Takes this value's columns from the front of `row`.
    fn read(row: &mut Columns) -> Result<Self>;
}

/// An enum that is stored and sent by name, as `IN_PROGRESS`. Derive it with `#[derive(Choice)]`.
pub trait Choice: Copy + 'static {
    /// Every variant.
    const ALL: &'static [Self];
    /// Their names, in the same order.
    const NAMES: &'static [&'static str];

    /// This variant's name.
    fn name(self) -> &'static str;
}

impl Row for i64 {
    fn read(row: &mut Columns) -> Result<Self> {
        match row.0.next() {
            Some(Value::Integer(number)) => Ok(number),
            _ => Err(mismatch("an integer")),
        }
    }
}

impl Row for bool {
    fn read(row: &mut Columns) -> Result<Self> {
        Ok(i64::read(row)? != 0)
    }
}

impl Row for String {
    fn read(row: &mut Columns) -> Result<Self> {
        match row.0.next() {
            Some(Value::Text(text)) => Ok(text),
            _ => Err(mismatch("text")),
        }
    }
}

impl Row for Vec<u8> {
    fn read(row: &mut Columns) -> Result<Self> {
        match row.0.next() {
            Some(Value::Blob(bytes)) => Ok(bytes),
            _ => Err(mismatch("a blob")),
        }
    }
}

/// `None` where the one column of `T` is `NULL`.
impl<T: Row> Row for Option<T> {
    fn read(row: &mut Columns) -> Result<Self> {
        if let [Value::Null, ..] = row.0.as_slice() {
            row.0.next();
            return Ok(None);
        }
        T::read(row).map(Some)
    }
}

impl<A: Row, B: Row> Row for (A, B) {
    fn read(row: &mut Columns) -> Result<Self> {
        Ok((A::read(row)?, B::read(row)?))
    }
}

impl<A: Row, B: Row, C: Row> Row for (A, B, C) {
    fn read(row: &mut Columns) -> Result<Self> {
        Ok((A::read(row)?, B::read(row)?, C::read(row)?))
    }
}

impl<A: Row, B: Row, C: Row, D: Row> Row for (A, B, C, D) {
    fn read(row: &mut Columns) -> Result<Self> {
        Ok((A::read(row)?, B::read(row)?, C::read(row)?, D::read(row)?))
    }
}

/// The columns that are left of a row, as they are stored.
#[derive(Clone)]
pub struct Rest(pub Vec<Value>);

impl Row for Rest {
    fn read(row: &mut Columns) -> Result<Self> {
        Ok(Self(row.0.by_ref().collect()))
    }
}
