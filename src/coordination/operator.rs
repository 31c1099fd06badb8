//! One operator's grid with the offers of the grids beneath it, and the problem that they make together.

use std::collections::HashMap;

use super::{Offer, Order};
use crate::flex::{Costs, NOISE, Setpoint, distances, first_solved};
use crate::grid::{BusId, Control, Curve, Device, DeviceLimit, Grid};
use crate::model::{Fleet, LinearModel, Model, Network, Ports, Statement, ac, in_box, minimise_cost_beside};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::solve::nonlinear::Start;
use crate::solve::problem::{Bounds, Outcome, Problem, Solution};
use crate::solve::{Affine, conic};
use crate::{Error, Result};

/// A grid, and all that its operator knows of the grids beneath it: their offers.
///
/// Its methods are the steps of Bandeira et al.'s Algorithm 1. Each grid [aggregates](Self::aggregate), from the
/// bottom up. The top one [allocates](Self::allocate), and each grid then [disaggregates](Self::disaggregate) its order.
///
/// ```
/// use flexhull::{Grid, Model, Operator};
///
/// let village = Operator::new(Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?);
/// let offer = village.aggregate("village", Model::LossLinearized, &Default::default())?.offer.expect("a region");
/// let top = Operator::new(Grid::read("examples/three-bus/grid.m")?).with_offer(3, offer)?;
/// let orders = top.allocate(Model::Dc, &Default::default())?.orders;
/// assert!(village.disaggregate(&orders[0], &Default::default())?.delivered);
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Operator {
    pub(super) grid: Grid,
    /// Each with the index of its bus.
    pub(super) offers: Vec<(usize, Offer)>,
}

/// How the offers enter a grid. In each way they are its last devices.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Entry {
    /// As wide boxes, which their rows then cut.
    Rows,
    /// As polygons, which needs offers without a voltage axis.
    Polygons,
}

/// Where an operator stands.
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// A reference bus has its generators and its limits.
    Top,
    /// The reference buses share a squared voltage within this range.
    Below([f64; 2]),
}

/// An operator's problem.
pub(super) struct Stated<'a> {
    pub statement: Statement,
    /// The same constraints, if the model is AC.
    pub network: Option<Network<'a>>,
    /// Of each setpoint, and zero for those of the offers.
    pub costs: Costs,
    /// For each offer: its P and Q in MW and Mvar, and its squared voltage.
    pub ports: Vec<[Affine; 3]>,
    /// The cost that a unit of the objective stands for, or `None` if nothing has a cost.
    pub unit: Option<f64>,
    /// For a nonlinear solver. They may lack later variables.
    pub starts: Vec<Vec<f64>>,
}

impl Operator {
    /// An operator with no grid beneath it yet.
    pub fn new(grid: Grid) -> Self {
        Self { grid, offers: Vec::new() }
    }

    /// The same with a grid beneath one of its buses. What that imports adds to the bus's load.
    ///
    /// # Errors
    /// [`Error::Input`] if the grid lacks that bus or does not supply it, or has an offer of that name already.
    /// [`Error::Argument`] if the offer's fields were changed so that they no longer fit each other.
    pub fn with_offer(mut self, bus: impl Into<BusId>, offer: Offer) -> Result<Self> {
        let (id, name) = (bus.into(), &offer.name);
        offer.check().map_err(|cause| Error::Argument(format!("the offer {name:?} is damaged: {cause}")))?;
        let cause = match self.grid.supplied_bus(&id) {
            Err(bus) => format!("the offer {name} is at {bus}"),
            Ok(_) if self.offers.iter().any(|other| other.1.name.to_lowercase() == name.to_lowercase()) => {
                format!("two offers are called {name}, so their orders could not be told apart")
            }
            Ok(bus) => {
                self.offers.push((bus, offer));
                return Ok(self);
            }
        };
        Err(self.grid.origin.error(cause))
    }

