//! The file of an import, and what is wrong with its lines.

use std::collections::BTreeMap;
use std::marker::PhantomData;

pub(super) use input::csv::Line;
use input::csv::{self, Cell, Conventions, DateOrder, Mark, Sheet};
use serde_json::Map;

use crate::list::view::position;
use crate::media::MediaType;
use crate::resource::Resource;
use crate::{
    Code, Context, Description, Error, Extract, Id, Input, Query, Reader, Result, Value, Violation,
    json, multipart,
};

/// The most rows of an administrator's import, and of anyone else's.
const MOST_ROWS: [usize; 2] = [50_000, 5_000];
/// The most bytes of anyone else's. Indexing a megabyte of text can hold the write lock for a second.
const MOST_BYTES: usize = crate::BODY_LIMIT;
/// With this many, an import stops looking for more.
const MOST_FAULTS: usize = 1000;

#[derive(Input)]
struct Options {
    /// Checks everything, and writes nothing.
    dry_run: Option<bool>,
    /// `point` or `comma`: how to read a number such as `1,234`.
    decimal: Option<String>,
    /// `dmy` or `mdy`: how to read a date such as `01/02/2027`.
    dates: Option<String>,
}

/// A CSV file with rows of `R`.
pub struct Spreadsheet<R> {
    sheet: Sheet,
    /// The position of each writable member that the file has, and of the id.
    writable: Vec<(usize, &'static str, Cell)>,
    id: Option<usize>,
    conventions: Conventions,
    pub(super) is_dry_run: bool,
    pub(super) bytes: usize,
    resource: PhantomData<R>,
}

impl<R: Resource> Extract for Spreadsheet<R> {
    const BODY_LIMIT: usize = 16 << 20;

    fn extract(context: &Context) -> Result<Self> {
        let is_admin = context.caller.is_some_and(|caller| caller.is_admin());
        if !is_admin && context.body.len() > MOST_BYTES {
            return Err(Error::new(
                Code::PayloadTooLarge,
                format!("An import takes at most {MOST_BYTES} bytes; split the file"),
            ));
        }
        let members = R::LIST
            .iter()
            .flat_map(|list| list.members)
            .filter(|member| is_admin || !member.is_for_admins);
        let names: Vec<_> = members.map(|member| member.name).collect();
        let sheet = open(context, &names, MOST_ROWS[usize::from(!is_admin)])?;
        let place = |name| {
            sheet
                .columns
                .iter()
                .position(|column| column.is_some_and(|column| names[column] == name))
        };
        let Query(Options { dry_run, decimal, dates }) = Query::extract(context)?;
        let conventions = Conventions {
            mark: decimal
                .map(|name| position("decimal", &name, &["point", "comma"]))
                .transpose()?
                .map(|n| [Mark::Point, Mark::Comma][n]),
            dates: dates
                .map(|name| position("dates", &name, &["dmy", "mdy"]))
                .transpose()?
                .map(|n| [DateOrder::DayFirst, DateOrder::MonthFirst][n]),
            may_group_by_points: sheet.separator == b';',
        };
        let writable = R::DECLARATION
            .writable
            .iter()
            .filter_map(|(name, cell)| Some((place(*name)?, *name, *cell)))
            .collect();
        Ok(Self {
            writable,
            id: place("id"),
            sheet,
            conventions,
            bytes: context.body.len(),
            is_dry_run: dry_run == Some(true),
            resource: PhantomData,
        })
    }

    fn describe(description: &mut Description) {
        Query::<Options>::describe(description);
        let about = format!(
            "A header with the members' names, and up to {} rows, or {} for an administrator. A row with an `id` updates.",
            MOST_ROWS[1], MOST_ROWS[0]
        );
        description.body(csv::MEDIA_TYPE, json!({ "type": "string", "description": about }));
        description.said.has_open_violations = true;
    }
}

fn open(context: &Context, names: &[&str], most_rows: usize) -> Result<Sheet> {
    let (mut media_type, mut bytes) = (MediaType::of(&context.headers), &context.body[..]);
    if media_type.essence == multipart::MEDIA_TYPE {
        let part = multipart::parse(bytes, &media_type)?
            .into_iter()
            .find(|part| part.file_name.is_some() || part.name == "file");
        (media_type, bytes) = part
            .map(|part| (part.media_type, part.content))
            .ok_or_else(|| multipart::missing("file"))?;
    }
    // What browsers and file pickers call a .csv file.
    let known = [
        "",
        csv::MEDIA_TYPE,
        "application/csv",
        "text/plain",
        "text/tab-separated-values",
        "application/vnd.ms-excel",
        "application/octet-stream",
    ];
    if !known.contains(&&*media_type.essence) {
        return Err(media_type.unsupported(csv::MEDIA_TYPE));
    }
    let sheet = Sheet::open(bytes, media_type.parameter("charset"), names)?;
    let may_have_more =
        bytes.iter().filter(|byte| matches!(byte, b'\n' | b'\r')).count() > most_rows;
    if may_have_more && sheet.lines().map_while(Result::ok).nth(most_rows).is_some() {
        return Err(Error::new(
            Code::PayloadTooLarge,
            format!("An import takes at most {most_rows} rows"),
        ));
    }
    Ok(sheet)
}

impl<R: Resource> Spreadsheet<R> {
    pub(super) fn lines(&self) -> impl Iterator<Item = Result<Line>> {
        self.sheet.lines()
    }

