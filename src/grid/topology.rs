//! Which buses are supplied, and which parts of a grid cannot influence each other.

use std::f64::consts::TAU;

use super::{Branch, Bus, Control, Grid};

/// Disjoint sets of buses, by union-find with path halving.
pub(crate) struct Groups(Vec<usize>);

impl Groups {
    fn joined_by<'a>(count: usize, branches: impl Iterator<Item = &'a Branch>) -> Self {
        Self::joining(count, branches.map(|branch| branch.ends))
    }

    pub fn joining(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Self {
        let mut groups = Self((0..count).collect());
        pairs.for_each(|[a, b]| _ = groups.join(a, b));
        groups
    }

    /// Unites the sets of two buses. Tells if they were apart.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|bus| self.find(bus));
        self.0[a.max(b)] = a.min(b);
        a != b
    }

    /// The least bus of a set.
    pub fn find(&mut self, mut bus: usize) -> usize {
        while self.0[bus] != bus {
            self.0[bus] = self.0[self.0[bus]];
            bus = self.0[bus];
        }
        bus
    }
}

/// For each bus, whether a path leads to a reference bus.
pub(super) fn supplied(buses: &[Bus], branches: &[Branch]) -> Vec<bool> {
    let mut islands = Groups::joined_by(buses.len(), branches.iter());
    let mut live = vec![false; buses.len()];
    (0..buses.len())
        .filter(|&i| buses[i].control == Control::Reference)
        .for_each(|i| live[islands.find(i)] = true);
    (0..buses.len()).map(|bus| live[islands.find(bus)]).collect()
}

impl Grid {
    /// For each group of reference buses that paths join: the same grid with nothing else supplied.
    pub(crate) fn islands(&self) -> Vec<Self> {
        let mut groups = Groups::joined_by(self.buses.len(), self.branches.iter());
        let group_of: Vec<_> = (0..self.buses.len()).map(|bus| groups.find(bus)).collect();
        let island = |first: usize| {
            let mut grid = self.clone();
            let others = grid.buses.iter_mut().zip(&group_of).filter(|(_, group)| **group != first);
            others.for_each(|(bus, _)| bus.control = Control::Unsupplied);
            grid.branches.retain(|branch| group_of[branch.ends[0]] == first);
            grid.devices.retain(|device| group_of[device.bus] == first);
            grid
        };
        (0..self.buses.len())
            .filter(|&bus| group_of[bus] == bus && self.buses[bus].is_supplied())
            .map(island)
            .collect()
    }
}

/// Some of a grid's buses, ascending, with the branches and devices that belong to them.
#[derive(Debug, Default)]
pub(crate) struct Part {
    pub buses: Vec<usize>,
    pub branches: Vec<usize>,
    pub devices: Vec<usize>,
}

impl Part {
    pub fn whole(grid: &Grid) -> Self {
        Self {
            buses: (0..grid.buses.len())
                .filter(|&bus| grid.buses[bus].control != Control::Unsupplied)
                .collect(),
            branches: (0..grid.branches.len()).collect(),
            devices: (0..grid.devices.len()).collect(),
        }
    }
}

/// Splits a grid at its reference buses, whose fixed voltage shields one feeder from the next.
/// The first part is the reference buses themselves, with the branches between them.
pub(crate) fn parts(grid: &Grid) -> Vec<Part> {
    let inner = grid.branches.iter().filter(|branch| branch.ends.iter().all(|&end| grid.buses[end].is_fed()));
    let mut groups = Groups::joined_by(grid.buses.len(), inner);
    let (mut parts, mut part_of) = (vec![Part::default()], vec![0; grid.buses.len()]);
    for (index, bus) in grid.buses.iter().enumerate().filter(|(_, bus)| bus.control != Control::Unsupplied) {
        let first = groups.find(index);
        if bus.is_fed() && first == index {
            part_of[index] = parts.len();
            parts.push(Part::default());
        }
        part_of[index] = part_of[first];
        parts[part_of[index]].buses.push(index);
    }
    for (index, branch) in grid.branches.iter().enumerate() {
        parts[part_of[branch.ends[0]].max(part_of[branch.ends[1]])].branches.push(index);
    }
    for (index, device) in grid.devices.iter().enumerate() {
        parts[part_of[device.bus]].devices.push(index);
    }
    parts
}

/// Adds whole turns to phase shifts, so that those around each loop add up to at most half a turn.
/// Transformers of 330° and -30° are alike, but the linear models would see a circulating flow.
pub(super) fn unwind_shifts(buses: &[Bus], branches: &mut [Branch]) {
    if branches.iter().all(|branch| branch.shift_rad == 0.0) {
        return;
    }
    let mut at_bus = vec![Vec::new(); buses.len()];
    for (index, branch) in branches.iter().enumerate() {
        branch.ends.into_iter().for_each(|end| at_bus[end].push(index));
    }
    let mut angles: Vec<_> =
        buses.iter().map(|bus| (bus.control == Control::Reference).then_some(bus.va_rad)).collect();
    let mut pending: Vec<_> = (0..buses.len()).filter(|&bus| angles[bus].is_some()).collect();
    while let Some(bus) = pending.pop() {
        for &index in &at_bus[bus] {
            let Branch { ends: [from, to], shift_rad, angle_limits_rad, .. } = &mut branches[index];
            match (angles[*from], angles[*to]) {
                (Some(a), Some(b)) => {
                    let turns = TAU * ((a - b - *shift_rad) / TAU).round();
                    *shift_rad += turns;
                    *angle_limits_rad = angle_limits_rad.map(|limit| limit + turns);
                }
                (Some(a), None) => {
                    angles[*to] = Some(a - *shift_rad);
                    pending.push(*to);
                }
                (None, b) => {
                    angles[*from] = b.map(|b| b + *shift_rad);
                    pending.push(*from);
                }
            }
        }
    }
}