    /// The grid with each offer as a device. `binding` says for each offer whether its limits apply, which they do
    /// not where the grid behind it is modelled in full. The error says which voltages cannot be kept.
    pub(super) fn composed(&self, entry: Entry, binding: &[bool]) -> Result<Grid, String> {
        let mut grid = self.grid.clone();
        for (index, (bus, offer)) in self.offers.iter().enumerate() {
            let is_binding = binding.get(index).is_none_or(|&is_binding| is_binding);
            let mut device = Device::new(offer.name.clone(), *bus, grid.origin.clone());
            (device.p_mw, device.q_mvar) =
                (Some(-offer.operating_point.p_mw), Some(-offer.operating_point.q_mvar));
            let corners = Vec2::hull(&offer.corners().into_iter().map(|corner| -corner).collect::<Vec<_>>());
            if entry == Entry::Polygons {
                device.capability.set_hull(corners);
            } else {
                let [low, high] = Vec2::bounds(corners);
                let room = (high - low).max_abs().max(0.1 * high.max_abs()).max(1e-9)
                    * if is_binding { 0.1 } else { 100.0 };
                let ends = [low.x - room, high.x + room, low.y - room, high.y + room];
                DeviceLimit::BOX
                    .into_iter()
                    .zip(ends)
                    .try_for_each(|(limit, end)| device.capability.set(limit, end))?;
            }
            grid.devices.push(device);
            let Some([low, high]) = offer.vm_range_pu.filter(|_| is_binding) else { continue };
            let bus = &mut grid.buses[*bus];
            // Below the top, a reference bus's own limits are ignored. `voltages` has those of its offers.
            let (least, most) = (bus.v_min_pu.max(low), bus.v_max_pu.min(high));
            if least > most && bus.is_fed() {
                let (id, name) = (&bus.id, &offer.name);
                return Err(format!(
                    "the offer {name} needs {low} to {high} p.u., which bus {id} or another offer there does not allow"
                ));
            }
            (bus.v_min_pu, bus.v_max_pu) = (least, most);
        }
        Ok(grid)
    }

    /// The part of a range of coupling voltages that the offers at the reference buses allow.
    pub(super) fn voltages(&self, range: [f64; 2]) -> Result<[f64; 2], String> {
        let direct =
            self.offers.iter().filter(|(bus, _)| self.grid.buses[*bus].control == Control::Reference);
        direct.filter_map(|(_, offer)| Some((offer, offer.vm_range_pu?))).try_fold(
            range,
            |[least, most], (offer, [low, high])| {
                let common = Some([least.max(low), most.min(high)]).filter(|[least, most]| least <= most);
                common.ok_or_else(|| {
                    format!("the offer {} at the interconnection needs {low} to {high} p.u.", offer.name)
                })
            },
        )
    }

