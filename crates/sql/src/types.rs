//! Numbers, UUIDs and JSON as columns.

use std::ops::Deref;

use error_envelope::Result;
use platform::sql::Value;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::row::mismatch;
use crate::{Bind, Columns, Decimal, Row, Sql, Uuid};

macro_rules! integers {
    ($($type:ty)*) => {$(
        /// An `INTEGER`. One that is too large for that is bound as a `REAL`, which a `STRICT` table refuses.
        impl Bind for $type {
            fn bind(&self, sql: &mut Sql) {
                let whole = i64::try_from(*self as i128);
                sql.parameter(whole.map_or(Value::Real(*self as f64), Value::Integer));
            }
        }

        impl Row for $type {
            fn read(row: &mut Columns) -> Result<Self> {
                i64::read(row)?.try_into().map_err(|_| mismatch(concat!("within ", stringify!($type))))
            }
        }
    )*};
}

// Not `u8`, as a `Vec<u8>` is a blob.
integers!(i8 i16 i32 u16 u32 u64 usize);

impl Bind for f64 {
    fn bind(&self, sql: &mut Sql) {
        sql.parameter(Value::Real(*self));
    }
}

impl Row for f64 {
    fn read(row: &mut Columns) -> Result<Self> {
        match row.0.next() {
            Some(Value::Real(number)) => Ok(number),
            Some(Value::Integer(number)) => Ok(number as f64),
            Some(Value::Text(digits)) if let Ok(number) = digits.parse() => Ok(number),
            _ => Err(mismatch("a number")),
        }
    }
}

impl Bind for f32 {
    fn bind(&self, sql: &mut Sql) {
        f64::from(*self).bind(sql);
    }
}

impl Row for f32 {
    fn read(row: &mut Columns) -> Result<Self> {
        f64::read(row).map(|number| number as f32)
    }
}

macro_rules! texts {
    ($($type:ty, $expected:literal;)*) => {$(
        impl Bind for $type {
            fn bind(&self, sql: &mut Sql) {
                self.to_string().bind(sql);
            }
        }

        impl Row for $type {
            fn read(row: &mut Columns) -> Result<Self> {
                row.parsed($expected, |text| text.parse().ok())
            }
        }
    )*};
}

texts! {
    Decimal, "a decimal";
    Uuid, "a UUID";
    serde_json::Value, "JSON";
}

/// A value as JSON: the body of a 200, or a `TEXT` column, which is how a list is stored.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Json<T>(pub T);

impl<T> Deref for Json<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// What JSON cannot hold, such as a map whose keys are not text, is bound as an empty blob, which a
/// `STRICT` table refuses.
impl<T: Serialize> Bind for Json<T> {
    fn bind(&self, sql: &mut Sql) {
        sql.parameter(
            error_envelope::json::to_string(&self.0).map_or(Value::Blob(Vec::new()), Value::Text),
        );
    }
}

impl<T: DeserializeOwned> Row for Json<T> {
    fn read(row: &mut Columns) -> Result<Self> {
        row.json().map(Self)
    }
}
