//! Newton's method for the AC power flow, in polar coordinates, on a sparse block LU.
//!
//! Each bus has two unknowns, its angle and the logarithm of its voltage, and two equations. Where it
//! holds one of the unknowns fixed, the equation becomes an identity, so all blocks are 2×2.
//!
//! A branch's current is computed once and used at both ends. Rounding in a switch of 10⁻⁸ p.u. then
//! moves power across that switch, but creates none, and the iteration converges to full precision.

use num_complex::Complex64;

use super::{Branch, Bus, Control, Grid};
use crate::num::Vec2;
use crate::solve::Trouble;
use crate::solve::block_lu::{Block, BlockLu};

/// Convergence is quadratic, so after a step this small the error is at the level of rounding.
const LAST_STEP: f64 = 1e-9;

const MOST_ITERATIONS: usize = 30;

/// A damped step moves no angle by more than this many radians, and no voltage by more than this share.
const DAMPED_STEP: Vec2 = Vec2::new(0.6, 0.2);

/// Where the iteration starts. Newton's method is local, so the next is tried when one fails.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// The voltages in the file, which published cases give solved.
    Stored,
    /// The voltages of the grid without load.
    Flat,
    /// The same magnitudes at the angles of a DC power flow, with damped steps.
    Loaded,
}

pub(super) struct Solution {
    pub voltages: Vec<Complex64>,
    /// The power that each bus sends into its branches and shunt, less what is given for it.
    pub mismatches: Vec<Complex64>,
    pub iterations: usize,
}

/// The power that enters a branch at its from end and at its to end, in per unit.
pub(super) fn terminal_powers(branch: &Branch, voltages: &[Complex64]) -> [Complex64; 2] {
    let (inner, to) = (voltages[branch.ends[0]] / branch.ratio(), voltages[branch.ends[1]]);
    let current = ((inner - to) / branch.impedance_pu).conj();
    let shunt = |end: usize, v: Complex64| branch.shunts_pu[end].conj() * v.norm_sqr();
    [inner * current + shunt(0, inner), -to * current + shunt(1, to)]
}

pub(super) struct Newton<'a> {
    grid: &'a Grid,
    /// The net injection of each bus, in per unit.
    pub injections: Vec<Complex64>,
    lu: BlockLu,
    diagonal: Vec<Block>,
    edges: Vec<[Block; 2]>,
}

impl<'a> Newton<'a> {
    pub fn new(grid: &'a Grid, injections: Vec<Complex64>) -> Result<Self, Trouble> {
        if grid.branches.iter().any(|branch| branch.impedance_pu.norm_sqr() == 0.0) {
            return Err(Trouble("a branch has no impedance"));
        }
        let edges: Vec<_> = grid.branches.iter().map(|branch| branch.ends).collect();
        let (lu, diagonal) =
            (BlockLu::new(grid.buses.len(), &edges)?, vec![Block::default(); grid.buses.len()]);
        Ok(Self { grid, injections, lu, diagonal, edges: vec![Default::default(); edges.len()] })
    }

    pub fn solve(&mut self) -> Result<Solution, Trouble> {
        let mut angles = self.grid.buses.iter().filter(|bus| bus.is_fed()).map(|bus| bus.va_rad);
        let first = angles.next();
        let is_solved = angles.any(|angle| Some(angle) != first);
        let mut failure = Trouble("no start was tried");
        for start in [Start::Stored, Start::Flat, Start::Loaded].into_iter().skip(usize::from(!is_solved)) {
            match self.start(start).and_then(|voltages| self.iterate(voltages, start == Start::Loaded)) {
                Ok(solution) => return Ok(solution),
                Err(trouble) => failure = trouble,
            }
        }
        Err(failure)
    }

    /// At the last solution: how each angle and logarithm of a voltage moves, for a further injection at one bus.
    pub fn response(&self, bus: usize, power: Vec2) -> Vec<Vec2> {
        let mut steps = vec![Vec2::ZERO; self.grid.buses.len()];
        steps[bus] = kept(power, self.grid.buses[bus].control);
        self.lu.solve(&mut steps);
        steps
    }

    fn start(&mut self, start: Start) -> Result<Vec<Complex64>, Trouble> {
        let buses = &self.grid.buses;
        if start == Start::Stored {
            let stored =
                |bus: &Bus| Complex64::from_polar(if bus.vm_pu > 0.0 { bus.vm_pu } else { 1.0 }, bus.va_rad);
            return Ok(buses.iter().map(stored).collect());
        }
        let logarithms = self.linear_start(start == Start::Loaded)?;
        Ok(logarithms.iter().map(|v| Complex64::from_polar(v.y.exp(), v.x)).collect())
    }

