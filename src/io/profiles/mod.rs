//! Profile tables. `docs/profiles.md` describes their columns.
//!
//! A table is read twice and never held: once to learn how it writes times (`times`, `stamp`) and numbers, and
//! once to spool its figures. `columns` and `simbench` say what each column changes.

mod columns;
mod simbench;
mod stamp;
mod times;
mod trajectory;

use std::hash::Hasher;
use std::path::Path;

use times::Survey;
use twox_hash::XxHash64;

use super::table::{Heading, Numbers, Record, Source, Table, Wanted};
use super::text::quoted;
use crate::grid::{Change, ProfileTable, SpoolWriter};
use crate::{Grid, Origin, Profiles, Result};

/// The most steps of a table: twenty years of minutes.
const MOST_STEPS: usize = 10_000_000;

/// The names that a time column may have. With a second one, the first holds the dates.
const TIME_COLUMNS: [&str; 7] =
    ["date", "time", "timestamp", "date_time", "time_utc", "timestamp_utc", "step"];

/// Settings of [`Grid::profiles_with`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ProfileOptions {
    /// Whether a date such as 01/02/2026 starts with the day. By default the other dates must show that.
    pub day_first: Option<bool>,
}

impl Grid {
    /// This grid over time, from a profile table or from the profiles in its SimBench folder.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if a file cannot be read, and [`Error::Input`](crate::Error::Input) with
    /// the line and the cause if it is wrong or ambiguous.
    pub fn profiles(&self, path: impl AsRef<Path>) -> Result<Profiles> {
        self.profiles_with(path, &ProfileOptions::default())
    }

    /// As [`profiles`](Self::profiles), with options.
    ///
    /// # Errors
    /// The same.
    pub fn profiles_with(&self, path: impl AsRef<Path>, options: &ProfileOptions) -> Result<Profiles> {
        let (path, origin) = (path.as_ref(), Origin::of(&path));
        match path.is_dir() {
            true => simbench::profiles(Reader::new(self, origin, options), path),
            false => columns::profiles(Reader::new(self, origin, options), Source::streamed(path)?),
        }
    }

    /// As [`profiles_with`](Self::profiles_with), for a table in memory. Messages call it `name`.
    ///
    /// ```
    /// let grid = flexhull::Grid::read("examples/das15/grid.m")?;
    /// let table = "Time;Load.Scale\n17.06.2026 00:00;0,4\n17.06.2026 00:15;0,5";
    /// let profiles = grid.profiles_from_bytes("night.csv", table, &Default::default())?;
    /// assert_eq!(profiles.steps().last().expect("two steps")?.time(), "2026-06-17T00:15");
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) with the line and the cause if the table is wrong or ambiguous.
    pub fn profiles_from_bytes(
        &self,
        name: impl AsRef<Path>,
        bytes: impl AsRef<[u8]>,
        options: &ProfileOptions,
    ) -> Result<Profiles> {
        let origin = Origin::of(name);
        let source = Source::in_memory(bytes.as_ref(), &origin)?;
        columns::profiles(Reader::new(self, origin, options), source)
    }
}

/// A column that is read.
struct Column {
    at: usize,
    /// The power of ten that turns its figures into flexhull's unit.
    exponent: i32,
}

/// Gathers tables into profiles.
struct Reader<'a> {
    profiles: Profiles,
    options: &'a ProfileOptions,
    /// The digest of the first table's times.
    times: Option<u64>,
}

fn is_time(cell: &str) -> bool {
    let heading = Heading::new(cell);
    TIME_COLUMNS.iter().any(|name| heading.is(name))
}

/// Opens a table whose other columns pass a test.
fn open<'a>(source: Source<'a>, origin: Origin, is_known: impl Fn(&str) -> bool) -> Result<Table<'a>> {
    let is_known = &|cell: &str| is_time(cell) || is_known(cell);
    Table::open(
        source,
        origin,
        &Wanted { content: "profiles", examples: "time, load.scale, pv1.p_max_mw", is_known },
    )
}

/// The column of times, or one of dates and one of times. Failing those it is pandas' index, which has no name.
fn time_columns(table: &Table) -> Result<Vec<usize>> {
    let named = |name: &str| table.header.cells().position(|cell| Heading::new(cell).is(name));
    match TIME_COLUMNS.map(named) {
        [Some(date), Some(time), ..] => Ok(vec![date, time]),
        all => match all.into_iter().flatten().next() {
            None if table.header.cell(0).is_empty() => Ok(vec![0]),
            None => Err(table
                .origin
                .at(table.header.line)
                .error("the header has no column time: give that name to the one with the times")),
            Some(at) => Ok(vec![at]),
        },
    }
}

