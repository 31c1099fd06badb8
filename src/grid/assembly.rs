//! The last step of every reader: what no path joins to a reference bus is left out.

use super::topology::{supplied, unwind_shifts};
use super::{Control, Grid};

impl Grid {
    /// Drops the unsupplied islands, with a warning, and closes the loops of phase shifts.
    pub(crate) fn assembled(mut self) -> Self {
        let (buses, branches) = (&mut self.buses, &mut self.branches);
        branches.retain(|branch| branch.ends.iter().all(|&end| buses[end].control != Control::Unsupplied));
        let supplied = supplied(buses, branches);
        let is_cut_off = |bus: usize| !supplied[bus] && buses[bus].control != Control::Unsupplied;
        let cut_off: Vec<_> = self.listed.iter().filter(|listed| is_cut_off(listed.1)).collect();
        if let Some((id, _)) = cut_off.first() {
            let which = match cut_off.len() {
                1 => format!("bus {id} has"),
                count => format!("{count} buses, from bus {id} on, have"),
            };
            let fate = "loads and generators there are left out";
            self.warnings.push(format!("{}: {which} no path to a reference bus; {fate}", self.origin));
        }
        let dead = buses.iter_mut().zip(&supplied).filter(|(_, is_supplied)| !**is_supplied);
        dead.for_each(|(bus, _)| bus.control = Control::Unsupplied);
        branches.retain(|branch| supplied[branch.ends[0]]);
        self.devices.retain(|device| supplied[device.bus]);
        unwind_shifts(buses, branches);
        self
    }
}
