//! The optimality conditions of one stage with a barrier on its limits, and Newton's step on them.
//!
//! A limit is `sign (c(x) - end) + s = 0` with a slack s and a multiplier κ, and the barrier asks for s κ = μ. Both are
//! eliminated, which leaves `[H + Jᵀ(κ/s)J, Eᵀ; E, 0]` in the variables and the equations' multipliers.

use feral::scaling::ScalingStrategy;
use feral::symbolic::{OrderingMethod, OrderingPreprocess, SupernodeParams};
use feral::{CscMatrix, FactorStatus, NumericParams, Solver};
use nalgebra::DMatrix;

use super::{Port, Stage};
use crate::solve::nonlinear::derivatives::{self, Pattern};
use crate::solve::problem::{Body, Problem, Solution};
use crate::solve::{Affine, Trouble};

/// On the equations' diagonal, so that dependent ones do no harm.
const SOFTNESS: f64 = 1e-13;

const SINGULAR: Trouble = Trouble("a local Newton system is singular");

/// One end of a row that is no equation.
struct Side {
    row: usize,
    sign: f64,
    end: f64,
}

/// An iterate, or a step.
#[derive(Clone, Default)]
pub(super) struct Point {
    pub x: Vec<f64>,
    /// The equations' multipliers.
    pub y: Vec<f64>,
    pub s: Vec<f64>,
    pub kappa: Vec<f64>,
}

impl Point {
    /// Moves x and s by the first length, and the multipliers by the second.
    pub fn advance(&mut self, step: &Self, [primal, dual]: [f64; 2]) {
        let parts = [(&mut self.x, &step.x, primal), (&mut self.s, &step.s, primal)];
        let parts =
            parts.into_iter().chain([(&mut self.y, &step.y, dual), (&mut self.kappa, &step.kappa, dual)]);
        parts.for_each(|(at, by, length)| at.iter_mut().zip(by).for_each(|(at, by)| *at += length * by));
    }

    /// Moves a share of the way to another.
    pub fn blend(&mut self, other: &Self, share: f64) {
        let parts = [
            (&mut self.x, &other.x),
            (&mut self.y, &other.y),
            (&mut self.s, &other.s),
            (&mut self.kappa, &other.kappa),
        ];
        parts.into_iter().for_each(|(own, other)| super::blend(own, other, share));
    }

    /// The lengths of a step at which a slack, and a multiplier, first reach zero.
    pub fn reach(&self, step: &Self) -> [f64; 2] {
        [(&self.s, &step.s), (&self.kappa, &step.kappa)]
            .map(|(at, by)| 1.0 / at.iter().zip(by).fold(1e-3, |most: f64, (at, by)| most.max(-by / at)))
    }

    pub fn products(&self) -> impl Iterator<Item = f64> {
        self.s.iter().zip(&self.kappa).map(|(s, kappa)| s * kappa)
    }
}

pub(super) struct Kkt {
    /// The stage's problem, with a further row for each of the `bounded` variables.
    problem: Problem,
    bounded: Vec<usize>,
    pub ports: Vec<Port>,
    equations: Vec<usize>,
    sides: Vec<Side>,
    jacobian: Pattern,
    /// Where each row starts among the Jacobian's entries.
    starts: Vec<usize>,
    pattern: Pattern,
    matrix: CscMatrix,
    solver: Solver,
    pub at: Point,
    /// As of the last `linearise`: the rows' values, their slopes, and the Lagrangian's gradient without the ports.
    values: Vec<f64>,
    slopes: Vec<f64>,
    gradient: Vec<f64>,
}

impl Kkt {
    pub fn new(stage: &Stage) -> Self {
        let mut problem = stage.problem.clone();
        let is_bounded = |&j: &usize| problem.variables[j].ends.iter().any(|end| end.is_finite());
        let bounded: Vec<_> = (0..problem.variables.len()).filter(is_bounded).collect();
        bounded.iter().for_each(|&j| _ = problem.require(Affine::variable(j), problem.variables[j]));
        let (mut equations, mut sides) = (Vec::new(), Vec::new());
        for (row, (_, bounds)) in problem.constraints.iter().enumerate() {
            match bounds.ends {
                [low, high] if low == high => equations.push(row),
                [low, high] => sides.extend(
                    [(-1.0, low), (1.0, high)]
                        .map(|(sign, end)| Side { row, sign, end })
                        .into_iter()
                        .filter(|side| side.end.is_finite()),
                ),
            }
        }
        let mut jacobian = Pattern::default();
        derivatives::jacobian(&problem, &stage.start, jacobian.record());
        let starts = (0..=problem.constraints.len())
            .map(|row| jacobian.positions.partition_point(|position| position.0 < row))
            .collect();
        let ones = vec![1.0; sides.len()];
        let (mut numeric, mut symbolic) = (NumericParams::default(), SupernodeParams::default());
        (numeric.scaling, numeric.cascade_break_ratio) = (ScalingStrategy::InfNorm, None);
        // The coupled QP multiplies the compliances' errors along a chain, so the pivots must be safer than usual.
        numeric.bk.pivot_threshold = 1e-3;
        symbolic.preprocess = OrderingPreprocess::None;
        let mut kkt = Self {
            at: Point { x: stage.start.clone(), y: vec![0.0; equations.len()], s: ones.clone(), kappa: ones },
            matrix: CscMatrix {
                n: stage.start.len() + equations.len(),
                col_ptr: Vec::new(),
                row_idx: Vec::new(),
                values: Vec::new(),
            },
            solver: Solver::with_params(numeric, symbolic)
                .with_parallel(false)
                .with_ordering(OrderingMethod::Amd),
            values: vec![0.0; problem.constraints.len()],
            slopes: vec![0.0; jacobian.positions.len()],
            gradient: vec![0.0; stage.start.len()],
            ports: stage.ports.clone(),
            pattern: Pattern::default(),
            problem,
            bounded,
            equations,
            sides,
            jacobian,
            starts,
        };
        let mut pattern = Pattern::default();
        kkt.entries(1.0, 0.0, pattern.record());
        pattern.sort_by_column();
        let column_start = |column| pattern.positions.partition_point(|position| position.1 < column);
        kkt.matrix.col_ptr = (0..=kkt.matrix.n).map(column_start).collect();
        kkt.matrix.row_idx = pattern.positions.iter().map(|position| position.0).collect();
        (kkt.matrix.values, kkt.pattern) = (vec![0.0; pattern.positions.len()], pattern);
        kkt
    }

