//! A linear statement with its states eliminated, as a dense matrix over the inputs.

use nalgebra::{DMatrix, DVector};

use super::Statement;
use crate::num::Vec2;
use crate::solve::lu::Lu;
use crate::solve::problem::Body;
use crate::solve::{Affine, Trouble};

/// A linear statement in the variables that are not states: `a x <= b`, and the exchange as a function of x.
#[derive(Debug, Clone)]
pub(crate) struct Condensed {
    pub a: DMatrix<f64>,
    pub b: DVector<f64>,
    pub labels: Vec<Option<usize>>,
    /// At x = 0, and its change with each variable.
    pub exchange: (Vec2, Vec<Vec2>),
}

impl Statement {
    /// Eliminates the states. Rows that no x within its own bounds can break are left out, and so are those bounds.
    pub fn condensed(&self) -> Result<Condensed, Trouble> {
        let (states, inputs) = (self.states, &self.problem.variables[self.states..]);
        let rows = self.problem.constraints.iter().filter_map(|(body, bounds)| match body {
            Body::Linear(form) => Some((form, bounds)),
            _ => None,
        });
        // The states' constants, then their responses to each input.
        let (mut columns, mut solved) = (vec![Vec::new(); states], DMatrix::zeros(states, inputs.len() + 1));
        for (row, (form, _)) in rows.clone().take(states).enumerate() {
            solved[(row, 0)] = -form.constant;
            for &(j, a) in &form.terms {
                if j < states { columns[j].push((row, a)) } else { solved[(row, 1 + j - states)] = -a }
            }
        }
        let mut lu = Lu::new(&columns)?;
        solved.as_mut_slice().chunks_mut(states).try_for_each(|column| lu.solve(column))?;
        let solved = solved.transpose();
        let dense = |form: &Affine| {
            let mut row = DVector::zeros(inputs.len() + 1);
            row[0] = form.constant;
            for &(j, a) in &form.terms {
                if j < states { row.axpy(a, &solved.column(j), 1.0) } else { row[1 + j - states] += a }
            }
            row
        };

        let (mut a, mut b, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for (form, bounds) in rows.skip(states) {
            let row = dense(form);
            for ((sign, end), label) in [-1.0, 1.0].into_iter().zip(bounds.ends).zip(bounds.labels) {
                let slopes = || row.iter().skip(1).map(|a| sign * a);
                let most: f64 =
                    slopes().zip(inputs).map(|(a, input)| (a * input.ends[0]).max(a * input.ends[1])).sum();
                if most > sign * (end - row[0]) {
                    a.extend(slopes());
                    b.push(sign * (end - row[0]));
                    labels.push(label);
                }
            }
        }
        let [p, q] = self.exchanges[0].each_ref().map(dense);
        let exchange = (Vec2::new(p[0], q[0]), (1..p.len()).map(|j| Vec2::new(p[j], q[j])).collect());
        Ok(Condensed { a: DMatrix::from_row_slice(b.len(), inputs.len(), &a), b: b.into(), labels, exchange })
    }
}
