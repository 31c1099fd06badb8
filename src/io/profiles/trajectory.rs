//! A table of the exchanges that a grid is asked for. Its times and numbers are read as a profile table's.

use std::path::Path;

use super::{Column, ProfileOptions, Reader, is_time};
use crate::io::table::{Heading, Source, Table, Wanted};
use crate::{Grid, Origin, Result, Trajectory};

impl Trajectory {
    /// Reads a table with the columns `time`, `p_mw` and perhaps `q_mvar`, which are positive when the grid imports.
    /// A blank Q is free, and other columns are skipped.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and [`Error::Input`](crate::Error::Input) with
    /// the line and the cause if it is wrong or ambiguous.
    pub fn read(path: impl AsRef<Path>, options: &ProfileOptions) -> Result<Self> {
        Self::from_table(Source::streamed(path.as_ref())?, Origin::of(&path), options)
    }

    /// As [`read`](Self::read), for a table in memory. Messages call it `name`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) with the line and the cause if it is wrong or ambiguous.
    pub fn from_bytes(
        name: impl AsRef<Path>,
        bytes: impl AsRef<[u8]>,
        options: &ProfileOptions,
    ) -> Result<Self> {
        let origin = Origin::of(name);
        Self::from_table(Source::in_memory(bytes.as_ref(), &origin)?, origin, options)
    }

    fn from_table(source: Source, origin: Origin, options: &ProfileOptions) -> Result<Self> {
        const POWERS: [&str; 2] = ["p_mw", "q_mvar"];
        let is_known = &|cell: &str| is_time(cell) || POWERS.iter().any(|name| Heading::new(cell).is(name));
        let wanted = Wanted { content: "trajectory", examples: "time, p_mw", is_known };
        let table = Table::open(source, origin.clone(), &wanted)?;
        let (header, mut columns) = (origin.at(table.header.line), Vec::new());
        for name in POWERS {
            let mut found =
                table.header.cells().map(Heading::new).enumerate().filter(|(_, heading)| heading.is(name));
            match (found.next(), found.next()) {
                (Some((at, heading)), None) => columns.push(Column { at, exponent: heading.exponent }),
                (None, _) if !columns.is_empty() => {}
                (None, _) => return Err(header.error(format!("the header has no column {name}"))),
                _ => return Err(header.error(format!("the column {name} stands twice"))),
            }
        }
        // A column such as q_kva must not be skipped as if Q were free.
        let is_misspelt =
            |name: &&String| name.split('_').next() == Some("q") && !Heading::new(name).is(POWERS[1]);
        if let Some(name) = table.columns.iter().find(is_misspelt) {
            return Err(header.error(format!("the column {name} is not read: call it q_mvar or q_kvar")));
        }
        let mut reader = Reader::new(&Grid::blank(origin.clone(), 1.0), origin.clone(), options);
        reader.add(&table, &columns, Vec::new())?;
        let rows = reader.profiles.steps().map(|step| {
            let step = step?;
            match step.values() {
                ([p, ..], line) if p.is_nan() => Err(origin.at(line).error("p_mw has no value")),
                (values, _) => {
                    Ok((step.time().to_owned(), (values[0], values.get(1).copied().filter(|q| !q.is_nan()))))
                }
            }
        });
        let (times, exchanges) = rows.collect::<Result<(Vec<_>, Vec<_>)>>()?;
        let (step_hours, warnings) = (reader.profiles.step_hours, reader.profiles.warnings);
        Ok(Self { origin, times: Some(times), step_hours, exchanges, warnings })
    }
}
