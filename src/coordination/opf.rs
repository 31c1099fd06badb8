//! The AC optimal power flow: the cheapest generation that meets the load within all limits.
//!
//! The equations are those of `model::ac`. The solver is an interior-point method with exact sparse first
//! and second derivatives, and its optimum is local.

use serde::Serialize;

use crate::flex::{Limit, Setpoint};
use crate::grid::{Bus, BusId, Control, Cost, Curve, DEFAULT_SIDES, Device, Grid, Power};
use crate::model::{Fleet, Network, ac, minimise_cost};
use crate::num::Vec2;
use crate::solve::nonlinear::{self, Start};
use crate::solve::problem::{Body, Bounds, Objective, Outcome, Problem, Solution};
use crate::solve::{Affine, Trouble};
use crate::{Error, Result};

/// An injection below this, in per unit, is the solver's rounding.
const NO_NEED: f64 = 1e-6;

/// Settings of [`Grid::opf_with`], and of an [`Operator`](crate::Operator)'s decisions.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OpfOptions {
    /// The sides of the polygon that stands for a device's circle, 16 by default.
    pub sides: usize,
}

impl Default for OpfOptions {
    fn default() -> Self {
        Self { sides: DEFAULT_SIDES }
    }
}

/// How an optimal power flow ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Opf {
    /// The optimum, unless the case is infeasible.
    pub optimum: Option<Optimum>,
    /// If it is infeasible, what it lacks.
    pub shortfall: Option<Shortfall>,
    /// What a user should know, such as a generator without a cost.
    pub warnings: Vec<String>,
}

/// A local optimum of the AC optimal power flow.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Optimum {
    /// The sum of the generators' costs, per hour.
    pub objective: f64,
    /// The active power lost in the branches.
    pub losses_mw: f64,
    /// The solver's steps.
    pub iterations: usize,
    /// The reference buses' generators, then all other devices.
    pub devices: Vec<Setpoint>,
    /// The supplied buses, in the file's order.
    pub buses: Vec<BusPrice>,
    /// The voltage limits, ratings and angle limits that make it dearer.
    pub limits: Vec<Limit>,
}

/// The least injections, of those that a local solver finds, that would let an infeasible case keep its limits.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Shortfall {
    /// The sums of their magnitudes.
    pub total: Power,
    /// The bus that needs most.
    pub bus: BusId,
    /// What that bus needs injected.
    pub at_bus: Power,
    /// The grid's limits that cause the need. With none, the generators' own limits do.
    pub limits: Vec<Limit>,
}

/// A bus at the optimum.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BusPrice {
    /// The bus.
    pub id: BusId,
    /// The voltage's magnitude.
    pub vm_pu: f64,
    /// The voltage's angle.
    pub va_deg: f64,
    /// What one more MW of load there would cost per hour.
    pub price_per_mwh: f64,
}