    /// Refuses the sums that a spreadsheet has under its rows, which would else become a record.
    pub(super) fn check_last(&self, line: &Line) -> Result<()> {
        let label = line
            .cells
            .iter()
            .map(|cell| cell.trim().trim_end_matches(':'))
            .find(|cell| !cell.is_empty())
            .unwrap_or_default();
        let has_numbers =
            self.writable.iter().any(|(.., cell)| matches!(cell, Cell::Whole | Cell::Fraction));
        if has_numbers
            && ["total", "totals", "grand total", "sum"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(label))
        {
            return Err(Error::violation(
                "$",
                "AssertTrue",
                "looks like a row of totals; remove it, or if it is a record, move it up",
            ));
        }
        Ok(())
    }

    pub(super) fn unknown_columns(&self) -> Vec<String> {
        let headings = self
            .sheet
            .header
            .cells
            .iter()
            .zip(&self.sheet.columns)
            .filter(|(_, known)| known.is_none());
        headings
            .map(|(heading, _)| heading.trim().chars().take(100).collect::<String>())
            .filter(|heading| !heading.is_empty())
            .collect()
    }

    pub(super) fn id_of(&self, line: &Line) -> Result<Option<i64>> {
        let cell = self.id.and_then(|place| line.cells.get(place)).map_or("", String::as_str);
        let value = self
            .conventions
            .read(cell, Cell::Whole)
            .map_err(|why| Error::violation("$", "TypeMismatch", &why))?;
        Ok(Reader::json().read::<Option<Id>>(&value)?.map(|Id(id)| id))
    }

    /// The cells of `line` that are not as an export of `stored` has them.
    fn changed<'a>(
        &'a self,
        line: &'a Line,
        stored: &'a Value,
    ) -> impl Iterator<Item = (&'static str, Cell, &'a str)> {
        let cells = self.writable.iter().filter_map(|(place, name, cell)| {
            Some((*name, *cell, line.cells.get(*place)?.as_str()))
        });
        cells.filter(|(name, _, text)| {
            stored.is_null()
                || csv::text_of(&stored[name]).replace("\r\n", "\n").replace('\r', "\n") != *text
        })
    }

    pub(super) fn is_as_stored(&self, line: &Line, stored: &Value) -> bool {
        self.changed(line, stored).next().is_none() && !self.has_stray_cells(line)
    }

    fn has_stray_cells(&self, line: &Line) -> bool {
        let headings = self
            .sheet
            .header
            .cells
            .iter()
            .rposition(|heading| !heading.trim().is_empty())
            .map_or(0, |last| last + 1);
        line.cells.iter().skip(headings).any(|cell| !cell.trim().is_empty())
    }

    /// The body that a line stands for.
    pub(super) fn read(&self, line: &Line, stored: &Value, reader: Reader) -> Result<R::Draft> {
        if self.has_stray_cells(line) {
            return Err(Error::violation(
                "$",
                "Size",
                "has more cells than the header; put quotes around a value that has the separator in it",
            ));
        }
        let (mut members, mut violations) = (Map::new(), Vec::new());
        for (name, cell, text) in self.changed(line, stored) {
            match self.conventions.read(text, cell) {
                Ok(value) => _ = members.insert(name.into(), value),
                Err(message) => {
                    violations.push(Violation { field: name.into(), code: "TypeMismatch", message })
                }
            }
        }
        match reader.read(&members.into()) {
            Ok(draft) if violations.is_empty() => return Ok(draft),
            Ok(_) => {}
            Err(failure) => {
                let others: Vec<_> = failure
                    .violations()
                    .iter()
                    .filter(|other| violations.iter().all(|own| own.field != other.field))
                    .cloned()
                    .collect();
                violations.extend(others);
            }
        }
        Err(Error::invalid(violations))
    }
}

/// What is wrong with the lines of a file.
#[derive(Default)]
pub(super) struct Faults(Vec<(usize, Violation)>);

impl Faults {
    /// Notes the failure of a line, which is of `member` unless it names its own. A failure of the server's ends the import.
    pub fn add(&mut self, line: usize, member: &str, failure: Error) -> Result<()> {
        let code = match failure.code() {
            _ if failure.status() >= 500
                || matches!(failure.code(), Code::Unauthorized | Code::TooManyRequests) =>
            {
                return Err(failure);
            }
            Code::Duplicate => "Unique",
            Code::NotFound => "Exists",
            _ => "AssertTrue",
        };
        let whole = [Violation { field: "$".into(), code, message: failure.detail().into() }];
        for violation in if failure.violations().is_empty() { &whole } else { failure.violations() }
        {
            let column = if violation.field == "$" { member } else { &violation.field };
            let field = if column.is_empty() {
                format!("line {line}")
            } else {
                format!("line {line}, {column}")
            };
            self.0.push((line, Violation { field, ..violation.clone() }));
        }
        if self.0.len() >= MOST_FAULTS { self.conclude() } else { Ok(()) }
    }

    pub fn check_repeats(&mut self, changes: &[(i64, Line)]) -> Result<()> {
        let mut first = BTreeMap::new();
        for (id, line) in changes {
            if let Some(earlier) = first.insert(id, line.number) {
                self.add(
                    line.number,
                    "id",
                    Error::new(Code::Duplicate, format!("is in line {earlier} too")),
                )?;
            }
        }
        Ok(())
    }

    pub fn conclude(&mut self) -> Result<()> {
        self.0.sort_by_key(|(line, _)| *line);
        if self.0.is_empty() {
            Ok(())
        } else {
            Err(Error::invalid(self.0.drain(..).map(|(_, violation)| violation).collect()))
        }
    }
}
