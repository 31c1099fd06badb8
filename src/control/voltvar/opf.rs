//! The least losses within the voltage limits: the paper's (1) to (7), in the branch flow model.

use super::site::Site;
use crate::grid::{Capability, Grid};
use crate::model::{Fleet, Network, ac};
use crate::num::Vec2;
use crate::solve::nonlinear::{self, Start};
use crate::solve::problem::{Objective, Outcome};
use crate::solve::{Affine, Trouble};

/// Losses are a hundredth of the powers, and the solver wants an objective of about 1.
const SCALE: f64 = 100.0;

/// Among setpoints that break the limits alike, this weight on the losses picks one.
const TIE_BREAK: f64 = 1e-3;

fn losses(network: &Network) -> Affine {
    network.lines.iter().fold(Affine::default(), |sum, line| sum + (&line.ends[0][0] + &line.ends[1][0]))
}

/// If no setpoints keep the limits, it takes those that break them least.
pub(super) fn run(site: &mut Site, sides: usize) -> Result<(), Trouble> {
    if site.units.is_empty() {
        return Ok(());
    }
    let grid = with_fixed_active_power(site);
    let fleet = Fleet::new(&grid, sides).map_err(|_| Trouble("a unit has no range"))?;
    let solve = |network: &Network, site: &Site, start: fn(&[f64]) -> Start| {
        let flow = &site.tracker.flow;
        let x = network.start(&site.setpoints(), Some((&flow.voltages, flow.exchange.vector())));
        match nonlinear::solve(&network.problem, start(&x))? {
            Outcome::Solved(solution) => Ok(solution.x),
            _ => Err(Trouble("the solver cannot meet all limits")),
        }
    };
    let adopt = |network: &Network, site: &mut Site, x: &[f64]| {
        let setpoints = network.setpoints_at(x);
        site.absorb(
            site.units
                .iter()
                .map(|unit| site.start[unit.device].y - setpoints[unit.device].y)
                .collect::<Vec<_>>(),
        )
    };
    let mut network = ac::feasible_set(&fleet);
    network.problem.objective = Objective::linear(losses(&network) * SCALE);
    if let Ok(x) = solve(&network, site, |x| Start::Cold(x)) {
        return adopt(&network, site, &x);
    }
    let (mut widest, margin) = ac::greatest_margin(&fleet);
    widest.problem.objective.linear += losses(&widest) * TIE_BREAK;
    let x = solve(&widest, site, |x| Start::Cold(x))?;
    adopt(&widest, site, &x)?;
    if margin.at(&x) <= 0.0 {
        return Ok(());
    }
    let x = solve(&network, site, |x| Start::Near(x))?;
    adopt(&network, site, &x)
}

/// Each device may only move along its range of absorbing.
fn with_fixed_active_power(site: &Site) -> Grid {
    let (mut grid, mut rooms) = (site.grid.clone(), vec![0.0; site.start.len()]);
    site.units
        .iter()
        .filter(|unit| grid.buses[unit.bus].is_fed())
        .for_each(|unit| rooms[unit.device] = unit.room);
    for ((device, &at), room) in grid.devices.iter_mut().zip(&site.start).zip(rooms) {
        device.capability = Capability::between([at - Vec2::Y * room, at]);
    }
    grid
}
