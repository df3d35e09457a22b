//! What keeps a table's lists quick: an index for each sort, totals, and trigrams.

use anyhow::Result;

use crate::draft::Draft;
use crate::model::{List, Table};

/// Each object's kind and what follows the table's name in its own, in the order to drop them.
const OBJECTS: [(&str, &str); 7] = [
    ("TRIGGER", "_list_behind"),
    ("TRIGGER", "_list_removed"),
    ("TRIGGER", "_list_changed"),
    ("TRIGGER", "_list_added"),
    ("TRIGGER", "_list_entered"),
    ("VIEW", "_list"),
    ("TABLE", "_search"),
];

pub fn mend(draft: &mut Draft, table: &Table, is_new: bool) -> Result<()> {
    indexes(draft, table)?;
    let Some(list) = &table.list else { return Ok(()) };
    let columns: Vec<_> =
        draft.columns(&table.name)?.into_iter().map(|column| column.name).collect();
    let (name, wanted) = (&table.name, objects(&table.name, list, &columns));
    let present: Vec<_> = OBJECTS
        .iter()
        .rev()
        .map(|(_, suffix)| draft.definition(&format!("{name}{suffix}")))
        .collect::<Result<_>>()?;
    if present.into_iter().flatten().eq(wanted.iter().cloned()) {
        return Ok(());
    }
    remove(draft, name)?;
    if wanted.is_empty() {
        return Ok(());
    }
    draft.comment(&format!("A row enters the totals and the search through {name}_list with a sign of 1, and leaves with -1."));
    wanted.iter().try_for_each(|statement| draft.run(statement))?;
    if !is_new {
        draft.comment("The upkeep enters the rows that are there, a few at a time.");
        draft.run(&format!("REPLACE INTO chores (name, done_to) SELECT '{name}', id - 1 FROM {name} ORDER BY id LIMIT 1"))?;
    }
    Ok(())
}

/// Drops what [`mend`] makes of triggers.
pub fn remove(draft: &mut Draft, table: &str) -> Result<()> {
    if !draft.has(&format!("{table}_list"))? {
        return Ok(());
    }
    for (kind, suffix) in OBJECTS {
        if draft.has(&format!("{table}{suffix}"))? {
            draft.run(&format!("DROP {kind} {table}{suffix}"))?;
        }
    }
    draft
        .run(&format!("DELETE FROM row_counts WHERE name = '{table}' OR name GLOB '{table}.*'"))?;
    draft.run(&format!("DELETE FROM chores WHERE name = '{table}'"))
}

fn indexes(draft: &mut Draft, Table { name, list, columns, .. }: &Table) -> Result<()> {
    let mut wanted: Vec<Vec<&String>> = Vec::new();
    if let Some(List { scope, sorts, facets, is_always_scoped, .. }) = list {
        wanted.extend(scope.as_ref().map(|scope| vec![scope]));
        for column in sorts.iter().chain(facets).filter(|column| *column != "id") {
            wanted.extend((!is_always_scoped).then(|| vec![column]));
            wanted.extend(
                scope.as_ref().filter(|scope| *scope != column).map(|scope| vec![scope, column]),
            );
        }
    }
    // Deleting a parent looks for its children.
    wanted.extend(
        columns
            .iter()
            .flatten()
            .filter(|column| column.parent.is_some() && column.links.is_none())
            .map(|column| vec![&column.name]),
    );
    for columns in wanted {
        let words: Vec<_> = columns
            .iter()
            .flat_map(|column| column.split(|c: char| !c.is_alphanumeric()))
            .filter(|word| !word.is_empty())
            .collect();
        let index = format!("{name}_by_{}", words.join("_"));
        let is_there = draft.indexes(name)?.iter().any(|present| {
            !present.is_partial && present.columns.iter().eq(columns.iter().copied())
        });
        if !is_there && !draft.has(&index)? {
            let columns: Vec<_> = columns.into_iter().cloned().collect();
            draft.run(&format!(
                "CREATE INDEX IF NOT EXISTS {index} ON {name} ({})",
                columns.join(", ")
            ))?;
        }
    }
    Ok(())
}

/// `text` with `new.` before each of `columns`, which are added to `used`.
pub fn of_the_new_row(text: &str, columns: &[String], used: &mut Vec<String>) -> String {
    let is_in_a_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
    let rewrite = |piece: &str| {
        let word = piece.trim_end_matches(|c| !is_in_a_word(c)).to_owned();
        if !columns.contains(&word) {
            return piece.to_owned();
        }
        used.extend((!used.contains(&word)).then_some(word));
        format!("new.{piece}")
    };
    text.split_inclusive(|c| !is_in_a_word(c)).map(rewrite).collect()
}

