//! An optimisation problem as a model states it, before a solver is chosen.
//!
//! One statement serves three doors. The simplex takes it if it is linear, [`conic`](super::conic) if it is
//! convex with a quadratic objective, and [`nonlinear`](super::nonlinear) in any case.

use std::ops::Range;

use super::{Affine, simplex};

/// A multiplier above this, and above the room that its limit has left, shapes an interior-point optimum.
const PRICED_INTERIOR: f64 = 1e-6;

/// A range of values. A side with a label is a limit that an answer can name.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bounds {
    pub ends: [f64; 2],
    pub labels: [Option<usize>; 2],
}

impl Bounds {
    pub const FREE: Self = Self::between(f64::NEG_INFINITY, f64::INFINITY);
    pub const ZERO: Self = Self::between(0.0, 0.0);
    pub const POSITIVE: Self = Self::between(0.0, f64::INFINITY);
    pub const NEGATIVE: Self = Self::between(f64::NEG_INFINITY, 0.0);

    pub const fn between(lower: f64, upper: f64) -> Self {
        Self { ends: [lower, upper], labels: [None; 2] }
    }

    pub fn labelled(self, label: usize) -> Self {
        Self { labels: [Some(label); 2], ..self }
    }

    /// The label of the side that holds back a value with this multiplier, if one does.
    fn priced(&self, value: f64, multiplier: f64) -> Option<usize> {
        let side = usize::from(multiplier > 0.0);
        self.labels[side].filter(|_| multiplier.abs() > PRICED_INTERIOR.max((value - self.ends[side]).abs()))
    }
}

/// The function that a constraint bounds.
#[derive(Debug, Clone)]
pub(crate) enum Body {
    Linear(Affine),
    /// `|vector|² - sides[0] sides[1]`. With sides that are not negative, at most zero is a rotated cone.
    Cone {
        sides: [Affine; 2],
        vector: [Affine; 2],
    },
    /// `angle` less the angle of `vector`.
    Angle {
        angle: Affine,
        vector: [Affine; 2],
    },
}

impl Body {
    pub fn at(&self, x: &[f64]) -> f64 {
        match self {
            Self::Linear(form) => form.at(x),
            Self::Cone { sides: [a, b], vector: [c, d] } => {
                c.at(x).powi(2) + d.at(x).powi(2) - a.at(x) * b.at(x)
            }
            Self::Angle { angle, vector: [c, d] } => angle.at(x) - d.at(x).atan2(c.at(x)),
        }
    }
}

/// `weight form^exponent`, a term of an objective.
#[derive(Debug, Clone)]
pub(crate) struct Monomial {
    pub weight: f64,
    pub form: Affine,
    pub exponent: i32,
}

/// What is to be made least.
#[derive(Debug, Clone, Default)]
pub(crate) struct Objective {
    pub linear: Affine,
    pub powers: Vec<Monomial>,
}

impl Objective {
    pub fn linear(linear: Affine) -> Self {
        Self { linear, powers: Vec::new() }
    }

    pub fn add_power(&mut self, weight: f64, form: &Affine, exponent: i32) {
        match exponent {
            _ if weight == 0.0 => {}
            0 => self.linear.constant += weight,
            1 => self.linear += form * weight,
            _ => self.powers.push(Monomial { weight, form: form.clone(), exponent }),
        }
    }

    pub fn at(&self, x: &[f64]) -> f64 {
        self.powers
            .iter()
            .fold(self.linear.at(x), |sum, term| sum + term.weight * term.form.at(x).powi(term.exponent))
    }

    pub fn is_convex_quadratic(&self) -> bool {
        self.powers.iter().all(|term| term.exponent == 2 && term.weight > 0.0)
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Problem {
    pub variables: Vec<Bounds>,
    pub constraints: Vec<(Body, Bounds)>,
    pub objective: Objective,
}

/// An optimum. A multiplier is positive where the upper bound holds it back.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "grid", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Solution {
    pub x: Vec<f64>,
    pub variable_multipliers: Vec<f64>,
    pub constraint_multipliers: Vec<f64>,
    pub iterations: usize,
}

impl Solution {
    pub fn without_multipliers(problem: &Problem, x: &[f64]) -> Self {
        let (variable_multipliers, constraint_multipliers) =
            (vec![0.0; x.len()], vec![0.0; problem.constraints.len()]);
        Self { x: x.to_vec(), variable_multipliers, constraint_multipliers, iterations: 0 }
    }

