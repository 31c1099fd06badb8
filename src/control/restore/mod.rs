//! Zhang et al.'s restoration of a voltage under a specification in temporal logic.
//!
//! The `plant` is linear, so each predicate at each step is a row in the inputs. The specification becomes a `graph` of
//! conjunctions and choices over those rows, and the `search` branches on the choices. `feedback` closes the loop.

mod feedback;
mod graph;
mod plant;
mod search;

pub(crate) use feedback::Feedback;
pub use feedback::Replan;
pub(crate) use plant::Plant;
use search::{Found, Task};
use serde::Serialize;

use super::logic::{Formula, Monitoring, Trace};
use crate::grid::{DEFAULT_SIDES, Device, Grid, Tracker};
use crate::num::Vec2;
use crate::solve::Budget;
use crate::{Error, Limits, Origin, Result};

/// A plant, its disturbances and a specification, from [`Restoration::read`].
///
/// ```
/// let study = flexhull::Restoration::read("examples/restoration/stay.toml")?;
/// let outcome = study.run(&Default::default())?;
/// assert!(outcome.satisfied && outcome.dv[16..].iter().all(|dv| dv.abs() < 0.002 + 1e-9));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Restoration {
    pub(crate) origin: Origin,
    pub(crate) plant: Plant,
    pub(crate) spec: Option<Formula>,
    /// The robustness to plan for, and the weight of |dv| beside the effort.
    pub(crate) margin: f64,
    pub(crate) voltage_weight: f64,
    pub(crate) disturbances: Vec<Disturbance>,
    pub(crate) site: Option<Site>,
    pub(crate) feedback: Option<Feedback>,
}

/// A change that lasts from a step on.
#[derive(Debug, Clone)]
pub(crate) struct Disturbance {
    pub step: usize,
    /// What it does to the voltage in the linear model.
    pub dv: f64,
    /// In a grid: the bus at which it injects, and what.
    pub injection: Option<(usize, Vec2)>,
}

/// The plant's place in a grid.
#[derive(Debug, Clone)]
pub(crate) struct Site {
    pub grid: Grid,
    /// The critical bus.
    pub bus: usize,
    /// For each of the plant's outputs: its bus, and what a unit of it injects.
    pub outputs: Vec<(usize, Vec2)>,
}

/// Settings of [`Restoration::run`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RestorationOptions {
    /// The most linear programs of one search, 100,000 by default.
    pub max_nodes: usize,
    /// When to give up.
    pub limits: Limits,
}

impl Default for RestorationOptions {
    fn default() -> Self {
        Self { max_nodes: 100_000, limits: Limits::default() }
    }
}

/// The outcome of [`Restoration::run`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RestorationOutcome {
    /// Whether there is a schedule, and its signals pass the monitor.
    pub satisfied: bool,
    /// Their robustness. It is missing without a schedule or a specification.
    pub robustness: Option<f64>,
    /// The robustness that was planned for.
    pub margin: f64,
    /// The weighted sum of the inputs' magnitudes, if there is a schedule.
    pub effort: Option<f64>,
    /// Whether every search ran to its end. If not, a schedule of less effort may exist.
    pub optimal: bool,
    /// The linear programs that were solved.
    pub nodes: usize,
    /// The time between two samples.
    pub step_s: f64,
    /// The inputs' names.
    pub inputs: Vec<String>,
    /// For each step, the value at which each input is held.
    pub u: Vec<Vec<f64>>,
    /// The voltage's deviation before the first step and after each. In a closed loop it is the measured one.
    pub dv: Vec<f64>,
    /// The same in the linear model without any input.
    pub dv_uncontrolled: Vec<f64>,
    /// The change of the voltage for a unit of each of the plant's outputs.
    pub sensitivities: Vec<f64>,
    /// The schedule in the grid's AC power flow, if there is a grid and the loop is open.
    pub replay: Option<RestorationReplay>,
    /// In a closed loop, each time that the controller planned.
    pub replans: Vec<Replan>,
    /// The voltages that the specification's predicates turn at, for a picture.
    #[serde(skip)]
    pub(crate) levels: Vec<f64>,
}

/// A schedule in the AC power flow.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RestorationReplay {
    /// The critical bus's deviation from its voltage before any disturbance.
    pub dv: Vec<f64>,
    /// The monitor's verdict on that, if there is a specification.
    pub monitoring: Option<Monitoring>,
}

/// Measures the voltage at a step, given the plant's signals in the linear model without disturbances.
type Meter<'a> = Box<dyn FnMut(usize, &[Vec<f64>]) -> Result<f64> + 'a>;

