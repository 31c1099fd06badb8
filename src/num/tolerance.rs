//! The tolerances of floating polyhedra and of the simplex methods, with their reasons.
//!
//! They assume scaled problems: bounds and reduced costs near 1. They are ordered so that each stage
//! treats the previous stage's rounding as noise.

/// The default tolerance of a floating polyhedron: a point satisfies a row if it misses by no more than
/// this share of the row's terms.
pub(crate) const MEMBERSHIP: f64 = 1e-9;

/// A vertex this close to the chord of its neighbours, as a share of the outline's size, is dropped.
/// It is ten times `PRIMAL`, so that a solver's slack never shows as a vertex.
pub(crate) const OUTLINE: f64 = 1e-9;

/// How far a simplex may overstep a row, to gain a larger pivot (Harris's ratio test).
pub(crate) const PRIMAL: f64 = 1e-10;

/// The same for the boundary of a block's polygon. Thousands of blocks share the unit of a problem.
pub(crate) const BLOCK: f64 = 1e-12;

/// A reduced cost this small does not improve the objective.
pub(crate) const DUAL: f64 = 1e-10;

/// A multiplier above this means that its row shapes the optimum.
pub(crate) const PRICED: f64 = 1e-8;

/// A pivot below this would make the basis singular within rounding.
pub(crate) const PIVOT: f64 = 1e-11;

/// A residual above this, relative to its vector, calls for a fresh inverse of the basis.
pub(crate) const DRIFT: f64 = 1e-11;

/// A solution that is recomputed from scratch and misses a row or optimality by more is not trusted.
pub(crate) const AUDIT: f64 = 1e-8;

/// Two walks that end further apart than this along their common objective are not trusted. Each has passed its
/// audit, and a limit that barely responds turns that slack into more of the image.
pub(crate) const MEETING: f64 = 1e-6;

/// What cancellation leaves of an exact zero. Dropping it keeps sparse vectors sparse.
pub(crate) const ROUNDING: f64 = 1e-14;

/// Lines at a smaller angle are parallel, and a side below this share of its polygon is a corner.
pub(crate) const POLYGON: f64 = 1e-11;

/// The factor on a row's tolerances, given how much it changes when the inputs move by about 1.
///
/// The voltage behind a switch of 10⁻⁸ p.u. barely responds, so a fixed tolerance on it would allow a
/// large error in power. At the least factor, `PRIMAL` is a few roundings of a number near 1.
pub(crate) fn sensitivity_unit(response: f64) -> f64 {
    (100.0 * response.abs()).clamp(1e-5, 1.0)
}
