//! Scalars, the kernels' numbers, vectors of the plane, and the tolerances of floating-point work.

mod bits;
mod enclosure;
#[cfg(feature = "grid")]
mod hull;
mod int;
mod linear_map;
mod number;
mod polygon;
mod scalar;
pub(crate) mod tolerance;
mod vec2;

pub(crate) use bits::{Bits, is_subset};
pub(crate) use enclosure::Enclosure;
pub(crate) use int::{Int, gcd_u64};
pub(crate) use linear_map::LinearMap;
pub(crate) use number::{Number, negated, sum_of, unit_vector};
pub(crate) use polygon::{HalfPlane, NoPolygon, Polygon, circle_normals};
pub(crate) use scalar::sealed::Sealed;
pub use scalar::{Rational, Scalar};
pub(crate) use scalar::{clear_denominators, from_ratio, lowest_terms, to_integers};
pub(crate) use vec2::Vec2;
