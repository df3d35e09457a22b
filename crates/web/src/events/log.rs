//! Reading the change log, which `0021_changes.sql` explains.

use serde::Serialize;
use store::{Bytes, Columns, Db, Record, Sql, Timestamp, sql};

use crate::reply::to_json;
use crate::{Result, Row};

/// One change, as someone with a scope or with none sees it.
#[derive(Row)]
pub(super) struct Change {
    pub id: i64,
    pub row_id: i64,
    /// `created`, `updated` or `deleted`.
    pub kind: String,
    pub at: Timestamp,
    /// The columns that it led to, unless the record has gone without leaving them.
    columns: Option<String>,
}

impl Change {
    /// The JSON of the record, or of a deleted one's id. `None` for a record of which only its deletion is left to tell.
    pub fn data<T: Record + Serialize>(&self, is_for_admin: bool) -> Result<Option<Vec<u8>>> {
        if self.kind == "deleted" {
            return Ok(Some(format!(r#"{{"id":{}}}"#, self.row_id).into_bytes()));
        }
        let Some(columns) = &self.columns else { return Ok(None) };
        let mut record = T::read(&mut Columns::from_json(columns)?)?;
        if !is_for_admin {
            record.conceal();
        }
        to_json(&record).map(Some)
    }
}

/// How many changes to read at a time.
pub(super) const fn batch_of<T: Record>() -> i64 {
    match T::BYTES {
        Bytes::AtMost(bytes) if bytes <= 8192 => 100,
        _ => 8,
    }
}

/// The first changes of `T` that meet `condition`. A record that enters or leaves `scope` is created or deleted there.
pub(super) async fn read<T: Record>(
    db: &Db,
    scope: Option<i64>,
    condition: Sql,
) -> Result<Vec<Change>> {
    let (kind, is_seen) = match scope {
        Some(scope) => (
            sql!(
                "CASE WHEN scope IS NOT {scope} THEN 'deleted' WHEN old_scope IS NOT {scope} THEN 'created' ELSE kind END"
            ),
            sql!("{scope} IN (scope, old_scope)"),
        ),
        None => (sql!("kind"), Sql::any()),
    };
    db.all(sql!(
        "SELECT id, row_id, {kind}, at, iif(kind = 'deleted', NULL, coalesce(
           (SELECT old_record FROM sprig_changes AS later WHERE table_name = change.table_name AND row_id = change.row_id
            AND old_record NOT NULL AND later.id > change.id ORDER BY later.id LIMIT 1),
           (SELECT json_array({T::COLUMNS}) FROM {T::TABLE} WHERE id = change.row_id AND {T::ONLY})))
         FROM sprig_changes AS change WHERE {condition} AND table_name = {T::TABLE.0} AND {is_seen}
         ORDER BY id LIMIT (SELECT {batch_of::<T>()})"
    ))
    .await
}

/// The earliest place that nothing after has been forgotten, and the latest change.
pub(super) async fn bounds(db: &Db) -> Result<(i64, i64)> {
    db.one(sql!(
        "SELECT coalesce((SELECT min(id) - 1 FROM sprig_changes), 0), coalesce((SELECT max(id) FROM sprig_changes), 0)"
    ))
    .await
}
