//! The first step of an area's plan against the actual values, replayed in each grid's own power flow.
//!
//! The area's power flow holds the ties' powers and the generators' voltages. Whatever else its generators would have to
//! give is the imbalance, which is rounding unless the plan is an old one.

use super::area::{Area, Terms};
use super::period::Setting;
use super::ties::tied;
use super::{AreaStep, FeederStep, StoreStep};
use crate::Result;
use crate::flex::{Replay, Setpoint};
use crate::grid::{BusVoltage, Control, DEFAULT_SIDES, Device, Power};
use crate::model::Fleet;
use crate::num::Vec2;

/// The power that a tie brings to its `to` bus, and that bus's voltage in the power flow.
pub(super) type Cut = (Power, Option<[f64; 2]>);

impl Area {
    /// `None` if no plan is left.
    pub(super) fn apply(&mut self, terms: &Terms, step: usize) -> Result<Option<(AreaStep, Vec<Cut>)>> {
        if self.memory.plan.is_empty() {
            return Ok(None);
        }
        let (setting, fell_back) = (self.memory.plan.remove(0), !std::mem::take(&mut self.memory.is_fresh));
        let stores = self.charge(&setting, terms.hours);
        let mut powers = stores.iter().map(|store| store.p_mw);
        let (ends, mut setpoints) =
            (self.ends(terms), Vec::from_iter(setting.devices.iter().map(|power| power.vector())));
        let mut grid = tied(self.timeline.at(step, true)?, ends);
        if fell_back {
            self.own_stores.iter().zip(powers.clone()).for_each(|(&device, p)| setpoints[device].x = p);
            Fleet::new(&grid, DEFAULT_SIDES)?.confine(&mut setpoints);
        }
        powers.by_ref().take(self.own_stores.len()).for_each(drop);

        let mut feeders = Vec::new();
        for (feeder, &planned) in self.feeders.iter().zip(&setting.feeders) {
            let replay =
                feeder.deliver(step, &powers.by_ref().take(feeder.stores().count()).collect::<Vec<_>>())?;
            // An old plan's envelope is of the forecast, so the feeder's own power flow is the better figure.
            let import = replay.as_ref().filter(|_| fell_back).map_or(planned, |replay| replay.exchange);
            grid.buses[feeder.bus].load_mva += num_complex::Complex64::new(import.p_mw, import.q_mvar);
            feeders.push(FeederStep { name: feeder.entry.name.clone(), planned, replay });
        }
        grid.buses
            .iter_mut()
            .zip(&setting.voltages)
            .for_each(|(bus, &[vm, va])| (bus.vm_pu, bus.va_rad) = (vm, va));
        let flow = grid.flow_at(&setpoints).ok();

        let own = grid.devices.len() - ends.len();
        let cut = |(end, device): (&super::TieEnd, usize)| {
            let voltage = flow.as_ref().map(|flow| flow.voltages[grid.devices[device].bus]);
            (Power::of(setpoints[device] * [-1.0, 1.0][end.side]), voltage.map(|v| [v.re, v.im]))
        };
        let cuts = ends.iter().zip(own..).map(cut).collect();
        let costs = Device::costs(&grid.devices[..own], DEFAULT_SIDES)?;
        let devices = Setpoint::all(grid.devices.iter(), &setpoints, &costs);
        let held =
            grid.buses.iter().filter(|bus| matches!(bus.control, Control::Voltage | Control::Reference));
        let voltages = held.map(|bus| BusVoltage {
            id: bus.id.clone(),
            vm_pu: Some(bus.vm_pu),
            va_deg: Some(bus.va_rad.to_degrees()),
            outside_limits: false,
        });
        let report = AreaStep {
            name: self.name.clone(),
            fell_back,
            cost: devices.iter().fold(0.0, |sum, device| sum + device.cost) * terms.hours,
            load_mw: grid.buses.iter().filter(|bus| bus.is_supplied()).map(|bus| bus.load_mva.re).sum(),
            imbalance: flow.as_ref().map(|flow| {
                let unmet = flow.mismatches.iter().map(|unmet| Vec2::new(unmet.re, unmet.im) * grid.base_mva);
                let [p, q] = unmet.fold([0.0; 2], |[p, q], unmet| [p + unmet.x, q + unmet.y.abs()]);
                Power::of(Vec2::new(p, q))
            }),
            breaches: flow.as_ref().map(|flow| Replay::of(&grid, flow).breaches).unwrap_or_default(),
            voltages: voltages.collect(),
            devices,
            stores,
            feeders,
        };
        self.memory.outputs = self.ramps.iter().map(|&(device, _)| Some(setpoints[device].x)).collect();
        Ok(Some((report, cuts)))
    }

    /// Runs each store for a step, as far as its energy allows.
    fn charge(&mut self, setting: &Setting, hours: f64) -> Vec<StoreStep> {
        let mut steps = Vec::new();
        for (((name, store), energy), mut p_mw) in
            self.stores.iter().zip(&mut self.memory.energies).zip(setting.stores.clone())
        {
            if let Some((store, energy)) = store.zip(energy.as_mut()) {
                let most = (*energy - store.e_min_mwh) * store.eta_discharge / hours;
                p_mw = p_mw.min(most).max((*energy - store.e_max_mwh) / store.eta_charge / hours);
                *energy = (*energy + hours * store.gain(p_mw)).clamp(store.e_min_mwh, store.e_max_mwh);
            }
            steps.push(StoreStep {
                name: name.clone(),
                p_mw,
                e_mwh: *energy,
                e_max_mwh: store.map(|store| store.e_max_mwh),
            });
        }
        steps
    }
}
