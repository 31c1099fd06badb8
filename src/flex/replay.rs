//! What setpoints do in the real grid: their AC power flow, held against the limits.

use serde::Serialize;

use super::Limit;
use crate::grid::{Grid, Power, PowerFlow};
use crate::model::{Label, Namer};
use crate::num::Vec2;

/// A limit counts as kept within this much: in p.u. of voltage, or as a share of a rating.
const KEPT: f64 = 1e-6;

/// The AC power flow of a dispatch, by Newton's method, apart from the model that found the setpoints.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Replay {
    /// What the grid then imports.
    pub exchange: Power,
    /// The limits that it breaks, the worst first.
    pub breaches: Vec<Breach>,
}

/// A limit that a power flow breaks.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Breach {
    /// The limit.
    pub limit: Limit,
    /// By how much: in p.u. of voltage, or as a share of the rating.
    pub excess: f64,
}

/// Every limit that a power flow is past, however slightly, and by how much.
pub(super) fn breaches(grid: &Grid, flow: &PowerFlow) -> impl Iterator<Item = (Label, f64)> {
    let buses = grid.buses.iter().zip(&flow.buses).enumerate().filter(|(_, (bus, _))| bus.is_fed());
    let voltages = buses.flat_map(|(index, (bus, state))| {
        let vm_pu = state.vm_pu.unwrap_or(f64::NAN);
        [(Label::VoltageMin(index), bus.v_min_pu - vm_pu), (Label::VoltageMax(index), vm_pu - bus.v_max_pu)]
    });
    let ratings = flow
        .branches
        .iter()
        .enumerate()
        .filter_map(|(index, flow)| Some((Label::Rating(index), flow.loading? - 1.0)));
    voltages.chain(ratings).filter(|breach| breach.1 > 0.0)
}

impl Replay {
    /// `None` if the power flow has no solution that Newton's method finds.
    pub(super) fn new(grid: &Grid, setpoints: &[Vec2]) -> Option<Self> {
        let (flow, namer) = (grid.without_voltage_control().power_flow_at(setpoints).ok()?, Namer::new(grid));
        let mut breaches: Vec<_> = (breaches(grid, &flow).filter(|breach| breach.1 > KEPT))
            .map(|(label, excess)| Breach { limit: Limit::new(grid, &namer, label), excess })
            .collect();
        breaches.sort_by(|a, b| b.excess.total_cmp(&a.excess));
        Some(Self { exchange: flow.exchange, breaches })
    }
}
