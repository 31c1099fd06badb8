//! The steps of a trajectory as one problem: a linear model for each, joined by the stores' energies.
//!
//! A store with losses must not charge and discharge at once. The convex problem that drops that rule comes first.
//! If its powers overfill a store, a search decides the direction of one store at one step, and so on. It tries
//! both directions, so it misses no schedule.

use super::{Ledger, ScheduleOptions, ScheduleStep, StoreEnergy, Trajectory};
use crate::flex::dispatch::objective;
use crate::flex::shape::NOISE;
use crate::flex::{Limit, Replay, Setpoint};
use crate::grid::{Curve, Grid, Power};
use crate::model::{Fleet, LinearModel, Model, Statement, minimise_cost};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::solve::problem::{Bounds, Outcome, Problem, Solution};
use crate::solve::{Budget, Trouble, conic};
use crate::{Error, Result};

/// The search gives up after this many convex problems, and says so.
const MOST_NODES: usize = 5000;

/// The weight of the energy that passes through the stores, beside costs of about 10. It only breaks ties.
const THRIFT: f64 = 1e-5;

/// All steps as one problem, without the request.
pub(super) struct Horizon<'a> {
    pub problem: Problem,
    /// For each step: its devices, its handles, its costs, and its first constraint.
    pub steps: Vec<(Fleet<'a>, Statement, Vec<[Curve; 2]>, usize)>,
    /// Each with the index of its device.
    ledgers: Vec<(usize, Ledger)>,
    hours: f64,
    budget: Budget,
}

impl<'a> Horizon<'a> {
    pub fn new(grids: &[&'a Grid], hours: f64, options: &ScheduleOptions) -> Result<Self> {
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
    pub fn search(&self, mut problem: Problem) -> Result<Option<(Problem, Solution, bool)>, Halt> {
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

    pub fn report(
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
                    limits: Limit::on_grid(grid, problem.priced_among(solution, *first..end)),
                    replay: Replay::new(grid, &setpoints),
                }
            };
        self.steps.iter().enumerate().map(step).collect()
    }
}
