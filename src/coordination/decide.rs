//! Steps 3 to 5 of Algorithm 1: the top operator's optimum over the offers, and each other's for its order.

use serde::Serialize;

use super::aggregate::obstacle;
use super::operator::{Entry, Role, Stated, solve};
use super::{Operator, Order, opf};
use crate::flex::{Limit, NOISE, RegionOptions, Replay, Setpoint, failure};
use crate::grid::{Control, Power};
use crate::model::{Fleet, Model, Statement};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::solve::Affine;
use crate::solve::problem::{Bounds, Objective, Problem, Solution};
use crate::{Error, OpfOptions, Result};

/// An exchange within this many units of power of its order delivers it.
const DELIVERED: f64 = 10.0 * NOISE;

/// What an operator decides: setpoints for its own devices, and orders for the grids beneath it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Decision {
    /// The model of its grid.
    pub model: Model,
    /// Whether it keeps all limits in that model and, below the top, delivers its order.
    pub delivered: bool,
    /// Below the top: the exchange of the setpoints, which is the nearest to the order if that cannot be delivered.
    pub exchange: Option<Power>,
    /// Why it is not delivered.
    pub obstacle: Option<String>,
    /// The cost of its own devices, per hour.
    pub cost: f64,
    /// Their setpoints, with the reference buses' generators first. There are none if no exchange is feasible.
    pub devices: Vec<Setpoint>,
    /// An order for each offer, in the same case.
    pub orders: Vec<Order>,
    /// The grid's limits that make it dearer, or that bar the order.
    pub limits: Vec<Limit>,
    /// Below the top: the AC power flow at the ordered voltage, if the grids beneath deliver their orders.
    pub replay: Option<Replay>,
    /// What a user should know, such as setpoints that may not be the cheapest.
    pub warnings: Vec<String>,
    /// At the top, in AC: each bus's voltage.
    #[serde(skip)]
    pub(super) vm_pu: Vec<f64>,
}

impl Decision {
    fn barred(model: Model, why: String, limits: Vec<Limit>) -> Self {
        let (exchange, cost, devices, orders, replay, warnings, vm_pu) = Default::default();
        Self {
            model,
            delivered: false,
            obstacle: Some(why),
            exchange,
            cost,
            devices,
            orders,
            limits,
            replay,
            warnings,
            vm_pu,
        }
    }

    /// Whether there are setpoints and orders, be it for another exchange.
    pub(crate) fn has_plan(&self) -> bool {
        self.delivered || self.exchange.is_some()
    }

    /// The injections of the own devices, without the reference buses' generators, and then of the offers.
    pub(super) fn injections(&self, own: usize) -> Vec<Vec2> {
        let devices = self.devices[self.devices.len() - own..]
            .iter()
            .map(|device| Vec2::new(device.p_mw, device.q_mvar));
        devices.chain(self.orders.iter().map(|order| -order.exchange())).collect()
    }
}

/// How far the exchange is past a target along each axis that the model has.
fn misses(statement: &Statement, exchange: Vec2) -> impl Iterator<Item = Affine> {
    let axes = statement.exchanges[0]
        .iter()
        .zip([exchange.x, exchange.y])
        .filter(|(form, _)| !form.terms.is_empty());
    axes.map(|(form, power)| form - Affine::constant(power / statement.base))
}

fn at_voltage(statement: &Statement, w: f64, play: f64) -> Problem {
    let mut problem = statement.problem.clone();
    statement
        .coupling
        .iter()
        .for_each(|coupling| problem.variables[coupling.terms[0].0] = Bounds::between(w - play, w + play));
    problem
}

/// The problem (12) for an exchange at a squared voltage. On the boundary no setpoints have room to all their limits,
/// which a solver needs, so there is a little play.
pub(super) fn pinned(statement: &Statement, exchange: Vec2, w: f64) -> Problem {
    let mut problem = at_voltage(statement, w, NOISE / 100.0);
    misses(statement, exchange)
        .for_each(|miss| _ = problem.require(miss, Bounds::between(-NOISE / 4.0, NOISE / 4.0)));
    problem
}

/// The problem of the exchange that is nearest to a target along both axes.
fn elastic(statement: &Statement, exchange: Vec2, w: f64) -> Problem {
    let mut problem = at_voltage(statement, w, NOISE / 100.0);
    let distance = problem.variable(Bounds::FREE);
    for miss in misses(statement, exchange) {
        [&distance + &miss, &distance - &miss]
            .into_iter()
            .for_each(|room| _ = problem.require(room, Bounds::POSITIVE));
    }
    Problem { objective: Objective::linear(distance), ..problem }
}

