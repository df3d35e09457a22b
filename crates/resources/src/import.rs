//! `POST /api/pets/import`: the rows of a CSV file, all or none, each as a single write would go.

use std::marker::PhantomData;

use database::Tx;
use pipeline::{
    Code, Context, Description, Error, Extract, Reader, Result, Schema, Value, to_json,
};
use serde::Serialize;
use serde_json::Map;
use spreadsheets::csv::Line;
use spreadsheets::import::{Allowance, Edits, ReadAs, Report, Table};
use sql::dialect::UNINDEXED;
use sql::{Bytes, Json, sql};
use validation::Occasion;

use crate::pace::Pace;
use crate::repo::not_the_author;
use crate::saving::{LARGE, duplicated};
use crate::{Repo, Resource, Saving};

/// Rows in a statement, and about the most bytes of stored records that are read at a time.
const BATCH: usize = 200;
const BATCH_BYTES: i64 = 4 << 20;

/// A CSV file with rows of `R`.
pub struct Spreadsheet<R>(Table, PhantomData<R>);

impl<R: Resource> Extract for Spreadsheet<R> {
    const BODY_LIMIT: usize = 16 << 20;

    fn extract(context: &Context) -> Result<Self> {
        Ok(Self(Table::open(context, R::LIST, R::DECLARATION.writable, R::AMOUNTS)?, PhantomData))
    }

    fn describe(description: &mut Description) {
        Table::describe(description);
    }
}

/// What an import has done, or in a dry run would do.
#[derive(Default, Serialize, Schema)]
#[serde(rename_all = "camelCase")]
pub struct Imported {
    created: usize,
    /// The rows with an `id`. One that changes nothing is counted, and not written.
    updated: usize,
    /// The headings that are no member, and the columns that have none. They were ignored.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unknown_columns: Vec<String>,
    /// The first 100 rows that were skipped, cells that were left as they are stored, and doubts, each with its line.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
    read_as: ReadAs,
}

/// `POST /api/pets/import`
pub async fn import<R: Resource>(
    _: R::Writer,
    repo: Repo<R>,
    tx: Tx,
    file: Spreadsheet<R>,
) -> Result<Json<Imported>> {
    let (mut file, mut report) = (file.0, Report::default());
    if file.writable.iter().any(|column| column.is_money) {
        file.currency =
            platform::variable("currency").await?.unwrap_or_default().trim().to_ascii_uppercase();
    }
    // All that can be is done before the write lock is taken.
    let mut allowance = Allowance::of(repo.is_admin(), R::DECLARATION.writable);
    let Rows { new, mut changes } =
        tx.compute(|| sort_out::<R>(&file, &mut allowance, &mut report)).await?;
    let (created, updated) = (new.len(), changes.len());
    // The first round finds the rows that change something. The second reads only those again, and writes.
    // Changes come before new rows, as they may free a unique value.
    if !tx.is_in_transaction() {
        changes = update(&repo, &tx, None, &file, changes, allowance, &mut report).await?;
    }
    let mut pace = Pace::begin(&tx, created + changes.len()).await?;
    update(&repo, &tx, Some(&mut pace), &file, changes, allowance, &mut report).await?;
    if created > 5 * BATCH || (file.bytes > LARGE && created > 0) {
        tx.put_off_listing(R::TABLE).await?;
    }
    let mut new = new.into_iter().peekable();
    while new.peek().is_some() {
        let (numbers, savings) = new
            .by_ref()
            .take(BATCH)
            .map(|(number, draft)| (number, repo.saving(&tx, draft, None)))
            .unzip();
        write(&repo, &tx, &mut pace, numbers, savings, &mut report).await?;
    }
    report.conclude()?;
    if file.is_dry_run {
        tx.roll_back().await?;
    }
    let read_as = file.read_as();
    Ok(Json(Imported {
        created,
        updated,
        unknown_columns: file.unknown_columns,
        notes: report.notes,
        read_as,
    }))
}

/// A file's new records by their lines, and its lines that have an id.
struct Rows<R: Resource> {
    new: Vec<(usize, R::Draft)>,
    changes: Vec<(i64, Line)>,
}

