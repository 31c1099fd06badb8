//! The AC power flow equations, without approximation, in the variables of the branch flow model.
//!
//! Beside the linear equations of [`Network`], each branch has ℓ w = P² + Q². On a tree that is all. Around
//! loops the angles must add up too. No impedance is ever inverted, so a switch of 10⁻⁸ p.u. does no harm.

use num_complex::Complex64;

use super::Label;
use super::fleet::Fleet;
use super::network::{Boundary, Network};
use crate::grid::{Control, Grid};
use crate::num::Vec2;
use crate::solve::Affine;
use crate::solve::problem::{Body, Bounds, Objective};

/// A greater margin than this is not sought.
const AMPLE_MARGIN: f64 = 0.9;

/// The setpoints and exchanges that meet the AC equations within all limits.
pub(crate) fn feasible_set<'a>(fleet: &Fleet<'a>) -> Network<'a> {
    within_limits(fleet, Boundary::Interconnection)
}

/// The same at any voltage of the interconnection.
pub(crate) fn coupled_set<'a>(fleet: &Fleet<'a>) -> Network<'a> {
    within_limits(fleet, Boundary::Coupled)
}

fn within_limits<'a>(fleet: &Fleet<'a>, boundary: Boundary) -> Network<'a> {
    let mut network = physics(fleet, fleet.quadratic_base(), boundary);
    network.voltage_limits(None);
    network.thermal_limits(None);
    network
}

/// The problem of keeping as far from the nearest of the grid's limits as the devices allow, and that
/// margin. It is negative if a limit must be broken.
pub(crate) fn greatest_margin<'a>(fleet: &Fleet<'a>) -> (Network<'a>, Affine) {
    let mut network = physics(fleet, fleet.quadratic_base(), Boundary::Interconnection);
    let margin = network.problem.variable(Bounds::between(f64::NEG_INFINITY, AMPLE_MARGIN));
    network.voltage_limits(Some(&margin));
    network.thermal_limits(Some(&margin));
    network.problem.objective = Objective::linear(&margin * -1.0);
    (network, margin)
}

/// The constraints of an optimal power flow.
pub(crate) fn self_supplied<'a>(fleet: &Fleet<'a>, base: f64) -> Network<'a> {
    let mut network = physics(fleet, base, Boundary::Generators);
    network.voltage_limits(None);
    network.thermal_limits(None);
    angle_limits(&mut network);
    network
}

fn physics<'a>(fleet: &Fleet<'a>, base: f64, boundary: Boundary) -> Network<'a> {
    let mut network = Network::new(fleet, base, boundary);
    currents(&mut network, Bounds::ZERO);
    if boundary == Boundary::Generators || !fleet.grid.is_radial() {
        for (angle, line) in network.add_angles().into_iter().zip(&network.lines) {
            network.problem.constraints.push((Body::Angle { angle, vector: line.across() }, Bounds::ZERO));
        }
    }
    network
}

/// Bounds P² + Q² - ℓ w on each branch.
pub(super) fn currents(network: &mut Network, bounds: Bounds) {
    for line in &network.lines {
        let body = Body::Cone { sides: [line.ell.clone(), line.w.clone()], vector: line.flow.clone() };
        network.problem.constraints.push((body, bounds));
    }
}

fn angle_limits(network: &mut Network) {
    for (index, branch) in network.grid.branches.iter().enumerate() {
        let labels = [0, 1].map(|end| Some(Label::Angle(index, end).code(network.grid)));
        let (ends, [from, to]) = (branch.angle_limits_rad, branch.ends.map(|end| &network.angles[end]));
        if ends.iter().any(|end| end.is_finite()) {
            network.problem.require(from - to, Bounds { ends, labels });
        }
    }
}

impl Network<'_> {
    /// Points to start from: the power flow of these setpoints, if it has one, and no flow at all.
    /// `dispatched` is the grid without voltage control.
    pub fn starts(&self, dispatched: &Grid, setpoints: &[Vec2]) -> Vec<Vec<f64>> {
        let flow = dispatched.flow_at(setpoints).ok();
        let solved = flow.map(|flow| self.start(setpoints, Some((&flow.voltages, flow.exchange.vector()))));
        solved.into_iter().chain([self.start(setpoints, None)]).collect()
    }

    /// A point for the solver to start from: these setpoints, with the voltages of their power flow if
    /// it is known, and else with no flow at all.
    pub fn start(&self, setpoints: &[Vec2], flow: Option<(&[Complex64], Vec2)>) -> Vec<f64> {
        let (grid, mut x) = (self.grid, vec![0.0; self.problem.variables.len()]);
        let assign = |x: &mut [f64], [p, q]: &[Affine; 2], power: Vec2| {
            // On a segment both are functions of one variable, and the steeper tells it better.
            let slope = |form: &Affine| form.terms.first().map_or(0.0, |term| term.1.abs());
            let pairs = [(p, power.x / self.base), (q, power.y / self.base)];
            let order = if slope(p) < slope(q) { [0, 1] } else { [1, 0] };
            order.into_iter().for_each(|axis| pairs[axis].0.assign(x, pairs[axis].1));
        };
        self.setpoints.iter().zip(setpoints).for_each(|(forms, &power)| assign(&mut x, forms, power));
        let Some((voltages, exchange)) = flow else {
            let reference = grid.buses.iter().find(|bus| bus.control == Control::Reference);
            self.w.iter().for_each(|w| w.assign(&mut x, 1.0));
            self.angles
                .iter()
                .for_each(|angle| angle.assign(&mut x, reference.map_or(0.0, |bus| bus.va_rad)));
            return x;
        };
        assign(&mut x, &self.exchange, exchange);
        self.w.iter().zip(voltages).for_each(|(w, v)| w.assign(&mut x, v.norm_sqr()));
        self.angles.iter().zip(voltages).for_each(|(angle, v)| angle.assign(&mut x, v.arg()));
        for (branch, line) in grid.branches.iter().zip(&self.lines) {
            let (inner, to) = (voltages[branch.ends[0]] / branch.ratio(), voltages[branch.ends[1]]);
            let current = (inner - to) / line.z;
            let power = inner * current.conj() * self.base;
            assign(&mut x, &line.flow, Vec2::new(power.re, power.im));
            line.ell.assign(&mut x, current.norm_sqr());
        }
        x
    }
}
