//! A grid from elements in physical units, as pandapower and SimBench state them.
//!
//! Their readers hand lines, transformers, switches and injections to a [`Builder`]. It turns them into per
//! unit, fuses the buses that closed switches join, and adds the buses that lie within an element.

mod branches;

use std::cmp::Ordering;

pub(super) use branches::{Line, Tap, Transformer};
use num_complex::Complex64;

use crate::grid::{Branch, Bus, BusId, Control, Device, DeviceLimit, Grid, Groups, Unit};
use crate::{Origin, Result};

/// Two voltage setpoints, in p.u. or in radians, agree within this.
const SAME: f64 = 1e-6;

/// A bus before any is fused.
struct Node {
    bus: Bus,
    kv: f64,
    is_listed: bool,
}

pub(super) struct Builder {
    origin: Origin,
    base_mva: f64,
    nodes: Vec<Node>,
    fused: Vec<[usize; 2]>,
    branches: Vec<Branch>,
    pub devices: Vec<Device>,
    pub sources: Vec<Device>,
    /// Each is on one of the file's buses, which come before the inner ones.
    pub units: Vec<Unit>,
    pub warnings: Vec<String>,
}

impl Builder {
    pub fn new(origin: Origin, base_mva: f64) -> Self {
        let (nodes, fused, branches, devices, sources, units, warnings) = Default::default();
        Self { origin, base_mva, nodes, fused, branches, devices, sources, units, warnings }
    }

    /// Adds one of the file's buses. One that needs no voltage limits has `None`. Returns its number.
    pub fn bus(&mut self, id: BusId, kv: f64, limits: Option<[f64; 2]>, is_in_service: bool) -> usize {
        let [v_min_pu, v_max_pu] = limits.unwrap_or([0.0, f64::INFINITY]);
        let control = if is_in_service { Control::Power } else { Control::Unsupplied };
        let (load_mva, shunt_mva) = Default::default();
        let bus = Bus {
            id,
            control,
            load_mva,
            shunt_mva,
            vm_pu: 1.0,
            va_rad: 0.0,
            v_min_pu,
            v_max_pu,
            has_own_limits: limits.is_none(),
        };
        self.nodes.push(Node { bus, kv, is_listed: true });
        self.nodes.len() - 1
    }

    /// Adds a bus within an element, at the voltage level of another. It has no limits.
    pub fn inner_bus(&mut self, name: &str, like: usize) -> usize {
        let node = self.bus(name.into(), self.kv(like), None, true);
        self.nodes[node].is_listed = false;
        node
    }

    pub fn kv(&self, node: usize) -> f64 {
        self.nodes[node].kv
    }

    pub fn is_in_service(&self, node: usize) -> bool {
        self.nodes[node].bus.control != Control::Unsupplied
    }

    /// Joins two buses without impedance.
    pub fn fuse(&mut self, ends: [usize; 2]) -> Result<(), String> {
        let [a, b] = ends.map(|end| self.kv(end));
        if (a - b).abs() > SAME * a {
            return Err(format!("it joins buses of {a} kV and {b} kV"));
        }
        self.fused.extend(ends.iter().all(|&end| self.is_in_service(end)).then_some(ends));
        Ok(())
    }

    /// Adds a constant impedance, by what it draws at 1 p.u.
    pub fn shunt(&mut self, node: usize, drawn_mva: Complex64) {
        self.nodes[node].bus.shunt_mva += drawn_mva.conj();
    }

    /// Makes a bus hold a voltage: as the interconnection if it has an angle, and else as a PV bus.
    pub fn hold(&mut self, node: usize, vm_pu: f64, va_deg: Option<f64>) -> Result<(), String> {
        if !(vm_pu > 0.0 && vm_pu <= 2.0) {
            return Err(format!("its voltage must be in p.u., above 0 and at most 2, not {vm_pu}"));
        }
        let bus = &mut self.nodes[node].bus;
        let control = if va_deg.is_some() { Control::Reference } else { Control::Voltage };
        let held = Bus { control, vm_pu, va_rad: va_deg.unwrap_or(0.0).to_radians(), ..bus.clone() };
        if bus.control == Control::Unsupplied { Ok(()) } else { join_controls(bus, &held) }
    }

    /// Adds a generator that nobody dispatches. It keeps its active power and its bus's voltage, in regions too,
    /// by whatever reactive power its limits allow.
    pub fn regulator(&mut self, mut device: Device, vm_pu: f64) -> Result<(), String> {
        self.hold(device.bus, vm_pu, None)?;
        let bus = &mut self.nodes[device.bus].bus;
        (bus.v_min_pu, bus.v_max_pu, bus.has_own_limits) = (vm_pu, vm_pu, true);
        for limit in [DeviceLimit::PMin, DeviceLimit::PMax] {
            device.capability.set(limit, device.p_mw.unwrap_or(0.0))?;
        }
        self.devices.push(Device { may_be_open: true, ..device });
        Ok(())
    }