impl Grid {
    /// Minimises the cost of all generators and devices, subject to the AC power flow and every limit.
    ///
    /// Here a reference bus fixes only its angle: its voltage limits, generators and costs count like any bus's.
    ///
    /// ```
    /// let optimum = flexhull::Grid::read("examples/three-bus/grid.m")?.opf()?.optimum.expect("it is feasible");
    /// assert_eq!(optimum.limits[1].to_string(), "line 1-3 at its rating of 80 MVA");
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`] if nothing has a cost, or a cost is wrong. [`Error::Solver`] if the solver neither
    /// finds an optimum nor finds the limits impossible.
    pub fn opf(&self) -> Result<Opf> {
        self.opf_with(&OpfOptions::default())
    }

    /// As [`opf`](Self::opf), with options.
    ///
    /// # Errors
    /// Also [`Error::Argument`] for an option out of its range.
    pub fn opf_with(&self, options: &OpfOptions) -> Result<Opf> {
        let (fleet, units) = (Fleet::new(self, options.sides)?, || self.devices.iter().chain(&self.sources));
        let costs = Device::costs(units(), options.sides)?;
        if costs.iter().flatten().all(Curve::is_constant) {
            return Err(no_costs(self));
        }
        let warnings = free_units(units());

        let mut network = ac::self_supplied(&fleet, self.opf_base());
        let unit = minimise_cost(&mut network.problem, &costs, &network.setpoints, network.base);
        let outcome = solve(&network, options.sides)?;
        let optimum = outcome.as_ref().ok().map(|solution| {
            let mut devices = Setpoint::all(units(), &network.setpoints_at(&solution.x), &costs);
            devices.rotate_left(self.devices.len());

            Optimum {
                objective: devices.iter().map(|device| device.cost).sum(),
                losses_mw: network
                    .lines
                    .iter()
                    .map(|line| line.z.re * line.ell.at(&solution.x) * network.base)
                    .sum(),
                iterations: solution.iterations,
                devices,
                buses: prices(&network, solution, unit),
                limits: Limit::on_grid(self, network.problem.priced(solution)),
            }
        });
        Ok(Opf { optimum, shortfall: outcome.err(), warnings: warnings.into_iter().collect() })
    }

    /// The file's base, unless that is far from the sizes of its loads.
    pub(super) fn opf_base(&self) -> f64 {
        let loads: Vec<_> =
            self.buses.iter().map(|bus| bus.load_mva.norm()).filter(|&load| load > 0.0).collect();
        let total: f64 = loads.iter().sum();
        if loads.is_empty() { self.base_mva } else { self.base_mva.clamp(total / loads.len() as f64, total) }
    }
}

/// The warning for units that run for free beside others that do not.
pub(super) fn free_units<'a>(units: impl Iterator<Item = &'a Device>) -> Option<String> {
    let mut free = units.filter(|unit| matches!(unit.cost, Cost::Unstated));
    Some(match (&free.next()?.name, free.count()) {
        (name, 0) => format!("{name} has no cost, so it runs for free"),
        (name, more) => format!("{name} and {more} more have no cost, so they run for free"),
    })
}

pub(super) fn no_costs(grid: &Grid) -> Error {
    grid.origin.error("nothing has a cost to minimise: give a case an mpc.gencost, or a network a poly_cost")
}

/// Starts flat. If that fails, it asks what the case lacks; and if that is nothing, it starts from there.
pub(super) fn solve(network: &Network, sides: usize) -> Result<Result<Solution, Shortfall>> {
    let (grid, problem) = (network.grid, &network.problem);
    let units = grid.devices.iter().chain(&grid.sources);
    let flat = network.start(&units.map(|unit| unit.setpoint(sides)).collect::<Result<Vec<_>>>()?, None);
    let attempt = |problem: &Problem, start: Start| match nonlinear::solve(problem, start)? {
        Outcome::Solved(solution) => Ok(solution),
        Outcome::Infeasible(_) => Err(Trouble("the solver cannot meet all limits")),
        Outcome::Unbounded => Err(Trouble("the cost falls without end")),
    };
    let outcome = attempt(problem, Start::Cold(&flat)).map(Ok).or_else(|_| {
        let (elastic, injections) = elastic(network);
        let mut x = flat.clone();
        x.resize(elastic.variables.len(), 0.0);
        let least = attempt(&elastic, Start::Cold(&x))?;
        let (needs, x) =
            (injections.iter().map(|pair| network.power(pair, &least.x)), &least.x[..flat.len()]);
        let total = needs.clone().fold(Vec2::ZERO, |sum, need| sum + need.abs());
        match needs.zip(&grid.buses).max_by(|a, b| a.0.length().total_cmp(&b.0.length())) {
            Some((need, bus)) if need.length() > NO_NEED * network.base => Ok(Err(Shortfall {
                total: Power::of(total),
                bus: bus.id.clone(),
                at_bus: Power::of(need),
                limits: Limit::on_grid(grid, elastic.priced(&least)),
            })),
            _ => attempt(problem, Start::Cold(x)).or_else(|_| attempt(problem, Start::Near(x))).map(Ok),
        }
    });
    let file = grid.origin.file().display();
    outcome.map_err(|why: Trouble| Error::Solver(format!("{file}: no optimal power flow was found: {why}")))
}

/// The problem of the least further injections that meet all constraints, and each bus's.
fn elastic(network: &Network) -> (Problem, Vec<[Affine; 2]>) {
    let (mut problem, mut sizes) = (network.problem.clone(), Affine::default());
    let mut inject = |balance: usize| {
        let [more, less] = [(); 2].map(|()| problem.variable(Bounds::POSITIVE));
        if let Body::Linear(drawn) = &mut problem.constraints[balance].0 {
            *drawn -= &more - &less;
        }
        sizes.terms.extend((&more + &less).terms);
        more - less
    };
    let injections = network
        .balances
        .iter()
        .map(|rows| rows.map(|rows| rows.map(&mut inject)).unwrap_or_default())
        .collect();
    (Problem { objective: Objective::linear(sizes), ..problem }, injections)
}

/// `unit` is the cost that a unit of the objective stands for.
fn prices(network: &Network, solution: &Solution, unit: f64) -> Vec<BusPrice> {
    let buses = network.grid.buses.iter().enumerate().filter(|(_, bus)| bus.control != Control::Unsupplied);
    let price = |(index, bus): (usize, &Bus)| BusPrice {
        id: bus.id.clone(),
        vm_pu: network.w[index].at(&solution.x).sqrt(),
        va_deg: network.angles[index].at(&solution.x).to_degrees(),
        price_per_mwh: network.balances[index]
            .map_or(0.0, |[p, _]| solution.constraint_multipliers[p] * unit / network.base),
    };
    buses.map(price).collect()
}
