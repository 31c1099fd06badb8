//! The tables of a SimBench folder. A row's first cell is its name, and `NULL` is no value.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use twox_hash::XxHash64;

use crate::io::table::{Numbers, Record, Source, Table, Wanted, column_name};
use crate::io::text::{self, quoted};
use crate::{Error, Origin, Result};

/// A value, or what is wrong with its row.
pub(super) type Cell<T> = Result<T, String>;

/// Columns of which every table has several, to find its header by.
const USUAL: [&str; 8] = ["id", "node", "nodea", "type", "subnet", "voltlvl", "sr", "imax"];

pub(in crate::io) struct Folder {
    /// Its CSV files, by their stems in lower case.
    files: HashMap<String, PathBuf>,
    /// Of the tables that were read.
    digest: std::cell::Cell<u64>,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let failed = Error::in_file(path);
        let mut files = HashMap::new();
        for entry in path.read_dir().map_err(failed)? {
            let entry = entry.map_err(failed)?;
            let name = entry.file_name().to_string_lossy().to_lowercase();
            files.extend(name.strip_suffix(".csv").map(|stem| (stem.into(), entry.path())));
        }
        Ok(Self { files, digest: 0.into() })
    }

    pub fn path(&self, table: &str) -> Option<&Path> {
        self.files.get(&table.to_lowercase()).map(PathBuf::as_path)
    }

    pub(super) fn digest(&self) -> u64 {
        self.digest.get()
    }

    /// Calls `read` for each row of a table, if there is one. A fault is blamed on its row.
    pub(super) fn each(&self, name: &str, mut read: impl FnMut(Row) -> Cell<()>) -> Result<()> {
        let Some(path) = self.path(name) else { return Ok(()) };
        let (origin, bytes) = (Origin::of(path), text::read_bytes(path)?);
        self.digest.update(|digest| XxHash64::oneshot(digest, &bytes));
        let is_known = &|cell: &str| USUAL.contains(&column_name(cell).as_str());
        let wanted = Wanted { content: name, examples: "id, node, type", is_known };
        let table = Table::open(Source::in_memory(bytes, &origin)?, origin, &wanted)?;
        let (rows, width) = (table.rows()?, table.width());
        let numbers = table.numbers(rows.iter().flat_map(|row| row.cells().skip(1)));
        for (index, record) in rows.iter().enumerate() {
            let row = Row { number: index + 1, table: &table, numbers: &numbers, record };
            let is_whole =
                record.len() >= width && (width..record.len()).all(|at| record.cell(at).is_empty());
            let outcome = if is_whole {
                read(row)
            } else {
                Err(format!("it has {} cells, but the header has {width}", record.len()))
            };
            outcome.map_err(|cause| {
                table.origin.at(record.line).error(format!("{}: {cause}", quoted(row.text("id"))))
            })?;
        }
        Ok(())
    }

    /// What `read` makes of each row, by the row's name.
    pub(super) fn by_name<T>(
        &self,
        table: &str,
        mut read: impl FnMut(Row) -> Cell<T>,
    ) -> Result<HashMap<String, T>> {
        let mut all = HashMap::new();
        self.each(table, |row| match all.insert(row.text("id").into(), read(row)?) {
            Some(_) => Err("an earlier row has that id too".into()),
            None => Ok(()),
        })?;
        Ok(all)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    /// Counted from 1.
    pub number: usize,
    table: &'a Table<'a>,
    numbers: &'a Numbers,
    record: &'a Record,
}

impl<'a> Row<'a> {
    /// Empty if there is none.
    pub fn text(&self, column: &str) -> &'a str {
        let at = self.table.columns.iter().position(|name| name.eq_ignore_ascii_case(column));
        at.map(|at| self.record.cell(at)).filter(|cell| !cell.eq_ignore_ascii_case("null")).unwrap_or("")
    }

    /// Its name, fit to be shown.
    pub fn name(&self) -> Cell<String> {
        let name = self.text("id");
        if name.is_empty() || name.contains(char::is_control) {
            Err("it needs an id of plain text".into())
        } else {
            Ok(name.into())
        }
    }

    pub fn optional(&self, column: &str) -> Cell<Option<f64>> {
        let value =
            Some(self.text(column)).filter(|cell| !cell.is_empty()).map(|cell| self.numbers.read(cell, 0));
        match value.transpose() {
            Ok(Some(value)) if value.is_infinite() => Err(format!("{column} must be finite")),
            outcome => outcome.map_err(|cause| format!("{column}: {cause}")),
        }
    }

    pub fn number(&self, column: &str) -> Cell<f64> {
        self.optional(column)?.ok_or_else(|| format!("it has no {column}"))
    }

    pub fn or(&self, column: &str, default: f64) -> Cell<f64> {
        Ok(self.optional(column)?.unwrap_or(default))
    }

    pub fn positive(&self, column: &str) -> Cell<f64> {
        Some(self.number(column)?).filter(|&x| x > 1e-12).ok_or_else(|| format!("{column} must be positive"))
    }

    /// The row of another table that a cell names.
    pub fn lookup<'b, T>(&self, column: &str, table: &str, rows: &'b HashMap<String, T>) -> Cell<&'b T> {
        rows.get(self.text(column))
            .ok_or_else(|| format!("{column} is {}, which {table}.csv lacks", quoted(self.text(column))))
    }
}
