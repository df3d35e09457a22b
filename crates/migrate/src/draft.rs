//! A script in the making, and the database that it leads to.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use rusqlite::Connection;

pub struct Draft {
    connection: Connection,
    earlier: String,
    script: String,
}

pub struct Stored {
    pub name: String,
    pub r#type: String,
    pub is_optional: bool,
    /// The table that it refers to, and whether it cascades.
    pub parent: Option<(String, bool)>,
}

pub struct Index {
    pub name: String,
    pub columns: Vec<String>,
    pub is_unique: bool,
    pub is_partial: bool,
}

impl Draft {
    pub fn after(scripts: &[String]) -> Result<Self> {
        let connection = Connection::open_in_memory()?;
        scripts
            .iter()
            .try_for_each(|script| connection.execute_batch(script))
            .context("a migration fails")?;
        Ok(Self { connection, earlier: scripts.join("\n"), script: String::new() })
    }

    pub fn script(self) -> String {
        self.script.trim_start().into()
    }

    pub fn run(&mut self, statement: &str) -> Result<()> {
        self.connection
            .execute_batch(statement)
            .with_context(|| format!("SQLite refuses {statement}"))?;
        // Statements of one line stand together.
        let is_apart =
            statement.contains('\n') && !self.script.ends_with("\n\n") && !self.ends_in_a_comment();
        self.script += &format!(
            "{}{statement};\n{}",
            if is_apart { "\n" } else { "" },
            if statement.contains('\n') { "\n" } else { "" }
        );
        Ok(())
    }

    pub fn comment(&mut self, text: &str) {
        let is_apart = !self.script.ends_with("\n\n") && !self.ends_in_a_comment();
        self.script += &format!("{}-- {text}\n", if is_apart { "\n" } else { "" });
    }

    fn ends_in_a_comment(&self) -> bool {
        self.script.lines().next_back().is_some_and(|line| line.starts_with("--"))
    }

    /// The statement that made a table, a view or a trigger.
    pub fn definition(&self, name: &str) -> Result<Option<String>> {
        let mut statement =
            self.connection.prepare("SELECT sql FROM sqlite_schema WHERE name = ?")?;
        Ok(statement.query_map([name], |row| row.get(0))?.next().transpose()?)
    }

    pub fn has(&self, name: &str) -> Result<bool> {
        Ok(self.definition(name)?.is_some())
    }

    pub fn columns(&self, table: &str) -> Result<Vec<Stored>> {
        let mut statement = self.connection.prepare(
            r#"SELECT c.name, upper(c.type), NOT c."notnull", k."table", k.on_delete = 'CASCADE'
            FROM pragma_table_info(?1) AS c LEFT JOIN pragma_foreign_key_list(?1) AS k ON k."from" = c.name"#,
        )?;
        let rows = statement.query_map([table], |row| {
            Ok(Stored {
                name: row.get(0)?,
                r#type: row.get(1)?,
                is_optional: row.get(2)?,
                parent: Option::zip(row.get(3)?, row.get(4)?),
            })
        })?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    pub fn indexes(&self, table: &str) -> Result<Vec<Index>> {
        let mut statement = self.connection.prepare(
            r#"SELECT i.name, i."unique", i.partial, (SELECT group_concat(coalesce(name, '')) FROM pragma_index_info(i.name))
            FROM pragma_index_list(?) AS i"#,
        )?;
        let rows = statement.query_map([table], |row| {
            let columns = row.get::<_, String>(3)?.split(',').map(String::from).collect();
            Ok(Index {
                name: row.get(0)?,
                is_unique: row.get(1)?,
                is_partial: row.get(2)?,
                columns,
            })
        })?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    /// The table of links of a field that was `column`, as `tag_ids`.
    pub fn links_of(&self, table: &str, column: &str) -> Result<String> {
        let stem = column.trim_end_matches("_ids");
        let names = [
            format!("{table}_{stem}s"),
            format!("{table}_{}ies", stem.trim_end_matches('y')),
            format!("{table}_{stem}"),
        ];
        names
            .into_iter()
            .find(|name| self.has(name).unwrap_or(false))
            .with_context(|| format!("there is no table of links for {column}"))
    }

    /// What the columns of `table` meant when a script last said so. SQL's types do not tell money from a count.
    pub fn kinds(&self, table: &str) -> BTreeMap<String, String> {
        let line = self
            .earlier
            .lines()
            .rev()
            .find_map(|line| line.strip_prefix(&format!("-- {table} has ")));
        line.into_iter()
            .flat_map(|line| line.split(", "))
            .filter_map(|entry| entry.split_once(": "))
            .map(|(name, kind)| (name.into(), kind.into()))
            .collect()
    }

    pub fn record_kinds(&mut self, table: &str, kinds: &[(&str, &str)]) {
        let entries: Vec<_> = kinds.iter().map(|(name, kind)| format!("{name}: {kind}")).collect();
        self.comment(&format!("{table} has {}", entries.join(", ")));
    }
}
