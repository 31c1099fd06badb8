//! The branch flow equations (Baran and Wu, 1989) with each squared current ℓ as a variable.
//!
//! All that is stated here is linear, and holds for any impedance, however small:
//!
//! ```text
//! w_to = w_from/τ² - 2(rP + xQ) + |z|²ℓ        the to end receives P - rℓ, Q - xℓ
//! ```
//!
//! What ties ℓ and the angles to the flows is up to a formulation: `ac`, `socp` or `pwl`.

use num_complex::Complex64;

use super::Label;
use super::branch_law::Section;
use super::fleet::{Fleet, in_box};
use crate::grid::{Control, Grid};
use crate::num::Vec2;
use crate::solve::Affine;
use crate::solve::problem::{Body, Bounds, Problem};

/// A margin of 1 is a whole squared rating, or this much of a squared voltage.
const VOLTAGE_MARGIN: f64 = 0.2;

/// What a reference bus stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Boundary {
    /// It holds its voltage, and supplies the exchange without limit.
    Interconnection,
    /// The same, but all reference buses share a squared voltage that is a variable.
    Coupled,
    /// It fixes an angle, and has its generators and its limits like any bus.
    Generators,
}

/// A branch's variables.
#[derive(Clone)]
pub(crate) struct Line {
    pub z: Complex64,
    /// The squared voltage behind the tap, and the series flow that leaves it.
    pub w: Affine,
    pub flow: [Affine; 2],
    pub ell: Affine,
    /// The power that enters at the from end and at the to end.
    pub ends: [[Affine; 2]; 2],
}

impl Line {
    /// The real and the imaginary part of `V_from conj(V_to)`, with the from end taken behind its tap.
    pub fn across(&self) -> [Affine; 2] {
        let ([p, q], Complex64 { re: r, im: x }) = (&self.flow, self.z);
        [&self.w - p * r - q * x, p * x - q * r]
    }
}

/// A power whose square may be at most that of a rating, times `w`: the squared voltage if the rating is a current.
pub(crate) struct RatedEnd {
    pub rating: f64,
    pub label: usize,
    pub power: [Affine; 2],
    pub w: Affine,
}

impl RatedEnd {
    pub fn limit(self, problem: &mut Problem, margin: Option<&Affine>) {
        let sides = [Affine::constant(1.0) - margin.cloned().unwrap_or_default(), self.w];
        let vector = self.power.map(|form| form * (1.0 / self.rating));
        problem.constraints.push((Body::Cone { sides, vector }, Bounds::NEGATIVE.labelled(self.label)));
    }
}

/// A grid's variables and constraints, with powers in per unit of `base`.
#[derive(Clone)]
pub(crate) struct Network<'a> {
    pub grid: &'a Grid,
    pub base: f64,
    pub problem: Problem,
    /// Zero if the reference buses have their generators instead.
    pub exchange: [Affine; 2],
    /// The devices' setpoints, then those of the reference buses' generators.
    pub setpoints: Vec<[Affine; 2]>,
    pub w: Vec<Affine>,
    /// The reference buses' squared voltage, if that is a variable.
    pub coupling: Option<Affine>,
    /// Empty until a formulation needs them.
    pub angles: Vec<Affine>,
    pub lines: Vec<Line>,
    /// For each bus with balances of its own, their constraints. A multiplier there is a price.
    pub balances: Vec<Option<[usize; 2]>>,
    boundary: Boundary,
}

impl<'a> Network<'a> {
    /// The devices, the power balances and the voltage drops.
    pub fn new(fleet: &Fleet<'a>, base: f64, boundary: Boundary) -> Self {
        let (grid, mut problem) = (fleet.grid, Problem::default());
        let mut setpoints = fleet.setpoints(&mut problem, base);
        let mut exchange = <[Affine; 2]>::default();
        match boundary {
            Boundary::Interconnection | Boundary::Coupled => {
                exchange = exchange.map(|_| problem.variable(Bounds::FREE))
            }
            Boundary::Generators => {
                setpoints.extend(grid.sources.iter().map(|unit| in_box(&mut problem, unit, base, |_| None)));
            }
        }
        let coupling = (boundary == Boundary::Coupled).then(|| problem.variable(Bounds::POSITIVE));
        let mut network = Self {
            coupling,
            grid,
            base,
            problem,
            exchange,
            setpoints,
            w: Vec::new(),
            angles: Vec::new(),
            lines: Vec::new(),
            balances: Vec::new(),
            boundary,
        };
        network.w = (grid.buses.iter().enumerate())
            .map(|(index, bus)| match network.is_free(index) {
                true => network.problem.variable(Bounds::POSITIVE),
                false => network
                    .coupling
                    .clone()
                    .filter(|_| bus.is_supplied())
                    .unwrap_or(Affine::constant(bus.vm_pu.powi(2))),
            })
            .collect();
        network.voltage_drops();
        network.power_balances();
        network
    }

    /// Whether a bus has a voltage to be found, limits on it, and a balance to meet.
    fn is_free(&self, bus: usize) -> bool {
        let bus = &self.grid.buses[bus];
        bus.is_fed() || bus.control == Control::Reference && self.boundary == Boundary::Generators
    }

