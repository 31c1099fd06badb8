//! What a profile's value does to a grid.

use crate::grid::{Cost, DEFAULT_SIDES, Device, DeviceLimit, Grid, Kind};
use crate::num::Vec2;
use crate::{Error, Origin, Result};

/// A quantity, by the index of its unit or device. An axis is 0 for P and 1 for Q. They apply in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Target {
    ReferenceVoltage,
    /// What a unit injects along an axis.
    Injection(usize, usize),
    /// The share of a device's active power that is available. A load grows and shrinks as a whole.
    Scale(usize),
    Limit(usize, DeviceLimit),
    /// A device's operating point along an axis.
    Setpoint(usize, usize),
    /// One of the three coefficients of [`Cost::Table`].
    Cost(usize, usize),
}

/// At each step, the target takes a column's value times a factor.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Change {
    pub target: Target,
    pub column: usize,
    pub factor: f64,
}

impl Grid {
    /// A copy with some quantities set. A fault is blamed on `origin`.
    pub(super) fn changed(&self, mut values: Vec<(Target, f64)>, origin: &Origin) -> Result<Self> {
        values.sort_by_key(|value| value.0);
        let mut grid = self.clone();
        let mut injections: Vec<_> = self.units.iter().map(|unit| unit.injection_mva).collect();
        // For each device: whether its limits change, and whether its operating point is given.
        let mut news = vec![[false; 2]; self.devices.len()];
        for (target, value) in values {
            match target {
                Target::ReferenceVoltage => {
                    grid = grid.with_reference_voltage(value).map_err(|why| origin.error(why.to_string()))?
                }
                Target::Injection(unit, 0) => injections[unit].re = value,
                Target::Injection(unit, _) => injections[unit].im = value,
                Target::Scale(device) => {
                    // A measured series dips below zero while a plant draws its own supply.
                    grid.devices[device].scale(value.max(0.0))?;
                    news[device][0] = true;
                }
                Target::Limit(index, limit) => {
                    let Device { capability, name, .. } = &mut grid.devices[index];
                    capability.set(limit, value).map_err(|why| {
                        origin.error(format!("{} of device {name} is {value}, but {why}", limit.column()))
                    })?;
                    news[index][0] = true;
                }
                Target::Setpoint(index, axis) => {
                    let device = &mut grid.devices[index];
                    *[&mut device.p_mw, &mut device.q_mvar][axis] = Some(value);
                    news[index][1] = true;
                }
                Target::Cost(device, term) => grid.devices[device].cost.set_term(term, value),
            }
        }
        grid.set_injections(|index, _| Some(injections[index]));
        for (device, [_, is_placed]) in grid.devices.iter_mut().zip(news).filter(|(_, news)| news[0]) {
            device.may_be_open &= device.capability.is_box();
            device.settle(is_placed).map_err(|error| match error {
                Error::Input { cause, .. } => origin.error(cause),
                other => other,
            })?;
        }
        Ok(grid)
    }
}

impl Cost {
    /// Sets one coefficient of a table's cost, which replaces any other kind of cost.
    pub fn set_term(&mut self, term: usize, value: f64) {
        let mut coefficients = if let Self::Table(known) = *self { known } else { [0.0; 3] };
        coefficients[term] = value;
        *self = Self::Table(coefficients);
    }
}

impl Device {
    fn scale(&mut self, share: f64) -> Result<()> {
        self.p_mw = self.p_mw.map(|p| p * share);
        if self.kind == Some(Kind::Load) {
            self.q_mvar = self.q_mvar.map(|q| q * share);
            self.capability.scale(share);
            return Ok(());
        }
        let limits = [DeviceLimit::PMin, DeviceLimit::PMax];
        let ends = match limits.map(|limit| self.capability.get(limit)) {
            ends if self.may_be_open || !ends.contains(&None) => ends,
            _ => self.polygon(DEFAULT_SIDES)?.bounds().map(|corner| Some(corner.x)),
        };
        // A least load stays, since it is the machine's and not the weather's.
        let is_fixed = ends[0] == ends[1];
        let moved = [ends[0].filter(|&p| p < 0.0 || is_fixed), ends[1].filter(|&p| p > 0.0 || is_fixed)];
        for (limit, end) in limits.into_iter().zip(moved) {
            let outcome = end.map_or(Ok(()), |end| self.capability.set(limit, end * share + 0.0));
            outcome.map_err(|why| self.origin.error(format!("device {} is scaled, but {why}", self.name)))?;
        }
        Ok(())
    }

    /// Refuses new limits that leave no setpoint, and moves an old operating point that they exclude onto them.
    fn settle(&mut self, is_placed: bool) -> Result<()> {
        self.check_order()?;
        let foot = self.setpoint(DEFAULT_SIDES)?;
        if self.capability.broken_by(foot).is_none() {
            return Ok(());
        }
        let nearest = match self.polygon(DEFAULT_SIDES) {
            Err(_) if self.may_be_open => {
                let [p_min, p_max, q_min, q_max] = DeviceLimit::BOX
                    .map(|limit| self.capability.get(limit).or(limit.open()).unwrap_or_default());
                Vec2::new(foot.x.clamp(p_min, p_max), foot.y.clamp(q_min, q_max))
            }
            polygon => polygon?.nearest(foot),
        };
        if !is_placed {
            (self.p_mw, self.q_mvar) = (self.p_mw.and(Some(nearest.x)), self.q_mvar.and(Some(nearest.y)));
        }
        Ok(())
    }
}
