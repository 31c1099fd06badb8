//! Profiles in memory, for work that looks ahead and so visits each step many times.

use super::{Profiles, Row, Step};
use crate::Result;
use crate::grid::Grid;

#[derive(Debug)]
pub(crate) struct Timetable {
    pub profiles: Profiles,
    rows: Vec<Vec<Row>>,
}

impl Timetable {
    /// Refuses profiles with a step that has no grid.
    pub fn new(profiles: Profiles) -> Result<Self> {
        let rows = profiles.steps().map(|step| step.and_then(|step| step.grid().map(|_| step.rows)));
        Ok(Self { rows: rows.collect::<Result<_>>()?, profiles })
    }

    pub fn times(&self) -> Vec<String> {
        self.rows.iter().map(|rows| rows[0].time.clone()).collect()
    }

    pub fn grid(&self, index: usize) -> Result<Grid> {
        let lacking = || self.profiles.origin.error(format!("there is no step {}", index + 1));
        Step { profiles: &self.profiles, index, rows: self.rows.get(index).ok_or_else(lacking)?.clone() }
            .grid()
    }
}
