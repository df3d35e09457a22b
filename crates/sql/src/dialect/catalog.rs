//! Asking the database about its own schema.

use crate::{Sql, sql};

/// A query for each column that refers to an id and whose row a delete must look after; those that become
/// `NULL` first. It gives the parent, the child and the column; and whether that is required, cascades and
/// restricts, and whether the child's ids are never used again.
pub fn foreign_keys() -> Sql {
    // The constraint `in_use` is what `sprig migrate` writes for a relation without a cascade.
    sql!(
        r#"SELECT key."table", child.name, key."from", info."notnull",
            key.on_delete = 'CASCADE' OR (key.on_delete = 'NO ACTION' AND info."notnull"),
            key.on_delete = 'NO ACTION', child.sql LIKE '%AUTOINCREMENT%'
        FROM sqlite_schema AS child, pragma_foreign_key_list(child.name) AS key, pragma_table_info(child.name) AS info
        WHERE child.type = 'table' AND child.sql NOT LIKE '%WITHOUT ROWID%' AND coalesce(key."to", 'id') = 'id'
        AND (key.on_delete IN ('CASCADE', 'SET NULL') OR key.on_delete = 'NO ACTION' AND child.sql LIKE '%CONSTRAINT in_use %')
        AND info.name = key."from" ORDER BY 5"#
    )
}

/// A query for the name of each column of a table or a view, in their order.
pub fn columns(table: &str) -> Sql {
    sql!("SELECT name FROM pragma_table_info({table}) ORDER BY cid")
}

/// A table with the `name` of each integer column of `table`.
pub fn integer_columns(table: &str) -> Sql {
    sql!("(SELECT name FROM pragma_table_info({table}) WHERE type = 'INTEGER')")
}

/// The condition that there is a trigger whose name is `start` and then `end`.
pub fn has_trigger(start: &str, end: &str) -> Sql {
    sql!("EXISTS (SELECT 1 FROM sqlite_schema WHERE name = {start} || {end})")
}
