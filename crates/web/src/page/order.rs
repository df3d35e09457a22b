//! `sort`, `sortBy` and `direction`.

use store::{Fragment, Sql, sql};

use crate::{Error, Input, Result};
use input::is_same_name;

type Sorts = &'static [(&'static str, Fragment)];
type Repeated = Option<Vec<Option<String>>>;

#[derive(Input)]
pub(super) struct Ordering {
    sort: Repeated,
    sort_by: Repeated,
    direction: Repeated,
}

fn given(values: &Repeated) -> impl Iterator<Item = &str> {
    values.iter().flatten().flatten().map(String::as_str)
}

fn direction_of(word: &str) -> Option<Fragment> {
    [Fragment("ASC"), Fragment("DESC")]
        .into_iter()
        .find(|direction| direction.0.eq_ignore_ascii_case(word.trim()))
}

/// What follows `ORDER BY`.
pub(super) fn order_by(asked: Ordering, sorts: Sorts, default: &'static str) -> Result<Sql> {
    let direction = given(&asked.direction).next().map(|word| {
        direction_of(word).ok_or_else(|| Error::parameter("direction", "must be asc or desc"))
    });
    let direction = direction.transpose()?;
    let mut wishes: Vec<_> = [("sort", &asked.sort), ("sortBy", &asked.sort_by)]
        .into_iter()
        .flat_map(|(name, values)| given(values).map(move |wish| (name, wish)))
        .collect();
    if wishes.is_empty() {
        wishes.push((
            "sort",
            default.split(',').next().filter(|_| direction.is_some()).unwrap_or(default),
        ));
    }

    let mut terms: Vec<(Fragment, Fragment)> = Vec::new();
    let mut add = |column, way| {
        terms.extend(terms.iter().all(|(known, _)| *known != column).then_some((column, way)))
    };
    let mut way = Fragment("ASC");
    for (parameter, wish) in wishes {
        let stated =
            wish.rsplit_once(',').and_then(|(fields, last)| Some((fields, direction_of(last)?)));
        let fields;
        (fields, way) = stated.unwrap_or((wish, direction.unwrap_or(Fragment("ASC"))));
        for field in fields.split(',').map(str::trim) {
            let (_, column) =
                sorts.iter().find(|(name, _)| is_same_name(name, field)).ok_or_else(|| {
                    let allowed =
                        sorts.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
                    Error::parameter(
                        parameter,
                        &format!(
                            "cannot sort by '{field}'; use one of {allowed}, then asc or desc"
                        ),
                    )
                })?;
            add(*column, way);
        }
    }
    // In the last field's direction, so that an index on that field can give the whole order.
    add(Fragment("id"), way);
    let terms: Vec<Sql> = terms.iter().map(|(column, way)| sql!("{column} {way}")).collect();
    Ok(sql!("{terms}"))
}
