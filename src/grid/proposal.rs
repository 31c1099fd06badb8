//! Devices for a grid whose user has listed none yet. None of them changes the power flow.

use super::{DEFAULT_SIDES, Device, DeviceLimit, Grid, Kind, OperatingPoint, Unit};
use crate::num::Vec2;

/// The sizes of the made-up devices: of the plant and the battery as shares of the grid's load, and of the
/// flexible load as a share of its bus's.
const PLANT: f64 = 0.2;
const BATTERY: f64 = 0.1;
const FLEXIBLE: f64 = 0.3;

/// A row of a starting table. Its kind is blank unless it is to fill in limits.
pub(crate) struct Proposal {
    pub device: Device,
    pub note: &'static str,
}

/// Two significant digits, as befits a guess.
fn rough(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

fn limited(mut device: Device, limits: &[(DeviceLimit, f64)]) -> Device {
    for &(limit, value) in limits {
        if device.capability.stated(limit).is_none() {
            // A value that is no limit stays blank, and the table's reader then names it.
            let _ = device.capability.set(limit, value);
        }
    }
    device
}

/// A device that is open where its operating point shows no size gets this one, in MVA.
const LEAST_SIZE: f64 = 1e-3;

/// What holds a voltage is given so many times the reactive power that this takes.
const RESERVE: f64 = 1.5;

/// Gives a device a kind, or else limits, that bound it around its operating point. If it holds a voltage there,
/// that takes `held_mvar`.
fn bounded(mut device: Device, rated_mva: Option<f64>, held_mvar: Option<f64>) -> Device {
    use DeviceLimit::*;
    let Vec2 { x: p, y: q } = Vec2::new(device.p_mw.unwrap_or(0.0), device.q_mvar.unwrap_or(0.0));
    let rating = rated_mva.unwrap_or(0.0).max(p.hypot(q)).max(LEAST_SIZE);
    let peak = if p > 0.0 { p } else { rating };
    let sizes: &[_] = match device.kind {
        Some(Kind::Battery) => &[(SMax, rating)],
        Some(Kind::Load) => &[(PMin, p.min(0.0))],
        Some(Kind::Pv) => &[(PMax, peak), (SMax, rating)],
        _ => &[(PMax, peak)],
    };
    let sized = limited(device.clone(), sizes);
    let mut preset = sized.capability.clone();
    let fits = device.kind.is_some_and(|kind| kind.preset(&mut preset).is_ok())
        && held_mvar.into_iter().chain([q]).all(|q| preset.broken_by(Vec2::new(p, q)).is_none())
        && Device { capability: preset, ..sized.clone() }.polygon(DEFAULT_SIDES).is_ok();
    if fits {
        return sized;
    }
    device.kind = None;
    let reach = rough(rating / 3.0).max(q.abs()).max(rough(RESERVE * held_mvar.unwrap_or(0.0).abs()));
    let (low, high) =
        (device.capability.get(PMin).unwrap_or(0.0), device.capability.get(PMax).unwrap_or(0.0));
    let top = if p < 0.0 { 0.0 } else { peak };
    limited(device, &[(PMin, p.min(high).min(0.0)), (PMax, top.max(low)), (QMin, -reach), (QMax, reach)])
}

impl Grid {
    pub(crate) fn proposals(&self) -> Vec<Proposal> {
        let point = self.operating_point(DEFAULT_SIDES).ok();
        let held = point.as_ref().map(|point| self.held_mvar(point)).unwrap_or_default();
        // A regulator has no freedom to edit.
        let own = (self.devices.iter().cloned().enumerate())
            .filter(|(_, device)| self.is_own(device) && !self.buses[device.bus].has_own_limits);
        let own = own.map(|(at, device)| match device.polygon(DEFAULT_SIDES) {
            Err(_) if !device.may_be_open => Proposal {
                device: bounded(device, None, held.get(at).copied().flatten()),
                note: "controllable in the grid file: missing limits are guessed",
            },
            _ => {
                let open = DeviceLimit::BOX.map(|limit| (limit, limit.open().unwrap_or_default()));
                Proposal {
                    device: limited(Device { kind: None, ..device }, &open),
                    note: "as in the grid file",
                }
            }
        });
        let is_plant = |unit: &&Unit| unit.kind != Some(Kind::Load) && unit.impedance_shares == [0.0; 2];
        let plants = self.live_units().filter(is_plant).filter_map(|unit| {
            let device = Device::new(unit.name.as_deref()?.into(), self.bus_of(unit), self.origin.clone());
            let power = unit.injection_mva;
            let device = Device {
                kind: unit.kind,
                energy: unit.energy,
                p_mw: Some(power.re),
                q_mvar: Some(power.im),
                ..device
            };
            let note = "fixed in the grid file: its limits are guessed";
            (power.re != 0.0 || unit.rated_mva.is_some())
                .then(|| Proposal { device: bounded(device, unit.rated_mva, None), note })
        });
        let proposals: Vec<_> = own.chain(plants).collect();
        if proposals.is_empty() { self.made_up(point) } else { proposals }
    }

    /// A plant where the voltage is lowest, a battery halfway up, and a part of the greatest load.
    fn made_up(&self, point: Option<OperatingPoint>) -> Vec<Proposal> {
        let voltages = point.map(|point| point.voltages).unwrap_or_default();
        let mut buses: Vec<_> =
            self.listed.iter().map(|listed| listed.1).filter(|&bus| self.buses[bus].is_supplied()).collect();
        let voltage = |bus: &usize| voltages.get(*bus).map_or(-(*bus as f64), |v| v.norm());
        buses.sort_by(|a, b| voltage(a).total_cmp(&voltage(b)));
        buses.dedup();
        let load = |bus: usize| self.buses[bus].load_mva.re.max(0.0);
        let total = Some(buses.iter().map(|&bus| load(bus)).sum())
            .filter(|&total| total > 0.0)
            .unwrap_or(self.base_mva);
        let Some(&greatest) = buses.iter().max_by(|&&a, &&b| load(a).total_cmp(&load(b))) else {
            return Vec::new();
        };
        let rows = [
            ("example pv", buses[0], Kind::Pv, DeviceLimit::PMax, PLANT * total),
            (
                "example battery",
                buses[(buses.len() - 1) / 2],
                Kind::Battery,
                DeviceLimit::SMax,
                BATTERY * total,
            ),
            ("example load", greatest, Kind::Load, DeviceLimit::PMin, -FLEXIBLE * load(greatest)),
        ];
        let proposal = |(name, bus, kind, limit, size): (&str, _, _, _, f64)| {
            let device = Device::new(name.into(), bus, self.origin.clone());
            let device = Device { kind: Some(kind), p_mw: Some(0.0), q_mvar: Some(0.0), ..device };
            Proposal {
                device: limited(device, &[(limit, rough(size))]),
                note: "made up: replace it with your own",
            }
        };
        rows.into_iter().filter(|row| row.4 != 0.0).map(proposal).collect()
    }
}