fn time_of(row: &Record, columns: &[usize]) -> String {
    match *columns {
        // A workbook's date comes with a midnight.
        [date, time] => {
            format!("{} {}", row.cell(date).trim_end_matches("T00:00:00.000"), row.cell(time)).trim().into()
        }
        _ => row.cell(columns[0]).into(),
    }
}

/// A cell's value, which is NaN if it is missing.
fn value(numbers: &Numbers, cell: &str, exponent: i32) -> Result<f64, String> {
    if ["", "nan", "na", "n/a", "#n/a", "null"].iter().any(|word| cell.eq_ignore_ascii_case(word)) {
        return Ok(f64::NAN);
    }
    let value = match cell.strip_suffix('%') {
        Some(percent) if matches!(exponent, 0 | -2) => numbers.read(percent.trim_end(), -2)?,
        _ => numbers.read(cell, exponent)?,
    };
    if value.is_finite() { Ok(value) } else { Err("it must be finite".into()) }
}

impl<'a> Reader<'a> {
    fn new(grid: &Grid, origin: Origin, options: &'a ProfileOptions) -> Self {
        let (tables, step_count, step_hours, span, digest, warnings) = Default::default();
        let profiles =
            Profiles { grid: grid.clone(), origin, tables, step_count, step_hours, span, digest, warnings };
        Self { profiles, options, times: None }
    }

    /// Reads some columns of a table, which `changes` refer to by their place in that list.
    fn add(&mut self, table: &Table, columns: &[Column], changes: Vec<Change>) -> Result<()> {
        let (origin, clock) = (&table.origin, time_columns(table)?);
        let each_step = |read: &mut dyn FnMut(&Record) -> Result<()>| {
            // A spreadsheet's #REF! is no comment.
            let is_comment = |row: &Record| row.cell(0).starts_with('#') && !row.cell(0).ends_with('!');
            table.each_row(|row| if is_comment(row) { Ok(()) } else { read(row) })
        };

        let (mut survey, mut numbers, mut count) =
            (Survey::new(origin, self.options.day_first), table.numbers([]), 0);
        each_step(&mut |row| {
            table.check_cells(row)?;
            columns
                .iter()
                .for_each(|column| numbers.observe(row.cell(column.at).trim_end_matches(['%', ' '])));
            count += 1;
            if count > MOST_STEPS {
                return Err(origin.error(format!("the table has more than the limit of {MOST_STEPS} steps")));
            }
            survey.add(&time_of(row, &clock), row.line)
        })?;
        if count == 0 {
            return Err(origin
                .at(table.header.line)
                .error("no step follows the header: is the file cut short?"));
        }
        let times = survey.finish()?;

        let headers: Vec<_> = columns.iter().map(|column| quoted(table.header.cell(column.at))).collect();
        let (mut spool, mut values) = (SpoolWriter::new(columns.len()), vec![0.0; columns.len()]);
        let (mut ranges, mut span) = (vec![[f64::INFINITY, f64::NEG_INFINITY]; columns.len()], Vec::new());
        let [mut of_times, mut of_figures] = [0, self.profiles.digest].map(XxHash64::with_seed);
        of_figures.write(table.columns.join(",").as_bytes());
        each_step(&mut |row| {
            for (index, &Column { at, exponent }) in columns.iter().enumerate() {
                let value = value(&numbers, row.cell(at), exponent)
                    .map_err(|cause| origin.at(row.line).error(format!("{}: {cause}", headers[index])))?;
                (values[index], ranges[index]) =
                    (value, [ranges[index][0].min(value), ranges[index][1].max(value)]);
                of_figures.write(&if value.is_nan() { [0xff; 8] } else { value.to_le_bytes() });
            }
            let time = times.label(&time_of(row, &clock));
            [&mut of_times, &mut of_figures].into_iter().for_each(|digest| digest.write(time.as_bytes()));
            spool.push(row.line, &time, &values)?;
            span.truncate(1);
            span.push(time);
            Ok(())
        })?;
        if let Some(index) = ranges.iter().position(|[low, high]| low > high) {
            return Err(origin
                .at(table.header.line)
                .error(format!("the column {} has no values", headers[index])));
        }

        let profiles = &mut self.profiles;
        if let Some(first) = profiles.tables.first() {
            if self.times != Some(of_times.finish()) {
                return Err(origin.error(format!("its times differ from those of {}", first.origin)));
            }
        } else {
            self.times = Some(of_times.finish());
            profiles.span = [span.first(), span.last()].map(|time| time.cloned().unwrap_or_default());
            (profiles.step_count, profiles.step_hours) = (count, times.step_hours);
            profiles.warnings.extend(times.warnings);
        }
        profiles.digest = of_figures.finish();
        profiles.tables.push(ProfileTable {
            origin: origin.clone(),
            headers,
            ranges,
            changes,
            spool: spool.finish()?,
        });
        Ok(())
    }
}
