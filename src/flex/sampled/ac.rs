//! Questions to the AC model: the furthest exchange in a direction, the nearest to a target, the cheapest
//! setpoints. The solver is local, so each tries several starts before it gives up.

use std::sync::Arc;

use super::Figure;
use crate::flex::shape::NOISE;
use crate::grid::{Curve, Grid};
use crate::model::{Fleet, Network, ac, minimise_cost};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::projection::plane::sampling::{Boundary, Enough, Oracle, Query, Sample, sample};
use crate::solve::nonlinear::{self, Start};
use crate::solve::problem::{Bounds, Objective, Outcome, Problem, Solution};
use crate::solve::{Affine, Budget, Trouble};

/// How many of the boundary's samples, nearest first, a search for a target starts from.
#[derive(Clone, Copy)]
pub(in crate::flex) enum Effort {
    Quick = 2,
    Thorough = 16,
}

pub(in crate::flex) struct Ac<'a> {
    pub fleet: &'a Fleet<'a>,
    pub network: Network<'a>,
    /// The grid for power flows in which the devices set their own q.
    pub dispatched: Grid,
    setpoints: Vec<Vec2>,
    /// At the operating point if that has a power flow, and flat.
    starts: Vec<Vec<f64>>,
}

/// An AC solution within all limits.
#[derive(Debug, Clone)]
pub(in crate::flex) struct Reached {
    pub exchange: Vec2,
    pub setpoints: Vec<Vec2>,
    /// The limits that keep it from doing better.
    pub labels: Vec<usize>,
    /// The solver's variables.
    pub x: Vec<f64>,
}

impl<'a> Ac<'a> {
    pub fn new(fleet: &'a Fleet<'a>) -> crate::Result<Self> {
        let mut setpoints = fleet.grid.setpoints(fleet.sides)?;
        fleet.confine(&mut setpoints);
        let (network, dispatched) = (ac::feasible_set(fleet), fleet.grid.without_voltage_control());
        let mut solver = Self { fleet, network, dispatched, setpoints, starts: Vec::new() };
        solver.starts = solver.network.starts(&solver.dispatched, &solver.setpoints);
        Ok(solver)
    }

    /// An exchange this close to its target, in MVA, delivers it.
    pub fn tolerance(&self) -> f64 {
        NOISE * self.network.base
    }

    pub fn boundary(&self, enough: Enough, budget: &Budget) -> Result<Boundary<Solution>, Halt> {
        if self.fleet.freedom() > 0 {
            match sample(self, enough, self.network.base, budget) {
                Err(Halt::Empty(_) | Halt::Trouble(_)) => {}
                outcome => return outcome,
            }
        }
        // Nothing was found from the operating point. The safest dispatch is a better start, if there is one.
        let (safest, solution) = self.safest()?;
        if self.fleet.freedom() == 0 {
            let only = Sample {
                point: safest.exchange,
                normal: Vec2::X,
                labels: Vec::new(),
                state: Arc::new(solution),
            };
            return Ok(Boundary { samples: vec![only], asked: 1, failed: 0, is_cut_short: false });
        }
        let (network, dispatched) = (self.network.clone(), self.dispatched.clone());
        let again =
            Self { network, dispatched, setpoints: safest.setpoints, starts: vec![safest.x], ..*self };
        sample(&again, enough, self.network.base, budget).map_err(|halt| match halt {
            Halt::Empty(_) => Trouble("the limits can be met only within rounding").into(),
            halt => halt,
        })
    }

    pub fn figure(&self, boundary: &Boundary<Solution>) -> Figure {
        Figure::through(boundary, self.fleet.freedom(), self.network.base)
    }

    /// The dispatch that keeps furthest from the grid's limits. If even that breaks some, they are the conflict.
    pub fn safest(&self) -> Result<(Reached, Solution), Halt> {
        let (network, margin) = ac::greatest_margin(self.fleet);
        let solution =
            first_solved(&network.problem, cold(&network.starts(&self.dispatched, &self.setpoints)))?;
        let reached = self.reached(&network.problem, &solution);
        if margin.at(&solution.x) < -NOISE {
            return Err(Halt::Empty(reached.labels));
        }
        Ok((reached, solution))
    }

