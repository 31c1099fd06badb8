//! A grid's forecast and actual values, step by step.

use crate::grid::{Grid, Timetable};
use crate::{Origin, Result};

/// With one table, that serves as both. With none, the grid never changes.
#[derive(Debug)]
pub(crate) struct Timeline {
    pub grid: Grid,
    pub forecast: Option<Timetable>,
    pub actual: Option<Timetable>,
}

/// What several tables say of the steps.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Calendar {
    pub times: Vec<String>,
    pub step_hours: Option<f64>,
    /// The steps for which all have a forecast, and actual values.
    pub lengths: [Option<usize>; 2],
}

impl Timeline {
    fn table(&self, is_actual: bool) -> Option<&Timetable> {
        let (forecast, actual) = (self.forecast.as_ref(), self.actual.as_ref());
        if is_actual { actual.or(forecast) } else { forecast.or(actual) }
    }

    pub(super) fn at(&self, step: usize, is_actual: bool) -> Result<Grid> {
        self.table(is_actual).map_or_else(|| Ok(self.grid.clone()), |table| table.grid(step))
    }

    pub(super) fn tables(&self) -> impl Iterator<Item = &Timetable> {
        self.forecast.iter().chain(&self.actual)
    }

    pub(super) fn add_to(&self, calendar: &mut Calendar) -> Result<()> {
        for is_actual in [false, true] {
            let Some(table) = self.table(is_actual) else { continue };
            let (times, mut lengths) = (table.times(), [None; 2]);
            lengths[usize::from(is_actual)] = Some(times.len());
            let own = Calendar { times, step_hours: table.profiles.step_hours, lengths };
            calendar.merge(own, &table.profiles.origin, "its")?;
        }
        Ok(())
    }
}

impl Calendar {
    /// Takes in another, which must have the same times as far as both go.
    pub fn merge(&mut self, other: Self, origin: &Origin, whose: &str) -> Result<()> {
        if let Some((step, (known, new))) =
            self.times.iter().zip(&other.times).enumerate().find(|(_, (a, b))| a != b)
        {
            return Err(origin.error(format!(
                "{whose} step {} is at {new}, but the other profiles' at {known}",
                step + 1
            )));
        }
        self.times.extend(other.times.into_iter().skip(self.times.len()));
        self.step_hours = self.step_hours.or(other.step_hours);
        self.lengths = [0, 1].map(|kind| self.lengths[kind].into_iter().chain(other.lengths[kind]).min());
        Ok(())
    }
}
