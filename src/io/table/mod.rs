//! Tables as people save them: delimited text or a workbook, with a title above the header, blank rows and
//! loose spelling. Rows are streamed, so a table may be larger than memory.

mod delimited;
mod header;
mod numbers;
mod source;
mod workbook;
mod write;

use std::ops::ControlFlow;

pub(super) use header::{Heading, column_name};
pub(super) use numbers::Numbers;
pub(super) use source::Source;
pub(super) use write::{csv_line, guarded, unguarded};

use super::text::quoted;
use crate::{Origin, Result};

/// The header is looked for in this many rows.
const PREAMBLE: usize = 50;

pub(super) struct Table<'a> {
    pub origin: Origin,
    pub header: Record,
    /// The header's cells in lower case, with `_` between words.
    pub columns: Vec<String>,
    source: Source<'a>,
    layout: Layout,
}

#[derive(Clone, PartialEq)]
enum Layout {
    Separator(u8),
    Sheet(String),
}

/// The table that a reader looks for.
pub(super) struct Wanted<'a> {
    /// What it holds. Of several fitting sheets, the one of this name is taken.
    pub content: &'a str,
    /// Some of its columns, for messages.
    pub examples: &'a str,
    /// Whether a cell could stand in its header.
    pub is_known: &'a dyn Fn(&str) -> bool,
}

/// A row that is not blank.
#[derive(Clone, Default)]
pub(super) struct Record {
    /// In a workbook, its row.
    pub line: usize,
    cells: csv::StringRecord,
    /// Whether a quote in it runs on to the end of the file.
    is_open: bool,
}

/// Takes each record in turn, and may stop early.
type Visitor<'a> = &'a mut dyn FnMut(&mut Record) -> Result<ControlFlow<()>>;

impl Record {
    /// A cell without the space around it. A missing cell is empty.
    pub fn cell(&self, column: usize) -> &str {
        let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
        let cell = self.cells.get(column).unwrap_or("");
        match cell.as_bytes() {
            [] | [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
            _ => cell.trim_matches(is_blank),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    fn is_blank(&self) -> bool {
        self.cells().all(str::is_empty)
    }
}

impl Layout {
    fn scan(&self, source: &Source, origin: &Origin, visit: Visitor) -> Result<()> {
        match self {
            &Self::Separator(separator) => delimited::scan(source, origin, separator, visit),
            Self::Sheet(name) => workbook::scan(source, origin, name, visit),
        }
    }
}

impl<'a> Table<'a> {
    /// Finds the header, as the row, and the separator or the sheet, that give the most known columns.
    pub fn open(source: Source<'a>, origin: Origin, wanted: &Wanted) -> Result<Self> {
        let layouts: Vec<_> = match source.is_workbook(&origin)? {
            true => workbook::sheets(&source, &origin)?.into_iter().map(Layout::Sheet).collect(),
            false => delimited::SEPARATORS.map(Layout::Separator).into(),
        };
        let mut found: Vec<(usize, Record, Layout)> = Vec::new();
        for layout in layouts {
            let (mut seen, mut best) = (0, (0, Record::default()));
            // Of the separators only the best counts, so a row of fewer cells than its score is not worth reading.
            let rivals = found.iter().filter(|_| matches!(layout, Layout::Separator(_)));
            let to_match = rivals.map(|(score, ..)| *score).max().unwrap_or(0);
            layout.scan(&source, &origin, &mut |record| {
                let may_win = record.len() > best.0 && record.len() >= to_match;
                let score = record.cells().filter(|cell| may_win && (wanted.is_known)(cell)).count();
                if score > best.0 {
                    best = (score, record.clone());
                }
                seen += 1;
                Ok(if seen < PREAMBLE { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            })?;
            found.extend((best.0 > 0).then_some((best.0, best.1, layout)));
        }
        let is_named =
            |layout: &Layout| matches!(layout, Layout::Sheet(name) if column_name(name) == wanted.content);
        found.sort_by_key(|(score, header, layout)| {
            (!is_named(layout), std::cmp::Reverse((*score, header.len())))
        });
        if let [(_, _, best @ Layout::Sheet(a)), (2.., _, Layout::Sheet(b)), ..] = &found[..]
            && !is_named(best)
        {
            let (a, b, content) = (quoted(a), quoted(b), wanted.content);
            return Err(origin.error(format!(
                "the sheets {a} and {b} could both hold the {content}: name the right one {content:?}"
            )));
        }
        let Some((_, header, layout)) = found.into_iter().next() else {
            return Err(origin.error(format!(
                "no header was found: expected columns such as {}, separated by commas, semicolons or tabs",
                wanted.examples
            )));
        };
        if let Layout::Sheet(sheet) = &layout {
            workbook::check_merged(&source, &origin, sheet, &header)?;
        }
        Ok(Self { origin, columns: header.cells().map(column_name).collect(), header, source, layout })
    }

    /// Calls `read` for each row below the header.
    pub fn each_row(&self, mut read: impl FnMut(&Record) -> Result<()>) -> Result<()> {
        self.layout.scan(&self.source, &self.origin, &mut |row| {
            crate::solve::poll();
            if row.is_open {
                return Err(self.origin.at(row.line).error("a quote in this row is not closed"));
            } else if row.line > self.header.line {
                // A workbook stores no empty cells, so its rows are never cut short.
                while matches!(self.layout, Layout::Sheet(_)) && row.len() < self.header.len() {
                    row.cells.push_field("");
                }
                read(row)?;
            } else if row.line < self.header.line
                && row.len() >= self.header.len().max(3)
                && row.cells().skip(1).filter(|cell| numbers::is_number(cell)).count() > 1
            {
                let cause =
                    format!("this row of numbers stands above the header on line {}", self.header.line);
                return Err(self.origin.at(row.line).error(cause));
            }
            Ok(ControlFlow::Continue(()))
        })
    }

    pub fn rows(&self) -> Result<Vec<Record>> {
        let mut rows = Vec::new();
        self.each_row(|row| {
            rows.push(row.clone());
            Ok(())
        })?;
        Ok(rows)
    }

    /// The number of columns up to the last that has a header.
    pub fn width(&self) -> usize {
        (0..self.header.len()).rfind(|&at| !self.header.cell(at).is_empty()).map_or(0, |last| last + 1)
    }

    /// Refuses a row that is cut short, or has a cell without a header. The first may: pandas puts its index there.
    pub fn check_cells(&self, row: &Record) -> Result<()> {
        const HINT: &str = "does a name or a number hold the separator?";
        let (cells, width) = (row.len(), self.width());
        let stray = (1..cells).find(|&at| self.header.cell(at).is_empty() && !row.cell(at).is_empty());
        let cause = match stray {
            _ if cells < width => {
                format!("the row has {cells} cells, but the header has {width}: is it cut short?")
            }
            Some(at) => format!("cell {} holds {} but has no header: {HINT}", at + 1, quoted(row.cell(at))),
            None if cells > self.header.len() && !matches!(self.layout, Layout::Sheet(_)) => {
                format!("the row has {cells} cells, but the header has {}: {HINT}", self.header.len())
            }
            None => return Ok(()),
        };
        Err(self.origin.at(row.line).error(cause))
    }

    /// How it writes numbers, as far as some of its cells show.
    pub fn numbers<'c>(&self, cells: impl IntoIterator<Item = &'c str>) -> Numbers {
        let mut numbers = Numbers::new(matches!(self.layout, Layout::Separator(b';' | b'\t')));
        cells.into_iter().for_each(|cell| numbers.observe(cell));
        numbers
    }
}
