//! The largest box along the axes inside a polytope (Dai et al., equations 6 and 7).
//!
//! With A⁺ = max(A, 0) and A⁻ = max(-A, 0), the box [x, x + y] is inside if Ax + A⁺y <= b, and the box
//! [l, u] if A⁺u - A⁻l <= b. The optimum is irrational, so it is found in floats, and then checked exactly.

use nalgebra::DMatrix;

use super::program::{Program, in_arithmetic};
use super::{HPolyhedron, Row, VPolyhedron};
use crate::num::{Int, Number, Rational, clear_denominators, negated, sum_of};
use crate::solve::dictionary::{Dictionary, Least};
use crate::solve::echelon::Kernel;
use crate::solve::{Attempt, Budget, Stop, Trouble, log_barrier};
use crate::{Error, Result, Scalar};

/// The largest box inside a set, or why there is none.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum InnerBox {
    /// The box. It is inside in exact arithmetic, read as these floats or as their shortest decimals.
    #[non_exhaustive]
    Found {
        /// The least value of each variable.
        lower: Vec<f64>,
        /// The greatest value of each variable.
        upper: Vec<f64>,
    },
    /// The set is empty.
    Empty,
    /// The set has no interior, so every box in it has no volume.
    Flat,
    /// The set is unbounded.
    Unbounded,
    /// The origin is outside the set or on its boundary.
    ExcludesOrigin,
}

/// A point inside a polytope with an interior, or what else the set is.
fn interior<T: Scalar, N: Number>(set: &HPolyhedron<T>) -> Attempt<Result<Vec<f64>, InnerBox>> {
    let (program, budget) = (Program::<N>::new(set)?, Budget::unlimited());
    let Some(core) = program.any_core(&budget)? else { return Ok(Err(InnerBox::Empty)) };
    if !core.equation_sources.is_empty() {
        return Ok(Err(InnerBox::Flat));
    }
    // Along any ray but a line, the sum of the slacks grows.
    let (mut lines, slack) =
        (Kernel::<N>::whole(core.columns.len() - 1), negated(&sum_of(core.columns.len(), &core.rows)));
    core.rows.iter().for_each(|row| _ = lines.cut(&row[1..], program.tolerance));
    let mut dictionary = Dictionary::new(slack.len() - 1, program.tolerance, &budget);
    dictionary.add(core.rows.iter().map(|row| (row.clone(), false)))?;
    if !lines.basis.is_empty() || matches!(dictionary.minimise(&slack)?, Least::Along(_)) {
        return if N::EXACT {
            Ok(Err(InnerBox::Unbounded))
        } else {
            Err(Trouble("the set may be unbounded").into())
        };
    }
    Ok(Ok(program.coordinates(&core.inside)))
}

/// A row as integers, with each float at its binary value.
fn binary<T: Scalar>(row: &Row<T>, variables: usize) -> Vec<Int> {
    if T::EXACT {
        return row.to_vector(variables);
    }
    let exact = |value: &T| Rational::from_float(value.approximate()).unwrap_or_default();
    Row::at_most(row.terms().iter().map(|(j, a)| (*j, exact(a))), exact(row.bound())).to_vector(variables)
}

/// Some floats as a point in homogeneous integers.
fn exact_point(coordinates: impl Iterator<Item = f64>) -> Vec<Int> {
    use crate::num::Sealed;
    clear_denominators(
        std::iter::once(1.0)
            .chain(coordinates)
            .map(|x| Rational::from_float(x).unwrap_or_default().fraction())
            .collect(),
    )
}

