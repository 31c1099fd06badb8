//! What setpoints do in the real grid: their AC power flow, held against the limits.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::Limit;
use crate::grid::{Grid, OperatingPoint, Power};
use crate::model::{Label, Namer};
use crate::num::Vec2;

/// A limit counts as kept within this much: in p.u. of voltage, or as a share of a rating.
pub(super) const KEPT: f64 = 1e-6;

/// The AC power flow of a dispatch, by Newton's method, apart from the model that found the setpoints.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Replay {
    /// What the grid then imports.
    pub exchange: Power,
    /// The limits that it breaks, the worst first.
    pub breaches: Vec<Breach>,
}

/// A limit that a power flow breaks.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Breach {
    /// The limit.
    pub limit: Limit,
    /// By how much: in p.u. of voltage, or as a share of the rating.
    pub excess: f64,
}

/// Every limit that a power flow is past, however slightly, and by how much.
pub(super) fn breaches(grid: &Grid, voltages: &[Complex64]) -> impl Iterator<Item = (Label, f64)> {
    let buses = grid.buses.iter().zip(voltages).enumerate().filter(|(_, (bus, _))| bus.is_fed());
    let ratings = (grid.branches.iter().enumerate())
        .filter_map(|(index, branch)| Some((Label::Rating(index), grid.loading(branch, voltages)? - 1.0)));
    let voltages = buses.flat_map(|(index, (bus, v))| {
        [
            (Label::VoltageMin(index), bus.v_min_pu - v.norm()),
            (Label::VoltageMax(index), v.norm() - bus.v_max_pu),
        ]
    });
    voltages.chain(ratings).filter(|breach| breach.1 > 0.0)
}

impl Replay {
    /// `None` if the power flow has no solution that Newton's method finds.
    pub(crate) fn new(grid: &Grid, setpoints: &[Vec2]) -> Option<Self> {
        Some(Self::of(grid, &grid.without_voltage_control().flow_at(setpoints).ok()?))
    }

    pub(crate) fn of(grid: &Grid, flow: &OperatingPoint) -> Self {
        let namer = Namer::new(grid);
        let mut breaches: Vec<_> = (breaches(grid, &flow.voltages).filter(|breach| breach.1 > KEPT))
            .map(|(label, excess)| Breach { limit: Limit::new(grid, &namer, label), excess })
            .collect();
        breaches.sort_by(|a, b| b.excess.total_cmp(&a.excess));
        Self { exchange: flow.exchange, breaches }
    }
}
