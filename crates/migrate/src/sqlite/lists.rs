//! The totals and the trigram index of a table's lists.
//!
//! A row enters both through the view `TABLE_list` with a sign of 1, and leaves with -1.

use super::group::{Group, of_the_new_row};
use crate::model::List;

/// Each object's kind, and what follows the table's name in its own.
const OBJECTS: [(&str, &str); 6] = [
    ("TABLE", "_search"),
    ("VIEW", "_list"),
    ("TRIGGER", "_list_entered"),
    ("TRIGGER", "_list_added"),
    ("TRIGGER", "_list_changed"),
    ("TRIGGER", "_list_removed"),
];

pub fn group(table: &str) -> Group {
    Group {
        objects: OBJECTS.map(|(kind, suffix)| (kind, format!("{table}{suffix}"))).into(),
        mark: format!("{table}_list"),
        tidying: vec![
            format!("DELETE FROM row_counts WHERE name = '{table}' OR name GLOB '{table}.*'"),
            format!("DELETE FROM chores WHERE name = '{table}'"),
        ],
    }
}

/// The trigger by which 0.2.0 entered the rows that are there. Nothing fires it now.
pub fn retired(table: &str) -> Group {
    let name = format!("{table}_list_behind");
    Group { objects: vec![("TRIGGER", name.clone())], mark: name, tidying: Vec::new() }
}

/// Has the upkeep enter the rows that are there, a few at a time.
pub fn catch_up(table: &str) -> String {
    format!(
        "REPLACE INTO chores (name, done_to) SELECT '{table}', id - 1 FROM {table} ORDER BY id LIMIT 1"
    )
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

/// The statements for the trigram index, the view and the triggers, in the order of [`OBJECTS`].
pub fn objects(name: &str, list: &List, columns: &[String]) -> Vec<String> {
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

    objects
}
