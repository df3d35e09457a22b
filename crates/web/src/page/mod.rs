//! Paging and sorting, in Spring Data's terms.

mod answer;
mod order;
mod streamed;

use std::marker::PhantomData;

use store::{Db, Fragment, Record, Slice, Sql, Window, sql};

pub use answer::Page;
pub use streamed::StreamedPage;

use crate::extract::{query_of, read_parameters};
use crate::{Context, Description, Error, Extract, Input, Result, json};

#[derive(Input)]
struct Parameters {
    /// The page, from 0.
    #[check(
        min(0, "must be from 0 to 2147483647"),
        max(2_147_483_647, "must be from 0 to 2147483647")
    )]
    page: Option<i64>,
    /// The size of a page.
    #[check(min(1, "must be from 1 to 1000"), max(1000, "must be from 1 to 1000"))]
    size: Option<i64>,
}

/// The page and order that the query asks for, within what `T` declares.
pub struct Paging<T> {
    number: i64,
    size: i64,
    order: Sql,
    record: PhantomData<T>,
}

impl<T: Record> Paging<T> {
    /// This page of the records that meet `condition`, with their total, in one statement. It is all
    /// in memory, so for records that can be over 1 kB, use [`Paging::stream`].
    pub async fn fetch(self, db: &Db, condition: Sql) -> Result<Page<T>> {
        let count = Self::count(&condition);
        self.fetch_counted(db, condition, count).await
    }

    fn count(condition: &Sql) -> Sql {
        sql!("SELECT count(*) FROM {T::TABLE} WHERE {T::ONLY} AND ({condition})")
    }

    fn window(&self) -> Window {
        Window { order: self.order.clone(), limit: self.size, offset: self.number * self.size }
    }

    /// Refuses a page whose `column` comes to more than 16 MiB. [`Paging::stream`] needs no such check.
    pub async fn weigh(&self, db: &Db, condition: &Sql, column: Fragment) -> Result<()> {
        let weight = sql!(
            "SELECT coalesce(sum(bytes), 0) FROM (
               SELECT octet_length({column}) AS bytes FROM {T::TABLE} WHERE {condition}
               ORDER BY {self.order} LIMIT {self.size} OFFSET {self.number * self.size})"
        );
        if db.one::<i64>(weight).await? > 16 << 20 {
            return Err(Error::parameter(
                "size",
                "this page is over 16 MiB; ask for a smaller one",
            ));
        }
        Ok(())
    }

    /// As [`Paging::fetch`], where `count` is a quicker query for the total than counting rows.
    pub async fn fetch_counted(self, db: &Db, condition: Sql, count: Sql) -> Result<Page<T>> {
        let Slice { rows, total } = db.slice(condition, count, self.window()).await?;
        let count = rows.len() as i64;
        Ok(Page::new(rows, count, total, self.number, self.size))
    }
}

impl<T: Record> Extract for Paging<T> {
    fn extract(context: &Context) -> Result<Self> {
        let query = query_of(context)?;
        let order = order::order_by(read_parameters(&query)?, T::SORTS, T::ORDER)?;
        let Parameters { page, size } = read_parameters(&query)?;
        Ok(Self {
            number: page.unwrap_or(0),
            size: size.unwrap_or(T::PAGE_SIZE),
            order,
            record: PhantomData,
        })
    }

    fn describe(description: &mut Description) {
        description.parameters::<Parameters>("query");
        let fields: Vec<_> = T::SORTS.iter().map(|(field, _)| *field).collect();
        let orders: Vec<_> = fields
            .iter()
            .flat_map(|field| ["", ",asc", ",desc"].map(|way| [field, way].concat()))
            .collect();
        let about = format!(
            "May be repeated. The default is `{}`, {} a page; ties break by id.",
            T::ORDER,
            T::PAGE_SIZE
        );
        description.parameter(
            "query",
            "sort",
            &about,
            json!({ "type": "array", "items": { "type": "string", "enum": orders } }),
            false,
        );
        description.parameter(
            "query",
            "sortBy",
            "Instead of `sort`.",
            json!({ "type": "string", "enum": fields }),
            false,
        );
        description.parameter(
            "query",
            "direction",
            "Goes with `sortBy`.",
            json!({ "type": "string", "enum": ["asc", "desc"] }),
            false,
        );
    }
}
