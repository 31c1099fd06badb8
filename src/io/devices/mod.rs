//! The device table. `docs/devices.md` describes its columns.

mod merge;
mod row;
mod write;

use std::path::Path;

use row::Reader;

use super::table::{Heading, Source, Table, Wanted};
use super::text::{self, quoted};
use crate::grid::{Device, DeviceLimit, Grid, StoreFields};
use crate::{Origin, Result};

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Field {
    Name,
    Bus,
    Kind,
    Limit(DeviceLimit),
    /// The operating point along an axis.
    Setpoint(usize),
    /// One of the three coefficients of the cost.
    Cost(usize),
    /// By its place in [`StoreFields`].
    Energy(usize),
    /// Any text.
    Note,
}

/// The columns, by their names.
pub(super) fn fields() -> Vec<(&'static str, Field)> {
    let mut fields = vec![("name", Field::Name), ("bus", Field::Bus), ("kind", Field::Kind)];
    fields.extend(DeviceLimit::ALL.map(|limit| (limit.column(), Field::Limit(limit))));
    fields.extend([("p_mw", Field::Setpoint(0)), ("q_mvar", Field::Setpoint(1))]);
    fields.extend([("cost_p", Field::Cost(0)), ("cost_p2", Field::Cost(1)), ("cost_q2", Field::Cost(2))]);
    fields.extend(StoreFields::COLUMNS.into_iter().zip((0..).map(Field::Energy)));
    fields.extend(
        ["note", "notes", "comment", "comments", "remark", "remarks", "description"]
            .map(|name| (name, Field::Note)),
    );
    fields
}

impl Grid {
    /// The same grid with the devices of a table added, from a CSV file or an `.xlsx` workbook. A row that has
    /// the name of one of the grid file's own elements takes its place.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and
    /// [`Error::Input`](crate::Error::Input) with the line and the cause if it is wrong.
    pub fn with_devices(self, path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        self.with_devices_from_bytes(path, bytes)
    }

    /// As [`with_devices`](Self::with_devices), for a table in memory. Messages call it `name`.
    ///
    /// ```
    /// let table = "name,bus,kind,P max (kW)\nroof,7,pv,500";
    /// let grid = flexhull::Grid::read("examples/das15/grid.m")?.with_devices_from_bytes("table", table)?;
    /// assert_eq!(grid.device_count(), 1);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) with the line and the cause if the table is wrong.
    pub fn with_devices_from_bytes(
        mut self,
        name: impl AsRef<Path>,
        bytes: impl AsRef<[u8]>,
    ) -> Result<Self> {
        let (origin, bytes, fields) = (Origin::of(name), bytes.as_ref(), fields());
        let (source, is_known) =
            (Source::in_memory(bytes, &origin)?, &|cell: &str| Heading::new(cell).among(&fields).is_some());
        let is_legacy = text::is_legacy(bytes) && !source.is_workbook(&origin)?;
        let examples = "name, bus, kind, p_max_mw";
        let table = Table::open(source, origin, &Wanted { content: "devices", examples, is_known })?;
        let (comments, rows): (Vec<_>, Vec<_>) =
            table.rows()?.into_iter().partition(|row| row.cell(0).starts_with('#'));
        for row in comments
            .iter()
            .filter(|row| row.len() >= table.width() && row.cells().skip(1).any(|cell| !cell.is_empty()))
        {
            self.warnings
                .push(format!("{}: the row starts with '#' and is left out", table.origin.at(row.line)));
        }
        let reader = Reader::new(&self, &table, columns(&table, &fields)?, &rows);
        let devices: Vec<_> =
            (1..).zip(&rows).map(|(number, row)| reader.device(row, number)).collect::<Result<_>>()?;
        if let Some(Device { origin, name, .. }) =
            devices.iter().find(|device| is_legacy && !device.name.is_ascii())
        {
            self.warnings.push(format!(
                "{origin}: the file is not UTF-8, so the name {name} was read as Windows-1252; if it is wrong, save the file as UTF-8"
            ));
        }
        self.absorb(bytes);
        self.add_devices(devices)
    }
}

/// Each column's field and the exponent of its unit, unless it has no header.
fn columns(table: &Table, fields: &[(&str, Field)]) -> Result<Vec<Option<(Field, i32)>>> {
    let (origin, mut columns) = (table.origin.at(table.header.line), Vec::new());
    let mut seen: Vec<(&str, &str)> = Vec::new();
    for cell in table.header.cells() {
        let heading = Heading::new(cell);
        let known = fields.iter().find(|field| heading.is(field.0));
        columns.push(known.map(|field| (field.1, heading.exponent)));
        match (known, seen.iter().find(|earlier| heading.is(earlier.0))) {
            _ if cell.is_empty() => {}
            (Some((name, _)), None) => seen.push((name, cell)),
            (_, Some((name, first))) => {
                let (first, second) = (quoted(first), quoted(cell));
                return Err(origin.error(format!("the column {name} stands twice, as {first} and {second}")));
            }
            (None, None) => {
                let names: Vec<_> =
                    fields.iter().filter(|field| field.1 != Field::Note).map(|field| field.0).collect();
                let (cell, names) = (quoted(cell), names.join(", "));
                return Err(origin.error(format!(
                    "unknown column {cell}; the columns are {names} and note, and powers may be in kW, kvar and kVA"
                )));
            }
        }
    }
    if seen.iter().any(|column| column.0 == "bus") {
        Ok(columns)
    } else {
        Err(origin.error("the header has no column bus"))
    }
}