    /// Whether it has the shape of a problem's solutions.
    pub fn fits(&self, problem: &Problem) -> bool {
        [self.x.len(), self.variable_multipliers.len()] == [problem.variables.len(); 2]
            && self.constraint_multipliers.len() == problem.constraints.len()
    }
}

#[derive(Debug)]
pub(crate) enum Outcome {
    Solved(Solution),
    /// With the labels of limits in conflict, as far as the solver knows them.
    Infeasible(Vec<usize>),
    Unbounded,
}

impl Problem {
    pub fn variable(&mut self, bounds: Bounds) -> Affine {
        self.variables.push(bounds);
        Affine::variable(self.variables.len() - 1)
    }

    /// Returns the constraint's index.
    pub fn require(&mut self, form: Affine, bounds: Bounds) -> usize {
        self.constraints.push((Body::Linear(form), bounds));
        self.constraints.len() - 1
    }

    /// A new variable that equals a function, which keeps later rows short.
    pub fn define(&mut self, form: Affine) -> Affine {
        let variable = self.variable(Bounds::FREE);
        self.require(form - &variable, Bounds::ZERO);
        variable
    }

    /// Adds another problem's variables and constraints, and its objective times a weight. Returns its first variable.
    pub fn append(&mut self, mut other: Self, weight: f64) -> usize {
        let first = self.variables.len();
        for (body, _) in &mut other.constraints {
            match body {
                Body::Linear(form) => form.shift(first),
                Body::Cone { sides, vector } => {
                    sides.iter_mut().chain(vector).for_each(|form| form.shift(first))
                }
                Body::Angle { angle, vector } => {
                    vector.iter_mut().chain([angle]).for_each(|form| form.shift(first))
                }
            }
        }
        other.objective.linear.shift(first);
        let linear = other.objective.linear * weight;
        self.objective.linear.terms.extend(linear.terms);
        self.objective.linear.constant += linear.constant;
        for Monomial { weight: own, mut form, exponent } in other.objective.powers {
            form.shift(first);
            self.objective.add_power(own * weight, &form, exponent);
        }
        self.variables.append(&mut other.variables);
        self.constraints.append(&mut other.constraints);
        first
    }

    /// The labels of the limits that shape an optimum, ascending.
    pub fn priced(&self, solution: &Solution) -> Vec<usize> {
        let variables = solution.x.iter().zip(&self.variables).zip(&solution.variable_multipliers);
        let mut labels = self.priced_among(solution, 0..self.constraints.len());
        labels
            .extend(variables.filter_map(|((&value, bounds), &multiplier)| bounds.priced(value, multiplier)));
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    /// The same for some of the constraints, in their order.
    pub fn priced_among(&self, solution: &Solution, constraints: Range<usize>) -> Vec<usize> {
        let label = |index: usize| {
            let (body, bounds) = &self.constraints[index];
            bounds.priced(body.at(&solution.x), solution.constraint_multipliers[index])
        };
        constraints.filter_map(label).collect()
    }

    /// The linear constraints and the bounds of the variables, each with its bounds as stated.
    pub fn rows(&self) -> impl Iterator<Item = (simplex::Row, Bounds)> {
        let constraints = self.constraints.iter().filter_map(|(body, bounds)| match body {
            Body::Linear(form) => Some((form.clone(), *bounds)),
            _ => None,
        });
        let variables = self.variables.iter().enumerate().map(|(j, bounds)| (Affine::variable(j), *bounds));
        (constraints.chain(variables).filter(|(_, bounds)| bounds.ends.iter().any(|end| end.is_finite())))
            .map(|(form, bounds)| (simplex::Row::new(form, bounds.ends), bounds))
    }
}

/// The labels of the rows with these indices, each at the bound that a point is nearer to. Rows added later have none.
pub(crate) fn nearer_labels(rows: &[(simplex::Row, Bounds)], indices: &[usize], x: &[f64]) -> Vec<usize> {
    let label = |(row, bounds): &(simplex::Row, Bounds)| {
        let value = row.at(x);
        bounds.labels[usize::from((value - row.upper).abs() < (value - row.lower).abs())]
    };
    let mut labels: Vec<_> = indices.iter().filter_map(|&index| label(rows.get(index)?)).collect();
    labels.sort_unstable();
    labels.dedup();
    labels
}
