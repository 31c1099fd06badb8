//! What draws or injects a power that nobody dispatches.

use num_complex::Complex64;

use super::{Grid, Kind, StoreFields};

/// A load, a generator or a store of the grid file. A bus's load is the sum over its units, and profiles and
/// device tables reach them one by one.
#[derive(Debug, Clone, Default)]
pub(crate) struct Unit {
    /// What the file calls it, such as `sgen:3`. A MATPOWER bus's load has no name.
    pub name: Option<Box<str>>,
    /// Its index among the file's own buses.
    pub listed: usize,
    pub kind: Option<Kind>,
    /// What it injects at 1 p.u.
    pub injection_mva: Complex64,
    /// The shares of its active and its reactive power that follow the squared voltage.
    pub impedance_shares: [f64; 2],
    pub rated_mva: Option<f64>,
    pub energy: StoreFields,
    /// The name of its time series in a SimBench folder.
    pub profile: Option<Box<str>>,
    /// Whether a device of its name has taken its place.
    pub is_replaced: bool,
}

impl Unit {
    pub fn load(listed: usize, drawn_mva: Complex64) -> Self {
        Self { listed, kind: Some(Kind::Load), injection_mva: -drawn_mva, ..Self::default() }
    }

    /// What it adds to its bus's load and to its shunt, when it injects this much at 1 p.u.
    pub fn demand(&self, injection_mva: Complex64) -> [Complex64; 2] {
        let [p_share, q_share] = self.impedance_shares;
        let by_impedance = Complex64::new(injection_mva.re * p_share, injection_mva.im * q_share);
        [by_impedance - injection_mva, -by_impedance.conj()]
    }
}

impl Grid {
    pub(crate) fn bus_of(&self, unit: &Unit) -> usize {
        self.listed[unit.listed].1
    }

    /// The units that are supplied, and that no device has replaced.
    pub(crate) fn live_units(&self) -> impl Iterator<Item = &Unit> {
        self.units.iter().filter(|unit| !unit.is_replaced && self.buses[self.bus_of(unit)].is_supplied())
    }

    /// Changes what the units inject. `None` leaves a unit as it is.
    pub(crate) fn set_injections(&mut self, injection: impl Fn(usize, &Unit) -> Option<Complex64>) {
        self.buses.iter_mut().for_each(|bus| bus.load_mva = Complex64::ZERO);
        for (index, unit) in self.units.iter_mut().enumerate() {
            let new = injection(index, unit).unwrap_or(unit.injection_mva);
            let ([_, old_shunt], [load, shunt]) = (unit.demand(unit.injection_mva), unit.demand(new));
            unit.injection_mva = new;
            if !unit.is_replaced {
                let bus = &mut self.buses[self.listed[unit.listed].1];
                (bus.load_mva, bus.shunt_mva) = (bus.load_mva + load, bus.shunt_mva + (shunt - old_shunt));
            }
        }
    }

    /// Takes some units out of the grid, since devices stand for them.
    pub(crate) fn replace_units(&mut self, indices: &[usize]) {
        for &index in indices {
            let unit = &mut self.units[index];
            self.buses[self.listed[unit.listed].1].shunt_mva -= unit.demand(unit.injection_mva)[1];
            unit.is_replaced = true;
        }
        self.set_injections(|_, _| None);
    }
}