    /// The angles and log voltages that the held buses, taps and shifts spread through a network of
    /// conductances. That leaves no voltage across a stiff branch, which would throw Newton's method.
    /// If `loaded`, active power flows too, and the loads take up the surplus that losses would.
    fn linear_start(&mut self, loaded: bool) -> Result<Vec<Vec2>, Trouble> {
        let Grid { buses, branches, .. } = self.grid;
        let powers = || {
            self.injections.iter().zip(buses).map(|(s, bus)| if loaded && bus.is_fed() { s.re } else { 0.0 })
        };
        let (surplus, demand) = (powers().sum::<f64>().max(0.0), powers().map(|p| p.min(0.0)).sum::<f64>());
        let lossy = if demand < 0.0 { 1.0 + (surplus / -demand).min(0.1) } else { 1.0 };
        let mut sides: Vec<_> = powers().map(|p| Vec2::X * if p < 0.0 { p * lossy } else { p }).collect();
        self.diagonal.fill(Block::default());
        for (branch, blocks) in branches.iter().zip(&mut self.edges) {
            let weight = 1.0 / branch.impedance_pu.norm_sqr().sqrt();
            *blocks = [[Vec2::X * -weight, Vec2::Y * -weight]; 2];
            for (end, sign) in branch.ends.into_iter().zip([1.0, -1.0]) {
                self.diagonal[end][0].x += weight;
                self.diagonal[end][1].y += weight;
                sides[end] += Vec2::new(branch.shift_rad, branch.tap.ln()) * (sign * weight);
            }
        }
        for (side, bus) in sides.iter_mut().zip(buses).filter(|(_, bus)| bus.control != Control::Power) {
            let held =
                Vec2::new(bus.va_rad, if bus.control == Control::Unsupplied { 0.0 } else { bus.vm_pu.ln() });
            *side = kept(*side, bus.control) + held - kept(held, bus.control);
        }
        if sides.iter().any(|&side| side != Vec2::ZERO) {
            self.factor()?;
            self.lu.solve(&mut sides);
        }
        Ok(sides)
    }

    pub fn iterate(&mut self, mut voltages: Vec<Complex64>, damped: bool) -> Result<Solution, Trouble> {
        for iterations in 1..=MOST_ITERATIONS {
            let equations = self.mismatches(&voltages).into_iter().zip(&self.grid.buses);
            let mut steps: Vec<_> =
                equations.map(|(miss, bus)| kept(-Vec2::new(miss.re, miss.im), bus.control)).collect();
            self.linearise(&voltages);
            self.factor()?;
            self.lu.solve(&mut steps);
            let longest = Vec2::bounds(steps.iter().map(|step| step.abs()))[1];
            let share = if damped {
                (DAMPED_STEP.x / longest.x).min(DAMPED_STEP.y / longest.y).min(1.0)
            } else {
                1.0
            };
            for (voltage, step) in voltages.iter_mut().zip(&steps) {
                if !(step.x.is_finite() && share * step.y > -1.0) {
                    return Err(Trouble("the voltages collapse"));
                }
                *voltage *= Complex64::from_polar(1.0 + share * step.y, share * step.x);
            }
            if longest.max_abs() < LAST_STEP {
                return Ok(Solution { mismatches: self.mismatches(&voltages), voltages, iterations });
            }
        }
        Err(Trouble("Newton's method does not converge"))
    }

    fn mismatches(&self, voltages: &[Complex64]) -> Vec<Complex64> {
        let own = self.grid.buses.iter().zip(voltages).zip(&self.injections);
        let mut mismatches: Vec<_> = own
            .map(|((bus, v), given)| bus.shunt_mva.conj() * (v.norm_sqr() / self.grid.base_mva) - given)
            .collect();
        for branch in &self.grid.branches {
            for (end, power) in branch.ends.into_iter().zip(terminal_powers(branch, voltages)) {
                mismatches[end] += power;
            }
        }
        mismatches
    }

    /// Fills in the Jacobian of the mismatches.
    fn linearise(&mut self, voltages: &[Complex64]) {
        let vector = |s: Complex64| Vec2::new(s.re, s.im);
        for ((block, bus), v) in self.diagonal.iter_mut().zip(&self.grid.buses).zip(voltages) {
            *block = [Vec2::ZERO, vector(bus.shunt_mva.conj()) * (2.0 * v.norm_sqr() / self.grid.base_mva)];
        }
        for (branch, blocks) in self.grid.branches.iter().zip(&mut self.edges) {
            let inner = [voltages[branch.ends[0]] / branch.ratio(), voltages[branch.ends[1]]];
            let series = branch.impedance_pu.inv().conj();
            for end in 0..2 {
                let own = vector(series + branch.shunts_pu[end].conj());
                // The power at this end is own |v|² + mutual.
                let mutual = -vector(series * inner[end] * inner[1 - end].conj());
                blocks[end] = [-mutual.left(), mutual];
                let diagonal = &mut self.diagonal[branch.ends[end]];
                diagonal[0] += mutual.left();
                diagonal[1] += mutual + own * (2.0 * inner[end].norm_sqr());
            }
        }
    }

    /// Replaces the equations of fixed unknowns by identities, and factors the matrix.
    fn factor(&mut self) -> Result<(), Trouble> {
        let buses = &self.grid.buses;
        for (branch, blocks) in self.grid.branches.iter().zip(&mut self.edges) {
            for (block, end) in blocks.iter_mut().zip(branch.ends) {
                *block = block.map(|column| kept(column, buses[end].control));
            }
        }
        for (block, bus) in self.diagonal.iter_mut().zip(buses) {
            let identity = |axis| axis - kept(axis, bus.control);
            *block = [
                kept(block[0], bus.control) + identity(Vec2::X),
                kept(block[1], bus.control) + identity(Vec2::Y),
            ];
        }
        self.lu.factor(&self.diagonal, &self.edges)
    }
}

/// Of a bus's active and reactive equation, those that it must meet.
fn kept(pair: Vec2, control: Control) -> Vec2 {
    match control {
        Control::Power => pair,
        Control::Voltage => Vec2::new(pair.x, 0.0),
        Control::Reference | Control::Unsupplied => Vec2::ZERO,
    }
}
