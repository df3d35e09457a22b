use store::{Bind, Sql, fold};

use crate::{Definitions, Input, Reader, Schema, Value, Verbatim};

/// Text to look for, trimmed and [folded](store::fold) to match a `…_key` column: `instr(title_key, ?)`.
pub struct Search(pub String);

impl Input for Search {
    fn read(value: &Value, reader: &mut Reader) -> Option<Self> {
        Verbatim::read(value, reader).map(|Verbatim(text)| Self(fold(&text).trim().to_owned()))
    }
}

impl Schema for Search {
    fn schema(definitions: &mut Definitions) -> Value {
        String::schema(definitions)
    }
}

impl Bind for Search {
    fn bind(&self, sql: &mut Sql) {
        self.0.bind(sql);
    }
}
