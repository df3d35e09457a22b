//! Deleting a row with many dependents. It does what the foreign keys would, a batch at a time.

use std::cell::Cell;

use error_envelope::Result;
use futures_util::future::LocalBoxFuture;
use platform::per_instance;

use crate::{Record, Sql, Tx, sql};

/// Rows in a statement, and in a slice.
const BATCH: i64 = 100;
const SLICE: i64 = 200;
/// Dependents that are further off than this, as in a cycle, are left to the foreign keys.
const DEPTH: u8 = 3;

/// A column that refers to the id of another table.
struct Link {
    parent: String,
    child: String,
    column: String,
    /// What the column has before the id.
    prefix: Option<&'static str>,
    /// Whether the child goes with its parent; else the column becomes `NULL`.
    cascades: bool,
}

struct Purge<'a> {
    tx: &'a Tx,
    links: Vec<Link>,
    rows_left: Cell<i64>,
}

pub(super) fn left() -> &'static Cell<bool> {
    per_instance!(Cell<bool>)
}

impl Tx {
    /// Deletes a record and, as its foreign keys say, what depends on it. A few hundred rows go in this
    /// transaction. If there are more, the record is listed in `deletions` until the rest have gone in
    /// short transactions of their own; hide it, and them, with `#[record(only = "…")]`.
    pub async fn delete_gradually<T: Record>(&self, record: &T) -> Result<()> {
        if !purge(self, T::TABLE.0, record.id()).await? {
            self.run(sql!("INSERT INTO deletions VALUES ({T::TABLE.0}, {record.id()})")).await?;
            left().set(true);
        }
        Ok(())
    }
}

/// Returns false if there was nothing to do.
pub(super) async fn slice(tx: &Tx) -> Result<bool> {
    // At random, so that neither a huge one nor one that fails keeps the others waiting.
    let next =
        tx.optional(sql!("SELECT table_name, row_id FROM deletions ORDER BY random() LIMIT 1"));
    let Some((table, id)): Option<(String, i64)> = next.await? else { return Ok(false) };
    if purge(tx, &table, id).await? {
        tx.run(sql!("DELETE FROM deletions WHERE table_name = {table} AND row_id = {id}")).await?;
    }
    Ok(true)
}

/// Returns whether the row has gone.
async fn purge(tx: &Tx, table: &str, id: i64) -> Result<bool> {
    let purge = Purge { tx, links: links(tx).await?, rows_left: SLICE.into() };
    purge.remove(table, &format!("[{id}]"), DEPTH).await
}

async fn links(tx: &Tx) -> Result<Vec<Link>> {
    let keys: Vec<((String, String, String), bool)> = tx
        .all(sql!(
            r#"SELECT key."table", child.name, key."from", key.on_delete = 'CASCADE'
               FROM sqlite_schema AS child, pragma_foreign_key_list(child.name) AS key
               WHERE child.type = 'table' AND child.sql NOT LIKE '%WITHOUT ROWID%'
                 AND key.on_delete IN ('CASCADE', 'SET NULL') AND coalesce(key."to", 'id') = 'id'
               ORDER BY 4"#
        ))
        .await?;
    let link = |prefix, ((parent, child, column), cascades)| Link {
        parent,
        child,
        column,
        prefix,
        cascades,
    };
    // A trigger does for this table what a foreign key does for the others.
    let answers = (("users".into(), "idempotency_keys".into(), "caller".into()), true);
    Ok(keys.into_iter().map(|key| link(None, key)).chain([link(Some("user:"), answers)]).collect())
}

impl Purge<'_> {
    /// Deletes the rows in the JSON array `ids`, after their dependents. False if the slice ended first.
    fn remove<'a>(
        &'a self,
        table: &'a str,
        ids: &'a str,
        depth: u8,
    ) -> LocalBoxFuture<'a, Result<bool>> {
        Box::pin(async move {
            for link in self
                .links
                .iter()
                .filter(|link| depth > 0 && link.parent.eq_ignore_ascii_case(table))
            {
                if !self.detach(link, ids, depth - 1).await? {
                    return Ok(false);
                }
            }
            let delete = sql!("DELETE FROM {Sql::identifier(table)} WHERE {among(ids)}");
            self.tx.run(delete).await.map(|()| true)
        })
    }

    async fn detach(&self, link: &Link, parents: &str, depth: u8) -> Result<bool> {
        let (child, column) = (Sql::identifier(&link.child), Sql::identifier(&link.column));
        let value = link.prefix.map_or_else(|| sql!("value"), |prefix| sql!("{prefix} || value"));
        let batch = sql!(
            "SELECT count(*), json_group_array(id) FROM (
               SELECT rowid AS id FROM {child} WHERE {column} IN (SELECT {value} FROM json_each({parents})) LIMIT {BATCH})"
        );
        loop {
            let (count, ids): (i64, String) = self.tx.one(batch.clone()).await?;
            if count == 0 || self.rows_left.get() <= 0 {
                return Ok(count == 0);
            }
            if !link.cascades {
                self.tx.run(sql!("UPDATE {child} SET {column} = NULL WHERE {among(&ids)}")).await?;
            } else if !self.remove(&link.child, &ids, depth).await? {
                return Ok(false);
            }
            self.rows_left.set(self.rows_left.get() - count);
        }
    }
}

fn among(ids: &str) -> Sql {
    sql!("rowid IN (SELECT value FROM json_each({ids}))")
}
