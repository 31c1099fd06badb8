//! A grid over time: what changes from step to step, and the grid at one step.

mod change;
mod spool;
mod timetable;

pub(crate) use change::{Change, Target};
pub(crate) use spool::{Spool, SpoolWriter};
pub(crate) use timetable::Timetable;

use super::Grid;
use crate::{Origin, Result};

/// A grid with time series for its loads and devices, from [`Grid::profiles`].
///
/// The figures wait in a temporary file, so memory does not grow with the number of steps.
///
/// ```
/// use flexhull::{Grid, Model};
///
/// let grid = Grid::read("examples/cigre-mv/grid.m")?.with_devices("examples/cigre-mv/devices.csv")?;
/// let profiles = grid.profiles("examples/cigre-mv/profiles.csv")?;
/// let noon = profiles.steps().nth(48).expect("a day of quarter hours")?;
/// assert_eq!(noon.time(), "2026-06-17T12:00");
/// assert!(noon.grid()?.region(Model::LossLinearized)?.area() > 0.0);
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug)]
pub struct Profiles {
    pub(crate) grid: Grid,
    pub(crate) origin: Origin,
    /// They have the same times.
    pub(crate) tables: Vec<ProfileTable>,
    pub(crate) step_count: usize,
    /// The length of a step, if the times show one for all.
    pub(crate) step_hours: Option<f64>,
    /// The first time and the last.
    pub(crate) span: [String; 2],
    /// Of all names, times and figures.
    pub(crate) digest: u64,
    pub(crate) warnings: Vec<String>,
}

/// The columns of one file that have an effect.
#[derive(Debug)]
pub(crate) struct ProfileTable {
    pub origin: Origin,
    pub headers: Vec<String>,
    /// Each column's least and greatest value.
    pub ranges: Vec<[f64; 2]>,
    pub changes: Vec<Change>,
    pub spool: Spool,
}

/// One row of a table. A value that is missing is NaN.
#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    pub line: usize,
    pub time: String,
    pub values: Vec<f64>,
}

/// One time step of some [`Profiles`].
#[derive(Debug, Clone)]
pub struct Step<'a> {
    profiles: &'a Profiles,
    index: usize,
    /// One of each table.
    rows: Vec<Row>,
}

impl Profiles {
    /// The number of time steps, which is at least 1.
    pub fn step_count(&self) -> usize {
        self.step_count
    }

    /// What the reader accepted but a user should know, such as a clock change or a gap.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The steps in order. An item is an [`Error::Io`](crate::Error::Io) if the temporary file fails.
    pub fn steps(&self) -> impl Iterator<Item = Result<Step<'_>>> {
        let mut readers: Vec<_> = self.tables.iter().map(|table| table.spool.reader()).collect();
        (0..self.step_count).map(move |index| {
            let rows = readers.iter_mut().map(|reader| reader.next_row()).collect::<Result<_>>()?;
            Ok(Step { profiles: self, index, rows })
        })
    }

    /// The grid whose region is the feasible operating region: that of the files, which no profile restricts.
    /// A limit that only the profiles give takes its widest value.
    pub(crate) fn unrestricted(&self) -> Result<Grid> {
        let mut values = Vec::new();
        for table in &self.tables {
            for change in &table.changes {
                if let Target::Limit(device, limit) = change.target
                    && self.grid.devices[device].capability.stated(limit).is_none()
                {
                    let is_upper = limit.open() == Some(f64::INFINITY);
                    values.push((change.target, table.ranges[change.column][usize::from(is_upper)]));
                }
            }
        }
        self.grid.changed(values, &self.origin)
    }
}

impl Step<'_> {
    /// Its number, counted from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Its time in ISO 8601, however the file spells it; or its label, if that is no time.
    pub fn time(&self) -> &str {
        &self.rows[0].time
    }

    /// The values of its first table, and their line.
    pub(crate) fn values(&self) -> (&[f64], usize) {
        (&self.rows[0].values, self.rows[0].line)
    }

    /// The grid at this step.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if a value is missing, or leaves a device no setpoint.
    pub fn grid(&self) -> Result<Grid> {
        let tables = || self.profiles.tables.iter().zip(&self.rows);
        let mut values = Vec::new();
        for (table, row) in tables() {
            for change in &table.changes {
                let value = row.values[change.column];
                if value.is_nan() {
                    let cause = format!("{} has no value", table.headers[change.column]);
                    return Err(table.origin.at(row.line).error(cause));
                }
                values.push((change.target, value * change.factor));
            }
        }
        let mut grid =
            self.profiles.grid.changed(values, &self.profiles.tables[0].origin.at(self.rows[0].line))?;
        grid.absorb(&[self.profiles.digest, self.index as u64].map(u64::to_le_bytes).concat());
        Ok(grid)
    }
}