fn counting(name: &str, list: &List, new: &mut dyn FnMut(&str) -> String) -> String {
    let facets = list
        .facets
        .iter()
        .map(|facet| format!(", ('{name}.{facet}', {})", new(facet)))
        .collect::<String>();
    let own = list.scope.as_ref().map(|scope| match list.own.as_str() {
        "TRUE" => new(scope),
        own => format!("iif({}, {}, NULL)", new(own), new(scope)),
    });
    let scopes: Vec<_> =
        (!list.is_always_scoped).then(|| "''".to_owned()).into_iter().chain(own).collect();
    let listed =
        if list.listed == "TRUE" { String::new() } else { format!(" AND {}", new(&list.listed)) };
    format!(
        "    INSERT INTO row_counts SELECT f.column1, s.id, f.column2, new.sign
    FROM (VALUES ('{name}', ''){facets}) AS f, (SELECT {} AS id) AS s
    WHERE f.column2 NOT NULL AND s.id NOT NULL{listed} ON CONFLICT DO UPDATE SET total = total + new.sign;\n",
        scopes.join(" AS id UNION ALL SELECT ")
    )
}

/// The statements for the trigram index, the view and the triggers, in the reverse order of [`OBJECTS`].
fn objects(name: &str, list: &List, columns: &[String]) -> Vec<String> {
    let (mut used, mut objects, mut body) = (vec!["id".to_owned()], Vec::new(), String::new());
    let mut new = |text: &str| of_the_new_row(text, columns, &mut used);
    if !list.has_own_totals {
        body += &counting(name, list, &mut new);
    }
    let searched: &[String] = if list.has_own_trigrams { &[] } else { &list.search };
    if !searched.is_empty() {
        let keys = searched.join(", ");
        objects.push(format!(
            "CREATE VIRTUAL TABLE {name}_search USING fts5 (
    {keys}, content = '', contentless_delete = 1, detail = none, tokenize = 'trigram case_sensitive 1'\n)"
        ));
        body += &format!("    DELETE FROM {name}_search WHERE rowid = new.id AND new.sign < 0;\n");
        body += &format!(
            "    INSERT INTO {name}_search (rowid, {keys}) SELECT new.id, {} WHERE new.sign > 0;\n",
            new(&keys)
        );
    }
    if body.is_empty() {
        return objects;
    }
    let of = |row: &str, columns: &[String]| {
        columns.iter().map(|column| format!("{row}{column}")).collect::<Vec<_>>().join(", ")
    };
    let (all, done_to) =
        (of("", &used), format!("(SELECT done_to FROM chores WHERE name = '{name}')"));
    let (entering, leaving) =
        (format!("(1, {})", of("new.", &used)), format!("(-1, {})", of("old.", &used)));
    let trigger = |suffix, event: &str, rows: &str| {
        format!(
            "CREATE TRIGGER {name}_list_{suffix} AFTER {event} BEGIN INSERT INTO {name}_list VALUES {rows}; END"
        )
    };
    objects.push(format!(
        "CREATE VIEW {name}_list (sign, {all}) AS SELECT 0{}",
        ", 0".repeat(used.len())
    ));
    objects.push(format!("CREATE TRIGGER {name}_list_entered INSTEAD OF INSERT ON {name}_list\nWHEN new.id <= coalesce({done_to}, new.id) BEGIN\n{body}END"));
    objects.push(trigger("added", &format!("INSERT ON {name}"), &entering));
    if let [_, changing @ ..] = &used[..]
        && !changing.is_empty()
    {
        let event = format!(
            "UPDATE OF {} ON {name}\nWHEN ({}) IS NOT ({})",
            of("", changing),
            of("new.", changing),
            of("old.", changing)
        );
        objects.push(trigger("changed", &event, &format!("{leaving}, {entering}")));
    }
    objects.push(trigger("removed", &format!("DELETE ON {name}"), &leaving));

    // A turn takes 200 rows, or as many as have 100 kB of text to index.
    let weights = searched
        .iter()
        .map(|key| format!("octet_length({key})"))
        .reduce(|sum, one| format!("{sum} + {one}"));
    let next = match weights {
        None => format!("SELECT max(id) FROM (SELECT id FROM {name} WHERE id > old.done_to ORDER BY id LIMIT 200)"),
        Some(bytes) => format!(
            "SELECT max(id) FROM (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS earlier FROM (
        SELECT id, {bytes} AS bytes FROM {name} WHERE id > old.done_to ORDER BY id LIMIT 200)) WHERE earlier < 100000"
        ),
    };
    objects.push(format!(
        "CREATE TRIGGER {name}_list_behind AFTER UPDATE OF turns ON chores WHEN new.name = '{name}' BEGIN
    UPDATE chores SET done_to = ({next}) WHERE name = new.name;
    INSERT INTO {name}_list SELECT 1, {all} FROM {name} WHERE id > old.done_to AND id <= {done_to};
    DELETE FROM chores WHERE name = new.name AND NOT EXISTS (SELECT 1 FROM {name} WHERE id > done_to);\nEND"
    ));
    objects
}
