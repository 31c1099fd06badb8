//! The last step of every reader: what no path joins to a reference bus is left out.

use super::network::some_buses;
use super::topology::{supplied, unwind_shifts};
use super::{Control, Grid};

impl Grid {
    /// Adds the units to their buses, drops the unsupplied islands with a warning, and closes the loops of phase shifts.
    pub(crate) fn assembled(mut self) -> Self {
        for unit in self.units.iter().filter(|unit| !unit.is_replaced) {
            let ([load, shunt], bus) =
                (unit.demand(unit.injection_mva), &mut self.buses[self.listed[unit.listed].1]);
            (bus.load_mva, bus.shunt_mva) = (bus.load_mva + load, bus.shunt_mva + shunt);
        }
        let (buses, branches) = (&mut self.buses, &mut self.branches);
        branches.retain(|branch| branch.ends.iter().all(|&end| buses[end].control != Control::Unsupplied));
        let supplied = supplied(buses, branches);
        let is_cut_off = |bus: usize| !supplied[bus] && buses[bus].control != Control::Unsupplied;
        let cut_off = self.listed.iter().filter(|listed| is_cut_off(listed.1));
        if let Some(which) = some_buses(cut_off.map(|listed| &listed.0)) {
            let lost: f64 =
                (0..buses.len()).filter(|&bus| is_cut_off(bus)).map(|bus| buses[bus].load_mva.re).sum();
            let fate = format!("loads and generators there are left out, {:.3} MW net", lost + 0.0);
            self.warnings.push(format!("{}: {which} no path to a reference bus; {fate}", self.origin));
        }
        let dead = buses.iter_mut().zip(&supplied).filter(|(_, is_supplied)| !**is_supplied);
        dead.for_each(|(bus, _)| bus.control = Control::Unsupplied);
        branches.retain(|branch| supplied[branch.ends[0]]);
        self.left_out =
            self.devices.extract_if(.., |device| !supplied[device.bus]).map(|device| device.name).collect();
        unwind_shifts(buses, branches);
        self
    }
}
