//! The dispatch of a whole trajectory: the cheapest schedule that delivers it, or else one that misses it by little.

use serde::Serialize;

use super::horizon::Horizon;
use super::step_hours;
use crate::flex::shape::{GREATEST_POWER, NOISE};
use crate::flex::{Limit, Replay, Setpoint, failure};
use crate::grid::{DEFAULT_SIDES, Grid, Power, Profiles};
use crate::model::Model;
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::solve::Affine;
use crate::solve::problem::{Bounds, Objective};
use crate::{Error, Limits, Origin, Result};

/// The exchanges that a grid is asked for, step by step, from [`Trajectory::read`] or [`Trajectory::new`].
#[derive(Debug, Clone)]
pub struct Trajectory {
    pub(crate) origin: Origin,
    pub(crate) times: Option<Vec<String>>,
    pub(crate) step_hours: Option<f64>,
    /// P, and Q where it is asked for.
    pub(crate) exchanges: Vec<(f64, Option<f64>)>,
    pub(crate) warnings: Vec<String>,
}

impl Trajectory {
    /// These active powers in MW, positive when the grid imports, with any reactive power.
    pub fn new(p_mw: impl IntoIterator<Item = f64>) -> Self {
        let exchanges = p_mw.into_iter().map(|p| (p, None)).collect();
        Self {
            origin: Origin::of("the trajectory"),
            times: None,
            step_hours: None,
            exchanges,
            warnings: Vec::new(),
        }
    }
}

/// Settings of [`Grid::schedule`] and [`Profiles::schedule`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ScheduleOptions {
    /// A linear model of the grid: by default LinDistFlow, as for an envelope.
    pub model: Model,
    /// The length of a step. By default it is that of the times, or a quarter of an hour for a lone step.
    pub step_hours: Option<f64>,
    /// The sides of the polygon that stands for a circle, 16 by default.
    pub sides: usize,
    /// When to give up.
    pub limits: Limits,
}

impl Default for ScheduleOptions {
    fn default() -> Self {
        Self { model: Model::LinDistFlow, step_hours: None, sides: DEFAULT_SIDES, limits: Limits::default() }
    }
}

/// The answer to a request for a trajectory.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The model of the grid.
    pub model: Model,
    /// The length of a step.
    pub step_hours: f64,
    /// Whether the steps deliver the trajectory in that model.
    pub delivered: bool,
    /// The devices' cost over all steps.
    pub cost: f64,
    /// The steps: for the trajectory, or else for one that misses it by little energy. There are none if no
    /// trajectory at all keeps the limits.
    pub steps: Vec<ScheduleStep>,
    /// What a user should know, such as a schedule that may not be the cheapest.
    pub warnings: Vec<String>,
}

/// One step of a [`Schedule`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ScheduleStep {
    /// Its time, if one is known.
    pub time: Option<String>,
    /// The exchange that the setpoints give in the model.
    pub exchange: Power,
    /// By how much that is above the request.
    pub miss: Power,
    /// The setpoints, with their costs per hour.
    pub devices: Vec<Setpoint>,
    /// The stores' energies after the step.
    pub stores: Vec<StoreEnergy>,
    /// The grid's limits that make the step dearer, or that bar the request.
    pub limits: Vec<Limit>,
    /// The AC power flow at the setpoints, if one was found.
    pub replay: Option<Replay>,
}

/// What a store holds.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StoreEnergy {
    /// Its name.
    pub name: String,
    /// Its energy.
    pub e_mwh: f64,
}

impl Grid {
    /// The cheapest setpoints that deliver a trajectory within all limits of power and energy, with the same loads
    /// at every step. Every device takes part, so any trajectory inside an [`Envelope`](crate::Envelope) is delivered.
    ///
    /// ```
    /// use flexhull::{Grid, ScheduleOptions, Trajectory};
    ///
    /// let grid = Grid::read("examples/baran33/grid.m")?.with_devices("examples/storage/two-units.csv")?;
    /// let mut options = ScheduleOptions::default();
    /// options.step_hours = Some(1.0);
    /// assert!(grid.schedule(&Trajectory::new([3.0, 3.9, 3.5]), &options)?.delivered);
    /// assert!(!grid.schedule(&Trajectory::new([2.0; 3]), &options)?.delivered);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`dispatch`](Self::dispatch). [`Error::Limit`] if the search among the stores' directions has to give up.
    pub fn schedule(&self, trajectory: &Trajectory, options: &ScheduleOptions) -> Result<Schedule> {
        schedule(&vec![self; trajectory.exchanges.len()], trajectory, options)
    }
}

