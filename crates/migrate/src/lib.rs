//! The next migration, from what resources declare and what the scripts so far make.
//!
//! The scripts are run on an empty database. Each statement that is found to be needed is run there too,
//! so the result is known to work, and each later step sees what the earlier ones have done.

mod changes;
mod columns;
mod draft;
mod lists;
mod model;

use anyhow::{Context, Result};

use draft::Draft;
pub use model::{Schema, Table};

/// What may be done to data that is there. Each names a column, alone or as `table.column`.
#[derive(Default)]
pub struct Consent {
    /// From an old name to a new one.
    pub renames: Vec<(String, String)>,
    /// What may be dropped.
    pub drops: Vec<String>,
    /// What may be made another type, or required, though values are lost by that.
    pub conversions: Vec<String>,
}

/// The script that makes `tables` what they are declared to be, after `scripts`. It is empty if they are.
pub fn next_script(scripts: &[String], tables: &[&Table], consent: &Consent) -> Result<String> {
    let mut draft = Draft::after(scripts)?;
    for table in tables {
        let is_new = !draft.has(&table.name)?;
        columns::mend(&mut draft, table, consent)
            .and_then(|()| lists::mend(&mut draft, table, is_new))
            .and_then(|()| changes::mend(&mut draft, table))
            .with_context(|| table.name.clone())?;
    }
    Ok(draft.script())
}

impl Schema {
    /// How its scripts and its declarations disagree, if they do.
    pub fn disagreement(&self) -> Option<String> {
        match next_script(&self.scripts, &Vec::from_iter(&self.tables), &Consent::default()) {
            Ok(script) if script.is_empty() => None,
            Ok(script) => Some(format!(
                "the migrations are behind the declarations; `sprig migrate NAME` writes this:\n\n{script}"
            )),
            Err(error) => Some(format!(
                "the migrations and the declarations disagree; see `sprig migrate NAME`: {error:#}"
            )),
        }
    }
}
