//! A grid at one instant, with what its units absorb, and the iteration that takes a scheme to its AC fixed point.

use std::cell::OnceCell;

use crate::Result;
use crate::grid::{Grid, Tracker};
use crate::num::{HalfPlane, Vec2};
use crate::solve::Trouble;

/// A scheme has settled once its next move would change no voltage by this many p.u.
const SETTLED: f64 = 1e-10;

const MOST_ROUNDS: usize = 50;

/// A device without a limit may absorb this many times the grid's base.
const AMPLE: f64 = 1e3;

/// A device that can absorb.
pub(super) struct Unit {
    pub device: usize,
    pub bus: usize,
    /// How much more it can absorb than at the start, in Mvar.
    pub room: f64,
}

pub(super) struct Site<'a> {
    pub grid: &'a Grid,
    pub units: Vec<Unit>,
    /// The devices' setpoints before any scheme acts.
    pub start: Vec<Vec2>,
    pub absorbed: Vec<f64>,
    pub tracker: Tracker<'a>,
}

/// The power flow's tangent at what the units absorb now.
pub(super) struct Tangent<'a> {
    pub site: &'a Site<'a>,
    pub voltages: Vec<f64>,
    falls: Vec<OnceCell<Vec<f64>>>,
}

impl Tangent<'_> {
    /// How far each voltage falls for each Mvar that a unit absorbs. Most units are never asked about.
    pub fn fall(&self, unit: usize) -> &[f64] {
        self.falls[unit].get_or_init(|| self.site.tracker.response(self.site.units[unit].bus, Vec2::Y))
    }

    /// The voltages if the units absorbed this instead.
    pub fn voltages_at(&self, absorbed: &[f64]) -> Vec<f64> {
        let mut voltages = self.voltages.clone();
        for (unit, (new, old)) in
            absorbed.iter().zip(&self.site.absorbed).enumerate().filter(|(_, (new, old))| new != old)
        {
            crate::solve::dense::subtract(&mut voltages, new - old, self.fall(unit));
        }
        voltages
    }
}

impl<'a> Site<'a> {
    pub fn new(grid: &'a Grid, sides: usize) -> Result<Result<Self, Trouble>> {
        let (mut start, mut units) = (grid.setpoints(sides)?, Vec::new());
        for (index, (device, at)) in grid.devices.iter().zip(&mut start).enumerate() {
            let range =
                HalfPlane::range_along(Vec2::X * at.x, Vec2::Y, &device.capability.half_planes(sides));
            if let Some([low, high]) = range.filter(|range| range[0] <= 0.0) {
                at.y = high.min(0.0);
                let room = (at.y - low).min(AMPLE * grid.base_mva);
                units.extend((room > 0.0).then_some(Unit { device: index, bus: device.bus, room }));
            }
        }
        let absorbed = vec![0.0; units.len()];
        Ok(Tracker::new(grid, &start).map(|tracker| Self { grid, units, start, absorbed, tracker }))
    }

    pub fn setpoints(&self) -> Vec<Vec2> {
        let mut setpoints = self.start.clone();
        self.units
            .iter()
            .zip(&self.absorbed)
            .for_each(|(unit, absorbed)| setpoints[unit.device].y -= absorbed);
        setpoints
    }

    /// Has each unit absorb so much, as far as it can.
    pub fn absorb(&mut self, absorbed: impl IntoIterator<Item = f64>) -> Result<(), Trouble> {
        let absorbed: Vec<_> =
            absorbed.into_iter().zip(&self.units).map(|(asked, unit)| asked.clamp(0.0, unit.room)).collect();
        if std::mem::replace(&mut self.absorbed, absorbed) == self.absorbed {
            return Ok(());
        }
        self.tracker.move_to(&self.setpoints())
    }

    /// Newton's method on a scheme, which says what the units would absorb if the grid were its tangent.
    pub fn settle(&mut self, scheme: impl Fn(&Tangent) -> Result<Vec<f64>, Trouble>) -> Result<(), Trouble> {
        for _ in 0..MOST_ROUNDS {
            let tangent = Tangent {
                site: self,
                voltages: self.tracker.magnitudes(),
                falls: vec![OnceCell::new(); self.units.len()],
            };
            let absorbed = scheme(&tangent)?;
            if tangent
                .voltages_at(&absorbed)
                .iter()
                .zip(&tangent.voltages)
                .all(|(new, old)| (new - old).abs() < SETTLED)
            {
                return Ok(());
            }
            self.absorb(absorbed)?;
        }
        Err(Trouble("the units do not settle"))
    }
}
