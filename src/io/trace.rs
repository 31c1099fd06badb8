//! A table of signals over time, for the monitor.

use std::path::Path;

use super::table::{Source, Table, Wanted, column_name};
use super::text::{self, quoted};
use crate::{Formula, Origin, Result, Trace};

const TIMES: [&str; 5] = ["time_s", "time", "t_s", "t", "seconds"];

/// Printed times may be rounded by this share of a step.
const EVEN: f64 = 0.1;

impl Trace {
    /// Reads the signals of a formula from a table with a column `time_s` at even steps. Other columns are skipped.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and [`Error::Input`](crate::Error::Input) with the
    /// line and the cause if it is wrong or ambiguous.
    pub fn read(path: impl AsRef<Path>, formula: &Formula) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::from_bytes(path, bytes, formula)
    }

    /// As [`read`](Self::read), for a table in memory. Messages call it `name`.
    ///
    /// # Errors
    /// The same.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>, formula: &Formula) -> Result<Self> {
        let (origin, names) = (Origin::of(name), Vec::from_iter(formula.signals().map(String::from)));
        let is_time = |column: &str| TIMES.contains(&column);
        let is_known = &|cell: &str| is_time(&column_name(cell)) || names.contains(&column_name(cell));
        let wanted = Wanted { content: "trace", examples: "time_s, dv", is_known };
        let table = Table::open(Source::in_memory(bytes.as_ref(), &origin)?, origin.clone(), &wanted)?;
        let find = |name: &str, fits: &dyn Fn(&str) -> bool| match Vec::from_iter(
            (0..table.columns.len()).filter(|&at| fits(&table.columns[at])),
        )[..]
        {
            [at] => Ok(at),
            [] => Err(origin.at(table.header.line).error(format!("the header has no column {name}"))),
            _ => Err(origin.at(table.header.line).error(format!("the column {name} stands twice"))),
        };
        let signals = names.iter().map(|name| find(name, &|column| column == name));
        let columns: Vec<_> = [find("time_s", &is_time)].into_iter().chain(signals).collect::<Result<_>>()?;
        let rows = table.rows()?;
        let numbers = table.numbers(rows.iter().flat_map(|row| columns.iter().map(|&at| row.cell(at))));
        let mut signals = vec![Vec::new(); columns.len()];
        for row in &rows {
            table.check_cells(row)?;
            for (samples, &at) in signals.iter_mut().zip(&columns) {
                let number = numbers.read(row.cell(at), 0).ok().filter(|number| number.is_finite());
                let cause = || {
                    format!("{} under {} is no plain, finite number", quoted(row.cell(at)), table.columns[at])
                };
                samples.push(number.ok_or_else(|| origin.at(row.line).error(cause()))?);
            }
        }
        let [first, .., last] = signals[0][..] else {
            return Err(origin.error("a trace has at least two samples"));
        };
        let step_s = (last - first) / (rows.len() - 1) as f64;
        let usual = signals[0][1] - first;
        let uneven = |sample: &usize| {
            usual <= 0.0 || (signals[0][*sample] - signals[0][sample - 1] - usual).abs() > EVEN * usual
        };
        if let Some(sample) = (1..rows.len()).find(uneven) {
            return Err(origin
                .at(rows[sample].line)
                .error(format!("the times must rise in even steps, of which the first is {usual:.4} s")));
        }
        // The times stay as a signal without a name, so that a formula without signals has samples too.
        Ok(Self { step_s, names: [String::new()].into_iter().chain(names).collect(), signals })
    }
}
