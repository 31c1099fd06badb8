//! Scalars, vectors of the plane, and the tolerances of floating-point work.

mod polygon;
mod scalar;
pub(crate) mod tolerance;
mod vec2;

pub(crate) use polygon::{HalfPlane, NoPolygon, Polygon, circle_normals};
pub use scalar::{Rational, Scalar};
pub(crate) use vec2::Vec2;
