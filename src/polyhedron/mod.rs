//! Convex polyhedra, by their rows ([`HPolyhedron`]) or by their generators ([`VPolyhedron`]).

mod h_polyhedron;
mod v_polyhedron;

pub use h_polyhedron::{HPolyhedron, Relation, Row};
pub use v_polyhedron::VPolyhedron;

use crate::{Error, Result, Scalar};

fn check_numbers<'a, T: Scalar>(values: impl IntoIterator<Item = &'a T>) -> Result<()> {
    match values.into_iter().find(|value| !value.is_number()) {
        Some(value) => Err(Error::Argument(format!("a polyhedron holds finite numbers only, not {value}"))),
        None => Ok(()),
    }
}
