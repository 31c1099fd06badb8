//! The records of a sheet in an `.xlsx` workbook. Each cell becomes the text that a clean CSV would have.

use std::fmt::Display;
use std::io::{self, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::source::{Source, Stream};
use super::{Record, Visitor, numbers};
use crate::io::text::quoted;
use crate::{Error, Origin, Result};

/// The most bytes that all parts may unpack to. A year of quarter hours in 500 columns takes 600 MB.
const MOST_UNPACKED: u64 = 1 << 30;

/// The same for one part other than a sheet, since those are held in memory.
const MOST_HELD: u64 = 64 << 20;

const MOST_PARTS: usize = 10_000;
const MOST_SHEETS: usize = 100;

/// Excel's own limit.
const MOST_COLUMNS: u32 = 16_384;

fn damaged(origin: &Origin, why: impl Display) -> Error {
    origin
        .error(format!("this is a ZIP archive, but no sound .xlsx workbook ({why}); save it as .xlsx or CSV"))
}

/// Refuses an archive that unpacks to too much: first by the sizes that it declares, then by holding it to those.
fn check_size(source: &Source, origin: &Origin) -> Result<()> {
    let mut archive = zip::ZipArchive::new(source.stream(origin)?).map_err(|why| damaged(origin, why))?;
    if archive.len() > MOST_PARTS {
        return Err(origin.error(format!("the workbook has more than the limit of {MOST_PARTS} parts")));
    }
    let mut total = 0u64;
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(|why| damaged(origin, why))?;
        total = total.saturating_add(part.size());
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let (size, most) = match name.contains("worksheets/") || name.contains("media/") {
            false if total <= MOST_UNPACKED => (part.size(), MOST_HELD),
            _ => (total, MOST_UNPACKED),
        };
        if size > most {
            let cause = format!("the workbook unpacks to more than the limit of {} MiB", most >> 20);
            return Err(origin.error(cause + "; save the table as CSV"));
        }
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|why| damaged(origin, why))?;
        let declared = part.size();
        if io::copy(&mut part.take(declared + 1), &mut io::sink()).map_err(|why| damaged(origin, why))?
            > declared
        {
            return Err(damaged(origin, "a part is larger than it declares"));
        }
    }
    Ok(())
}

fn open<'a>(source: &'a Source, origin: &Origin) -> Result<Xlsx<Box<dyn Stream + 'a>>> {
    Xlsx::new(source.stream(origin)?).map_err(|why| damaged(origin, why))
}

/// The names of the sheets that a user sees.
pub(super) fn sheets(source: &Source, origin: &Origin) -> Result<Vec<String>> {
    check_size(source, origin)?;
    let workbook = open(source, origin)?;
    let sheets = workbook.sheets_metadata().iter();
    let shown =
        sheets.filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible);
    match shown.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        names if names.len() <= MOST_SHEETS => Ok(names),
        _ => Err(origin.error(format!("the workbook has more than the limit of {MOST_SHEETS} sheets"))),
    }
}

/// Whether it asks to be recalculated, as libraries do that store 0 for each formula. A spreadsheet drops that request.
fn is_stale(source: &Source, origin: &Origin) -> Result<bool> {
    let (mut archive, mut text) =
        (zip::ZipArchive::new(source.stream(origin)?).map_err(|why| damaged(origin, why))?, String::new());
    let is_read =
        archive.by_name("xl/workbook.xml").is_ok_and(|mut part| part.read_to_string(&mut text).is_ok());
    Ok(is_read
        && [r#"fullCalcOnLoad="1""#, r#"fullCalcOnLoad="true""#].iter().any(|request| text.contains(request)))
}

/// Refuses merged cells among the rows below a header. All but one would be read as empty, though they look filled.
pub(super) fn check_merged(source: &Source, origin: &Origin, sheet: &str, header: &Record) -> Result<()> {
    let merged =
        open(source, origin)?.merge_cells_by_sheet_name(sheet).map_err(|why| damaged(origin, why))?;
    // A remark may run across a whole row.
    let mut within = merged.iter().filter(|range| {
        range.start.0 as usize >= header.line && (range.start.1 > 0 || range.end.0 > range.start.0)
    });
    within.find(|range| !header.cell(range.start.1 as usize).is_empty()).map_or(Ok(()), |range| {
        let column = quoted(header.cell(range.start.1 as usize));
        let cause = format!("the cell under {column} is merged with others: unmerge them, and fill in each");
        Err(origin.at(range.start.0 as usize + 1).error(cause))
    })
}

pub(super) fn scan(source: &Source, origin: &Origin, sheet: &str, visit: Visitor) -> Result<()> {
    let is_stale = is_stale(source, origin)?;
    let mut workbook = open(source, origin)?;
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(|why| damaged(origin, why))?;
    let mut record = Record::default();
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(|why| damaged(origin, why))? {
        let (line, column) = (cell.pos.0 as usize + 1, cell.pos.1);
        let text = match cell.value {
            // Were it read as empty, a limit would silently vanish.
            DataRef::Empty if cell.formula.is_some() => numbers::UNCOMPUTED.into(),
            DataRef::Int(0) | DataRef::Float(0.0) if is_stale && cell.formula.is_some() => {
                numbers::UNCOMPUTED.into()
            }
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => numbers::plain(number),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
            DataRef::SharedString(text) => text.into(),
            DataRef::Bool(truth) => truth.to_string(),
            DataRef::DateTime(moment) => time(moment),
            DataRef::Error(error) => error.to_string(),
        };
        if (line, column as usize) < (record.line, record.len()) || column >= MOST_COLUMNS {
            return Err(damaged(origin, "its cells are out of order"));
        } else if line > record.line {
            if !record.is_blank() && visit(&mut record)?.is_break() {
                return Ok(());
            }
            record.line = line;
            record.cells.clear();
        }
        (record.len()..column as usize).for_each(|_| record.cells.push_field(""));
        record.cells.push_field(&text);
    }
    if record.is_blank() { Ok(()) } else { visit(&mut record).map(drop) }
}

/// A cell that is formatted as a time, to the second. Sums of quarter hours are off by far less.
fn time(moment: ExcelDateTime) -> String {
    /// The days up to the year 10000, which a workbook does not reach.
    const LAST_DAY: f64 = 2_958_465.0;
    let seconds = (moment.as_f64() * 86_400.0).round();
    if !(0.0..LAST_DAY).contains(&moment.as_f64()) {
        return numbers::plain(moment.as_f64());
    } else if seconds <= 86_400.0 || moment.is_duration() {
        let seconds = seconds as u64;
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
}
