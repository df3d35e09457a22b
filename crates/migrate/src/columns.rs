//! A resource's table: making it, and changing its columns without losing data unasked.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use crate::draft::{Draft, Stored};
use crate::model::{Column, Table};
use crate::{Consent, changes, lists};

/// The kind of a column that is made from another, and so can be made again.
const DERIVED: &str = "derived";

impl Column {
    fn kind(&self) -> &str {
        if self.source.is_some() { DERIVED } else { &self.kind }
    }

    fn is_a_column(&self) -> bool {
        self.links.is_none() && !self.is_computed
    }

    fn reference(&self) -> String {
        match &self.parent {
            Some(parent) if self.cascades => format!(" REFERENCES {parent} ON DELETE CASCADE"),
            // Deleting a parent looks for this name, to answer 409.
            Some(parent) => format!(" CONSTRAINT in_use REFERENCES {parent}"),
            None => String::new(),
        }
    }

    fn definition(&self, name: &str, default: Option<&String>) -> String {
        let default = default.map_or(String::new(), |default| format!(" DEFAULT {default}"));
        format!(
            "{name} {}{}{default}{}",
            self.r#type,
            if self.is_optional { "" } else { " NOT NULL" },
            self.reference()
        )
    }
}

/// They would stand in the way of a change to a column, and are made again afterwards.
fn remove_triggers(draft: &mut Draft, table: &str) -> Result<()> {
    changes::remove(draft, table).and_then(|_| lists::remove(draft, table))
}

pub fn mend(draft: &mut Draft, table: &Table, consent: &Consent) -> Result<()> {
    let (Some(columns), name) = (&table.columns, &table.name) else {
        ensure!(draft.has(&table.name)?, "no migration makes this table");
        return Ok(());
    };
    let kinds: Vec<_> = columns
        .iter()
        .map(|column| (&*column.name, column.kind()))
        .filter(|(_, kind)| !kind.is_empty())
        .collect();
    if draft.has(name)? {
        let recorded = draft.kinds(name);
        // A table that was written by hand has no such record, and needs none.
        if !recorded.is_empty()
            && recorded
                .iter()
                .map(|(name, kind)| (&**name, &**kind))
                .ne(BTreeMap::from_iter(kinds.clone()))
        {
            draft.record_kinds(name, &kinds);
        }
        Change { draft, table: name, columns, consent, recorded }.make()?;
    } else {
        draft.record_kinds(name, &kinds);
        let definitions = columns
            .iter()
            .filter(|column| column.is_a_column())
            .map(|column| column.definition(&column.name, column.default.as_ref()));
        let definitions: Vec<_> = ["id INTEGER PRIMARY KEY AUTOINCREMENT".into()]
            .into_iter()
            .chain(definitions)
            .collect();
        draft.run(&format!(
            "CREATE TABLE {name} (\n    {}\n) STRICT",
            definitions.join(",\n    ")
        ))?;
    }
    satellites(draft, table, columns)?;
    uniques(draft, table)
}

/// The tables of links and of files.
fn satellites(
    draft: &mut Draft,
    Table { name, has_files, .. }: &Table,
    columns: &[Column],
) -> Result<()> {
    // These have rowids, as a purge goes by those.
    let own = format!(
        "link INTEGER PRIMARY KEY,\n    id INTEGER NOT NULL REFERENCES {name} ON DELETE CASCADE"
    );
    for (column, links) in
        columns.iter().filter_map(|column| Some((column, column.links.as_ref()?)))
    {
        match draft.columns(links)?.into_iter().find(|stored| stored.name == "other_id") {
            Some(stored) => ensure!(
                stored.parent == column.parent.clone().map(|parent| (parent, column.cascades)),
                "{}",
                by_hand(&column.name)
            ),
            None => {
                let other = format!("other_id INTEGER NOT NULL{}", column.reference());
                draft.run(&format!("CREATE TABLE {links} (\n    {own},\n    {other},\n    UNIQUE (id, other_id),\n    UNIQUE (other_id, id)\n) STRICT"))?;
            }
        }
    }
    if *has_files && !draft.has(&format!("{name}_files"))? {
        let rest = "member TEXT NOT NULL,\n    name TEXT NOT NULL,\n    media_type TEXT NOT NULL,\n    content BLOB NOT NULL";
        draft.run(&format!("CREATE TABLE {name}_files (\n    {own},\n    {rest},\n    UNIQUE (id, member)\n) STRICT"))?;
    }
    Ok(())
}

