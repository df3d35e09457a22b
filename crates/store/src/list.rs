//! What `#[record(list)]` says of a record: how clients may filter it, and what keeps its lists quick.

use error_envelope::Result;
use platform::sql::Value;

use crate::{Bind, Columns, Fragment, Row, Sql};

/// The lists of a record. `sprig migrate` writes the indexes and triggers that they rest on.
pub struct List {
    /// What a client sees of it, in order.
    pub members: &'static [ListMember],
    /// The column that says whose a row is.
    pub scope: Option<Fragment>,
    /// Whether no list crosses scopes, as a post's comments do not.
    pub is_always_scoped: bool,
    /// The condition for the rows that are in any list, and for those that are in a scope's own.
    pub listed: Fragment,
    /// See `listed`.
    pub own: Fragment,
    /// The columns by whose values the rows are counted.
    pub facets: &'static [Fragment],
    /// The folded columns that `q` searches.
    pub search: &'static [Fragment],
    /// A table of the app's own in place of `row_counts`, with the scope, the facets and a `total`.
    pub totals: Option<Fragment>,
    /// A trigram index of the app's own, and an expression for the last id that it has.
    pub trigrams: Option<(Fragment, Fragment)>,
}

/// A member of a listed record.
pub struct ListMember {
    /// Its name in JSON.
    pub name: &'static str,
    /// How it is filtered, if it may be.
    pub filter: Option<Filtering>,
    /// Whether only administrators see it.
    pub is_for_admins: bool,
    /// Whether it is there only with `?expand=`.
    pub is_expansion: bool,
}

/// How a member is compared.
#[derive(Clone, Copy)]
pub struct Filtering {
    /// Its value.
    pub column: Fragment,
    /// What orders it, if that is another column: folded text, or the instant of a date.
    pub key: Option<Fragment>,
    /// The table that links it to many others, if it is a list of ids.
    pub links: Option<Fragment>,
    /// Whether it is text.
    pub is_text: bool,
    /// The operator of `name=value`, unless the handler reads that parameter itself.
    pub usual: Option<&'static str>,
    /// The least and the greatest value that a parameter stands for, as a day does for its instants.
    pub operand: fn(&serde_json::Value) -> Result<(Sql, Sql)>,
    /// The schema of that parameter.
    pub schema: fn() -> serde_json::Value,
}

/// The columns that are left of a row, as they are stored.
#[derive(Clone)]
pub struct Rest(pub Vec<Value>);

impl Row for Rest {
    fn read(row: &mut Columns) -> Result<Self> {
        Ok(Self(row.0.by_ref().collect()))
    }
}

impl Bind for Value {
    fn bind(&self, sql: &mut Sql) {
        sql.parameter(self.clone());
    }
}
