//! What a run reports.

use serde::{Deserialize, Serialize};

use super::CoordinationMode;
use crate::flex::{Breach, Replay, Setpoint};
use crate::grid::{BusVoltage, Power};

/// The outcome of [`Coordination::run`](crate::Coordination::run). Costs are for the length of the steps, not per hour.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoordinationOutcome {
    /// Who solved the transmission problem.
    pub mode: CoordinationMode,
    /// The length of a step.
    pub step_hours: f64,
    /// The cost of all steps that were applied.
    pub total_cost: f64,
    /// The same by area.
    pub areas: Vec<AreaCost>,
    /// The ties' names. Isolated areas have none.
    pub ties: Vec<String>,
    /// The steps that were applied.
    pub steps: Vec<CoordinatedStep>,
    /// Why the run ended early: a step has no plan, and no earlier plan reaches it.
    pub obstacle: Option<String>,
    /// Whether that step is shown to be infeasible, as far as a local solver can tell.
    pub infeasible: bool,
    /// What a user should know about the inputs.
    pub warnings: Vec<String>,
}

/// What one area's own generation costs.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AreaCost {
    /// The area.
    pub name: String,
    /// The sum over all steps.
    pub cost: f64,
}

/// One step of the receding horizon.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoordinatedStep {
    /// Its time, if there are profiles.
    pub time: Option<String>,
    /// The cost of what was applied.
    pub cost: f64,
    /// The cost of the whole horizon's plan, unless that failed.
    pub planned_cost: Option<f64>,
    /// Why there is no new plan, so that an earlier one was followed.
    pub failure: Option<String>,
    /// ALADIN's rounds of local programs, or the interior-point solver's steps.
    pub iterations: usize,
    /// ALADIN's primal and dual residual after each round, in the units of the problem.
    pub residuals: Vec<[f64; 2]>,
    /// The periods of the horizon.
    pub periods: usize,
    /// The variables of all areas and periods.
    pub variables: usize,
    /// The time that the plan took, once its problem was stated.
    pub seconds: f64,
    /// The centralised solve of the same problem, if it was asked for and succeeded.
    pub check: Option<CentralCheck>,
    /// What each tie brings to its `to` bus.
    pub ties: Vec<Power>,
    /// By how much two areas' power flows differ in the complex voltage of a tie's `to` bus, at most.
    pub tie_mismatch_pu: f64,
    /// Each area's dispatch.
    pub areas: Vec<AreaStep>,
}

/// A centralised solve beside a distributed one.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CentralCheck {
    /// The cost of its plan.
    pub planned_cost: f64,
    /// By how much the distributed plan costs more, as a share of the areas' costs in magnitude.
    pub gap: Option<f64>,
    /// The interior-point solver's steps.
    pub iterations: usize,
    /// The time that it took.
    pub seconds: f64,
}

/// What one area does at one step.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AreaStep {
    /// The area.
    pub name: String,
    /// Whether it followed an earlier step's plan.
    pub fell_back: bool,
    /// The cost of its setpoints.
    pub cost: f64,
    /// Its actual load, with its feeders' imports.
    pub load_mw: f64,
    /// Its devices' setpoints with their costs per hour, the reference bus's generators last.
    pub devices: Vec<Setpoint>,
    /// The setpoints of the buses that hold their voltage.
    pub voltages: Vec<BusVoltage>,
    /// Its own stores, and its feeders' as `feeder/store`.
    pub stores: Vec<StoreStep>,
    /// What its AC power flow needs beyond the setpoints: P at the reference bus, and the sum of the magnitudes of Q
    /// wherever a voltage is held. It is missing if Newton's method finds no power flow.
    pub imbalance: Option<Power>,
    /// The voltage limits and ratings that this power flow breaks.
    pub breaches: Vec<Breach>,
    /// Its feeders.
    pub feeders: Vec<FeederStep>,
}

/// What one store does at one step.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StoreStep {
    /// Its name.
    pub name: String,
    /// What it injects.
    pub p_mw: f64,
    /// What it holds after the step, if it has a capacity.
    pub e_mwh: Option<f64>,
    /// That capacity.
    pub e_max_mwh: Option<f64>,
}

/// What one feeder does at one step.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FeederStep {
    /// Its name.
    pub name: String,
    /// What it imports by its envelope's linear model.
    pub planned: Power,
    /// Its own AC power flow at its stores' setpoints, if one was found.
    pub replay: Option<Replay>,
}
