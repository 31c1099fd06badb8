//! From a requested exchange back to setpoints: the cheapest that deliver it, or that come nearest.

mod ac;
mod linear;

use serde::{Deserialize, Serialize};

use super::halt::failure;
use super::shape::GREATEST_POWER;
use super::{Limit, RegionOptions, Replay};
use crate::grid::{BusId, Cost, Curve, Device, Grid, Power};
use crate::model::{Fleet, Model};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::{Error, Result};

/// What one device is to inject.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setpoint {
    /// The device's name.
    pub name: String,
    /// Its active power.
    pub p_mw: f64,
    /// Its reactive power.
    pub q_mvar: f64,
    /// What that costs per hour.
    pub cost: f64,
}

impl Setpoint {
    pub(crate) fn all<'a>(
        devices: impl Iterator<Item = &'a Device>,
        powers: &[Vec2],
        costs: &[[Curve; 2]],
    ) -> Vec<Self> {
        let setpoint = |((device, &power), [p, q]): ((&Device, &Vec2), &[Curve; 2])| {
            let Power { p_mw, q_mvar } = Power::of(power);
            Self { name: device.name.clone(), p_mw, q_mvar, cost: p.at(p_mw) + q.at(q_mvar) + 0.0 }
        };
        devices.zip(powers).zip(costs).map(setpoint).collect()
    }
}

/// The answer to a request for an exchange.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Dispatch {
    /// The model of the grid.
    pub model: Model,
    /// The exchange that was asked for. Its Q is zero, and means nothing, in the DC model.
    pub requested: Power,
    /// Whether the setpoints deliver it in this model.
    pub delivered: bool,
    /// If they do not: the nearest exchange that can be delivered, unless there is none at all.
    pub nearest: Option<Power>,
    /// The sum of the devices' costs, per hour.
    pub cost: f64,
    /// The setpoints for the requested exchange, or else for the nearest.
    pub devices: Vec<Setpoint>,
    /// The limits that bind: the grid's that make the dispatch dearer, those that bar the request, or those
    /// that no setpoints keep together.
    pub limits: Vec<Limit>,
    /// The AC power flow at the setpoints, if one was found.
    pub replay: Option<Replay>,
    /// For each of the devices: its bus, and the voltage there in that power flow.
    pub terminals: Vec<Terminal>,
    /// What a user should know, such as setpoints that may not be the cheapest.
    pub warnings: Vec<String>,
}

/// Where a device is connected.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Terminal {
    /// The bus. Of several that switches join, it is one.
    pub bus: BusId,
    /// Its voltage, if there is a power flow. A generator that holds a voltage delivers its setpoint at this one.
    pub vm_pu: Option<f64>,
}

/// What a model finds.
enum Found {
    /// `nearest` is set if the request is out of reach.
    Setpoints { nearest: Option<Vec2>, setpoints: Vec<Vec2>, limits: Vec<Limit>, warnings: Vec<String> },
    /// No setpoints keep these limits.
    Nothing(Vec<Limit>),
}

