//! Exact sparse first and second derivatives of a [`Problem`].
//!
//! Every function is a sum of elements φ(a(x), b(x)), where a and b are affine and φ has known
//! derivatives. The chain rule does the rest. Entries come in the same order at every point, and
//! may repeat a position; a [`Pattern`] adds those up.

use std::collections::HashMap;

use crate::solve::Affine;
use crate::solve::problem::{Body, Objective, Problem};

const NONE: &Affine = &Affine { terms: Vec::new(), constant: 0.0 };

struct Element<'a> {
    arguments: [&'a Affine; 2],
    gradient: [f64; 2],
    /// By a twice, by a and b, and by b twice. `None` is zero everywhere.
    hessian: [Option<f64>; 3],
}

impl<'a> Element<'a> {
    fn linear(form: &'a Affine) -> Self {
        Self { arguments: [form, NONE], gradient: [1.0, 0.0], hessian: [None; 3] }
    }

    fn first(&self, mut emit: impl FnMut(usize, f64)) {
        for (form, slope) in self.arguments.into_iter().zip(self.gradient) {
            form.terms.iter().for_each(|&(j, a)| emit(j, slope * a));
        }
    }

    /// The lower triangle.
    fn second(&self, weight: f64, emit: &mut impl FnMut(usize, usize, f64)) {
        for (left, right) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let Some(curvature) = self.hessian[left + right] else { continue };
            for &(i, a) in &self.arguments[left].terms {
                let lower = self.arguments[right].terms.iter().filter(|term| term.0 <= i);
                lower.for_each(|&(j, b)| emit(i, j, weight * curvature * a * b));
            }
        }
    }
}

fn of_constraint<'a>(body: &'a Body, x: &[f64], mut visit: impl FnMut(Element<'a>)) {
    match body {
        Body::Linear(form) => visit(Element::linear(form)),
        Body::Cone { sides: [a, b], vector: [c, d] } => {
            let gradient = [2.0 * c.at(x), 2.0 * d.at(x)];
            visit(Element { arguments: [c, d], gradient, hessian: [Some(2.0), None, Some(2.0)] });
            let gradient = [-b.at(x), -a.at(x)];
            visit(Element { arguments: [a, b], gradient, hessian: [None, Some(-1.0), None] });
        }
        Body::Angle { angle, vector: [along, across] } => {
            visit(Element::linear(angle));
            let (u, v) = (along.at(x), across.at(x));
            let norm = u * u + v * v;
            let hessian = [-2.0 * u * v, u * u - v * v, 2.0 * u * v].map(|h| Some(h / (norm * norm)));
            visit(Element { arguments: [along, across], gradient: [v / norm, -u / norm], hessian });
        }
    }
}

fn of_objective<'a>(objective: &'a Objective, x: &[f64], mut visit: impl FnMut(Element<'a>)) {
    visit(Element::linear(&objective.linear));
    for term in &objective.powers {
        let (value, n) = (term.form.at(x), f64::from(term.exponent));
        visit(Element {
            arguments: [&term.form, NONE],
            gradient: [term.weight * n * value.powi(term.exponent - 1), 0.0],
            hessian: [Some(term.weight * n * (n - 1.0) * value.powi(term.exponent - 2)), None, None],
        });
    }
}

pub(in crate::solve) fn gradient(problem: &Problem, x: &[f64], gradient: &mut [f64]) {
    gradient.fill(0.0);
    of_objective(&problem.objective, x, |element| element.first(|j, value| gradient[j] += value));
}

pub(in crate::solve) fn jacobian(problem: &Problem, x: &[f64], mut emit: impl FnMut(usize, usize, f64)) {
    for (row, (body, _)) in problem.constraints.iter().enumerate() {
        of_constraint(body, x, |element| element.first(|j, value| emit(row, j, value)));
    }
}