    /// The problem of the least cost on a [composed](Self::composed) grid.
    pub(super) fn stated<'a>(
        &self,
        fleet: &Fleet<'a>,
        model: Model,
        role: Role,
        binding: &[bool],
    ) -> Result<Stated<'a>> {
        let grid = fleet.grid;
        let (mut statement, network) = match (model.is_linear(), role) {
            (true, _) => (linear(fleet, model, role)?, None),
            (false, Role::Top) => with_statement(ac::self_supplied(fleet, grid.opf_base())),
            (false, Role::Below(_)) => with_statement(ac::coupled_set(fleet)),
        };
        if let (Role::Below(range), Some(w)) = (role, &statement.coupling) {
            statement.problem.variables[w.terms[0].0].ends = range;
        }
        let units = || grid.devices.iter().chain(&grid.sources).take(statement.setpoints.len());
        let costs = Device::costs(units(), fleet.sides)?;
        let mut setpoints: Vec<_> = units().map(|unit| unit.setpoint(fleet.sides)).collect::<Result<_>>()?;
        fleet.confine(&mut setpoints);
        let starts = network.as_ref().map(|network| match role {
            Role::Top => vec![network.start(&setpoints, None)],
            Role::Below(_) => network.starts(&grid.without_voltage_control(), &setpoints),
        });

        let (own, base) = (self.grid.devices.len(), statement.base);
        let port = |(index, (bus, offer)): (usize, &(usize, Offer))| {
            let [p, q] = statement.setpoints[own + index].each_ref().map(|injected| injected * -base);
            [p, q, statement.w[*bus].clone().unwrap_or(Affine::constant(offer.usual_voltage().powi(2)))]
        };
        let ports: Vec<_> = self.offers.iter().enumerate().map(port).collect();
        let offers = self
            .offers
            .iter()
            .zip(&ports)
            .enumerate()
            .filter(|(index, _)| binding.get(*index) != Some(&false));
        let offers: Vec<_> = offers.map(|(_, ((_, offer), port))| (offer, port, spread(offer))).collect();
        let slope = |&(offer, _, spread): &(&Offer, _, f64)| {
            spread * base / Vec2::extent(&offer.corners()).max(1e-6 * base)
        };
        let slope = offers.iter().map(slope).fold(0.0, f64::max);
        let problem = &mut statement.problem;
        let unit = minimise_cost_beside(problem, &costs, &statement.setpoints, base, slope);
        for (offer, port, spread) in offers {
            add_region(problem, offer, port);
            offer.cost.add_to(problem, &port[..offer.axes.len()], &offer.centre(), spread, unit);
        }
        let unit = (slope > 0.0 || !costs.iter().flatten().all(Curve::is_constant)).then_some(unit);
        Ok(Stated { statement, network, costs, ports, unit, starts: starts.unwrap_or_default() })
    }

    /// The own devices' setpoints at a solver's point, with the reference buses' generators first.
    pub(super) fn setpoints(&self, fleet: &Fleet, stated: &Stated, x: &[f64]) -> Vec<Setpoint> {
        let mut powers = stated.statement.setpoints_at(x);
        fleet.confine(&mut powers);
        let mut all =
            Setpoint::all(fleet.grid.devices.iter().chain(&fleet.grid.sources), &powers, &stated.costs);
        all.drain(self.grid.devices.len()..fleet.grid.devices.len());
        all.rotate_left(self.grid.devices.len());
        all
    }

    pub(super) fn orders(&self, stated: &Stated, x: &[f64]) -> Vec<Order> {
        let order = |((_, offer), [p, q, w]): (&(usize, Offer), &[Affine; 3])| {
            offer.order(Vec2::new(p.at(x), q.at(x)), w.at(x))
        };
        self.offers.iter().zip(&stated.ports).map(order).collect()
    }

    /// The cost of the own devices and of the offers at a solver's point.
    pub(super) fn cost(&self, fleet: &Fleet, stated: &Stated, x: &[f64]) -> f64 {
        let own = self.setpoints(fleet, stated, x).into_iter().map(|setpoint| setpoint.cost);
        own.chain(self.orders(stated, x).into_iter().map(|order| order.cost))
            .fold(0.0, |sum, cost| sum + cost)
    }
}

fn with_statement(network: Network) -> (Statement, Option<Network>) {
    (network.statement(), Some(network))
}

