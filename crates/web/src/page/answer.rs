//! The body of a page.

use serde::Serialize;
use store::Record;

use crate::{Context, Definitions, Description, Json, Reply, Response, Result, Schema, Value};

/// 200 and one page.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Page<T> {
    /// The records.
    pub content: Vec<T>,
    pageable: Pageable,
    total_elements: i64,
    total_pages: i64,
    number: i64,
    size: i64,
    number_of_elements: i64,
    first: bool,
    last: bool,
    empty: bool,
}

impl<T> Page<T> {
    /// Page `number`, which has `count` records, of `total` in pages of `size`.
    pub(super) fn new(content: Vec<T>, count: i64, total: i64, number: i64, size: i64) -> Self {
        let total_pages = (total + size - 1) / size;
        Self {
            content,
            pageable: Pageable { page_number: number, page_size: size, offset: number * size },
            total_elements: total,
            total_pages,
            number,
            size,
            number_of_elements: count,
            first: number == 0,
            last: number + 1 >= total_pages,
            empty: count == 0,
        }
    }
}

/// The page that was asked for.
#[derive(Serialize, Schema)]
#[serde(rename_all = "camelCase")]
struct Pageable {
    page_number: i64,
    page_size: i64,
    offset: i64,
}

impl<T: Record + Schema> Schema for Page<T> {
    fn schema(definitions: &mut Definitions) -> Value {
        let mut properties = vec![
            definitions.output::<Vec<T>>("content", "", Value::Null, &[]),
            definitions.output::<Pageable>("pageable", "", Value::Null, &[]),
        ];
        let numbers = ["totalElements", "totalPages", "number", "size", "numberOfElements"];
        properties
            .extend(numbers.map(|name| definitions.output::<i64>(name, "", Value::Null, &[])));
        properties.extend(
            ["first", "last", "empty"]
                .map(|name| definitions.output::<bool>(name, "", Value::Null, &[])),
        );
        definitions.object(
            &format!("{}Page", T::NAME),
            "One page, with the totals of the whole list.",
            properties,
        )
    }
}

impl<T: Record + Serialize + Schema> Reply for Page<T> {
    const RECORD: &'static str = T::NAME;

    fn reply(self, context: &Context) -> Result<Response> {
        Json(self).reply(context)
    }

    fn describe(description: &mut Description) {
        Json::<Self>::describe(description);
    }
}
