//! Substring search that stays quick as the table grows.
//!
//! `instr` decides what matches. Where the trigram index can narrow the search to a few rows, it is
//! applied to those alone.

use sprig::prelude::*;

/// With more candidates than this, reading the table in order is no slower.
const SELECTIVE: i64 = 1000;
/// Intersecting with a common trigram reads most of its list, so the rarest are tried alone first.
const RAREST: usize = 3;

/// The condition for tasks whose title or description has `words`.
pub async fn condition(db: &Db, words: Search) -> Result<Sql> {
    let contains = sql!("instr(title_key, {words}) OR instr(description_key, {words})");
    let trigrams = rarest_first(db, &words.0).await?;
    let mut attempts = vec![trigrams.len().min(RAREST), trigrams.len()];
    attempts.dedup();
    for count in attempts.into_iter().filter(|count| *count > 0) {
        if let Some(candidates) = candidates(db, &trigrams[..count].join(" ")).await? {
            return Ok(sql!("id IN ({candidates}) AND ({contains})"));
        }
    }
    Ok(contains)
}

/// The first trigrams of `text`, each quoted for FTS5. The later its eighth task, the rarer a trigram is.
async fn rarest_first(db: &Db, text: &str) -> Result<Vec<String>> {
    let letters: Vec<char> = text.chars().take(34).collect();
    let quoted =
        |trigram: &[char]| format!("\"{}\"", String::from_iter(trigram).replace('"', "\"\""));
    let rows: Vec<Sql> = letters.windows(3).map(|trigram| sql!("({quoted(trigram)})")).collect();
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    db.all(sql!(
        "SELECT column1 FROM (VALUES {rows})
         ORDER BY (SELECT rowid FROM task_search WHERE task_search MATCH column1 LIMIT 1 OFFSET 7) DESC NULLS FIRST"
    ))
    .await
}

/// A query for the ids of the indexed tasks that have all of `trigrams`, and of those not indexed yet;
/// unless there are too many.
async fn candidates(db: &Db, trigrams: &str) -> Result<Option<Sql>> {
    let (found, ids, indexed_to): (i64, String, i64) = db
        .one(sql!(
            "SELECT count(*), json_group_array(id), (SELECT id FROM task_search_end)
             FROM (SELECT rowid AS id FROM task_search WHERE task_search MATCH {trigrams} LIMIT {SELECTIVE})"
        ))
        .await?;
    Ok((found < SELECTIVE).then(|| sql!("SELECT value FROM json_each({ids}) UNION ALL SELECT id FROM tasks WHERE id > {indexed_to}")))
}