fn linear(fleet: &Fleet, model: Model, role: Role) -> Result<Statement> {
    let grid = fleet.grid;
    let mut linear =
        LinearModel::new(grid, model, fleet.sides, matches!(role, Role::Top).then(|| grid.opf_base()), None)?;
    match role {
        Role::Top => linear.ports = Ports::Apart { turn_rad: None },
        Role::Below(range) => linear.w_coupling = (model != Model::Dc).then_some(range),
    }
    let mut statement = linear.statement(|problem| fleet.setpoints(problem, linear.base));
    if let Role::Top = role {
        let Statement { problem, exchanges, setpoints, flows, base, .. } = &mut statement;
        let first = setpoints.len();
        setpoints.extend(grid.sources.iter().map(|source| in_box(problem, source, *base, |_| None)));
        let references = (0..grid.buses.len()).filter(|&bus| grid.buses[bus].control == Control::Reference);
        for (bus, [supply, _]) in references.zip(exchanges.iter()) {
            let here = grid.sources.iter().zip(&setpoints[first..]).filter(|(source, _)| source.bus == bus);
            problem.require(here.fold(supply.clone(), |unmet, (_, [p, _])| unmet - p), Bounds::ZERO);
        }
        linear.angle_limits(problem, flows);
    }
    Ok(statement)
}

/// How much an offer's cost varies over its vertices and its centre.
fn spread(offer: &Offer) -> f64 {
    let centre = offer.centre();
    let points = offer.vertices.iter().step_by(offer.vertices.len().div_ceil(64)).chain([&centre]);
    let costs: Vec<_> = points.map(|point| Vec2::X * offer.cost.at(point)).collect();
    Some(Vec2::extent(&costs)).filter(|&spread| spread > 1e-12 * costs[0].max_abs()).unwrap_or(0.0)
}

/// An offer's halfspaces, in shares of its size. Two opposite ones share a row, which may be an equation.
fn add_region(problem: &mut Problem, offer: &Offer, port: &[Affine; 3]) {
    let size =
        Some(offer.extents().into_iter().fold(0.0, f64::max)).filter(|&size| size > 0.0).unwrap_or(1.0);
    let key = |a: &[f64], sign: f64| a.iter().map(|a| (sign * a * 1e12).round() as i64).collect::<Vec<_>>();
    let mut rows = HashMap::new();
    for halfspace in &offer.halfspaces {
        if let Some(row) = rows.remove(&key(&halfspace.a, -1.0)) {
            let (_, Bounds { ends: [low, high], .. }): &mut (_, Bounds) = &mut problem.constraints[row];
            *low = Some(-halfspace.b / size).filter(|low| *high - low > NOISE / 10.0).unwrap_or(*high);
            continue;
        }
        let mut form = Affine::default();
        halfspace.a.iter().zip(port).for_each(|(a, axis)| form.add_multiple(axis, a / size));
        if !form.terms.is_empty() {
            rows.insert(
                key(&halfspace.a, 1.0),
                problem.require(form, Bounds::between(f64::NEG_INFINITY, halfspace.b / size)),
            );
        }
    }
    if offer.axes.len() == 1 {
        problem.require(&port[1] - Affine::constant(offer.operating_point.q_mvar), Bounds::ZERO);
    }
}

impl Stated<'_> {
    /// Where nothing has a cost, makes the objective the distance from the operating points.
    pub fn or_nearest(mut self, fleet: &Fleet) -> Result<Self> {
        if self.unit.is_none() {
            let Statement { problem, setpoints, base, .. } = &mut self.statement;
            minimise_cost_beside(problem, &distances(fleet)?, setpoints, *base, 0.0);
        }
        Ok(self)
    }
}

/// The optimum of a convex problem, or else a local one from the first start that leads to one.
pub(super) fn solve(problem: &Problem, starts: &[Vec<f64>]) -> Result<Solution, Halt> {
    if starts.is_empty() && problem.objective.is_convex_quadratic() {
        return match conic::solve(problem)? {
            Outcome::Solved(solution) => Ok(solution),
            Outcome::Infeasible(conflict) => Err(Halt::Empty(conflict)),
            Outcome::Unbounded => Err(Halt::Unbounded),
        };
    }
    let mut starts = if starts.is_empty() { vec![Vec::new()] } else { starts.to_vec() };
    starts.iter_mut().for_each(|x| x.resize(problem.variables.len(), 0.0));
    first_solved(problem, starts.iter().map(|x| Start::Cold(x)).chain([Start::Near(&starts[0])]))
}
