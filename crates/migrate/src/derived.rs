//! What follows from the declarations and holds no data of its own: indexes, totals, search and the change log.

use anyhow::{Context, Result, ensure};

use crate::draft::Draft;
use crate::draft::Part::{self, After, Before};
use crate::model::{Changes, List, Table};
use crate::sqlite::{Group, changes, lists};

/// What to do with the triggers of an earlier release, where they still work.
#[derive(Clone, Copy, PartialEq)]
pub enum Outdated {
    Keep,
    Replace,
}

pub fn mend(draft: &mut Draft, tables: &[&Table], outdated: Outdated) -> Result<()> {
    for table in tables {
        mend_one(draft, table, outdated).with_context(|| table.name.clone())?;
    }
    // If one declaration undid another, every build would add a script.
    let length = draft.text(After).len();
    for table in tables {
        mend_one(draft, table, outdated)?;
        ensure!(
            draft.text(After).len() == length,
            "two components declare different lists or events for {}; have them share one type",
            table.name
        );
        if length > 0 {
            draft.database.try_triggers(&table.name).with_context(|| table.name.clone())?;
        }
    }
    Ok(())
}

fn mend_one(draft: &mut Draft, table: &Table, outdated: Outdated) -> Result<()> {
    indexes(draft, table)?;
    let name = &table.name;
    let columns: Vec<_> = draft.database.columns(name)?.into_iter().map(|it| it.name).collect();
    if let Some(list) = &table.list {
        let (group, wanted) = (lists::group(name), lists::objects(name, list, &columns));
        let has_changed = definitions(draft, &group)? != wanted;
        if has_changed || outdated == Outdated::Replace {
            remove(draft, After, &lists::retired(name))?;
        }
        if has_changed {
            replace(draft, &group, &wanted)?;
            // Even a new table may have rows by now, as its script is a person's to edit.
            if !wanted.is_empty() {
                draft.run(After, &lists::catch_up(name))?;
            }
        }
    }
    match &table.changes {
        Some(declared) => change_log(draft, name, declared, &columns, outdated),
        // A component that only lists the table does not say whether another follows it.
        None if table.columns.is_none() => Ok(()),
        None => remove(draft, After, &changes::group(name, false)),
    }
}

fn change_log(
    draft: &mut Draft,
    table: &str,
    declared: &Changes,
    columns: &[String],
    outdated: Outdated,
) -> Result<()> {
    let (group, wanted) =
        (changes::group(table, true), changes::triggers(table, declared, columns));
    let present = definitions(draft, &group)?;
    let may_stay = outdated == Outdated::Keep && changes::are_of_0_2_0(&present, declared, &wanted);
    if present == wanted || may_stay { Ok(()) } else { replace(draft, &group, &wanted) }
}

/// Drops the triggers that would stand in the way of a change to the columns of `table`. [`mend`] makes them again.
pub fn make_way(draft: &mut Draft, table: &Table, all: &[&Table]) -> Result<()> {
    // Another table's change log reads this one too, if a computed field does.
    for other in all.iter().filter(|other| other.changes.is_some() || other.name == table.name) {
        let group = changes::group(&other.name, other.changes.is_some());
        if definitions(draft, &group)?.iter().any(|definition| definition.contains(&table.name)) {
            remove(draft, Before, &group)?;
        }
    }
    remove(draft, Before, &lists::retired(&table.name))?;
    remove(draft, Before, &lists::group(&table.name))
}

fn definitions(draft: &Draft, group: &Group) -> Result<Vec<String>> {
    group
        .objects
        .iter()
        .filter_map(|(_, name)| draft.database.definition(name).transpose())
        .collect()
}

fn replace(draft: &mut Draft, group: &Group, wanted: &[String]) -> Result<()> {
    remove(draft, After, group)?;
    wanted.iter().try_for_each(|statement| draft.run(After, statement))
}

fn remove(draft: &mut Draft, part: Part, group: &Group) -> Result<()> {
    if !draft.database.has(&group.mark)? {
        return Ok(());
    }
    for (kind, name) in group.objects.iter().rev() {
        if draft.database.has(name)? {
            draft.run(part, &format!("DROP {kind} {name}"))?;
        }
    }
    group.tidying.iter().try_for_each(|statement| draft.run(part, statement))
}

/// What a derived index of these columns, or expressions, is called.
pub fn index_name(table: &str, columns: &[String]) -> String {
    let words = columns.iter().flat_map(|column| column.split(|c: char| !c.is_alphanumeric()));
    format!("{table}_by_{}", words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_"))
}

fn indexes(draft: &mut Draft, Table { name, list, columns, .. }: &Table) -> Result<()> {
    let mut wanted: Vec<Vec<String>> = Vec::new();
    if let Some(List { scope, sorts, facets, is_always_scoped, .. }) = list {
        wanted.extend(scope.clone().map(|scope| vec![scope]));
        for column in sorts.iter().chain(facets).filter(|column| *column != "id") {
            wanted.extend((!is_always_scoped).then(|| vec![column.clone()]));
            let scope = scope.clone().filter(|scope| scope != column);
            wanted.extend(scope.map(|scope| vec![scope, column.clone()]));
        }
    }
    // Deleting a parent looks for its children.
    let references =
        columns.iter().flatten().filter(|it| it.parent.is_some() && it.links.is_none());
    wanted.extend(references.map(|column| vec![column.name.clone()]));
    for columns in wanted {
        let (index, present) = (index_name(name, &columns), draft.database.indexes(name)?);
        let is_there = present.iter().any(|it| !it.is_partial && it.columns == columns);
        if !is_there && !draft.database.has(&index)? {
            let columns = columns.join(", ");
            draft
                .run(After, &format!("CREATE INDEX IF NOT EXISTS {index} ON {name} ({columns})"))?;
        }
    }
    Ok(())
}