impl Grid {
    /// The cheapest setpoints that deliver an exchange of `[p_mw, q_mvar]`, positive when the grid imports.
    ///
    /// The model is a linear one, [`Model::Ac`], or [`Model::Certified`], which is AC within the certified
    /// region. If no device has a cost, they move as little from their operating points as they can.
    ///
    /// ```
    /// use flexhull::{Grid, Model};
    ///
    /// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?;
    /// let dispatch = grid.dispatch(Model::LossLinearized, [0.9, 1.1])?;
    /// assert!(dispatch.delivered && dispatch.devices.len() == 3);
    /// assert!(grid.dispatch(Model::LossLinearized, [0.5, 1.1])?.nearest.is_some());
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`region`](Self::region), and [`Error::Argument`] for another model. A request that cannot be
    /// delivered is not an error.
    pub fn dispatch(&self, model: Model, exchange: [f64; 2]) -> Result<Dispatch> {
        self.dispatch_with(model, exchange, &RegionOptions::default())
    }

    /// As [`dispatch`](Self::dispatch), with the options of the region that the request is from.
    ///
    /// # Errors
    /// Also [`Error::Argument`] for an option out of its range, or a range of voltages.
    pub fn dispatch_with(&self, model: Model, [p, q]: [f64; 2], options: &RegionOptions) -> Result<Dispatch> {
        options.check(model)?;
        let target = Vec2::new(p, if model == Model::Dc { 0.0 } else { q });
        if !(target.x.abs() <= GREATEST_POWER && target.y.abs() <= GREATEST_POWER) {
            return Err(Error::Argument(format!(
                "an exchange is two numbers up to {GREATEST_POWER:e}, not {p} and {q}"
            )));
        } else if options.v_pcc_range.is_some() {
            return Err(Error::Argument(
                "a dispatch takes one voltage at the interconnection, not a range".into(),
            ));
        }
        let fleet = Fleet::new(self, options.sides)?;
        let (costs, objective) = objective(&fleet)?;
        let found = match model {
            _ if model.is_linear() => linear::dispatch(&fleet, model, target, &objective, options),
            Model::Ac => ac::dispatch(&fleet, target, &objective, options),
            Model::Certified => ac::dispatch_certified(&fleet, target, &objective, options),
            _ => {
                return Err(Error::Argument(format!(
                    "the {model} model only approximates a region; dispatch its points in the ac model"
                )));
            }
        };
        let mut dispatch = Dispatch {
            model,
            requested: Power::of(target),
            delivered: false,
            nearest: None,
            cost: 0.0,
            devices: Vec::new(),
            limits: Vec::new(),
            replay: None,
            terminals: Vec::new(),
            warnings: Vec::new(),
        };
        match found {
            Err(Halt::Empty(conflict)) => dispatch.limits = Limit::on_grid(self, conflict),
            Err(halt) => return Err(failure(self, &format!("{model} dispatch"), halt)),
            Ok(Found::Nothing(conflict)) => dispatch.limits = conflict,
            Ok(Found::Setpoints { nearest, setpoints, limits, warnings }) => {
                (dispatch.delivered, dispatch.nearest) = (nearest.is_none(), nearest.map(Power::of));
                dispatch.devices = Setpoint::all(self.devices.iter(), &setpoints, &costs);
                dispatch.cost = dispatch.devices.iter().fold(0.0, |sum, device| sum + device.cost);
                (dispatch.limits, dispatch.warnings) = (limits, warnings);
                let flow = self.without_voltage_control().flow_at(&setpoints).ok();
                dispatch.replay = flow.as_ref().map(|flow| Replay::of(self, flow));
                dispatch.terminals.extend(self.devices.iter().map(|device| Terminal {
                    bus: self.buses[device.bus].id.clone(),
                    vm_pu: flow.as_ref().map(|flow| flow.voltages[device.bus].norm()),
                }));
                dispatch.warnings.extend(doubt(self, &dispatch, fleet.quadratic_base()));
            }
        }
        Ok(dispatch)
    }
}

/// Each device's costs of active and of reactive power.
pub(crate) type Costs = Vec<[Curve; 2]>;

/// The devices' costs, and what to minimise: those or, if none has any, the distance from the operating points.
pub(super) fn objective(fleet: &Fleet) -> Result<(Costs, Costs)> {
    let costs = Device::costs(&fleet.grid.devices, fleet.sides)?;
    let is_free = costs.iter().flatten().all(Curve::is_constant);
    Ok((costs.clone(), if is_free { distances(fleet)? } else { costs }))
}

pub(crate) fn distances(fleet: &Fleet) -> Result<Costs> {
    fleet.grid.devices.iter().map(|device| Cost::DISTANCE.curves(|| device.setpoint(fleet.sides))).collect()
}

/// What is amiss with the replay of a dispatch, beyond the error that a linear model is known to have.
fn doubt(grid: &Grid, dispatch: &Dispatch, unit: f64) -> Option<String> {
    let promised = dispatch.nearest.unwrap_or(dispatch.requested).vector();
    match &dispatch.replay {
        None if grid.branches.iter().any(|branch| branch.impedance_pu.norm_sqr() == 0.0) => Some("a branch has no impedance, so no power flow cross-checks these setpoints".into()),
None => Some("Newton's method finds no AC power flow at these setpoints, so they are not cross-checked".into()),
        Some(replay) if !dispatch.model.is_linear() && (replay.exchange.vector() - promised).length() > 1e-5 * unit => {
            Some("the AC equations have several solutions at these setpoints, and the grid may settle at another".into())
        }
        Some(_) => None,
    }
}