    /// A device without limits or costs, at an operating point.
    pub fn device(&self, name: String, bus: usize, power: Complex64) -> Device {
        Device { p_mw: Some(power.re), q_mvar: Some(power.im), ..Device::new(name, bus, self.origin.clone()) }
    }

    /// `source` is the format's word for an interconnection.
    pub fn finish(self, source: &str) -> Result<Grid> {
        let Self { origin, base_mva, nodes, fused, mut branches, mut devices, mut sources, units, warnings } =
            self;
        let mut groups = Groups::joining(nodes.len(), fused.into_iter());
        let (mut buses, mut listed, mut index_of) = (Vec::<Bus>::new(), Vec::new(), Vec::new());
        for (number, Node { bus, is_listed, .. }) in nodes.into_iter().enumerate() {
            let index = index_of.get(groups.find(number)).copied().unwrap_or(buses.len());
            index_of.push(index);
            listed.extend(is_listed.then(|| (bus.id.clone(), index)));
            match buses.get_mut(index) {
                Some(first) => absorb(first, &bus).map_err(|why| {
                    origin.error(format!("switches join buses {} and {}, but {why}", first.id, bus.id))
                })?,
                None => buses.push(bus),
            }
        }
        if buses.iter().all(|bus| bus.control != Control::Reference) {
            return Err(origin.error(format!(
                "the grid has no interconnection: no {source} is in service on a bus that is"
            )));
        }
        devices.iter_mut().chain(&mut sources).for_each(|device| device.bus = index_of[device.bus]);
        sources.retain(|source| buses[source.bus].control == Control::Reference);
        branches.iter_mut().for_each(|branch| branch.ends = branch.ends.map(|end| index_of[end]));
        // A branch that switches bridge carries nothing, but still charges.
        for branch in branches.extract_if(.., |branch| branch.ends[0] == branch.ends[1]) {
            if (branch.ratio() - 1.0).norm() > SAME {
                return Err(
                    origin.error(format!("{} is short-circuited", branch.element.unwrap_or_default()))
                );
            }
            buses[branch.ends[0]].shunt_mva += (branch.shunts_pu[0] + branch.shunts_pu[1]) * base_mva;
        }
        Ok(Grid {
            buses,
            listed,
            branches,
            devices,
            sources,
            units,
            warnings,
            ..Grid::blank(origin, base_mva)
        }
        .assembled())
    }
}

fn join_controls(bus: &mut Bus, other: &Bus) -> Result<(), String> {
    match (bus.control, other.control) {
        (_, Control::Power) => return Ok(()),
        (Control::Power, _) => {}
        _ if (bus.vm_pu - other.vm_pu).abs() > SAME => {
            return Err(format!("one bus cannot be held at both {} and {} p.u.", bus.vm_pu, other.vm_pu));
        }
        (Control::Reference, Control::Reference) if (bus.va_rad - other.va_rad).abs() > SAME => {
            return Err("one bus cannot be held at two angles".into());
        }
        (Control::Reference, _) => return Ok(()),
        _ => {}
    }
    (bus.control, bus.vm_pu, bus.va_rad) = (other.control, other.vm_pu, other.va_rad);
    Ok(())
}

/// Fuses another bus into one, which then has the shunts and the limits of both.
fn absorb(bus: &mut Bus, other: &Bus) -> Result<(), String> {
    join_controls(bus, other)?;
    bus.shunt_mva += other.shunt_mva;
    // A regulator's voltage overrules other limits, and a bus that needs none yields to any.
    let rank = |bus: &Bus| {
        if !bus.has_own_limits {
            1
        } else if bus.v_max_pu.is_finite() {
            2
        } else {
            0
        }
    };
    match rank(other).cmp(&rank(bus)) {
        Ordering::Less => {}
        Ordering::Equal if bus.has_own_limits => {}
        Ordering::Equal => {
            (bus.v_min_pu, bus.v_max_pu) =
                (bus.v_min_pu.max(other.v_min_pu), bus.v_max_pu.min(other.v_max_pu))
        }
        Ordering::Greater => {
            (bus.v_min_pu, bus.v_max_pu) = (other.v_min_pu, other.v_max_pu);
            (bus.id, bus.has_own_limits) = (other.id.clone(), other.has_own_limits);
        }
    }
    if bus.v_min_pu > bus.v_max_pu { Err("their voltage limits exclude each other".into()) } else { Ok(()) }
}
