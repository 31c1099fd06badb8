//! The AC equations of a radial grid as a fixed point, in floats or in enclosures.
//!
//! The state y holds ℓ and w for each branch and its far bus. Given y, one sweep towards the interconnection
//! gives the flows S at the far ends, and with them a new state G(y): ℓ = |S|²/w, and the voltages by one
//! sweep outwards. The AC solutions are the fixed points of G.

mod guess;
mod state_box;

use std::ops::{Add, Div, Mul, Sub};

pub(crate) use guess::Guess;
pub(crate) use state_box::{Flaw, Overstep};

use crate::grid::{Control, Grid, Link};
use crate::num::Enclosure;

/// The states that are tried: far beyond any grid's, and close enough to 1 that no product overflows.
const GREATEST: f64 = 1e30;
const LEAST_W: f64 = 1e-6;

/// Floats, to find a state, or enclosures, to prove something about it.
pub(crate) trait Real:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
{
}

impl Real for f64 {}
impl Real for Enclosure {}

#[derive(Clone, Copy)]
struct State<T> {
    ell: T,
    w: T,
}

struct Section<T> {
    link: Link,
    r: f64,
    x: f64,
    /// What the shunts at the parent and at the child draw at 1 p.u.
    shunts: [[f64; 2]; 2],
    /// |z|², and the squares of the taps at the parent and at the child, inverted.
    z_squared: T,
    turns: [T; 2],
}

/// A radial grid in per unit of its file's base, so that its data are exact.
pub(crate) struct Radial<'a, T> {
    grid: &'a Grid,
    sections: Vec<Section<T>>,
    /// For each bus: its load, what its shunt draws at 1 p.u., and its squared voltage if it holds one.
    loads: Vec<[T; 2]>,
    shunts: Vec<[T; 2]>,
    held: Vec<T>,
}

/// What follows from a state by the linear equations.
struct Flows<T> {
    /// For each bus: what it draws, with all that lies beyond it.
    drawn: Vec<[T; 2]>,
    /// For each section: the series flow at its far end, and the power that enters it at the parent.
    series: Vec<[T; 2]>,
    sent: Vec<[T; 2]>,
    /// For each bus: the squared voltage that these flows give.
    w: Vec<T>,
}

impl<'a, T: Real> Radial<'a, T> {
    pub fn new(grid: &'a Grid, links: &[Link]) -> Self {
        let section = |&link: &Link| {
            let branch = &grid.branches[link.branch];
            let (r, x) = (branch.impedance_pu.re, branch.impedance_pu.im);
            let turns = link.turned([branch.tap, 1.0]).map(|tap| T::from(1.0) / (T::from(tap) * tap));
            Section {
                link,
                r,
                x,
                shunts: link.turned(branch.shunts_pu).map(|shunt| [shunt.re, -shunt.im]),
                z_squared: T::from(r) * r + T::from(x) * x,
                turns,
            }
        };
        let per_unit = |p: f64, q: f64| [p, q].map(|power| T::from(power) / T::from(grid.base_mva));
        Self {
            grid,
            sections: links.iter().map(section).collect(),
            loads: grid.buses.iter().map(|bus| per_unit(bus.load_mva.re, bus.load_mva.im)).collect(),
            shunts: grid.buses.iter().map(|bus| per_unit(bus.shunt_mva.re, -bus.shunt_mva.im)).collect(),
            held: grid.buses.iter().map(|bus| T::from(bus.vm_pu) * bus.vm_pu).collect(),
        }
    }

    /// Each bus's load less what the devices inject there, from their setpoints in MW and Mvar.
    fn demands(&self, setpoints: impl Iterator<Item = [T; 2]>) -> Vec<[T; 2]> {
        let (mut demands, per_unit) = (self.loads.clone(), T::from(1.0) / T::from(self.grid.base_mva));
        for (device, [p, q]) in self.grid.devices.iter().zip(setpoints) {
            let [own_p, own_q] = demands[device.bus];
            demands[device.bus] = [own_p - p * per_unit, own_q - q * per_unit];
        }
        demands
    }

    /// Each bus's squared voltage in a state.
    fn voltages(&self, states: &[State<T>]) -> Vec<T> {
        let mut w = self.held.clone();
        self.sections.iter().zip(states).for_each(|(section, state)| w[section.link.child] = state.w);
        w
    }

    fn flows(&self, demands: &[[T; 2]], states: &[State<T>]) -> Flows<T> {
        let mut w = self.voltages(states);
        let mut drawn: Vec<_> = (demands.iter().zip(&self.shunts).zip(&w))
            .map(|((&[p, q], &[g, b]), &w)| [p + g * w, q + b * w])
            .collect();
        let mut series = vec![[T::from(0.0); 2]; states.len()];
        let mut sent = series.clone();
        for (k, Section { link, r, x, shunts, turns, .. }) in self.sections.iter().enumerate().rev() {
            let (near, far, z) = (w[link.parent] * turns[0], w[link.child] * turns[1], [*r, *x]);
            series[k] = [0, 1].map(|axis| drawn[link.child][axis] + far * shunts[1][axis]);
            sent[k] = [0, 1].map(|axis| series[k][axis] + states[k].ell * z[axis] + near * shunts[0][axis]);
            drawn[link.parent] = [0, 1].map(|axis| drawn[link.parent][axis] + sent[k][axis]);
        }
        for ((section, state), &[p, q]) in self.sections.iter().zip(states).zip(&series) {
            let drop = (p * section.r + q * section.x) * 2.0 + section.z_squared * state.ell;
            w[section.link.child] = (w[section.link.parent] * section.turns[0] - drop) / section.turns[1];
        }
        Flows { drawn, series, sent, w }
    }

    /// The exchange, in MW and Mvar.
    fn exchange(&self, flows: &Flows<T>) -> [T; 2] {
        let drawn =
            self.grid.buses.iter().zip(&flows.drawn).filter(|(bus, _)| bus.control == Control::Reference);
        let sum = drawn.fold([T::from(0.0); 2], |[p, q], (_, drawn)| [p + drawn[0], q + drawn[1]]);
        sum.map(|power| power * self.grid.base_mva)
    }
}