    pub fn setpoints_at(&self, x: &[f64]) -> Vec<Vec2> {
        let mut setpoints = self.network.setpoints_at(x);
        self.fleet.confine(&mut setpoints);
        setpoints
    }

    fn reached(&self, problem: &Problem, solution: &Solution) -> Reached {
        Reached {
            exchange: self.network.power(&self.network.exchange, &solution.x),
            setpoints: self.setpoints_at(&solution.x),
            labels: problem.priced(solution),
            x: solution.x[..self.network.problem.variables.len()].to_vec(),
        }
    }

    /// The solution that some setpoints lead to, which the caller knows to be within all limits.
    pub fn known(&self, setpoints: Vec<Vec2>, exchange: Vec2) -> Reached {
        let x = self.network.starts(&self.dispatched, &setpoints).swap_remove(0);
        Reached { exchange, setpoints, labels: Vec::new(), x }
    }

    /// The sample that is closest to a point.
    pub fn closest(&self, point: Vec2, samples: &[Sample<Solution>]) -> Option<Reached> {
        let distance = |sample: &&Sample<_>| (sample.point - point).length();
        let Sample { point, labels, state, .. } =
            samples.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let x = state.x[..self.network.problem.variables.len()].to_vec();
        Some(Reached { exchange: *point, setpoints: self.setpoints_at(&x), labels: labels.clone(), x })
    }

    /// How far the exchange is past a target along each axis, in per unit.
    fn misses(&self, target: Vec2) -> [Affine; 2] {
        let (target, [p, q]) = (target * (1.0 / self.network.base), &self.network.exchange);
        [p - Affine::constant(target.x), q - Affine::constant(target.y)]
    }

    /// An exchange that delivers a target, or else the closest along both axes that any start leads to.
    ///
    /// The distance is the greater of the two misses. Unlike a sum of squares, that has a sharp minimum at
    /// zero, so the solver tells a point on the boundary from one just outside.
    pub fn reach(&self, target: Vec2, hints: &[Sample<Solution>], effort: Effort) -> Result<Reached, Halt> {
        let mut problem = self.network.problem.clone();
        let distance = problem.variable(Bounds::FREE);
        for (miss, sign) in self.misses(target).iter().flat_map(|miss| [(miss, 1.0), (miss, -1.0)]) {
            problem.require(&distance + miss * sign, Bounds::POSITIVE);
        }
        problem.objective = Objective::linear(distance);

        let miss = |point: Vec2| (point - target).max_abs();
        let mut nearest: Vec<_> = hints.iter().collect();
        nearest.sort_by(|a, b| miss(a.point).total_cmp(&miss(b.point)));
        nearest.dedup_by(|a, b| (a.point - b.point).max_abs() <= self.tolerance());
        nearest.truncate(effort as usize);
        let starts = nearest.iter().map(|hint| &hint.state.x).chain(&self.starts);
        let (mut best, mut halt) = (None::<Reached>, Halt::Empty(Vec::new()));
        for (tried, start) in starts.enumerate() {
            if best
                .as_ref()
                .is_some_and(|best| miss(best.exchange) <= self.tolerance() || tried > nearest.len())
            {
                break;
            }
            let mut x = start[..self.network.problem.variables.len()].to_vec();
            x.push(miss(self.network.power(&self.network.exchange, &x)) / self.network.base);
            let start = if tried < nearest.len() { Start::Near(&x) } else { Start::Cold(&x) };
            match first_solved(&problem, [start]).map(|solution| self.reached(&problem, &solution)) {
                Ok(found) if best.as_ref().is_none_or(|best| miss(found.exchange) < miss(best.exchange)) => {
                    best = Some(found)
                }
                Ok(_) => {}
                Err(stopped) => halt = stopped,
            }
        }
        best.ok_or(halt)
    }

    /// The exchange at the least true distance from a target that is out of reach, near a known one.
    pub fn nearest(&self, target: Vec2, from: Reached) -> Reached {
        let distance = |reached: &Reached| (reached.exchange - target).length();
        let mut problem = self.network.problem.clone();
        let weight = (self.network.base / distance(&from)).min(1e4);
        self.misses(target).iter().for_each(|miss| problem.objective.add_power(weight, miss, 2));
        let found = first_solved(&problem, [Start::Near(&from.x), Start::Cold(&from.x)])
            .map(|solution| self.reached(&problem, &solution));
        found.ok().filter(|found| distance(found) < distance(&from)).unwrap_or(from)
    }

