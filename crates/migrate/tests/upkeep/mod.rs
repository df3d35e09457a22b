//! What the upkeep does with the chores that a script leaves. The API tests run the real one.

use rusqlite::Connection;

/// Enters up to 200 rows of a table that is behind, and returns false if none is.
pub fn turn(database: &Connection) -> bool {
    let chore = "SELECT name, done_to, (SELECT group_concat(name) FROM pragma_table_info(chores.name || '_list') WHERE cid > 0) FROM chores";
    let read = |row: &rusqlite::Row| <(String, i64, String)>::try_from(row);
    let Ok((table, done, columns)) = database.query_row(chore, [], read) else { return false };
    let script = format!(
        "UPDATE chores SET done_to = {done} + 200 WHERE name = '{table}';
        INSERT INTO {table}_list SELECT 1, {columns} FROM {table} WHERE id > {done} AND id <= {done} + 200;
        DELETE FROM chores WHERE name = '{table}' AND NOT EXISTS (SELECT 1 FROM {table} WHERE id > done_to)"
    );
    database.execute_batch(&script).unwrap();
    true
}
