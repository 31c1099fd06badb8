//! A grid's data, independent of the file that it came from.

use std::fmt;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use twox_hash::XxHash64;

use super::{Device, Unit};
use crate::{Error, Origin, Result};

/// The number or the name of a bus in its grid file.
///
/// ```
/// assert_eq!(flexhull::BusId::from(18).to_string(), "18");
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct BusId(Id);

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged)]
enum Id {
    Number(u64),
    Name(Box<str>),
}

impl From<u64> for BusId {
    fn from(number: u64) -> Self {
        Self(Id::Number(number))
    }
}

impl From<&str> for BusId {
    fn from(name: &str) -> Self {
        Self(Id::Name(name.into()))
    }
}

impl fmt::Display for BusId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Id::Number(number) => number.fmt(f),
            Id::Name(name) => name.fmt(f),
        }
    }
}

/// What a bus holds fixed in the power flow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Control {
    /// Active and reactive power: a PQ bus.
    Power,
    /// Active power and the voltage's magnitude: a PV bus.
    Voltage,
    /// The voltage's magnitude and angle: the interconnection.
    Reference,
    /// Nothing: no path leads to a reference bus.
    Unsupplied,
}

#[derive(Debug, Clone)]
pub(crate) struct Bus {
    pub id: BusId,
    pub control: Control,
    /// The constant power that its units draw.
    pub load_mva: Complex64,
    /// The shunt's admittance, as the MW that it draws and the Mvar that it gives at 1 p.u.
    pub shunt_mva: Complex64,
    /// The setpoint where the bus holds its voltage, else the file's guess.
    pub vm_pu: f64,
    pub va_rad: f64,
    pub v_min_pu: f64,
    pub v_max_pu: f64,
    /// Whether those limits belong to an element, so that limits for the whole grid leave them alone.
    pub has_own_limits: bool,
}

/// A line or a transformer in service: an ideal tap at the from end, then a π section.
#[derive(Debug, Clone)]
pub(crate) struct Branch {
    /// Its row in the file's table, counted from 1; or its index there, if the format has indices.
    pub number: usize,
    /// What the file calls it, such as `line:12`.
    pub element: Option<String>,
    pub is_transformer: bool,
    pub line: usize,
    /// The indices of the from bus and of the to bus.
    pub ends: [usize; 2],
    pub impedance_pu: Complex64,
    /// The admittances to earth behind the tap, and at the to end.
    pub shunts_pu: [Complex64; 2],
    pub tap: f64,
    pub shift_rad: f64,
    /// The greatest apparent power at the from end and at the to end, at a voltage of 1 p.u.
    pub ratings_mva: [Option<f64>; 2],
    /// Whether the ratings stand for currents, so that the power may grow with the voltage.
    pub limits_current: bool,
    /// The range of the from bus's angle less the to bus's. Only an optimal power flow heeds it.
    pub angle_limits_rad: [f64; 2],
}

