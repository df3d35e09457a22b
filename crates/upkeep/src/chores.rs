//! The `chores`: work on a table that has been put off, and is done a turn at a time.

use database::Tx;
use error_envelope::Result;
use platform::time::now;
use sql::dialect::catalog::columns;
use sql::{Sql, sql};

use crate::rekey::SLICE;

/// A turn takes so many rows, or as many as have so many bytes to index.
const ROWS: i64 = 200;
const BYTES: i64 = 100_000;

/// Returns false once there are none.
pub(super) async fn slice(tx: &Tx) -> Result<bool> {
    let deadline = now() + SLICE;
    loop {
        let names: Vec<String> = tx.all(sql!("SELECT name FROM chores")).await?;
        for name in &names {
            // `TABLE_list` is the view by which a row enters its table's totals and search.
            match &tx.all::<String>(columns(&[name, "_list"].concat())).await?[..] {
                [sign, columns @ ..] if sign == "sign" => enter_rows(tx, name, columns).await?,
                // Any other is done by a trigger on this update.
                _ => {
                    tx.run(sql!("UPDATE chores SET turns = turns + 1 WHERE name = {name}")).await?
                }
            }
        }
        if names.is_empty() || now() >= deadline {
            return Ok(!names.is_empty());
        }
    }
}

/// Counts and indexes the next rows of the table `name`. This is code and not a trigger of each table, as every new
/// connection would parse those.
async fn enter_rows(tx: &Tx, name: &str, columns: &[String]) -> Result<()> {
    let (table, view) = (Sql::identifier(name), Sql::identifier(&[name, "_list"].concat()));
    let columns: Vec<_> = columns.iter().map(|column| Sql::identifier(column)).collect();
    let bytes = columns
        .iter()
        .fold(sql!("0"), |sum, column| sql!("{sum} + coalesce(octet_length({column}), 0)"));
    let next = sql!(
        "SELECT min(id), max(id) FROM (SELECT id, sum(bytes) OVER (ORDER BY id) - bytes AS earlier FROM (
            SELECT id, {bytes} AS bytes FROM {table} WHERE id > (SELECT done_to FROM chores WHERE name = {name})
            ORDER BY id LIMIT {ROWS})) WHERE earlier < {BYTES}"
    );
    if let (Some(first), Some(last)) = tx.one::<(Option<i64>, Option<i64>)>(next).await? {
        tx.run(sql!("UPDATE chores SET done_to = {last} WHERE name = {name}")).await?;
        tx.run(sql!("INSERT INTO {view} SELECT 1, {columns} FROM {table} WHERE id BETWEEN {first} AND {last}")).await?;
    }
    tx.run(sql!("DELETE FROM chores WHERE name = {name} AND NOT EXISTS (SELECT 1 FROM {table} WHERE id > chores.done_to)")).await
}