fn largest_box<T: Scalar>(set: &HPolyhedron<T>, around_origin: bool) -> Result<InnerBox> {
    let variables = set.ambient_dimension();
    let mut centre = match in_arithmetic!(T, interior(set))? {
        Ok(inside) => inside,
        Err(other) => return Ok(other),
    };
    let rows: Vec<_> =
        set.rows().iter().filter(|row| !row.terms().is_empty()).map(|row| binary(row, variables)).collect();
    if around_origin {
        centre.fill(0.0);
        if rows.iter().any(|row| row[0].signum() <= 0) {
            return Ok(InnerBox::ExcludesOrigin);
        }
    }
    let too_thin = || Error::Solver("the set is too thin for a box of floating-point numbers".into());

    // In coordinates about the centre, with the rows scaled to slacks of 1.
    let (origin, mut a) = (exact_point(centre.iter().copied()), DMatrix::zeros(rows.len(), variables));
    for (i, row) in rows.iter().enumerate() {
        let slack = Some(Int::dot(row, &origin)).filter(|slack| slack.signum() > 0).ok_or_else(too_thin)?;
        (0..variables).for_each(|j| a[(i, j)] = -Int::ratio::<f64>(&(&row[j + 1] * &origin[0]), &slack, 1.0));
    }
    let [low, high] = log_barrier::largest_box(&a, around_origin, &[]).map_err(Stop::from)?;

    for shrinkage in [0.0, 1e-12, 1e-10, 1e-8, 1e-6] {
        let ends = |j: usize| -> (f64, f64) {
            let inside = if around_origin { 0.0 } else { (low[j] + high[j]) / 2.0 };
            [low[j], high[j]].map(|end| centre[j] + (end + shrinkage * (inside - end))).into()
        };
        // The check is on the neighbouring floats outside, which enclose the decimals that are printed.
        let (lower, upper): (Vec<f64>, Vec<f64>) = (0..variables).map(ends).unzip();
        let corners = exact_point(lower.iter().copied().chain(upper.iter().copied()));
        let worst = |row: &[Int]| {
            (0..=variables)
                .map(|j| corners[if j > 0 && row[j].signum() < 0 { variables + j } else { j }].clone())
                .collect::<Vec<_>>()
        };
        let (lower, upper): (Vec<_>, Vec<_>) =
            lower.iter().zip(&upper).map(|(low, high)| (low.next_up(), high.next_down())).unzip();
        if lower.iter().zip(&upper).all(|(low, high)| low < high)
            && rows.iter().all(|row| Int::dot(row, &worst(row)).signum() >= 0)
        {
            return Ok(InnerBox::Found { lower, upper });
        }
    }
    Err(too_thin())
}

impl<T: Scalar> HPolyhedron<T> {
    /// The box of greatest volume inside the set, to about 10⁻⁹ of that volume.
    ///
    /// ```
    /// use flexhull::{HPolyhedron, InnerBox, Row};
    ///
    /// let mut cut = HPolyhedron::cube(2);
    /// cut.push(Row::at_most([(0, 1.0), (1, 1.0)], 0.0))?;
    /// let InnerBox::Found { lower, upper, .. } = cut.inner_box()? else { panic!() };
    /// assert!((lower[0] + 1.0).abs() < 1e-6 && upper[0].abs() < 1e-6);
    /// assert_eq!(cut.inner_box_around_origin()?, InnerBox::ExcludesOrigin);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Solver`] if the set is too thin for floats, and [`Error::Limit`] if it is too large.
    pub fn inner_box(&self) -> Result<InnerBox> {
        largest_box(self, false)
    }

    /// The box around the origin whose reaches to both sides, along all axes, have the greatest product.
    ///
    /// # Errors
    /// As for [`inner_box`](Self::inner_box).
    pub fn inner_box_around_origin(&self) -> Result<InnerBox> {
        largest_box(self, true)
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// As [`HPolyhedron::inner_box`].
    ///
    /// # Errors
    /// As for that.
    pub fn inner_box(&self) -> Result<InnerBox> {
        self.to_h()?.inner_box()
    }

    /// As [`HPolyhedron::inner_box_around_origin`].
    ///
    /// # Errors
    /// As for that.
    pub fn inner_box_around_origin(&self) -> Result<InnerBox> {
        self.to_h()?.inner_box_around_origin()
    }
}