    /// How many limits can bind at once.
    pub fn freedom(&self) -> usize {
        self.at.x.len().saturating_sub(self.equations.len())
    }

    pub fn objective(&self) -> f64 {
        self.problem.objective.at(&self.at.x)
    }

    pub fn port_values(&self) -> impl Iterator<Item = f64> {
        self.ports.iter().map(|port| port.form.at(&self.at.x))
    }

    /// The same after a step.
    pub fn port_values_after(&self, step: &Point) -> Vec<f64> {
        self.ports
            .iter()
            .map(|Port { form, .. }| form.at(&self.at.x) + form.at(&step.x) - form.constant)
            .collect()
    }

    /// Each row's multiplier.
    fn multipliers(&self) -> Vec<f64> {
        let mut all = vec![0.0; self.values.len()];
        self.equations.iter().zip(&self.at.y).for_each(|(&row, &y)| all[row] = y);
        self.sides.iter().zip(&self.at.kappa).for_each(|(side, kappa)| all[side.row] += side.sign * kappa);
        all
    }

    pub fn solution(&self) -> Solution {
        let (mut constraint_multipliers, mut variable_multipliers) =
            (self.multipliers(), vec![0.0; self.at.x.len()]);
        let of_bounds = constraint_multipliers.split_off(self.values.len() - self.bounded.len());
        self.bounded.iter().zip(of_bounds).for_each(|(&j, multiplier)| variable_multipliers[j] = multiplier);
        Solution { x: self.at.x.clone(), variable_multipliers, constraint_multipliers, iterations: 0 }
    }

