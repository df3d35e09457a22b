//! Substring search that stays quick as the table grows.
//!
//! `instr` decides what matches. Where the trigram index can narrow the search to a few rows, it is
//! applied to those alone.

use store::{Db, Fragment, List, Sql, sql};

use crate::Result;

/// With more candidates than this, reading the table in order is no slower.
const SELECTIVE: i64 = 1000;
/// Intersecting with a common trigram reads most of its list, so the rarest are tried alone first.
const RAREST: usize = 3;

/// A table's trigram index, and the last id that it has; rows past that are read directly.
struct Index {
    table: Fragment,
    trigrams: Sql,
    end: Sql,
}

/// The condition for the rows of `table` that have the folded `words` in one of `columns`.
pub(super) async fn condition(
    db: &Db,
    table: Fragment,
    list: &List,
    words: &str,
    columns: &[Fragment],
) -> Result<Sql> {
    let contains = columns
        .iter()
        .fold(sql!("FALSE"), |others, column| sql!("{others} OR instr({column}, {words})"));
    if !columns.iter().all(|column| list.search.contains(column)) {
        return Ok(contains);
    }
    let (trigrams, end) = match list.trigrams {
        Some((trigrams, end)) => (sql!("{trigrams}"), sql!("{end}")),
        None => (
            Sql::suffixed(table, "_search"),
            sql!(
                "coalesce((SELECT done_to FROM chores WHERE name = {table.0}), (SELECT max(id) FROM {table}), 0)"
            ),
        ),
    };
    let index = &Index { table, trigrams, end };
    let trigrams = rarest_first(db, index, words).await?;
    let mut attempts = vec![trigrams.len().min(RAREST), trigrams.len()];
    attempts.dedup();
    for count in attempts.into_iter().filter(|count| *count > 0) {
        if let Some(candidates) = candidates(db, index, &trigrams[..count].join(" ")).await? {
            return Ok(sql!("id IN ({candidates}) AND ({contains})"));
        }
    }
    Ok(contains)
}

/// The first trigrams of `text`, each quoted for FTS5. The later its eighth row, the rarer a trigram is.
async fn rarest_first(db: &Db, index: &Index, text: &str) -> Result<Vec<String>> {
    let letters: Vec<char> = text.chars().take(34).collect();
    let quoted =
        |trigram: &[char]| format!("\"{}\"", String::from_iter(trigram).replace('"', "\"\""));
    let rows: Vec<Sql> = letters.windows(3).map(|trigram| sql!("({quoted(trigram)})")).collect();
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    db.all(sql!(
        "SELECT column1 FROM (VALUES {rows})
         ORDER BY (SELECT rowid FROM {index.trigrams} WHERE {index.trigrams} MATCH column1 LIMIT 1 OFFSET 7) DESC NULLS FIRST"
    ))
    .await
}

/// A query for the ids of the indexed rows that have all of `trigrams`, and of those not indexed yet;
/// unless there are too many.
async fn candidates(db: &Db, index: &Index, trigrams: &str) -> Result<Option<Sql>> {
    let (found, ids, indexed_to): (i64, String, i64) = db
        .one(sql!(
            "SELECT count(*), json_group_array(id), {index.end}
             FROM (SELECT rowid AS id FROM {index.trigrams} WHERE {index.trigrams} MATCH {trigrams} LIMIT {SELECTIVE})"
        ))
        .await?;
    Ok((found < SELECTIVE).then(|| sql!("SELECT value FROM json_each({ids}) UNION ALL SELECT id FROM {index.table} WHERE id > {indexed_to}")))
}
