//! The dispatch of a whole trajectory: one linear model for each step, joined by the stores' energies.
//!
//! A store with losses must not charge and discharge at once. The convex problem that drops that rule comes first.
//! If its powers overfill a store, a search decides the direction of one store at one step, and so on. It tries
//! both directions, so it misses no schedule.

use serde::Serialize;

use super::{Ledger, step_hours};
use crate::flex::dispatch::objective;
use crate::flex::sampled::{failure, on_grid};
use crate::flex::shape::NOISE;
use crate::flex::{Limit, Replay, Setpoint};
use crate::grid::{Curve, DEFAULT_SIDES, Grid, Power, Profiles};
use crate::model::{Fleet, LinearModel, Model, Statement, minimise_cost};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::solve::problem::{Bounds, Objective, Outcome, Problem, Solution};
use crate::solve::{Affine, Budget, Trouble, conic};
use crate::{Error, Limits, Origin, Result};

/// The search gives up after this many convex problems, and says so.
const MOST_NODES: usize = 5000;

/// The weight of the energy that passes through the stores, beside costs of about 10. It only breaks ties.
const THRIFT: f64 = 1e-5;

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
        if let Some((own, other)) =
            trajectory.times.iter().flatten().zip(&times).find(|(own, other)| own != other)
        {
            return Err(origin.error(format!("it has the time {own} where {} has {other}", self.origin)));
        }
        let trajectory = Trajectory { times: Some(times), step_hours: self.step_hours, ..trajectory.clone() };
        schedule(&grids.iter().collect::<Vec<_>>(), &trajectory, options)
    }
}

/// All steps as one problem, without the request.
struct Horizon<'a> {
    problem: Problem,
    /// For each step: its devices, its handles, its costs, and its first constraint.
    steps: Vec<(Fleet<'a>, Statement, Vec<[Curve; 2]>, usize)>,
    /// Each with the index of its device.
    ledgers: Vec<(usize, Ledger)>,
    hours: f64,
    budget: Budget,
}