    /// The cheapest setpoints for an exchange that has been reached.
    pub fn cheapest(&self, costs: &[[Curve; 2]], from: &Reached) -> Result<Reached, Halt> {
        let mut problem = self.network.problem.clone();
        minimise_cost(&mut problem, costs, &self.network.setpoints, self.network.base);
        let mut starts: Vec<_> = [&from.x].into_iter().chain(&self.starts).cloned().collect();
        starts.iter_mut().for_each(|x| x.resize(problem.variables.len(), 0.0));
        // On the boundary no setpoints have room to all their limits, which the solver needs. A little
        // play in the exchange gives it that.
        let play = Bounds::between(-NOISE / 4.0, NOISE / 4.0);
        self.misses(from.exchange).into_iter().for_each(|miss| _ = problem.require(miss, play));
        Ok(self.reached(
            &problem,
            &first_solved(
                &problem,
                [Start::Cold(&starts[0]), Start::Near(&starts[0])].into_iter().chain(cold(&starts[1..])),
            )?,
        ))
    }
}

fn cold(starts: &[Vec<f64>]) -> impl Iterator<Item = Start<'_>> {
    starts.iter().map(|x| Start::Cold(x))
}

/// The optimum from the first start that leads to one.
pub(crate) fn first_solved<'a>(
    problem: &Problem,
    starts: impl IntoIterator<Item = Start<'a>>,
) -> Result<Solution, Halt> {
    let mut halt = Halt::Empty(Vec::new());
    for start in starts {
        halt = match nonlinear::solve(problem, start) {
            Ok(Outcome::Solved(solution)) => return Ok(solution),
            Ok(Outcome::Infeasible(conflict)) => Halt::Empty(conflict),
            Ok(Outcome::Unbounded) => Trouble("the nonlinear solver diverges").into(),
            Err(trouble) => trouble.into(),
        };
    }
    Err(halt)
}

/// The mean of some optima, primal and dual.
fn mean(samples: &[&Sample<Solution>]) -> Option<Solution> {
    let (first, last) = (&samples.first()?.state, &samples.last()?.state);
    let between = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a + b) / 2.0).collect();
    Some(Solution {
        x: between(&first.x, &last.x),
        variable_multipliers: between(&first.variable_multipliers, &last.variable_multipliers),
        constraint_multipliers: between(&first.constraint_multipliers, &last.constraint_multipliers),
        iterations: 0,
    })
}

impl Oracle for Ac<'_> {
    /// The optimum of the query along the sample's own normal, without a window.
    type State = Solution;

    const IS_CONVEX: bool = false;

    fn ask(&self, query: &Query, neighbours: &[&Sample<Solution>]) -> Result<Sample<Solution>, Halt> {
        let (network, across) = (&self.network, query.direction.left());
        let along = |way: Vec2| &network.exchange[0] * way.x + &network.exchange[1] * way.y;
        let mut problem = network.problem.clone();
        problem.objective = Objective::linear(along(-query.direction));
        let mut warm = mean(neighbours);
        if let Some([low, high]) = query.window {
            problem.require(along(across), Bounds::between(low / network.base, high / network.base));
            warm.iter_mut().for_each(|warm| warm.constraint_multipliers.push(0.0));
        }
        let near = warm.iter().flat_map(|warm| [Start::Warm(warm), Start::Cold(&warm.x)]);
        let mut solution = first_solved(&problem, near.chain(cold(&self.starts)))?;

        let labels = problem.priced(&solution);
        let pull = query.window.and_then(|_| solution.constraint_multipliers.pop()).unwrap_or(0.0);
        let normal = query.direction - across * pull;
        let multipliers =
            solution.variable_multipliers.iter_mut().chain(&mut solution.constraint_multipliers);
        multipliers.for_each(|multiplier| *multiplier /= normal.length());
        let point = network.power(&network.exchange, &solution.x);
        Ok(Sample { point, normal: normal.unit(), labels, state: Arc::new(solution) })
    }
}
