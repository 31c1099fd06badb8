//! The AC optimal power flow: the cheapest generation that meets the load within all limits.
//!
//! The equations are those of `model::ac`. The solver is an interior-point method with exact sparse first
//! and second derivatives, and its optimum is local.

use serde::Serialize;

use crate::flex::{Limit, Setpoint};
use crate::grid::{Bus, BusId, Control, Cost, DEFAULT_SIDES, Grid};
use crate::model::{Fleet, Network, ac, minimise_cost};
use crate::solve::nonlinear::{self, Start};
use crate::solve::problem::{Outcome, Solution};
use crate::{Error, Result};

/// Settings of [`Grid::opf_with`].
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
    /// The optimum, unless the solver found the limits impossible to meet from every start.
    pub optimum: Option<Optimum>,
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
    /// assert_eq!(optimum.limits[0].to_string(), "line 1-3 at its rating of 80 MVA");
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
        let costs: Vec<_> = units().map(|unit| unit.cost_curves(options.sides)).collect::<Result<_>>()?;
        let free: Vec<_> = units().filter(|unit| matches!(unit.cost, Cost::Unstated)).collect();
        if free.len() == costs.len() {
            return Err(self.origin.error("nothing has a cost to minimise: give the case an mpc.gencost"));
        }
        let warnings = free.first().map(|unit| match free.len() {
            1 => format!("{} has no cost, so it runs for free", unit.name),
            count => format!("{} and {} more have no cost, so they run for free", unit.name, count - 1),
        });

        let mut network = ac::self_supplied(&fleet, self.opf_base());
        let unit = minimise_cost(&mut network.problem, &costs, &network.setpoints, network.base);
        let optimum = solve(&network, options.sides)?.map(|solution| {
            let mut devices = Setpoint::all(units(), &network.setpoints_at(&solution.x), &costs);
            devices.rotate_left(self.devices.len());
            let limits = Limit::all(self, &network.problem.priced(&solution));
            Optimum {
                objective: devices.iter().map(|device| device.cost).sum(),
                losses_mw: network
                    .lines
                    .iter()
                    .map(|line| line.z.re * line.ell.at(&solution.x) * network.base)
                    .sum(),
                iterations: solution.iterations,
                devices,
                buses: prices(&network, &solution, unit),
                limits: limits.into_iter().filter(|limit| !limit.is_on_device()).collect(),
            }
        });
        Ok(Opf { optimum, warnings: warnings.into_iter().collect() })
    }

    /// The file's base, unless that is far from the sizes of its loads.
    fn opf_base(&self) -> f64 {
        let loads: Vec<_> =
            self.buses.iter().map(|bus| bus.load_mva.norm()).filter(|&load| load > 0.0).collect();
        let total: f64 = loads.iter().sum();
        if loads.is_empty() { self.base_mva } else { self.base_mva.clamp(total / loads.len() as f64, total) }
    }
}

/// Starts flat, and then at the file's own power flow.
fn solve(network: &Network, sides: usize) -> Result<Option<Solution>> {
    let (grid, mut failure) = (network.grid, None);
    let units = grid.devices.iter().chain(&grid.sources);
    let setpoints: Vec<_> = units.map(|unit| unit.setpoint(sides)).collect::<Result<_>>()?;
    let flat = std::iter::once_with(|| Some(network.start(&setpoints, None)));
    let loaded = std::iter::once_with(|| {
        let point = grid.operating_point(sides).ok()?;
        Some(network.start(&setpoints, Some((&point.voltages, point.exchange.vector()))))
    });
    for start in flat.chain(loaded).flatten() {
        failure = match nonlinear::solve(&network.problem, Start::Cold(&start)) {
            Ok(Outcome::Solved(solution)) => return Ok(Some(solution)),
            Ok(Outcome::Infeasible(_)) => failure,
            Ok(Outcome::Unbounded) => Some("the cost falls without end".into()),
            Err(trouble) => Some(trouble.to_string()),
        };
    }
    let file = grid.origin.file().display();
    failure
        .map_or(Ok(None), |why| Err(Error::Solver(format!("{file}: no optimal power flow was found: {why}"))))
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