impl Operator {
    /// The top operator's cheapest generation and orders (11), in [`Model::Dc`] or [`Model::Ac`].
    ///
    /// As in [`opf`](crate::Grid::opf), a reference bus fixes only its angle. In AC the voltage at an offer's bus is
    /// a variable, within the offer's range. DC has no voltages, so each order is at its offer's own.
    ///
    /// # Errors
    /// [`Error::Argument`] for another model. [`Error::Input`] if nothing has a cost. [`Error::Solver`] if the solver
    /// fails. A problem without a feasible point is no error.
    pub fn allocate(&self, model: Model, options: &OpfOptions) -> Result<Decision> {
        if !matches!(model, Model::Dc | Model::Ac) {
            return Err(Error::Argument(format!("the top problem is in dc or ac, not in {model}")));
        }
        let grid = match self.composed(Entry::Rows, &[]) {
            Ok(grid) => grid,
            Err(why) => return Ok(Decision::barred(model, why, Vec::new())),
        };
        if let Some(bus) = grid.buses.iter().find(|bus| {
            bus.control == Control::Reference && bus.v_min_pu > bus.v_max_pu && model == Model::Ac
        }) {
            return Ok(Decision::barred(
                model,
                format!("the offers at bus {} need voltages that it does not allow", bus.id),
                Vec::new(),
            ));
        }
        let fleet = Fleet::new(&grid, options.sides)?;
        let stated = self.stated(&fleet, model, Role::Top, &[])?;
        let problem = &stated.statement.problem;
        if stated.unit.is_none() {
            return Err(opf::no_costs(&grid));
        }
        let outcome = match stated.network.clone() {
            Some(mut network) => {
                network.problem = problem.clone();
                opf::solve(&network, options.sides)?.map_err(|shortfall| shortfall.limits)
            }
            None => match solve(problem, &[]) {
                Err(Halt::Empty(codes)) => Err(Limit::on_grid(&grid, codes)),
                outcome => Ok(outcome.map_err(|halt| failure(&grid, "optimum", halt))?),
            },
        };
        let solution = match outcome {
            Ok(solution) => solution,
            Err(limits) => {
                return Ok(Decision::barred(model, obstacle(&limits, !self.offers.is_empty()), limits));
            }
        };
        let mut decision = self.decision(model, &fleet, &stated, problem, &solution);
        decision.vm_pu = stated.statement.w.iter().flatten().map(|w| w.at(&solution.x).sqrt()).collect();
        decision.warnings.extend(opf::free_units(self.grid.devices.iter().chain(&grid.sources)));
        Ok(decision)
    }

    fn decision(
        &self,
        model: Model,
        fleet: &Fleet,
        stated: &Stated,
        problem: &Problem,
        solution: &Solution,
    ) -> Decision {
        let (devices, orders) =
            (self.setpoints(fleet, stated, &solution.x), self.orders(stated, &solution.x));
        let doubts = self.offers.iter().zip(&orders).filter(|((_, offer), order)| {
            offer.vm_range_pu.is_none()
                && offer.model != Model::Dc
                && (offer.vm_pu - order.vm_pu).abs() > 1e-3
        });
        let doubt = |((_, offer), order): (&(_, super::Offer), &Order)| {
            format!(
                "the offer {} holds for {} p.u. alone, but is ordered at {:.4} p.u.",
                offer.name, offer.vm_pu, order.vm_pu
            )
        };
        Decision {
            warnings: doubts.map(doubt).collect(),
            delivered: true,
            obstacle: None,
            cost: devices.iter().fold(0.0, |sum, device| sum + device.cost),
            devices,
            orders,
            ..Decision::barred(model, String::new(), Limit::on_grid(fleet.grid, problem.priced(solution)))
        }
    }