impl Branch {
    /// A line without impedance, charging or limits.
    pub fn between(ends: [usize; 2]) -> Self {
        Self {
            number: 0,
            element: None,
            is_transformer: false,
            line: 0,
            ends,
            impedance_pu: Complex64::ZERO,
            shunts_pu: [Complex64::ZERO; 2],
            tap: 1.0,
            shift_rad: 0.0,
            ratings_mva: [None; 2],
            limits_current: false,
            angle_limits_rad: [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    pub fn ratio(&self) -> Complex64 {
        if self.shift_rad == 0.0 { self.tap.into() } else { Complex64::from_polar(self.tap, self.shift_rad) }
    }

    /// The lesser of its ratings.
    pub fn rating_mva(&self) -> Option<f64> {
        self.ratings_mva.into_iter().flatten().reduce(f64::min)
    }
}

/// A balanced AC network with its controllable devices.
///
/// ```
/// use flexhull::Grid;
///
/// let grid = Grid::read("examples/baran33/grid.m")?.with_devices("examples/baran33/devices.csv")?;
/// assert_eq!((grid.bus_count(), grid.branch_count()), (33, 32));
/// assert!(grid.is_radial());
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Grid {
    pub(crate) origin: Origin,
    pub(crate) base_mva: f64,
    /// Those that switches fuse count as one, and there may be more within elements.
    pub(crate) buses: Vec<Bus>,
    /// The file's own buses, each with its index among those.
    pub(crate) listed: Vec<(BusId, usize)>,
    /// The branches in service between supplied buses.
    pub(crate) branches: Vec<Branch>,
    /// The devices on supplied buses.
    pub(crate) devices: Vec<Device>,
    /// The generators of the reference buses, which only an optimal power flow uses.
    pub(crate) sources: Vec<Device>,
    pub(crate) units: Vec<Unit>,
    /// The names of the devices on unsupplied buses.
    pub(crate) left_out: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// Of the files and the settings that it was made from. It stays the same from release to release.
    pub(crate) digest: u64,
}

/// The start of a sentence about some buses, if there are any: "3 buses, from bus 7 on, have".
pub(super) fn some_buses<'a>(mut ids: impl Iterator<Item = &'a BusId>) -> Option<String> {
    Some(match (ids.next()?, ids.count()) {
        (first, 0) => format!("bus {first} has"),
        (first, more) => format!("{} buses, from bus {first} on, have", more + 1),
    })
}

impl Grid {
    /// What a reader starts from.
    pub(crate) fn blank(origin: Origin, base_mva: f64) -> Self {
        let (buses, listed, branches, devices, sources, units, left_out, warnings, digest) =
            Default::default();
        Self {
            origin,
            base_mva,
            buses,
            listed,
            branches,
            devices,
            sources,
            units,
            left_out,
            warnings,
            digest,
        }
    }

    /// The number of buses, supplied or not.
    pub fn bus_count(&self) -> usize {
        self.listed.len()
    }

    /// The number of branches that are in service and supplied.
    pub fn branch_count(&self) -> usize {
        self.branches.len()
    }

    /// The number of devices on supplied buses, the grid file's own generators included.
    pub fn device_count(&self) -> usize {
        self.devices.len()
    }

    /// Whether each supplied bus has exactly one path to one reference bus.
    pub fn is_radial(&self) -> bool {
        self.buses.iter().filter(|bus| bus.is_fed()).count() == self.branches.len()
    }

    /// What the readers accepted but a user should know, such as devices on a dead island.
    pub fn warnings(&self) -> Vec<String> {
        let is_open =
            |bus: &&Bus| bus.is_fed() && !bus.has_own_limits && bus.v_min_pu <= 0.0 && bus.v_max_pu >= 2.0;
        let open = some_buses(self.buses.iter().filter(is_open).map(|bus| &bus.id)).map(|which| {
            format!(
                "{}: {which} no voltage limits, so a region is too large unless you set some",
                self.origin
            )
        });
        self.warnings.iter().cloned().chain(open).collect()
    }

    /// The same grid with every reference bus held at `vm_pu`.
    ///
    /// # Errors
    /// If that is not a voltage in per unit: above 0 and at most 2.
    pub fn with_reference_voltage(mut self, vm_pu: f64) -> Result<Self> {
        if !(vm_pu > 0.0 && vm_pu <= 2.0) {
            let cause = format!("the reference voltage is in p.u., above 0 and at most 2, not {vm_pu}");
            return Err(Error::Argument(cause));
        }
        self.buses
            .iter_mut()
            .filter(|bus| bus.control == Control::Reference)
            .for_each(|bus| bus.vm_pu = vm_pu);
        self.absorb(&vm_pu.to_le_bytes());
        Ok(self)
    }

    /// The same grid with these voltage limits at every bus.
    ///
    /// # Errors
    /// Unless `0 <= v_min_pu <= v_max_pu` and `v_min_pu <= 2`.
    pub fn with_voltage_limits(mut self, v_min_pu: f64, v_max_pu: f64) -> Result<Self> {
        if !(0.0 <= v_min_pu && v_min_pu <= v_max_pu && v_min_pu <= 2.0) {
            let cause = format!(
                "voltage limits are in p.u., with 0 <= min <= max and min <= 2, not {v_min_pu} and {v_max_pu}"
            );
            return Err(Error::Argument(cause));
        }
        self.buses
            .iter_mut()
            .filter(|bus| !bus.has_own_limits)
            .for_each(|bus| (bus.v_min_pu, bus.v_max_pu) = (v_min_pu, v_max_pu));
        self.absorb(&[v_min_pu, v_max_pu].map(f64::to_le_bytes).concat());
        Ok(self)
    }

    /// The index of one of the file's buses, by its number or its name.
    pub(crate) fn find_bus(&self, id: &BusId) -> Option<usize> {
        let text = id.to_string();
        self.listed
            .iter()
            .find(|listed| listed.0 == *id)
            .or_else(|| self.listed.iter().find(|listed| listed.0.to_string() == text))
            .map(|listed| listed.1)
    }

    /// The same for a bus that something is to be joined to. The error names the bus, and its fault.
    pub(crate) fn supplied_bus(&self, id: &BusId) -> Result<usize, String> {
        match self.find_bus(id) {
            Some(index) if self.buses[index].is_supplied() => Ok(index),
            Some(_) => Err(format!("bus {id}, which has no path to a reference bus")),
            None => Err(format!("bus {id}, which the grid lacks")),
        }
    }

    /// The voltage of its first reference bus.
    pub(crate) fn reference_voltage(&self) -> f64 {
        self.buses.iter().find(|bus| bus.control == Control::Reference).map_or(1.0, |bus| bus.vm_pu)
    }

    /// Adds to its digest.
    pub(crate) fn absorb(&mut self, bytes: &[u8]) {
        self.digest = XxHash64::oneshot(self.digest, bytes);
    }

    /// Whether a device is from the grid file, and not from a table.
    pub(crate) fn is_own(&self, device: &Device) -> bool {
        device.origin.file() == self.origin.file()
    }

    /// The same loads and devices on one bus at 1 p.u., with no network between them.
    pub(crate) fn copper_plate(&self) -> Self {
        let supplied = || self.buses.iter().filter(|bus| bus.is_supplied());
        let load_mva = supplied().map(|bus| bus.load_mva + bus.shunt_mva.conj()).sum();
        let plate = Bus {
            control: Control::Reference,
            load_mva,
            shunt_mva: Complex64::ZERO,
            vm_pu: 1.0,
            ..self.buses[0].clone()
        };
        let devices = self.devices.iter().map(|device| Device { bus: 0, ..device.clone() }).collect();
        Self {
            listed: vec![(plate.id.clone(), 0)],
            buses: vec![plate],
            devices,
            ..Self::blank(self.origin.clone(), self.base_mva)
        }
    }

    /// A branch as a user would call it: "line 6-7". Its row tells it from a parallel one.
    pub(crate) fn branch_name(&self, branch: &Branch, has_twin: bool) -> String {
        let kind = if branch.is_transformer { "transformer" } else { "line" };
        let [from, to] = branch.ends.map(|end| &self.buses[end].id);
        if let Some(element) = &branch.element {
            format!("{kind} {from}-{to} ({element})")
        } else if has_twin {
            format!("{kind} {from}-{to} (branch {})", branch.number)
        } else {
            format!("{kind} {from}-{to}")
        }
    }
}

impl Bus {
    pub fn is_supplied(&self) -> bool {
        self.control != Control::Unsupplied
    }

    /// Whether the bus draws its supply from a reference bus other than itself.
    pub fn is_fed(&self) -> bool {
        matches!(self.control, Control::Power | Control::Voltage)
    }
}