fn uniques(draft: &mut Draft, Table { name, uniques, .. }: &Table) -> Result<()> {
    let (present, prefix) = (draft.indexes(name)?, format!("{name}_once_"));
    for stale in present
        .iter()
        .filter(|index| index.name.starts_with(&prefix) && !uniques.contains(&index.columns))
    {
        draft.run(&format!("DROP INDEX {}", stale.name))?;
    }
    for columns in uniques.iter().filter(|columns| {
        !present.iter().any(|index| index.is_unique && index.columns == **columns)
    }) {
        let field = columns.last().map_or("", |last| last.trim_start_matches("unique_"));
        draft.run(&format!(
            "CREATE UNIQUE INDEX {prefix}{field} ON {name} ({})",
            columns.join(", ")
        ))?;
    }
    Ok(())
}

fn by_hand(column: &str) -> String {
    format!(
        "SQLite cannot change {column} in that way; write this migration by hand, with a new column or a new table"
    )
}

struct Change<'a> {
    draft: &'a mut Draft,
    table: &'a str,
    columns: &'a [Column],
    consent: &'a Consent,
    recorded: BTreeMap<String, String>,
}

impl Change<'_> {
    fn is_named(&self, given: &str, column: &str) -> bool {
        given == column || given == format!("{}.{column}", self.table)
    }

    fn declared(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    fn is_derived(&self, name: &str) -> bool {
        self.recorded.get(name).is_some_and(|kind| kind == DERIVED)
    }

    fn make(&mut self) -> Result<()> {
        let (table, columns) = (self.table, self.columns);
        self.rename_and_drop()?;
        for column in columns.iter().filter(|column| column.is_a_column()) {
            match self.draft.columns(table)?.into_iter().find(|stored| stored.name == column.name) {
                None => self.add(column)?,
                Some(stored) => self.convert(column, &stored)?,
            }
        }
        Ok(())
    }

    fn rename_and_drop(&mut self) -> Result<()> {
        let (table, stored) = (self.table, self.draft.columns(self.table)?);
        let is_new = |column: &&Column| {
            column.is_a_column()
                && column.source.is_none()
                && stored.iter().all(|stored| stored.name != column.name)
        };
        let mut new: Vec<_> =
            self.columns.iter().filter(is_new).map(|column| column.name.as_str()).collect();
        let links =
            self.recorded.iter().filter(|(_, kind)| *kind == "refs").map(|(name, _)| name.clone());
        let mut gone: Vec<_> = stored
            .iter()
            .map(|stored| stored.name.clone())
            .chain(links)
            .filter(|name| name != "id" && self.declared(name).is_none())
            .collect();

        for (old, to) in &self.consent.renames {
            let Some(position) = gone
                .iter()
                .position(|name| self.is_named(old, name))
                .filter(|_| new.contains(&to.as_str()))
            else {
                continue;
            };
            let old = gone.remove(position);
            new.retain(|name| name != to);
            remove_triggers(self.draft, table)?;
            self.draft.run(&format!("ALTER TABLE {table} RENAME COLUMN {old} TO {to}"))?;
            self.recorded.remove(&old).map(|kind| self.recorded.insert(to.clone(), kind));
        }
        for old in gone {
            let may_go = self.is_derived(&old)
                || self.consent.drops.iter().any(|given| self.is_named(given, &old));
            match new.first() {
                _ if may_go && self.recorded.get(&old).is_some_and(|kind| kind == "refs") => {
                    let links = self.draft.links_of(table, &old)?;
                    self.draft.run(&format!("DROP TABLE {links}"))?;
                }
                _ if may_go => self.drop_column(&old)?,
                Some(first) => bail!(
                    "{old} is no longer declared and {} is new, and that may be a rename or not: say --rename {old}={first}, or --drop {old}",
                    new.join(", ")
                ),
                None => bail!(
                    "{old} is no longer declared, and dropping it loses its data: say --drop {old}"
                ),
            }
        }
        Ok(())
    }

    fn drop_column(&mut self, name: &str) -> Result<()> {
        remove_triggers(self.draft, self.table)?;
        for index in self
            .draft
            .indexes(self.table)?
            .iter()
            .filter(|index| index.columns.iter().any(|column| column == name))
        {
            // It may be one that the upkeep has yet to build.
            self.draft.run(&format!("DROP INDEX IF EXISTS {}", index.name))?;
        }
        self.draft.run(&format!("ALTER TABLE {} DROP COLUMN {name}", self.table))
    }

    fn add_as(&mut self, column: &Column, name: &str) -> Result<()> {
        ensure!(
            column.is_optional || column.parent.is_none(),
            "the rows that are there have no {}; make it an Option",
            column.name
        );
        ensure!(
            !column.default.as_ref().is_some_and(|default| default.starts_with('(')),
            "{}",
            by_hand(&column.name)
        );
        let default = (!column.is_optional).then_some(&column.neutral);
        self.draft.run(&format!(
            "ALTER TABLE {} ADD COLUMN {}",
            self.table,
            column.definition(name, default)
        ))
    }

    fn add(&mut self, column: &Column) -> Result<()> {
        let (table, Column { name, rule, neutral, .. }) = (self.table, column);
        let Some(source) = &column.source else {
            if !column.is_optional && column.default.is_none() && column.parent.is_none() {
                self.draft.comment(&format!(
                    "The rows that are there get {neutral}. Add an UPDATE if that will not do."
                ));
            }
            return self.add_as(column, name);
        };
        self.add_as(column, name)?;
        let value = match rule.as_str() {
            "REAL" => format!("CAST({source} AS REAL)"),
            "END" => format!(
                "CAST(round(unixepoch({source}, 'subsec') * 1000) AS INTEGER) + iif(length({source}) = 10, 86399999, 0)"
            ),
            "TEXT" => format!("lower({source})"),
            _ => format!("lower(trim({source}))"),
        };
        self.draft.run(&format!("UPDATE {table} SET {name} = {value} WHERE {source} NOT NULL"))?;
        if column.r#type == "TEXT" {
            self.draft
                .comment("SQL knows the case of ASCII alone, so the upkeep makes the other keys.");
            self.draft.run(&format!("INSERT INTO stale_keys (table_name, id_column, source, target, rule) VALUES ('{table}', 'id', '{source}', '{name}', '{rule}')"))?;
        }
        Ok(())
    }

    fn convert(&mut self, column: &Column, stored: &Stored) -> Result<()> {
        let (table, name) = (self.table, &column.name);
        let was = self.recorded.get(name).cloned().unwrap_or_else(|| column.kind().into());
        let parent = column.parent.clone().map(|parent| (parent, column.cascades));
        let has_its_parent = stored.parent == parent || (parent.is_none() && was != "ref");
        let is_as_stored = stored.r#type == column.r#type
            && stored.is_optional == column.is_optional
            && has_its_parent;
        if is_as_stored && holds_all_of(column.kind(), &was) {
            return Ok(());
        }
        if column.source.is_some() {
            return self.drop_column(name).and_then(|()| self.add(column));
        }
        let is_of_the_same_parent = parent.is_none()
            || stored.parent.as_ref().map(|(table, _)| table) == column.parent.as_ref();
        ensure!(
            is_of_the_same_parent && (parent.is_none() || column.is_optional),
            "{}",
            by_hand(name)
        );
        let is_wider = stored.r#type == column.r#type
            && (column.is_optional || !stored.is_optional)
            && holds_all_of(column.kind(), &was);
        ensure!(
            is_wider || self.consent.conversions.iter().any(|given| self.is_named(given, name)),
            "{name} may have values that it can no longer hold: say --convert {name}, and read what the script makes of them"
        );

        let choices = column.kind.strip_prefix("enum ").map(|choices| choices.replace(' ', "', '"));
        let mut value = match (was.as_str(), column.kind(), choices) {
            _ if is_wider => name.clone(),
            (.., Some(choices)) => {
                format!("iif(upper({name}) IN ('{choices}'), upper({name}), NULL)")
            }
            ("money", kind, _) if kind != "money" => {
                format!("CAST({name} / 100.0 AS {})", column.r#type)
            }
            (was, "money", _) if was != "money" => format!("CAST(round({name} * 100) AS INTEGER)"),
            (was, "date", _) if was != "date" => {
                format!("date({name}{})", if was == "time" { " / 1000, 'unixepoch'" } else { "" })
            }
            (was, "time", _) if was != "time" => format!("unixepoch({name}) * 1000"),
            (was, "decimal", _) if was != "decimal" => format!("CAST({name} + 0 AS TEXT)"),
            _ => format!("CAST({name} AS {})", column.r#type),
        };
        if !column.is_optional {
            value = format!("coalesce({value}, {})", column.neutral);
        }
        remove_triggers(self.draft, table)?;
        self.add_as(column, &format!("new_{name}"))?;
        self.draft.run(&format!("UPDATE {table} SET new_{name} = {value}"))?;
        self.drop_column(name)?;
        self.draft.run(&format!("ALTER TABLE {table} RENAME COLUMN new_{name} TO {name}"))?;
        // They come after it, and so are made again.
        let present = self.draft.columns(table)?;
        let derived = self.columns.iter().filter(|other| {
            other.source.as_ref() == Some(name)
                && present.iter().any(|stored| stored.name == other.name)
        });
        derived.into_iter().try_for_each(|other| self.drop_column(&other.name))
    }
}

/// Whether every value of the kind `old` is one of `new`, where their type in SQL is the same.
fn holds_all_of(new: &str, old: &str) -> bool {
    match (new.strip_prefix("enum "), old.strip_prefix("enum ")) {
        (Some(new), Some(old)) => {
            old.split(' ').all(|choice| new.split(' ').any(|kept| kept == choice))
        }
        _ => {
            new == old
                || new == "text"
                || (new == "int" && (old == "ref" || old.starts_with(['i', 'u'])))
                || (new, old) == ("moment", "date")
        }
    }
}