    /// The cheapest setpoints and orders that deliver an order (12), or else that come nearest to it.
    ///
    /// That is in the order's model if it is linear, and else in AC. To see what the real grid makes of a linear offer,
    /// change the order's model to [`Model::Ac`]. An order from a certified offer is always delivered, if it is at one of
    /// the offer's voltages.
    ///
    /// # Errors
    /// As for [`dispatch`](crate::Grid::dispatch). An order that cannot be delivered is no error.
    pub fn disaggregate(&self, order: &Order, options: &OpfOptions) -> Result<Decision> {
        let model = if order.model.is_linear() { order.model } else { Model::Ac };
        order.check().map_err(Error::Argument)?;
        let (target, w) = (order.exchange(), order.vm_pu.powi(2));
        let grid = match self.voltages([order.vm_pu; 2]).and_then(|_| self.composed(Entry::Rows, &[])) {
            Ok(grid) => grid,
            Err(why) => return Ok(Decision::barred(model, why, Vec::new())),
        };
        // A linear model keeps the tangents of its offer, which are at the grid file's voltage.
        let held = grid.clone().with_reference_voltage(order.vm_pu)?;
        let fleet = Fleet::new(if model.is_linear() { &grid } else { &held }, options.sides)?;
        let mut stated = self.stated(&fleet, model, Role::Below([w; 2]), &[])?.or_nearest(&fleet)?;
        let statement = stated.statement.clone();

        let (problem, mut barring) = (pinned(&statement, target, w), None);
        let mut decision = if let Ok(solution) = solve(&problem, &stated.starts) {
            self.decision(model, &fleet, &stated, &problem, &solution).reaching(&statement, &solution)
        } else {
            let is_delivered = |solution: &Solution| {
                misses(&statement, target).all(|miss| miss.at(&solution.x).abs() <= DELIVERED)
            };
            let problem = elastic(&statement, target, w);
            let mut nearest = solve(&problem, &stated.starts);
            if !nearest.as_ref().is_ok_and(is_delivered)
                && let Some(start) = self.sure_start(order, &stated, options)
            {
                stated.starts.insert(0, start);
                nearest = solve(&problem, &stated.starts);
            }
            let nearest = match nearest {
                Err(Halt::Empty(codes)) => {
                    let limits = Limit::on_grid(&grid, codes);
                    let why =
                        format!("at {:.4} p.u., {}", order.vm_pu, obstacle(&limits, !self.offers.is_empty()));
                    return Ok(Decision::barred(model, why, limits));
                }
                outcome => outcome.map_err(|halt| failure(&grid, "disaggregation", halt))?,
            };
            barring = (!is_delivered(&nearest)).then(|| problem.priced(&nearest));
            let cheapest = pinned(&statement, statement.power(&statement.exchanges[0], &nearest.x), w);
            let starts = [vec![nearest.x.clone()], stated.starts.clone()].concat();
            match solve(&cheapest, if model.is_linear() { &[] } else { &starts }) {
                Ok(solution) => self
                    .decision(model, &fleet, &stated, &cheapest, &solution)
                    .reaching(&statement, &solution),
                Err(_) => {
                    let warnings = vec![
                        "the solver could not lower the cost, so these setpoints may not be the cheapest"
                            .into(),
                    ];
                    Decision {
                        warnings,
                        ..self
                            .decision(model, &fleet, &stated, &problem, &nearest)
                            .reaching(&statement, &nearest)
                    }
                }
            }
        };
        if let (Some(codes), Some(reached)) = (barring, decision.exchange) {
            let distance = if model == Model::Dc {
                (reached.p_mw - target.x).abs()
            } else {
                (reached.vector() - target).length()
            };
            (decision.delivered, decision.limits) = (false, Limit::on_grid(&grid, codes));
            let cause =
                decision.limits.first().map_or_else(|| "its devices' own limits".into(), Limit::to_string);
            let digits = (2.0 - distance.log10().floor()).clamp(0.0, 12.0) as usize;
            decision.obstacle = Some(format!(
                "in the {model} model it misses its order by {distance:.digits$} MVA, held back by {cause}"
            ));
        }
        decision.replay = Replay::new(&held, &decision.injections(self.grid.devices.len()));
        Ok(decision)
    }

    /// For an AC order that the local solver misses: a start from `dispatch`, which searches far more widely and falls
    /// back on a certificate.
    fn sure_start(&self, order: &Order, stated: &Stated, options: &OpfOptions) -> Option<Vec<f64>> {
        let network =
            stated.network.as_ref().filter(|_| self.offers.iter().all(|(_, offer)| offer.axes.len() < 3))?;
        let grid = self.with_polygons().ok()?.with_reference_voltage(order.vm_pu).ok()?;
        let options = RegionOptions { sides: options.sides, ..RegionOptions::default() };
        let dispatch = grid.dispatch_with(Model::Ac, [order.p_mw, order.q_mvar], &options).ok()?;
        let setpoints: Vec<_> =
            dispatch.devices.iter().map(|device| Vec2::new(device.p_mw, device.q_mvar)).collect();
        (setpoints.len() == grid.devices.len())
            .then(|| network.starts(&grid.without_voltage_control(), &setpoints).swap_remove(0))
    }
}

impl Decision {
    fn reaching(self, statement: &Statement, solution: &Solution) -> Self {
        Self { exchange: Some(Power::of(statement.power(&statement.exchanges[0], &solution.x))), ..self }
    }
}
