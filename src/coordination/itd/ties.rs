//! Tie lines, cut at their `to` bus.
//!
//! The `from` area owns the line, and a copy of that bus from which the power leaves. The `to` area sees an injection.
//! Both then know the power and the voltage there, and those four numbers are all that they must agree on.

use num_complex::Complex64;

use crate::Origin;
use crate::grid::{Branch, Bus, BusId, Control, Device, Grid};

/// Impedances are in per unit on this many MVA.
const BASE_MVA: f64 = 100.0;

/// P, Q, the squared voltage and the angle.
pub(super) const BORDERS: usize = 4;

#[derive(Debug, Clone)]
pub(crate) struct Tie {
    pub origin: Origin,
    pub name: String,
    /// The index of each end's area, and its bus there.
    pub ends: [(usize, BusId); 2],
    pub impedance_pu: Complex64,
    pub charging_pu: f64,
    pub rating_mva: Option<f64>,
}

/// A tie as one area sees it.
#[derive(Debug, Clone)]
pub(crate) struct TieEnd {
    pub tie: Tie,
    /// 0 for `from`, and 1 for `to`.
    pub side: usize,
    /// Its index among the area's buses.
    pub bus: usize,
}

/// Each end of a tie in one area, in the order of that area's borders: the tie's index, and the side.
pub(super) fn ends_in(ties: &[Tie], area: usize) -> impl Iterator<Item = (usize, usize)> {
    let ends = (0..ties.len()).flat_map(|tie| [(tie, 0), (tie, 1)]);
    ends.filter(move |&(tie, side)| ties[tie].ends[side].0 == area)
}

impl TieEnd {
    /// The ends in one area's grid.
    pub fn all(ties: &[Tie], area: usize, name: &str, grid: &Grid) -> crate::Result<Vec<Self>> {
        let end = |(index, side): (usize, usize)| {
            let (tie, id) = (ties[index].clone(), &ties[index].ends[side].1);
            let bus = grid
                .supplied_bus(id)
                .map_err(|why| tie.origin.error(format!("the tie ends in area {name} at {why}")))?;
            Ok(Self { tie, side, bus })
        };
        ends_in(ties, area).map(end).collect()
    }
}

/// The grid with its reference generators as devices, and then a free device at the cut of each tie.
pub(super) fn tied(mut grid: Grid, ends: &[TieEnd]) -> Grid {
    grid.devices.append(&mut grid.sources);
    for &TieEnd { ref tie, side, mut bus } in ends {
        if side == 0 {
            let (scale, near) = (grid.base_mva / BASE_MVA, std::mem::replace(&mut bus, grid.buses.len()));
            grid.branches.push(Branch {
                element: Some(format!("tie {}", tie.name)),
                impedance_pu: tie.impedance_pu * scale,
                shunts_pu: [Complex64::new(0.0, tie.charging_pu / 2.0 / scale); 2],
                ratings_mva: [tie.rating_mva; 2],
                ..Branch::between([near, bus])
            });
            grid.buses.push(Bus {
                id: tie.ends[1].1.clone(),
                control: Control::Power,
                load_mva: Complex64::ZERO,
                shunt_mva: Complex64::ZERO,
                v_min_pu: 0.0,
                v_max_pu: f64::INFINITY,
                ..grid.buses[near].clone()
            });
        }
        let free = Device::new(tie.name.clone(), bus, tie.origin.clone());
        grid.devices.push(Device { p_mw: Some(0.0), q_mvar: Some(0.0), may_be_open: true, ..free });
    }
    grid
}