/// The lower triangle of the Hessian of `weight objective + Σ multiplier constraint`.
pub(in crate::solve) fn hessian(
    problem: &Problem,
    x: &[f64],
    weight: f64,
    multipliers: &[f64],
    mut emit: impl FnMut(usize, usize, f64),
) {
    of_objective(&problem.objective, x, |element| element.second(weight, &mut emit));
    for ((body, _), &multiplier) in problem.constraints.iter().zip(multipliers) {
        of_constraint(body, x, |element| element.second(multiplier, &mut emit));
    }
}

/// The distinct positions of a sequence of entries, and which of them each entry adds to.
#[derive(Default)]
pub(in crate::solve) struct Pattern {
    pub positions: Vec<(usize, usize)>,
    slots: Vec<usize>,
    known: HashMap<(usize, usize), usize>,
}

impl Pattern {
    pub fn record(&mut self) -> impl FnMut(usize, usize, f64) {
        |row, column, _| {
            self.slots.push(*self.known.entry((row, column)).or_insert_with(|| {
                self.positions.push((row, column));
                self.positions.len() - 1
            }));
        }
    }

    /// Orders the positions by column, and then by row. Nothing more can be recorded.
    pub fn sort_by_column(&mut self) {
        let old = self.positions.clone();
        self.positions.sort_unstable_by_key(|&(row, column)| (column, row));
        let mut known = std::mem::take(&mut self.known);
        known.extend(self.positions.iter().copied().zip(0..));
        self.slots.iter_mut().for_each(|slot| *slot = known[&old[*slot]]);
    }

    /// Takes the entries that were recorded, at another point, into one value per position.
    pub fn fill(&self, values: &mut [f64]) -> impl FnMut(usize, usize, f64) {
        values.fill(0.0);
        let mut slots = self.slots.iter();
        move |_, _, value| slots.next().into_iter().for_each(|&slot| values[slot] += value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::problem::Bounds;

    #[test]
    fn derivatives_match_central_differences() {
        const COUNT: usize = 4;
        let mut random = fastrand::Rng::with_seed(3);
        let mut form = || Affine {
            terms: (0..COUNT).map(|j| (j, random.f64_inclusive() - 0.3)).filter(|t| t.1 < 0.5).collect(),
            constant: 1.0 + random.f64_inclusive(),
        };
        let mut problem = Problem { objective: Objective::linear(form()), ..Problem::default() };
        (2..5).for_each(|exponent| problem.objective.add_power(0.7, &form(), exponent));
        problem.constraints = [
            Body::Linear(form()),
            Body::Cone { sides: [form(), form()], vector: [form(), form()] },
            Body::Angle { angle: form(), vector: [form(), form()] },
        ]
        .map(|body| (body, Bounds::ZERO))
        .into();

        let (x, weight, multipliers) = ([0.3, -0.2, 0.5, 0.1], 0.4, [1.5, -0.8, 2.0]);
        let lagrangian = |x: &[f64]| {
            let rows = problem.constraints.iter().zip(multipliers).map(|(row, y)| y * row.0.at(x));
            weight * problem.objective.at(x) + rows.sum::<f64>()
        };
        let slopes = |x: &[f64]| {
            let mut slopes = [0.0; COUNT];
            gradient(&problem, x, &mut slopes);
            slopes.iter_mut().for_each(|slope| *slope *= weight);
            jacobian(&problem, x, |row, j, value| slopes[j] += multipliers[row] * value);
            slopes
        };
        let mut second = [[0.0; COUNT]; COUNT];
        hessian(&problem, &x, weight, &multipliers, |i, j, value| second[i][j] += value);
        for i in 0..COUNT {
            let [before, after] = [-1e-5, 1e-5].map(|step| {
                let mut moved = x;
                moved[i] += step;
                moved
            });
            assert!(((lagrangian(&after) - lagrangian(&before)) / 2e-5 - slopes(&x)[i]).abs() < 1e-7);
            for (j, exact) in second[i].iter().enumerate().take(i + 1) {
                assert!(((slopes(&after)[j] - slopes(&before)[j]) / 2e-5 - exact).abs() < 1e-7);
            }
        }
    }
}
