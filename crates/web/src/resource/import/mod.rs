//! `POST /api/pets/import`: the rows of a CSV file, all or none, each as a single write would go.

mod spreadsheet;

use input::Occasion;
use serde::Serialize;
use store::{Json, Tx, sql};

pub use spreadsheet::Spreadsheet;
use spreadsheet::{Faults, Line};

use super::repo::not_the_author;
use super::saving::duplicated;
use super::{Repo, Resource, Saving};
use crate::reply::to_json;
use crate::{Code, Error, Reader, Result, Schema, Value};

/// Rows in a statement.
const BATCH: usize = 200;

/// The new rows of a file with more bytes are indexed afterwards.
const LARGE: usize = 256 << 10;

/// What an import has done, or in a dry run would do.
#[derive(Default, Serialize, Schema)]
#[serde(rename_all = "camelCase")]
pub struct Imported {
    created: usize,
    /// The rows with an `id`. One that is as the file has it already is counted, and not written.
    updated: usize,
    /// The headings that are no member, and were ignored.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unknown_columns: Vec<String>,
}

/// `POST /api/pets/import`
pub async fn import<R: Resource>(
    _: R::Writer,
    repo: Repo<R>,
    tx: Tx,
    file: Spreadsheet<R>,
) -> Result<Json<Imported>> {
    // All that needs no database is checked before the write lock is taken.
    let (mut faults, mut new, mut changes) = (Faults::default(), Vec::new(), Vec::new());
    let mut lines = file.lines().peekable();
    while let Some(line) = lines.next().transpose()? {
        if lines.peek().is_none()
            && new.len() > 1
            && let Err(failure) = file.check_last(&line)
        {
            faults.add(line.number, "", failure)?;
            break;
        }
        match file.id_of(&line) {
            Ok(Some(id)) => changes.push((id, line)),
            Ok(None) => {
                match file.read(&line, &Value::Null, Reader::json().on(Some(Occasion::Create))) {
                    Ok(draft) => new.push((line.number, draft)),
                    Err(failure) => faults.add(line.number, "", failure)?,
                }
            }
            Err(failure) => faults.add(line.number, "id", failure)?,
        }
    }
    let imported = Imported {
        created: new.len(),
        updated: changes.len(),
        unknown_columns: file.unknown_columns(),
    };
    faults.check_repeats(&changes)?;
    if new.len() > 5 * BATCH || (file.bytes > LARGE && !new.is_empty()) {
        tx.put_off_listing(R::TABLE).await?;
    }
    // Changes come first, as they may free a unique value.
    for batch in changes.chunks(BATCH) {
        update(&repo, &tx, &file, batch, &mut faults).await?;
    }
    let mut new = new.into_iter().peekable();
    while new.peek().is_some() {
        let (numbers, savings) = new
            .by_ref()
            .take(BATCH)
            .map(|(number, draft)| (number, repo.saving(&tx, draft, None)))
            .unzip();
        write(&repo, &tx, numbers, savings, &mut faults).await?;
    }
    faults.conclude()?;
    if file.is_dry_run {
        tx.roll_back().await?;
    }
    Ok(Json(imported))
}

async fn update<R: Resource>(
    repo: &Repo<R>,
    tx: &Tx,
    file: &Spreadsheet<R>,
    batch: &[(i64, Line)],
    faults: &mut Faults,
) -> Result<()> {
    let ids: Vec<_> = batch.iter().map(|(id, _)| id).collect();
    let found = sql!(
        "SELECT {R::COLUMNS}, {repo.changeable()} FROM {R::TABLE} WHERE id IN ({ids}) AND +({R::ONLY} AND {repo.visible()})"
    );
    let found: Vec<(R, bool)> = tx.all(found).await?;
    let (mut numbers, mut savings) = (Vec::new(), Vec::new());
    for (id, line) in batch {
        let current = match found.iter().find(|(record, _)| record.id() == *id) {
            Some((current, true)) => current,
            other => {
                faults.add(
                    line.number,
                    "id",
                    other.map_or_else(|| Error::not_found(R::NAME, *id), |_| not_the_author::<R>()),
                )?;
                continue;
            }
        };
        let stored: Value = serde_json::from_slice(&to_json(current)?).map_err(Error::internal)?;
        if file.is_as_stored(line, &stored) {
            continue;
        }
        match file.read(
            line,
            &stored,
            Reader::json().on(Some(Occasion::Update)).over(stored.clone()),
        ) {
            Ok(draft) => {
                numbers.push(line.number);
                savings.push(repo.saving(tx, draft, Some(current)));
            }
            Err(failure) => faults.add(line.number, "", failure)?,
        }
    }
    write(repo, tx, numbers, savings, faults).await
}

/// Once a line has failed, the rest are still tried, so that the answer has every fault; nothing of it commits.
async fn write<R: Resource>(
    repo: &Repo<R>,
    tx: &Tx,
    numbers: Vec<usize>,
    savings: Vec<Saving<'_, R>>,
    faults: &mut Faults,
) -> Result<()> {
    if Repo::<R>::writes_in_bulk() && repo.write_all(tx, &savings).await? {
        return Ok(());
    }
    for (number, saving) in numbers.into_iter().zip(savings) {
        if let Err(failure) = saving.store().await {
            let member = duplicated::<R>(&failure).filter(|_| failure.code() == Code::Duplicate);
            faults.add(number, member.map_or("", |n| R::DECLARATION.uniques[n].0), failure)?;
        }
    }
    Ok(())
}
