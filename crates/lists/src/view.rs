//! What is shown of each record: `fields`, `expand`, and CSV.

use database::Db;
use futures_util::future::LocalBoxFuture;
use handlers::{names, position, read_parameters};
use pipeline::{Context, Error, Input, Response, Result, Value};
use spreadsheets::csv;
use sql::{Fragment, ListMember, Sql, sql};
use validation::media::{JSON, negotiate};

pub(super) const MEDIA: &[&str] = &[JSON, csv::MEDIA_TYPE];

/// One relation that `?expand=` names.
pub struct Expansion {
    /// The member that it adds.
    pub name: &'static str,
    /// An expression for the bytes that it adds to a row.
    pub bytes: Sql,
    pub embed: Embed,
}

/// Embeds the records that some records refer to.
type Embed = Box<dyn for<'a> Fn(&'a Db, &'a mut [Value]) -> LocalBoxFuture<'a, Result<()>>>;

/// The most bytes that are embedded in one record.
const MOST_EMBEDDED: i64 = 8 << 20;

/// Refuses to embed so many `bytes` in one record, before they are read.
pub fn admit_embedded(bytes: i64) -> Result<()> {
    if bytes > MOST_EMBEDDED {
        return Err(Error::parameter("expand", "that would embed over 8 MiB in one record"));
    }
    Ok(())
}

/// How records are written.
#[derive(Default)]
pub struct View {
    pub is_admins: bool,
    pub is_csv: bool,
    /// The members to show, where that is not all; for CSV, always.
    members: Option<Vec<&'static str>>,
    /// The members that each row of a CSV file has a [stamp](csv::stamp) of, if it has one.
    stamped: Option<&'static str>,
    pub expansions: Vec<Expansion>,
}

#[derive(Input)]
struct ViewQuery {
    fields: Option<Vec<Option<String>>>,
    format: Option<String>,
}

impl View {
    pub(super) fn asked(
        context: &Context,
        query: &Value,
        visible: &[&ListMember],
        is_admins: bool,
    ) -> Result<Self> {
        let ViewQuery { fields, format } = read_parameters(query)?;
        let is_csv = match format {
            Some(format) => position("format", format.trim(), &["json", "csv"])? == 1,
            None => negotiate(&context.headers, MEDIA) == Some(csv::MEDIA_TYPE),
        };
        let mut members = Vec::new();
        for name in names(&fields) {
            let known: Vec<_> = visible.iter().map(|member| member.name).collect();
            let member = known[position("fields", name, &known)?];
            members.extend((!members.contains(&member)).then_some(member));
        }
        if is_csv && members.is_empty() {
            members.extend(
                visible.iter().filter(|member| !member.is_expansion).map(|member| member.name),
            );
        }
        Ok(Self {
            is_admins,
            is_csv,
            members: (!members.is_empty()).then_some(members),
            stamped: None,
            expansions: Vec::new(),
        })
    }

    /// Adds a stamp to a file that could be imported over the records that it is of.
    pub(super) fn stamp(&mut self, imported: &'static str) {
        if let Some(members) = &mut self.members
            && self.is_csv
            && members.contains(&"id")
            && imported.split(',').any(|name| members.contains(&name))
        {
            members.push(csv::stamp::HEADING);
            self.stamped = Some(imported);
        }
    }

    /// Whether records are written just as they serialize.
    pub fn is_plain(&self) -> bool {
        self.members.is_none() && self.expansions.is_empty()
    }

    /// An expression for the bytes that its expansions add to a row.
    pub fn embedded_bytes(&self) -> Sql {
        self.expansions.iter().fold(sql!("0"), |sum, one| sql!("{sum} + {one.bytes}"))
    }

    /// What starts a CSV file.
    pub(super) fn header(&self) -> Vec<u8> {
        let (mut out, headings) = (
            csv::BYTE_ORDER_MARK.into(),
            Vec::from_iter(self.members.iter().flatten().map(|name| Value::from(*name))),
        );
        csv::write_row(&mut out, headings.iter());
        out
    }

    /// Appends the records in the JSON array `json`. `follows` is whether any came before them.
    pub async fn write(
        &self,
        db: &Db,
        json: &[u8],
        follows: bool,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let Value::Array(mut records) = serde_json::from_slice(json).map_err(Error::internal)?
        else {
            return Ok(());
        };
        for Expansion { embed, .. } in &self.expansions {
            embed(db, &mut records).await?;
        }
        for (n, mut record) in records.into_iter().enumerate() {
            if self.is_csv {
                if let Some(members) = self.stamped {
                    record[csv::stamp::HEADING] = csv::stamp::of(&record, members).into();
                }
                csv::write_row(out, self.members.iter().flatten().map(|name| &record[name]));
                continue;
            }
            if let (Some(members), Some(object)) = (&self.members, record.as_object_mut()) {
                // `retain` would bring a second copy of the code that removes from a map.
                for (name, value) in std::mem::take(object) {
                    if members.contains(&name.as_str())
                        || self.expansions.iter().any(|added| added.name == name)
                    {
                        object.insert(name, value);
                    }
                }
            }
            out.extend((follows || n > 0).then_some(b','));
            error_envelope::json::append(out, &record).map_err(Error::internal)?;
        }
        Ok(())
    }
}

/// Makes an answer the file of a table's rows.
pub(super) fn as_download(response: &mut Response, table: Fragment) {
    response.headers.set("content-type", "text/csv; charset=utf-8");
    response.headers.set(
        "content-disposition",
        &format!("attachment; filename=\"{}.csv\"", table.0.trim_start_matches("app_")),
    );
}