/// Whether two times are written alike, or are one instant at two offsets from UTC.
fn same_time(a: &str, b: &str) -> bool {
    a == b || matches!([a, b].map(str::parse::<jiff::Timestamp>), [Ok(a), Ok(b)] if a == b)
}

impl Profiles {
    /// As [`Grid::schedule`], with the grid of each step.
    ///
    /// # Errors
    /// Also [`Error::Input`] if the trajectory has other steps than the profiles, or a step lacks a value.
    pub fn schedule(&self, trajectory: &Trajectory, options: &ScheduleOptions) -> Result<Schedule> {
        let (count, origin) = (trajectory.exchanges.len(), &trajectory.origin);
        if count != self.step_count {
            return Err(
                origin.error(format!("it has {count} steps, but {} has {}", self.origin, self.step_count))
            );
        }
        let steps = self.steps().map(|step| step.and_then(|step| Ok((step.time().to_owned(), step.grid()?))));
        let (times, grids): (Vec<_>, Vec<_>) = steps.collect::<Result<_>>()?;
        let own = || trajectory.times.iter().flatten();
        let only_counts = own().enumerate().all(|(step, time)| time.parse() == Ok(step));
        if !only_counts
            && let Some((own, other)) = own().zip(&times).find(|(own, other)| !same_time(own, other))
        {
            return Err(origin.error(format!("it has the time {own} where {} has {other}", self.origin)));
        }
        let trajectory = Trajectory { times: Some(times), step_hours: self.step_hours, ..trajectory.clone() };
        schedule(&grids.iter().collect::<Vec<_>>(), &trajectory, options)
    }
}

fn schedule(grids: &[&Grid], trajectory: &Trajectory, options: &ScheduleOptions) -> Result<Schedule> {
    let (model, requests) = (options.model, &trajectory.exchanges);
    if !model.is_linear() || model == Model::Minkowski {
        return Err(Error::Argument(format!(
            "a trajectory is dispatched in dc, lindistflow or loss-linearized, not in {model}"
        )));
    } else if requests.is_empty()
        || !requests.iter().all(|&(p, q)| p.abs() + q.unwrap_or(0.0).abs() <= GREATEST_POWER)
    {
        return Err(Error::Argument(format!(
            "a trajectory is one or more exchanges, each a number up to {GREATEST_POWER:e}"
        )));
    }
    let hours = step_hours(options.step_hours, trajectory.step_hours, requests.len(), &trajectory.origin)?;
    let horizon = Horizon::new(grids, hours, options)?;
    let misses = horizon.steps.iter().zip(requests).flat_map(|((_, statement, ..), &(p, q))| {
        let asked = statement.exchanges[0].iter().zip([Some(p), q.filter(|_| model != Model::Dc)]);
        asked.filter_map(|(form, power)| Some(form - Affine::constant(power? / statement.base)))
    });

    let (mut exact, mut elastic) = (horizon.problem.clone(), horizon.problem.clone());
    elastic.objective = Objective::default();
    for miss in misses {
        // On the boundary no setpoints have room to all their limits, which the solver needs.
        exact.require(miss.clone(), Bounds::between(-NOISE / 4.0, NOISE / 4.0));
        let [over, under] = [(); 2].map(|()| elastic.variable(Bounds::POSITIVE));
        elastic.require(miss - &over + &under, Bounds::ZERO);
        elastic.objective.linear.terms.extend((over + under).terms);
    }
    let stopped = |halt| failure(grids[0], "schedule", halt);
    let found = match horizon.search(exact) {
        // Just outside the boundary, the solver can neither finish nor refuse.
        Ok(None) | Err(Halt::Trouble(_)) => {
            horizon.search(elastic).map_err(stopped)?.map(|found| (found, false))
        }
        found => found.map_err(stopped)?.map(|found| (found, true)),
    };
    let warnings = trajectory.warnings.clone();
    let mut schedule =
        Schedule { model, step_hours: hours, delivered: false, cost: 0.0, steps: Vec::new(), warnings };
    if let Some(((problem, solution, is_first), is_cheapest)) = found {
        schedule.steps = horizon.report(&problem, &solution, trajectory, model);
        schedule.cost = hours
            * schedule.steps.iter().flat_map(|step| &step.devices).fold(0.0, |sum, device| sum + device.cost);
        schedule.delivered = schedule.steps.iter().all(|step| step.miss.vector() == Vec2::ZERO);
        if !is_first || schedule.delivered && !is_cheapest {
            let best = if schedule.delivered { "cheapest" } else { "nearest" };
            schedule.warnings.push(format!("this schedule keeps all limits, but may not be the {best}"));
        }
    }
    Ok(schedule)
}
