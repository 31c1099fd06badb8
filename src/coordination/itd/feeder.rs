//! A distribution operator's part: an envelope upwards at each step, and the check of what is asked of it.

use super::{FeederEntry, Timeline};
use crate::Result;
use crate::flex::{Envelope, EnvelopeOptions, Replay};
use crate::grid::{DEFAULT_SIDES, Device, Grid};

#[derive(Debug)]
pub(crate) struct Feeder {
    pub entry: FeederEntry,
    /// Its index among the area's buses.
    pub bus: usize,
    pub timeline: Timeline,
}

impl Feeder {
    pub(super) fn stores(&self) -> impl Iterator<Item = &Device> {
        self.timeline.grid.store_indices().into_iter().map(|index| &self.timeline.grid.devices[index])
    }

    /// The envelope from the actual values now and the forecast after that, for stores that hold these energies.
    pub(super) fn envelope(
        &self,
        step: usize,
        periods: usize,
        hours: f64,
        energies: &[Option<f64>],
    ) -> Result<Envelope> {
        let grid = |period| self.timeline.at(step + period, period == 0).map(|grid| self.with_margins(grid));
        let mut grids: Vec<_> = (0..periods).map(grid).collect::<Result<_>>()?;
        for (index, &energy) in grids[0].store_indices().into_iter().zip(energies) {
            grids[0].devices[index].energy.hold(energy);
        }
        let FeederEntry { model, around_origin, .. } = self.entry;
        let options = EnvelopeOptions { model, around_origin, ..EnvelopeOptions::default() };
        Envelope::of_grids(&grids, |period| format!("step {}", step + period + 1), hours, &options)
    }

    fn with_margins(&self, mut grid: Grid) -> Grid {
        let [voltage, rating] = self.entry.margins;
        for bus in &mut grid.buses {
            (bus.v_min_pu, bus.v_max_pu) = (bus.v_min_pu + voltage, bus.v_max_pu - voltage);
        }
        let ratings = grid.branches.iter_mut().flat_map(|branch| branch.ratings_mva.iter_mut().flatten());
        ratings.for_each(|limit| *limit *= 1.0 - rating);
        grid
    }

    /// Its own AC power flow at the actual values, with the stores at these powers.
    pub(super) fn deliver(&self, step: usize, powers: &[f64]) -> Result<Option<Replay>> {
        let grid = self.timeline.at(step, true)?;
        let mut setpoints = grid.setpoints(DEFAULT_SIDES)?;
        grid.store_indices().into_iter().zip(powers).for_each(|(index, &p)| setpoints[index].x = p);
        Ok(Replay::new(&grid, &setpoints))
    }
}