fn sort_out<R: Resource>(
    file: &Table,
    allowance: &mut Allowance,
    report: &mut Report,
) -> Result<Rows<R>> {
    let (mut new, mut changes, mut lines_by_id) = (Vec::new(), Vec::new(), Map::new());
    let draft = |edits: Edits| edits.read::<R::Draft>(Reader::json().on(Some(Occasion::Create)));
    let mut needs = draft(Edits::default()).err();
    for (n, line) in (1..).zip(file.sheet.lines()) {
        let line = line?;
        if !file.is_a_record(n, &line, report)? {
            continue;
        }
        match file.id_of(&line) {
            Ok(Some(id)) => match lines_by_id.insert(id.to_string(), line.number.into()) {
                Some(earlier) => {
                    let repeat = Error::new(Code::Duplicate, format!("is in line {earlier} too"));
                    report.fault(line.number, "id", repeat)?;
                }
                None => changes.push((id, line)),
            },
            Ok(None) => {
                if let Some(needs) = needs.take() {
                    file.check_headings(&needs, report)?;
                }
                let cells = file.cells(&line);
                allowance.count(line.number, &cells, &Value::Null, 0)?;
                match draft(cells) {
                    Ok(draft) => new.push((line.number, draft)),
                    Err(failure) => report.fault(line.number, "", failure)?,
                }
            }
            Err(failure) => report.fault(line.number, "id", failure)?,
        }
    }
    Ok(Rows { new, changes })
}

/// Returns the `lines` that change their records, and writes them if it is given a `pace`.
async fn update<R: Resource>(
    repo: &Repo<R>,
    tx: &Tx,
    mut pace: Option<&mut Pace>,
    file: &Table,
    lines: Vec<(i64, Line)>,
    mut allowance: Allowance,
    report: &mut Report,
) -> Result<Vec<(i64, Line)>> {
    let mut changing = Vec::new();
    let (mut lines, outside) = (lines.into_iter(), tx.outside_transaction());
    let db = if pace.is_some() { tx } else { &outside };
    while lines.len() > 0 {
        let mut ids: Vec<_> = lines.as_slice().iter().take(BATCH).map(|(id, _)| *id).collect();
        if let Bytes::Of(bytes) = R::BYTES {
            let largest =
                sql!("SELECT coalesce(max({bytes}), 0) FROM {R::TABLE} WHERE id IN ({ids})");
            ids.truncate(1 + (BATCH_BYTES / db.one::<i64>(largest).await?.max(1)) as usize);
        }
        let found = sql!(
            "SELECT {R::COLUMNS}, {repo.changeable()} FROM {R::TABLE} WHERE id IN ({ids}) AND {UNINDEXED}({R::ONLY} AND {repo.visible()})"
        );
        // A neighbour in this instance must not hold the lock while these are compared.
        db.stand_aside().await;
        let found: Vec<(R, bool)> = db.all(found).await?;
        let (mut numbers, mut savings) = (Vec::new(), Vec::new());
        for (id, line) in lines.by_ref().take(ids.len()) {
            let current = match found.iter().find(|(record, _)| record.id() == id) {
                Some((current, true)) => current,
                other => {
                    let refusal = other
                        .map_or_else(|| Error::not_found(R::NAME, id), |_| not_the_author::<R>());
                    report.fault(line.number, "id", refusal)?;
                    continue;
                }
            };
            let json = to_json(current)?;
            let stored: Value = serde_json::from_slice(&json).map_err(Error::internal)?;
            let edits = file.edits(id, &line, &stored, report);
            if edits.is_empty() {
                continue;
            }
            allowance.count(line.number, &edits, &stored, json.len())?;
            match edits.read(Reader::json().on(Some(Occasion::Update)).over(stored)) {
                Ok(draft) => {
                    numbers.push(line.number);
                    savings.push(repo.saving(tx, draft, Some(current)));
                    changing.push((id, line));
                }
                Err(failure) => report.fault(line.number, "", failure)?,
            }
        }
        if let Some(pace) = &mut pace {
            write(repo, tx, pace, numbers, savings, report).await?;
        }
    }
    Ok(changing)
}

/// Once a line has failed, the rest are still tried, so that the answer has every fault; nothing of it commits.
async fn write<R: Resource>(
    repo: &Repo<R>,
    tx: &Tx,
    pace: &mut Pace,
    numbers: Vec<usize>,
    savings: Vec<Saving<'_, R>>,
    report: &mut Report,
) -> Result<()> {
    if Repo::<R>::writes_in_bulk() && repo.write_all(tx, &savings).await? {
        return pace.advance(savings.len());
    }
    for (number, saving) in numbers.into_iter().zip(savings) {
        if let Err(failure) = saving.store().await {
            let member = duplicated::<R>(&failure).filter(|_| failure.code() == Code::Duplicate);
            report.fault(number, member.map_or("", |n| R::DECLARATION.uniques[n].0), failure)?;
        }
        pace.advance(1)?;
    }
    Ok(())
}
