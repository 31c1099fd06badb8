//! A convex region of any number of axes, as plain data.

use serde::{Deserialize, Serialize};

use crate::num::{HalfPlane, Number, Polygon, Vec2};
use crate::projection::sparse::Facet;

/// The set `a · z <= b`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Halfspace {
    /// Its outward normal, with an entry for each axis.
    pub a: Vec<f64>,
    /// Its offset.
    pub b: f64,
}

impl Halfspace {
    /// How far a point is past it.
    pub(crate) fn excess(&self, point: &[f64]) -> f64 {
        f64::dot(&self.a, point) - self.b
    }

    pub(crate) fn of(facet: &Facet) -> Self {
        Self { a: facet.normal.clone(), b: facet.offset + 0.0 }
    }
}

/// Whether a point is in all of some halfspaces, within the rounding of a region that has these vertices.
pub(crate) fn contains(halfspaces: &[Halfspace], vertices: &[Vec<f64>], point: &[f64]) -> bool {
    let size = vertices.iter().flatten().fold(0.0, |size: f64, x| size.max(x.abs()));
    let rounding = 10.0 * crate::num::tolerance::MEMBERSHIP * size;
    vertices.first().is_some_and(|vertex| vertex.len() == point.len())
        && halfspaces.iter().all(|halfspace| halfspace.excess(point) <= rounding)
}

/// The corners of the shadow of some vertices on two of their axes. A missing axis is zero.
pub(crate) fn shadow(vertices: &[Vec<f64>], axes: [usize; 2]) -> Vec<Vec2> {
    let point = |vertex: &Vec<f64>| axes.map(|axis| vertex.get(axis).copied().unwrap_or(0.0));
    Vec2::hull(&vertices.iter().map(point).map(|[x, y]| Vec2::new(x, y)).collect::<Vec<_>>())
}

/// The corners of the slice at one w through some halfspaces in P, Q and w, each moved outwards by a margin.
pub(crate) fn slice(
    halfspaces: impl Iterator<Item = ([f64; 3], f64)>,
    w: f64,
    margin: f64,
) -> Option<Vec<Vec2>> {
    let planes = halfspaces.filter_map(|([by_p, by_q, by_w], bound)| {
        let normal = Vec2::new(by_p, by_q);
        let offset = (bound - by_w * w) / normal.length() + margin;
        (normal.length() > 1e-9).then(|| HalfPlane { normal: normal.unit(), offset, label: 0 })
    });
    Polygon::intersect(&planes.collect::<Vec<_>>()).ok().map(|polygon| polygon.corners())
}
