//! Deleting a row with many dependents. It does what the foreign keys would, a batch at a time.

use std::cell::Cell;

use error_envelope::Result;
use futures_util::future::LocalBoxFuture;

use serde::{Deserialize, Serialize};

use super::in_slices;
use crate::{Job, Record, Sql, Tx, sql};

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
    /// Whether the child keeps its parent from being deleted, unless that goes with its user.
    restricts: bool,
}

struct Removal<'a> {
    tx: &'a Tx,
    links: Vec<Link>,
    rows_left: Cell<i64>,
}

impl Tx {
    /// Deletes a record and, as its foreign keys say, what depends on it. A few hundred rows go in this
    /// transaction. If there are more, the record is listed in `deletions` until the rest have gone in
    /// short transactions of their own; hide it, and them, with `#[record(only = "…")]`.
    pub async fn delete_gradually<T: Record>(&self, record: &T) -> Result<()> {
        Removal::new(self).await?.begin(T::TABLE.0, record.id()).await
    }

    /// As [`Tx::delete_gradually`], unless a relation of a declared resource refers to the record, or to
    /// what would go with it. Returns whether it was deleted.
    pub async fn delete_unless_in_use<T: Record>(&self, record: &T) -> Result<bool> {
        let purge = Removal::new(self).await?;
        let is_in_use = purge.is_in_use(T::TABLE.0, sql!("{record.id()}"), DEPTH);
        if self.one(sql!("SELECT {is_in_use}")).await? {
            return Ok(false);
        }
        purge.begin(T::TABLE.0, record.id()).await.map(|()| true)
    }
}

/// A table and an id. A new row of `deletions` enqueues it.
#[derive(Serialize, Deserialize)]
pub(super) struct Purge(String, i64);

impl Job for Purge {
    const KIND: &'static str = "sprig.purge";
    const AT_ONCE: usize = 1;

    async fn run(self, tx: &Tx) -> Result<()> {
        let Self(table, id) = &self;
        let slice = async || {
            let is_done = Removal::new(tx).await?.remove(table, &format!("[{id}]"), DEPTH).await?;
            tx.run(sql!(
                "DELETE FROM deletions WHERE table_name = {table} AND row_id = {id} AND {is_done}"
            ))
            .await?;
            Ok(!is_done)
        };
        if in_slices(tx, slice).await? {
            tx.enqueue(&self).keyed(format!("{table} {id}")).await
        } else {
            Ok(())
        }
    }
}

async fn links(tx: &Tx) -> Result<Vec<Link>> {
    // The constraint `in_use` is what `sprig migrate` writes for a relation without a cascade.
    let keys: Vec<((String, String, String), bool, bool)> = tx
        .all(sql!(
            r#"SELECT key."table", child.name, key."from",
                key.on_delete = 'CASCADE' OR (key.on_delete = 'NO ACTION'
                    AND (SELECT "notnull" FROM pragma_table_info(child.name) WHERE name = key."from")),
                key.on_delete = 'NO ACTION'
            FROM sqlite_schema AS child, pragma_foreign_key_list(child.name) AS key
            WHERE child.type = 'table' AND child.sql NOT LIKE '%WITHOUT ROWID%' AND coalesce(key."to", 'id') = 'id'
            AND (key.on_delete IN ('CASCADE', 'SET NULL') OR key.on_delete = 'NO ACTION' AND child.sql LIKE '%CONSTRAINT in_use %')
            ORDER BY 4"#
        ))
        .await?;
    let link = |prefix, ((parent, child, column), cascades, restricts)| Link {
        parent,
        child,
        column,
        prefix,
        cascades,
        restricts,
    };
    // A trigger does for this table what a foreign key does for the others.
    let answers = (("users".into(), "idempotency_keys".into(), "caller".into()), true, false);
    Ok(keys.into_iter().map(|key| link(None, key)).chain([link(Some("user:"), answers)]).collect())
}

impl<'t> Removal<'t> {
    async fn new(tx: &'t Tx) -> Result<Self> {
        Ok(Self { tx, links: links(tx).await?, rows_left: SLICE.into() })
    }

    async fn begin(&self, table: &str, id: i64) -> Result<()> {
        if !self.remove(table, &format!("[{id}]"), DEPTH).await? {
            self.tx.run(sql!("INSERT INTO deletions VALUES ({table}, {id})")).await?;
            self.tx.nudge(Purge::KIND);
        }
        Ok(())
    }

    /// The condition that something restricts deleting the rows that the query `ids` gives.
    fn is_in_use(&self, table: &str, ids: Sql, depth: u8) -> Sql {
        let links =
            self.links.iter().filter(|link| depth > 0 && link.parent.eq_ignore_ascii_case(table));
        links.fold(sql!("FALSE"), |others, link| {
            let children = sql!("SELECT rowid FROM {Sql::identifier(&link.child)} WHERE {Sql::identifier(&link.column)} IN ({ids})
                AND rowid NOT IN (SELECT row_id FROM deletions WHERE table_name = {link.child})");
            match link {
                Link { restricts: true, .. } => sql!("{others} OR EXISTS ({children})"),
                Link { cascades: true, .. } => sql!("{others} OR {self.is_in_use(&link.child, children, depth - 1)}"),
                _ => others,
            }
        })
    }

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