    /// Goes to a point of the stage's problem. A slack or a multiplier may then be zero, or negative.
    pub fn go_to(&mut self, solution: &Solution) {
        let of_bounds = self.bounded.iter().map(|&j| solution.variable_multipliers[j]);
        let all: Vec<_> = solution.constraint_multipliers.iter().copied().chain(of_bounds).collect();
        let body = |row: usize| -> &Body { &self.problem.constraints[row].0 };
        self.at = Point {
            x: solution.x.clone(),
            y: self.equations.iter().map(|&row| all[row]).collect(),
            s: self
                .sides
                .iter()
                .map(|side| side.sign * (side.end - body(side.row).at(&solution.x)))
                .collect(),
            kappa: self.sides.iter().map(|side| (side.sign * all[side.row]).max(0.0)).collect(),
        };
    }

    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        (self.starts[row]..self.starts[row + 1])
            .map(|entry| (self.jacobian.positions[entry].1, self.slopes[entry]))
    }

    pub fn linearise(&mut self) {
        let (x, mut gradient) = (&self.at.x, std::mem::take(&mut self.gradient));
        self.values.iter_mut().zip(&self.problem.constraints).for_each(|(value, row)| *value = row.0.at(x));
        derivatives::jacobian(&self.problem, x, self.jacobian.fill(&mut self.slopes));
        derivatives::gradient(&self.problem, x, &mut gradient);
        for (row, multiplier) in self.multipliers().into_iter().enumerate() {
            self.row(row).for_each(|(j, slope)| gradient[j] += multiplier * slope);
        }
        self.gradient = gradient;
    }

    fn misses(&self) -> (impl Iterator<Item = f64>, impl Iterator<Item = f64>) {
        let equations =
            self.equations.iter().map(|&row| self.values[row] - self.problem.constraints[row].1.ends[0]);
        let limits = self.sides.iter().zip(&self.at.s);
        (equations, limits.map(|(side, s)| side.sign * (self.values[side.row] - side.end) + s))
    }

    /// The Lagrangian's gradient, with a price on each port.
    fn gradient_at(&self, prices: &[f64]) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        for (port, price) in self.ports.iter().zip(prices) {
            port.form.terms.iter().for_each(|&(j, a)| gradient[j] += price * a);
        }
        gradient
    }

    /// The greatest miss of a row, and of stationarity.
    pub fn residuals(&self, prices: &[f64]) -> [f64; 2] {
        let (equations, limits) = self.misses();
        [super::greatest(equations.chain(limits)), super::greatest(self.gradient_at(prices))]
    }

    /// The matrix's lower triangle, with a multiple of each port's weight on it, and a shift on every variable.
    fn entries(&self, stiffness: f64, shift: f64, mut emit: impl FnMut(usize, usize, f64)) {
        fn square(
            terms: impl Iterator<Item = (usize, f64)> + Clone,
            weight: f64,
            emit: &mut impl FnMut(usize, usize, f64),
        ) {
            for (i, a) in terms.clone() {
                terms.clone().filter(|term| term.0 <= i).for_each(|(j, b)| emit(i, j, weight * a * b));
            }
        }
        let count = self.at.x.len();
        (0..count).for_each(|j| emit(j, j, shift));
        derivatives::hessian(&self.problem, &self.at.x, 1.0, &self.multipliers(), &mut emit);
        for (side, (s, kappa)) in self.sides.iter().zip(self.at.s.iter().zip(&self.at.kappa)) {
            square(self.row(side.row), kappa / s, &mut emit);
        }
        for port in &self.ports {
            square(port.form.terms.iter().copied(), stiffness * port.weight, &mut emit);
        }
        for (i, &row) in (count..).zip(&self.equations) {
            emit(i, i, -SOFTNESS);
            self.row(row).for_each(|(j, slope)| emit(i, j, slope));
        }
    }

    /// Factors the matrix. Returns the directions along the equations in which its Hessian curves down, unless it is singular.
    pub fn factor(&mut self, stiffness: f64, shift: f64) -> Option<usize> {
        crate::solve::poll();
        let mut values = std::mem::take(&mut self.matrix.values);
        self.entries(stiffness, shift, self.pattern.fill(&mut values));
        self.matrix.values = values;
        let is_factored = self.matrix.values.iter().all(|value| value.is_finite())
            && matches!(self.solver.factor(&self.matrix, None), FactorStatus::Success);
        let inertia = self.solver.inertia().filter(|inertia| is_factored && inertia.zero == 0)?;
        inertia.negative.checked_sub(self.equations.len())
    }

    /// Newton's step at some prices of the ports, which changes each product s κ by so much.
    pub fn step(&self, prices: &[f64], changes: &[f64]) -> Result<Point, Trouble> {
        let (Point { s, kappa, .. }, (equations, limits)) = (&self.at, self.misses());
        let (mut right, limits) = (self.gradient_at(prices), limits.collect::<Vec<_>>());
        for (k, side) in self.sides.iter().enumerate() {
            let push = side.sign * (changes[k] + kappa[k] * limits[k]) / s[k];
            self.row(side.row).for_each(|(j, slope)| right[j] += push * slope);
        }
        right.extend(equations);
        right.iter_mut().for_each(|entry| *entry = -*entry);
        // The barrier makes the matrix ill-conditioned, so the answer is refined once.
        let (mut x, mut rest) = (self.solver.solve(&right).map_err(|_| SINGULAR)?, vec![0.0; right.len()]);
        self.matrix.symv(&x, &mut rest);
        rest.iter_mut().zip(right).for_each(|(rest, right)| *rest = right - *rest);
        x.iter_mut().zip(self.solver.solve(&rest).map_err(|_| SINGULAR)?).for_each(|(x, more)| *x += more);

        let y = x.split_off(self.at.x.len());
        let rise = |side: &Side| side.sign * self.row(side.row).map(|(j, slope)| slope * x[j]).sum::<f64>();
        let slacks: Vec<_> = self.sides.iter().zip(limits).map(|(side, miss)| -miss - rise(side)).collect();
        let kappa = (0..slacks.len()).map(|k| (changes[k] - kappa[k] * slacks[k]) / s[k]).collect();
        let is_finite = super::greatest(x.iter().chain(&y).copied()).is_finite();
        is_finite.then_some(Point { x, y, s: slacks, kappa }).ok_or(SINGULAR)
    }

    /// How far each port's value falls in a step, for a unit of each port's price.
    pub fn compliance(&self) -> Result<DMatrix<f64>, Trouble> {
        let (size, count) = (self.matrix.n, self.ports.len());
        let mut columns = vec![0.0; size * count];
        for (column, port) in columns.chunks_mut(size).zip(&self.ports) {
            port.form.terms.iter().for_each(|&(j, a)| column[j] = a);
        }
        let moves = self.solver.solve_many(&columns, count).map_err(|_| SINGULAR)?;
        let half = DMatrix::from_fn(count, count, |i, k| {
            self.ports[i].form.terms.iter().map(|&(j, a)| a * moves[k * size + j]).sum::<f64>() / 2.0
        });
        Ok(half.transpose() + half)
    }
}