fn schedule(grids: &[&Grid], trajectory: &Trajectory, options: &ScheduleOptions) -> Result<Schedule> {
    let (model, requests) = (options.model, &trajectory.exchanges);
    if !model.is_linear() || model == Model::Minkowski {
        return Err(Error::Argument(format!(
            "a trajectory is dispatched in dc, lindistflow or loss-linearized, not in {model}"
        )));
    } else if requests.is_empty() || !requests.iter().all(|&(p, q)| p.abs() + q.unwrap_or(0.0).abs() <= 1e12)
    {
        return Err(Error::Argument(
            "a trajectory is one or more exchanges, each a number up to 1e12".into(),
        ));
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

impl<'a> Horizon<'a> {
    fn new(grids: &[&'a Grid], hours: f64, options: &ScheduleOptions) -> Result<Self> {
        let fleets: Vec<_> =
            grids.iter().map(|grid| Fleet::new(grid, options.sides)).collect::<Result<_>>()?;
        let base = fleets.iter().map(Fleet::natural_base).fold(0.0, f64::max);
        let stores = grids[0].devices.iter().enumerate();
        let ledgers = stores
            .filter_map(|(index, device)| Some((index, Ledger::new(device.store()?, base, hours))))
            .collect();
        let mut horizon = Self {
            problem: Problem::default(),
            steps: Vec::new(),
            ledgers,
            hours,
            budget: Budget::new(&options.limits),
        };
        let mut first_unit = None;
        for (step, fleet) in fleets.into_iter().enumerate() {
            let linear = LinearModel::new(fleet.grid, options.model, options.sides, Some(base), None)?;
            let (mut statement, (costs, aim)) =
                (linear.statement(|problem| fleet.setpoints(problem, base)), objective(&fleet)?);
            let unit = minimise_cost(&mut statement.problem, &aim, &statement.setpoints, base);
            let first = horizon.problem.constraints.len();
            let statement =
                statement.moved_into(&mut horizon.problem, unit / *first_unit.get_or_insert(unit));
            for (index, ledger) in &mut horizon.ledgers {
                let range = fleet.polygons[*index]
                    .as_ref()
                    .map(|polygon| polygon.bounds().map(|corner| corner.x / base));
                let (range, is_last) =
                    (range.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]), step + 1 == grids.len());
                ledger.add(&mut horizon.problem, &statement.setpoints[*index][0], range, is_last);
            }
            horizon.steps.push((fleet, statement, costs, first));
        }
        Ok(horizon)
    }

    /// A solution in which no store wastes energy that it could not hold, with its problem, and whether it is the
    /// convex problem's own optimum.
    fn search(&self, mut problem: Problem) -> Result<Option<(Problem, Solution, bool)>, Halt> {
        let splits = self.ledgers.iter().flat_map(|(_, ledger)| &ledger.splits).flatten();
        problem.objective.linear.terms.extend(splits.map(|form| (form.terms[0].0, THRIFT)));
        // Each entry lists the variables that are held at zero.
        let (mut pending, bounds, mut trouble) = (vec![Vec::new()], problem.variables.clone(), None);
        for node in 0..MOST_NODES {
            let Some(held) = pending.pop() else { return trouble.map_or(Ok(None), Err) };
            self.budget.step("scheduling", None, 0)?;
            problem.variables.clone_from(&bounds);
            held.iter().for_each(|&variable| problem.variables[variable] = Bounds::ZERO);
            let solution = match conic::solve(&problem) {
                Ok(Outcome::Solved(solution)) => solution,
                Ok(Outcome::Infeasible(_)) => continue,
                Ok(Outcome::Unbounded) => return Err(Trouble("the cost falls without end").into()),
                Err(why) => {
                    trouble = Some(why.into());
                    continue;
                }
            };
            let wastes = self.wastes(&solution.x, &held);
            let Some(&[lesser, greater]) = wastes.first() else {
                return Ok(Some((problem, solution, node == 0)));
            };
            // To dive, first hold every lesser direction at once. The two cases below it cover all there is.
            let all = wastes.iter().map(|pair| pair[0]).collect();
            let branches = [vec![greater], vec![lesser]].into_iter().chain((wastes.len() > 1).then_some(all));
            pending.extend(branches.map(|more: Vec<_>| [held.clone(), more].concat()));
        }
        let cause =
            format!("no schedule was found or ruled out in {MOST_NODES} choices of when the stores charge");
        Err(Halt::Failed(Error::Limit(cause)))
    }

    /// Each store's true energy after each step.
    fn energies(&self, (device, ledger): &(usize, Ledger), x: &[f64]) -> Vec<f64> {
        let gains = self
            .steps
            .iter()
            .map(|(_, statement, ..)| ledger.store.gain(statement.power(&statement.setpoints[*device], x).x));
        gains
            .scan(ledger.store.e_mwh, |energy, gain| {
                Some(*energy + self.hours * gain).inspect(|after| *energy = *after)
            })
            .collect()
    }

    /// For the stores that the powers overfill: the steps up to then at which one goes both ways, the worst first.
    /// Each is the variable of its lesser direction, and that of its greater.
    fn wastes(&self, x: &[f64], held: &[usize]) -> Vec<[usize; 2]> {
        let mut wastes = Vec::new();
        for entry @ (_, ledger) in &self.ledgers {
            let is_overfull = |energy: &f64| *energy > ledger.store.e_max_mwh + NOISE * ledger.unit;
            let steps = self.energies(entry, x).iter().rposition(is_overfull).map_or(0, |last| last + 1);
            for split in ledger.splits.iter().take(steps) {
                let mut pair = split.each_ref().map(|form| form.terms[0].0);
                pair.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
                wastes.extend(pair.iter().all(|variable| !held.contains(variable)).then_some(pair));
            }
        }
        wastes.sort_by(|a, b| x[b[0]].total_cmp(&x[a[0]]));
        let worst = wastes.first().map_or(0.0, |pair| x[pair[0]]);
        wastes.retain(|pair| x[pair[0]] >= 1e-3 * worst);
        wastes
    }

    fn report(
        &self,
        problem: &Problem,
        solution: &Solution,
        trajectory: &Trajectory,
        model: Model,
    ) -> Vec<ScheduleStep> {
        let energies: Vec<_> = self.ledgers.iter().map(|entry| self.energies(entry, &solution.x)).collect();
        let step =
            |(index, (fleet, statement, costs, first)): (usize, &(Fleet, Statement, Vec<_>, usize))| {
                let (grid, mut setpoints) = (fleet.grid, statement.setpoints_at(&solution.x));
                fleet.confine(&mut setpoints);
                let (exchange, (p, q)) =
                    (statement.power(&statement.exchanges[0], &solution.x), trajectory.exchanges[index]);
                let miss = exchange - Vec2::new(p, q.filter(|_| model != Model::Dc).unwrap_or(exchange.y));
                let end = self.steps.get(index + 1).map_or(self.problem.constraints.len(), |next| next.3);
                let energy = |((device, _), energies): (&(usize, _), &Vec<f64>)| StoreEnergy {
                    name: grid.devices[*device].name.clone(),
                    e_mwh: energies[index],
                };
                ScheduleStep {
                    time: trajectory.times.as_ref().map(|times| times[index].clone()),
                    exchange: Power::of(exchange),
                    miss: Power::of(if miss.max_abs() <= NOISE * statement.base { Vec2::ZERO } else { miss }),
                    devices: Setpoint::all(grid.devices.iter(), &setpoints, costs),
                    stores: self.ledgers.iter().zip(&energies).map(energy).collect(),
                    limits: Limit::all(grid, &on_grid(grid, problem.priced_among(solution, *first..end))),
                    replay: Replay::new(grid, &setpoints),
                }
            };
        self.steps.iter().enumerate().map(step).collect()
    }
}
