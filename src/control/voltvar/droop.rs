//! The two local schemes of the grid codes.

use super::VoltVarOptions;
use super::site::Site;
use crate::solve::Trouble;

const MOST_SWEEPS: usize = 5000;

/// A sweep that moves no voltage by this many p.u. is the last.
const STILL: f64 = 1e-13;

/// Q(V). A steep droop would swing if all units acted at once, so on each tangent they settle in turn.
pub(super) fn on_voltage(site: &mut Site, options: &VoltVarOptions) -> Result<(), Trouble> {
    site.settle(|tangent| {
        let Site { units, grid, .. } = tangent.site;
        let mut absorbed = tangent.site.absorbed.clone();
        let mut voltages: Vec<_> = units.iter().map(|unit| tangent.voltages[unit.bus]).collect();
        for _ in 0..MOST_SWEEPS {
            let mut moved: f64 = 0.0;
            for (index, unit) in units.iter().enumerate() {
                let span =
                    options.droop_end_pu.unwrap_or(grid.buses[unit.bus].v_max_pu) - options.droop_start_pu;
                let (slope, over) =
                    (unit.room / span.max(f64::EPSILON), voltages[index] - options.droop_start_pu);
                if over <= 0.0 && absorbed[index] == 0.0 {
                    continue;
                }
                let fall = tangent.fall(index);
                let own = fall[unit.bus].max(0.0);
                let new =
                    (slope * (over + own * absorbed[index]) / (1.0 + slope * own)).clamp(0.0, unit.room);
                let change = new - std::mem::replace(&mut absorbed[index], new);
                voltages.iter_mut().zip(units).for_each(|(v, other)| *v -= change * fall[other.bus]);
                moved = moved.max((change * own).abs());
            }
            if moved < STILL {
                break;
            }
        }
        Ok(absorbed)
    })
}

/// cos φ(P), which falls linearly from 1. A unit that does not inject keeps 1.
pub(super) fn on_power(site: &mut Site, ratings: &[f64], options: &VoltVarOptions) -> Result<(), Trouble> {
    let absorbed = site.units.iter().map(|unit| {
        let (at, rating) = (site.start[unit.device], ratings[unit.device]);
        let share = if at.x > 0.0 && rating > 0.0 { at.x / rating } else { 0.0 };
        let along = ((share - options.cos_phi_start) / (1.0 - options.cos_phi_start)).clamp(0.0, 1.0);
        at.x * (1.0 - along * (1.0 - options.cos_phi_min)).acos().tan() + at.y
    });
    site.absorb(absorbed.collect::<Vec<_>>())
}