impl Restoration {
    /// Finds the schedule of least effort that meets the specification, or runs the closed loop if the study has one.
    ///
    /// # Errors
    /// [`Error::Limit`] if a search ends without a schedule and without a proof that there is none. [`Error::Solver`] if
    /// the simplex or a power flow fails, or rounding makes a schedule fail the monitor. An impossible specification is
    /// no error.
    pub fn run(&self, options: &RestorationOptions) -> Result<RestorationOutcome> {
        let (plant, budget) = (&self.plant, Budget::new(&options.limits));
        let mut outcome = RestorationOutcome {
            satisfied: false,
            robustness: None,
            margin: self.margin,
            effort: None,
            optimal: true,
            nodes: 0,
            step_s: plant.step_s,
            inputs: plant.inputs.iter().map(|input| input.name.clone()).collect(),
            u: Vec::new(),
            dv: Vec::new(),
            dv_uncontrolled: (0..=plant.steps).map(|step| self.disturbed(step)).collect(),
            sensitivities: plant.sensitivities.clone(),
            replay: None,
            replans: Vec::new(),
            levels: self.spec.as_ref().map(|spec| spec.levels("dv")).unwrap_or_default(),
        };
        let mut signals = plant.simulate(&[]);
        signals[0].clone_from(&outcome.dv_uncontrolled);
        let mut plan = |task: &Task| {
            let found = search::least_effort(self, task, options.max_nodes, &budget)?;
            (outcome.nodes, outcome.optimal) =
                (outcome.nodes + found.nodes, outcome.optimal && found.is_complete);
            Ok(found)
        };
        let schedule = match &self.feedback {
            Some(feedback) => self.with_meter(|meter| feedback.run(self, meter, &mut plan)).map(Some)?,
            None => match plan(&Task { known: &signals, committed: &[], from: 0, margin: self.margin })? {
                Found { inputs: None, is_complete: false, nodes } => {
                    return Err(Error::Limit(format!(
                        "no schedule was found or ruled out in {nodes} linear programs"
                    )));
                }
                Found { inputs, .. } => inputs.map(|inputs| {
                    let dv = plant.simulate(&inputs)[0]
                        .iter()
                        .zip(&signals[0])
                        .map(|(own, rest)| own + rest)
                        .collect();
                    (inputs, dv, Vec::new())
                }),
            },
        };
        let Some((u, dv, replans)) = schedule else { return Ok(outcome) };

        let (signals, is_open) = (plant.simulate(&u), self.feedback.is_none());
        let verdict = self.monitor(&signals, &dv)?;
        (outcome.satisfied, outcome.robustness) =
            (verdict.is_none_or(|own| own.satisfied), verdict.map(|own| own.robustness));
        if is_open && !outcome.satisfied {
            return Err(Error::Solver(format!(
                "{}: rounding makes the schedule fail the monitor; the plant may be too unstable",
                self.origin
            )));
        } else if is_open && self.site.is_some() {
            let dv: Vec<_> =
                self.with_meter(|mut meter| (0..=plant.steps).map(|step| meter(step, &signals)).collect())?;
            outcome.replay = Some(RestorationReplay { monitoring: self.monitor(&signals, &dv)?, dv });
        }
        let efforts =
            u.iter().flat_map(|step| step.iter().zip(&plant.inputs).map(|(u, input)| input.weight * u.abs()));
        Ok(RestorationOutcome { effort: Some(efforts.sum::<f64>() + 0.0), u, dv, replans, ..outcome })
    }

    /// What the disturbances add to the voltage in the linear model.
    fn disturbed(&self, step: usize) -> f64 {
        self.disturbances.iter().filter(|change| change.step <= step).fold(0.0, |sum, change| sum + change.dv)
    }

    fn monitor(&self, signals: &[Vec<f64>], dv: &[f64]) -> Result<Option<Monitoring>> {
        let signals = [&[dv.to_vec()], &signals[1..]].concat();
        let trace = Trace { step_s: self.plant.step_s, names: self.plant.signals.clone(), signals };
        self.spec.as_ref().map(|spec| spec.monitor(&trace)).transpose()
    }

    /// Gives some work the real voltage: the AC power flow's if there is a grid, and else the linear model's.
    fn with_meter<T>(&self, work: impl FnOnce(Meter) -> Result<T>) -> Result<T> {
        let Some(site) = &self.site else {
            return work(Box::new(|step, signals| Ok(signals[0][step] + self.disturbed(step))));
        };
        let (mut grid, own) = (site.grid.clone(), site.grid.setpoints(DEFAULT_SIDES)?);
        let injections =
            || self.disturbances.iter().filter_map(|change| Some((change.step, change.injection?)));
        let buses = site.outputs.iter().map(|output| output.0).chain(injections().map(|(_, (bus, _))| bus));
        grid.devices.extend(buses.map(|bus| Device::new(String::new(), bus, self.origin.clone())));
        let failed = |step: usize, why| {
            Error::Solver(format!("{}: there is no AC power flow at step {step}: {why}", self.origin))
        };
        let mut tracker = Tracker::new(&grid, &own).map_err(|why| failed(0, why))?;
        let before = tracker.magnitudes()[site.bus];
        work(Box::new(|step, signals| {
            let outputs =
                site.outputs.iter().zip(&signals[1..]).map(|(output, power)| output.1 * power[step]);
            let changes =
                injections().map(|(from, (_, power))| if from <= step { power } else { Vec2::ZERO });
            tracker
                .move_to(&own.iter().copied().chain(outputs).chain(changes).collect::<Vec<_>>())
                .map_err(|why| failed(step, why))?;
            let direct =
                self.disturbances.iter().filter(|change| change.injection.is_none() && change.step <= step);
            Ok(direct.fold(tracker.magnitudes()[site.bus] - before, |dv, change| dv + change.dv))
        }))
    }
}
