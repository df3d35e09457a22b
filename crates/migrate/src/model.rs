//! What a component says that its tables must be.

use serde::Deserialize;

/// A component's scripts, and what it declares.
#[derive(Default, Deserialize)]
pub struct Schema {
    /// Every script that it applies, in order.
    pub scripts: Vec<String>,
    /// The tables of its resources and of its lists.
    pub tables: Vec<Table>,
}

/// One table.
#[derive(Deserialize)]
pub struct Table {
    /// Its name.
    pub name: String,
    /// The series of migrations that has it.
    pub series: String,
    /// `None` for a table that is written by hand, and only listed.
    pub columns: Option<Vec<Column>>,
    #[serde(default)]
    pub(crate) uniques: Vec<Vec<String>>,
    #[serde(default)]
    pub(crate) has_files: bool,
    /// `None` where this component does not list it.
    pub list: Option<List>,
    pub(crate) changes: Option<Changes>,
}

/// What the change log keeps of a table. Each is SQL.
#[derive(Deserialize)]
pub(crate) struct Changes {
    pub columns: String,
    pub only: String,
    pub scope: Option<String>,
    pub bytes: String,
}

/// One column, or the table of links that stands for one.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) r#type: String,
    /// What its values mean, as `money` or `enum CAT DOG`.
    pub(crate) kind: String,
    pub(crate) is_optional: bool,
    /// Whether the field is computed, so that a column of its name is the app's own affair.
    pub(crate) is_computed: bool,
    pub(crate) neutral: String,
    pub(crate) default: Option<String>,
    pub(crate) parent: Option<String>,
    pub(crate) cascades: bool,
    pub(crate) links: Option<String>,
    /// The column that it is derived from, and how.
    pub(crate) source: Option<String>,
    pub(crate) rule: String,
}

/// How a table is listed.
#[derive(Deserialize)]
pub struct List {
    pub(crate) scope: Option<String>,
    pub(crate) is_always_scoped: bool,
    pub(crate) listed: String,
    pub(crate) own: String,
    pub(crate) facets: Vec<String>,
    pub(crate) search: Vec<String>,
    pub(crate) sorts: Vec<String>,
    pub(crate) has_own_totals: bool,
    pub(crate) has_own_trigrams: bool,
}