    fn voltage_drops(&mut self) {
        for branch in &self.grid.branches {
            let Section { z, shunts: [near, far], tap, .. } =
                Section::new(branch, self.base / self.grid.base_mva);
            let [p, q, ell] = [(); 3].map(|()| self.problem.variable(Bounds::FREE));
            let (w, w_to) = (&self.w[branch.ends[0]] * tap.powi(-2), &self.w[branch.ends[1]]);
            let drop = (&p * z.re + &q * z.im) * 2.0 - &ell * z.norm_sqr();
            self.problem.require(&w - drop - w_to, Bounds::ZERO);
            let from = [&p + &w * near.re, &q + &w * near.im];
            let to = [&ell * z.re - &p + w_to * far.re, &ell * z.im - &q + w_to * far.im];
            self.lines.push(Line { z, w, flow: [p, q], ell, ends: [from, to] });
        }
    }

    /// What each bus draws and sends on, less what is injected there, is zero.
    fn power_balances(&mut self) {
        let grid = self.grid;
        let mut drawn: Vec<_> = (grid.buses.iter().zip(&self.w))
            .map(|(bus, w)| {
                let (load, shunt) = (bus.load_mva / self.base, bus.shunt_mva.conj() / self.base);
                [w * shunt.re + Affine::constant(load.re), w * shunt.im + Affine::constant(load.im)]
            })
            .collect();
        for axis in 0..2 {
            for (branch, line) in grid.branches.iter().zip(&self.lines) {
                branch.ends.into_iter().zip(&line.ends).for_each(|(bus, end)| drawn[bus][axis] += &end[axis]);
            }
            for (device, setpoint) in grid.devices.iter().chain(&grid.sources).zip(&self.setpoints) {
                drawn[device.bus][axis] -= &setpoint[axis];
            }
        }
        let mut unmet = self.exchange.clone();
        for (bus, drawn) in drawn.into_iter().enumerate() {
            if !self.is_free(bus) && grid.buses[bus].control == Control::Reference {
                unmet.iter_mut().zip(&drawn).for_each(|(unmet, drawn)| *unmet -= drawn);
            }
            let own = self.is_free(bus).then(|| drawn.map(|form| self.problem.require(form, Bounds::ZERO)));
            self.balances.push(own);
        }
        if self.boundary != Boundary::Generators {
            unmet.into_iter().for_each(|form| _ = self.problem.require(form, Bounds::ZERO));
        }
    }

    /// Adds the buses' angles. Returns the angle across each branch's series impedance.
    pub fn add_angles(&mut self) -> Vec<Affine> {
        self.angles = (self.grid.buses.iter())
            .map(|bus| {
                if bus.is_fed() { self.problem.variable(Bounds::FREE) } else { Affine::constant(bus.va_rad) }
            })
            .collect();
        (self.grid.branches.iter())
            .map(|branch| {
                &self.angles[branch.ends[0]]
                    - &self.angles[branch.ends[1]]
                    - Affine::constant(branch.shift_rad)
            })
            .collect()
    }

    /// Keeps each voltage within its limits, by a margin if there is one.
    pub fn voltage_limits(&mut self, margin: Option<&Affine>) {
        for bus in (0..self.w.len()).filter(|&bus| self.is_free(bus)).collect::<Vec<_>>() {
            let bounds = voltage_bounds(self.grid, bus);
            let Some(margin) = margin.map(|margin| margin * VOLTAGE_MARGIN) else {
                self.problem.variables[self.w[bus].terms[0].0] = bounds;
                continue;
            };
            let [lower, upper] = bounds.ends;
            self.problem.require(&self.w[bus] - &margin, Bounds { ends: [lower, f64::INFINITY], ..bounds });
            if upper.is_finite() {
                self.problem
                    .require(&self.w[bus] + &margin, Bounds { ends: [f64::NEG_INFINITY, upper], ..bounds });
            }
        }
    }

    /// The ends of branches that have a rating.
    pub fn ratings(&self) -> Vec<RatedEnd> {
        let ends = (0..self.lines.len()).flat_map(|index| [(index, 0), (index, 1)]);
        let rated = ends.filter_map(|(index, end)| {
            let branch = &self.grid.branches[index];
            Some(RatedEnd {
                rating: branch.ratings_mva[end]? / self.base,
                label: Label::Rating(index).code(self.grid),
                power: self.lines[index].ends[end].clone(),
                w: if branch.limits_current {
                    self.w[branch.ends[end]].clone()
                } else {
                    Affine::constant(1.0)
                },
            })
        });
        rated.collect()
    }

    /// Keeps each branch within its ratings, by a margin if there is one.
    pub fn thermal_limits(&mut self, margin: Option<&Affine>) {
        for end in self.ratings() {
            end.limit(&mut self.problem, margin);
        }
    }

    /// A pair of powers at a solver's point, in MW and Mvar.
    pub fn power(&self, pair: &[Affine; 2], x: &[f64]) -> Vec2 {
        Affine::pair_at(pair, x) * self.base
    }

    pub fn setpoints_at(&self, x: &[f64]) -> Vec<Vec2> {
        self.setpoints.iter().map(|setpoint| self.power(setpoint, x)).collect()
    }
}

/// The limits of a bus's squared voltage.
pub(super) fn voltage_bounds(grid: &Grid, bus: usize) -> Bounds {
    Bounds {
        ends: [grid.buses[bus].v_min_pu, grid.buses[bus].v_max_pu].map(|v| v * v),
        labels: [Label::VoltageMin(bus), Label::VoltageMax(bus)].map(|label| Some(label.code(grid))),
    }
}
