//! How a table's devices join a grid: which of its own elements they replace, and what looks doubtful.

use std::collections::HashMap;

use crate::grid::{Cost, DEFAULT_SIDES, Device, DeviceLimit, Grid, Kind};
use crate::io::table::column_name;
use crate::num::NoPolygon;
use crate::{Origin, Result};

/// What a name in a table may already stand for.
enum Namesake {
    Device(usize),
    Unit(usize),
    /// An earlier row, of this table or another.
    Row(Origin),
}

impl Grid {
    pub(super) fn add_devices(mut self, devices: Vec<Device>) -> Result<Self> {
        let units = self.units.iter().enumerate();
        let mut names: HashMap<String, _> =
            units.filter_map(|(at, unit)| Some((unit.name.as_deref()?.into(), Namesake::Unit(at)))).collect();
        for (at, device) in self.devices.iter().enumerate() {
            let namesake =
                if self.is_own(device) { Namesake::Device(at) } else { Namesake::Row(device.origin.clone()) };
            names.insert(device.name.clone(), namesake);
        }
        let (mut replaced, first) = (Vec::new(), self.devices.len());
        let is_new: Vec<_> = devices
            .iter()
            .filter(|device| {
                self.buses[device.bus].is_supplied()
                    && !matches!(names.get(&device.name), Some(Namesake::Device(_)))
            })
            .map(|device| !names.contains_key(&device.name))
            .collect();
        for mut device in devices {
            let (name, origin) = (device.name.clone(), device.origin.clone());
            let namesake = names.insert(name.clone(), Namesake::Row(origin.clone()));
            let (home, kind, energy) = match &namesake {
                None => (device.bus, None, device.energy),
                Some(Namesake::Unit(at)) => {
                    (self.bus_of(&self.units[*at]), self.units[*at].kind, self.units[*at].energy)
                }
                Some(Namesake::Device(at)) => {
                    (self.devices[*at].bus, self.devices[*at].kind, self.devices[*at].energy)
                }
                Some(Namesake::Row(first)) => {
                    return Err(origin.error(format!("the name {name} is taken by the device at {first}")));
                }
            };
            let (bus, other) = (&self.buses[device.bus], &self.buses[home].id);
            if home != device.bus {
                return Err(origin.error(format!(
                    "device {name} is on bus {}, but would replace the grid's own {name} on bus {other}",
                    bus.id
                )));
            } else if !bus.is_supplied() {
                self.warnings.push(format!(
                    "{origin}: device {name} is on the unsupplied bus {other} and is left out"
                ));
                self.left_out.push(name);
                continue;
            }
            device.kind = device.kind.or(kind);
            device.energy = if device.store().is_some() { device.energy } else { energy };
            self.warnings.extend(check(&device)?);
            match namesake {
                Some(Namesake::Device(at)) => {
                    let old = &mut self.devices[at];
                    // An open limit is meant if it is written out, as it was in the grid file.
                    let is_written =
                        DeviceLimit::BOX.iter().all(|&limit| device.capability.stated(limit).is_some());
                    device.may_be_open = old.may_be_open && is_written && device.capability.is_box();
                    if let Cost::Unstated = device.cost {
                        device.cost = std::mem::take(&mut old.cost);
                    }
                    *old = device;
                }
                Some(Namesake::Unit(at)) => {
                    replaced.push(at);
                    self.devices.push(device);
                }
                _ => self.devices.push(device),
            }
        }
        self.replace_units(&replaced);
        let added = self.devices[first..].iter().zip(is_new).filter(|added| added.1).map(|added| added.0);
        let doubts = self.doubled(added);
        self.warnings.extend(doubts);
        Ok(self)
    }

    /// Warns of new devices that look meant to replace one of the grid file's elements, but do not have its name.
    fn doubled<'a>(&self, added: impl Iterator<Item = &'a Device>) -> Vec<String> {
        let key = |name: &str| column_name(name).replace('_', "");
        let units = self
            .units
            .iter()
            .filter(|unit| !unit.is_replaced)
            .filter_map(|unit| Some((unit.name.as_deref()?, unit)));
        let own = self.devices.iter().filter(|device| self.is_own(device)).map(|device| device.name.as_str());
        let alike: HashMap<_, _> =
            units.clone().map(|unit| unit.0).chain(own).map(|name| (key(name), name)).collect();
        let plants = units.filter(|(_, unit)| {
            unit.injection_mva.re > 0.0 && !matches!(unit.kind, Some(Kind::Load | Kind::Battery))
        });
        let plants: HashMap<_, _> = plants.map(|(name, unit)| (self.bus_of(unit), name)).collect();
        let doubt = |device: &Device| {
            let Device { origin, name, capability, .. } = device;
            let is_plant = capability.get(DeviceLimit::PMin) >= Some(0.0)
                && capability.get(DeviceLimit::PMax) > Some(0.0);
            let other = alike.get(&key(name)).or(plants.get(&device.bus).filter(|_| is_plant))?;
            Some(format!(
                "{origin}: device {name} adds to the grid's own {other}; to replace that, give the row exactly its name"
            ))
        };
        added.filter_map(doubt).collect()
    }
}

/// Refuses a device whose limits contradict each other, and warns of one that runs outside them.
fn check(device: &Device) -> Result<Option<String>> {
    device.check_order()?;
    if device.capability.polygon(DEFAULT_SIDES).is_err_and(|why| why == NoPolygon::Empty) {
        return device.polygon(DEFAULT_SIDES).map(|_| None);
    }
    let Device { origin, name, capability, .. } = device;
    let bars_consumption = match (capability.get(DeviceLimit::CosPhiMin), capability.get(DeviceLimit::Knee)) {
        _ if capability.get(DeviceLimit::PMin).is_none_or(|p| p >= 0.0) => None,
        (Some(..1.0), _) => Some(DeviceLimit::CosPhiMin),
        (_, knee) => knee.filter(|&knee| knee > 0.0).map(|_| DeviceLimit::Knee),
    };
    let warning = |limit: DeviceLimit| {
        format!("{origin}: {} keeps device {name} from consuming, whatever its p_min_mw", limit.column())
    };
    Ok(bars_consumption.map(warning).or_else(|| device.breach()))
}
