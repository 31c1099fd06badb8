//! Convex polyhedra, by their rows ([`HPolyhedron`]) or by their generators ([`VPolyhedron`]), with a
//! file for each operation.

mod affine;
mod answer;
mod chebyshev;
mod combination;
mod containment;
pub(crate) mod conversion;
mod h_polyhedron;
mod incidence;
mod inner_box;
mod interop;
mod options;
pub(crate) mod program;
mod reduction;
mod span;
mod support;
mod v_polyhedron;
mod volume;

pub use answer::Answer;
pub use chebyshev::Ball;
pub use containment::Witness;
pub use h_polyhedron::{HPolyhedron, Relation, Row};
pub use incidence::Skeleton;
pub use inner_box::InnerBox;
pub(crate) use interop::counter_clockwise;
pub use options::{Conversion, Options, Projection};
pub(crate) use span::{MOST_ENTRIES, MOST_VARIABLES, Span, check_size, coordinates};
pub use support::{Interval, Support};
pub use v_polyhedron::VPolyhedron;

use crate::{Error, Result, Scalar};

fn check_numbers<'a, T: Scalar>(values: impl IntoIterator<Item = &'a T>) -> Result<()> {
    match values.into_iter().find(|value| !value.is_number()) {
        Some(value) => Err(Error::Argument(format!("a polyhedron holds finite numbers only, not {value}"))),
        None => Ok(()),
    }
}

fn check_dimension(given: usize, variables: usize) -> Result<()> {
    if given == variables {
        return Ok(());
    }
    Err(Error::Argument(format!("{given} coordinates do not fit a space of {variables} variables")))
}

fn check_vector<T: Scalar>(vector: &[T], variables: usize) -> Result<()> {
    check_dimension(vector.len(), variables).and_then(|()| check_numbers(vector))
}

/// Refuses a list of variables, counted from 0, with one that repeats or that the space lacks.
pub(crate) fn check_variables(list: &[usize], variables: usize) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    match list.iter().find(|&&variable| variable >= variables || !seen.insert(variable)) {
        Some(variable) => Err(Error::Argument(format!(
            "variable {variable} stands twice, or is not among the {variables} of the space"
        ))),
        None => Ok(()),
    }
}

fn check_tolerance(tolerance: f64) -> Result<()> {
    if (1e-13..=1e-3).contains(&tolerance) {
        return Ok(());
    }
    Err(Error::Argument(format!("a tolerance is between 1e-13 and 1e-3, not {tolerance}")))
}

fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let terms = a.iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero());
    terms.fold(T::zero(), |sum, (a, b)| sum + a.clone() * b.clone())
}

fn opposite<T: Scalar>(vector: &[T]) -> Vec<T> {
    vector.iter().map(|entry| T::zero() - entry.clone()).collect()
}

fn sum<T: Scalar>(a: &[T], b: &[T]) -> Vec<T> {
    a.iter().zip(b).map(|(a, b)| a.clone() + b.clone()).collect()
}
