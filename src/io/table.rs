//! Delimited tables as people save them: any usual separator, a title above the header, blank rows,
//! loose spelling of the header, and decimal commas.

use super::LARGEST_NUMBER;
use super::text::quoted;
use crate::{Origin, Result};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The header is looked for in this many rows.
const PREAMBLE: usize = 50;

pub(super) struct Table {
    pub origin: Origin,
    pub header: Record,
    /// The header's cells in lower case, with `_` between words.
    pub columns: Vec<String>,
    pub rows: Vec<Record>,
}

pub(super) struct Record {
    pub line: usize,
    cells: csv::StringRecord,
}

impl Record {
    /// A cell without the space around it. A missing cell is empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("").trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{200b}')
}

/// The rows that are not blank.
fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Reading valid text from memory into records of any length cannot fail.
    let all = reader.into_records().map_while(Result::ok).map(move |cells| {
        // A record's position is where the reader stood, before the empty lines that it then skipped.
        let (byte, line) = cells.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        Record { line: line + text.as_bytes()[byte..].iter().take_while(|&&b| b == b'\n').count(), cells }
    });
    all.filter(|record| (0..record.len()).any(|column| !record.cell(column).is_empty()))
}

fn column_name(cell: &str) -> String {
    let words = cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

impl Table {
    /// Finds the header, as the row and separator that give the most `known` columns.
    pub fn parse(text: &str, origin: Origin, known: &[&str]) -> Result<Self> {
        let names =
            |record: &Record| (0..record.len()).map(|i| column_name(record.cell(i))).collect::<Vec<_>>();
        let (mut most, mut best) = (0, None);
        for separator in SEPARATORS.into_iter().filter(|&separator| text.contains(char::from(separator))) {
            for (index, record) in records(text, separator).take(PREAMBLE).enumerate() {
                let score = names(&record).iter().filter(|name| known.contains(&name.as_str())).count();
                if score > most {
                    (most, best) = (score, Some((separator, index, record)));
                }
            }
        }
        let Some((separator, index, header)) = best else {
            return Err(origin.error(format!(
                "no header was found: expected columns such as {}, separated by commas, semicolons or tabs",
                known[..known.len().min(4)].join(", ")
            )));
        };
        let mut rows: Vec<_> = records(text, separator).collect();
        let is_data = |row: &&Record| {
            row.len() >= header.len().max(3)
                && (1..row.len()).filter(|&at| parse(row.cell(at)).is_some()).count() > 1
        };
        if let Some(row) = rows[..index].iter().find(is_data) {
            return Err(origin
                .at(row.line)
                .error(format!("this row of numbers stands above the header on line {}", header.line)));
        }
        let is_open = |row: &&Record| {
            row.cells.iter().any(|cell| cell.contains('\n')) && text.matches('"').count() % 2 == 1
        };
        if let Some(row) = rows.last().filter(is_open) {
            return Err(origin.at(row.line).error("a quote in this row is not closed"));
        }
        rows.drain(..=index);
        Ok(Self { origin, columns: names(&header), header, rows })
    }

    /// Tells from the cells of some columns whether the decimal mark is a comma.
    pub fn numbers(&self, columns: &[usize]) -> Numbers {
        let cells = || self.rows.iter().flat_map(|row| columns.iter().map(|&column| row.cell(column)));
        let shows = |mark: char| {
            cells().any(|cell| cell.contains(mark) && !may_be_grouped(cell, mark) && parse(cell).is_some())
        };
        Numbers { decimal_comma: shows(',') }
    }
}

/// How a table writes its numbers.
pub(super) struct Numbers {
    decimal_comma: bool,
}

impl Numbers {
    /// The number in a cell that is not empty, or why there is none. It may be infinite.
    pub fn read(&self, cell: &str) -> Result<f64, String> {
        let (other_mark, ours) = if self.decimal_comma { ('.', "a comma") } else { (',', "a point") };
        if may_be_grouped(cell, other_mark) {
            return Err(format!(
                "{} is ambiguous: its {other_mark:?} may mark decimals or thousands; \
                 write decimals with {ours}, and thousands without a mark",
                quoted(cell)
            ));
        }
        match parse(cell) {
            Some(value) if value.is_finite() && value.abs() > LARGEST_NUMBER => Err(format!(
                "{} is beyond the limit of {LARGEST_NUMBER:e}; leave the cell empty for no limit",
                quoted(cell)
            )),
            Some(value) if !value.is_nan() => Ok(value),
            _ => Err(format!("{} is not a number; leave the cell empty for no value", quoted(cell))),
        }
    }
}

fn parse(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replace(',', ".").replace('\u{2212}', "-").parse().ok())
}

/// Whether a cell such as `1,250` would also be a whole number with a mark for thousands.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    let digits = |text: &str| text.bytes().all(|b| b.is_ascii_digit());
    cell.trim_start_matches(['-', '+', '\u{2212}']).split_once(mark).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}
