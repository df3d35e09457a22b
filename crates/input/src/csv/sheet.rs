//! A file as people save it: finding its encoding, its separator and its header.

use csv_core::{ReadRecordResult, ReaderBuilder};

use crate::charset::decode_text;
use crate::{Code, Error, Result};

/// How many rows may be above the header.
const TITLES: usize = 20;
const MOST_CELLS: usize = 1000;

/// A row that has something in it.
pub struct Line {
    /// The line of the file that it starts on, from 1.
    pub number: usize,
    /// Its cells, with each line break as `\n`.
    pub cells: Vec<String>,
}

/// The rows of a file under its header.
pub struct Sheet {
    /// The header.
    pub header: Line,
    /// For each of its cells, which of the known names it is.
    pub columns: Vec<Option<usize>>,
    /// What parts the cells.
    pub separator: u8,
    text: String,
}

fn malformed(problem: String) -> Error {
    Error::new(Code::Malformed, format!("The CSV file {problem}"))
}

/// Whether a heading is `name`, in any case and spacing.
fn is_heading(heading: &str, name: &str) -> bool {
    let letters = heading
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .map(|letter| letter.to_ascii_lowercase());
    letters.eq(name.chars().map(|letter| letter.to_ascii_lowercase()))
}

impl Sheet {
    /// The header is the row, among the first, that has most of `names`.
    pub fn open(bytes: &[u8], charset: Option<&str>, names: &[&str]) -> Result<Self> {
        let text = decode(bytes, charset)?.replace("\r\n", "\n").replace('\r', "\n");
        let first = text.lines().next().unwrap_or_default().trim_start_matches('"').as_bytes();
        let declared =
            first.get(..4).filter(|start| start.eq_ignore_ascii_case(b"sep=")).and(first.get(4..5));
        let mut best: Option<(usize, u8, Line, Vec<Option<usize>>)> = None;
        for &separator in declared.unwrap_or(b",;\t|") {
            for line in Lines::new(&text, separator).take(TITLES + 1).map_while(Result::ok) {
                let columns: Vec<_> = line
                    .cells
                    .iter()
                    .map(|cell| names.iter().position(|name| is_heading(cell, name)))
                    .collect();
                let known = columns.iter().flatten().count();
                if known > best.as_ref().map_or(0, |best| best.0) {
                    best = Some((known, separator, line, columns));
                }
            }
        }
        let (_, separator, header, columns) = best.ok_or_else(|| {
            malformed(format!("has no header: expected a row with some of {}", names.join(", ")))
        })?;
        let repeated = columns
            .iter()
            .enumerate()
            .find_map(|(n, column)| column.filter(|_| columns[..n].contains(column)));
        if let Some(column) = repeated {
            return Err(malformed(format!(
                "has the column {} twice, in line {}",
                names[column], header.number
            )));
        }
        Ok(Self { header, columns, separator, text })
    }

    /// Its rows, less the empty ones, and the fence of a table that was copied from Markdown.
    pub fn lines(&self) -> impl Iterator<Item = Result<Line>> {
        let is_no_row = |line: &Line| {
            line.number <= self.header.number
                || (line.cells == ["```"] && self.header.cells.len() > 1)
        };
        Lines::new(&self.text, self.separator)
            .filter(move |line| !line.as_ref().is_ok_and(is_no_row))
    }
}

/// What is neither marked nor declared, and is not UTF-8, is what Excel saves on Windows in the West.
fn decode(bytes: &[u8], charset: Option<&str>) -> Result<String> {
    let guess = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(malformed("is a workbook; save it as CSV".into()));
        }
        [0, 1..=255, ..] => "utf-16be",
        [1..=255, 0, ..] => "utf-16le",
        _ if str::from_utf8(bytes).is_ok() => "utf-8",
        _ => "windows-1252",
    };
    let text = decode_text(bytes, charset.or(Some(guess)))?.into_owned();
    let has_mark = matches!(bytes, [0xef, 0xbb, 0xbf, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    if charset.is_none() && !has_mark && guess == "windows-1252" && is_garbled(bytes, &text) {
        return Err(malformed(
            "is not UTF-8, and does not look like windows-1252; save it as CSV UTF-8".into(),
        ));
    }
    Ok(text)
}

/// Western text has an accent here and there. Another script's code page gives runs of them, and UTF-8 with
/// a stray byte has sequences that are valid.
fn is_garbled(bytes: &[u8], text: &str) -> bool {
    let mut run = 0;
    let has_a_run = text.chars().any(|letter| {
        run = if letter.is_ascii() { 0 } else { run + 1 };
        run >= 4 || letter.is_control() && !letter.is_ascii()
    });
    has_a_run
        || bytes
            .utf8_chunks()
            .map(|chunk| chunk.valid().chars().filter(|letter| !letter.is_ascii()).count())
            .sum::<usize>()
            > 1
}

struct Lines<'a> {
    reader: csv_core::Reader,
    rest: &'a [u8],
    number: usize,
    /// A file's last line may have no break, so it is given one.
    ending: &'static [u8],
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str, separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).build();
        Self {
            reader,
            rest: text.as_bytes(),
            number: 1,
            ending: b"\n",
            bytes: vec![0; 1024],
            ends: vec![0; MOST_CELLS],
        }
    }

    fn read(&mut self) -> Result<Option<Line>> {
        let breaks = self.rest.iter().take_while(|byte| **byte == b'\n').count();
        (self.number, self.rest) = (self.number + breaks, &self.rest[breaks..]);
        if self.rest.is_empty() {
            return Ok(None);
        }
        let (number, mut length, mut count) = (self.number, 0, 0);
        loop {
            if self.rest.is_empty() {
                self.rest = std::mem::take(&mut self.ending);
            }
            if self.rest.is_empty() {
                return Err(malformed(format!(
                    "has a quote in line {number} that is never closed"
                )));
            }
            let (result, read, written, ended) = self.reader.read_record(
                self.rest,
                &mut self.bytes[length..],
                &mut self.ends[count..],
            );
            self.number += self.rest[..read].iter().filter(|byte| **byte == b'\n').count();
            (self.rest, length, count) = (&self.rest[read..], length + written, count + ended);
            match result {
                ReadRecordResult::Record | ReadRecordResult::End => break,
                ReadRecordResult::OutputFull => self.bytes.resize(self.bytes.len() * 2, 0),
                ReadRecordResult::OutputEndsFull => {
                    return Err(malformed(format!("has over {MOST_CELLS} cells in line {number}")));
                }
                ReadRecordResult::InputEmpty => {}
            }
        }
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        let cells = starts
            .zip(&self.ends[..count])
            .map(|(start, end)| String::from_utf8_lossy(&self.bytes[start..*end]).into_owned());
        Ok(Some(Line { number, cells: cells.collect() }))
    }
}

impl Iterator for Lines<'_> {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        std::iter::from_fn(|| self.read().transpose()).find(|line| {
            !line.as_ref().is_ok_and(|line| line.cells.iter().all(|cell| cell.trim().is_empty()))
        })
    }
}
