//! A computed region: its two descriptions, and the limits behind each halfspace.

use std::sync::Arc;

use super::{Limit, Method};
use crate::grid::Power;
use crate::model::Model;
use crate::num::Vec2;
use crate::polyhedron::{HPolyhedron, VPolyhedron};

/// The powers that a grid can exchange at its interconnection, positive when it imports.
///
/// It is a convex polygon in P and Q, which may shrink to a segment or a point, or be empty. For
/// [`Model::Dc`] it is an interval of P.
///
/// ```
/// use flexhull::{Grid, Model};
///
/// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices-extreme.csv")?;
/// let region = grid.region(Model::LinDistFlow)?;
/// assert!(region.contains(&[-2.0, 1.0]));
/// assert!(region.limits().iter().any(|limit| limit.to_string() == "voltage at bus 13 at 1.1 p.u."));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Region {
    pub(crate) model: Model,
    pub(crate) generators: VPolyhedron<f64>,
    pub(crate) halfspaces: HPolyhedron<f64>,
    pub(crate) limits: Vec<Limit>,
    /// For each halfspace, indices into `limits`.
    pub(crate) causes: Vec<Arc<[usize]>>,
    pub(crate) operating_point: Option<Power>,
    pub(crate) provenance: Provenance,
}

/// How a region was computed.
#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    pub method: Method,
    pub pivots: usize,
    pub warnings: Vec<String>,
}

/// Consecutive edges that the same grid limits shape, or that only the devices' own limits do.
pub(crate) struct Stretch<'a> {
    pub path: Vec<Vec2>,
    pub limits: Vec<&'a Limit>,
}

impl Region {
    /// The model of the grid.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The names of the axes: `p_mw` and, but for the DC model, `q_mvar`.
    pub fn axes(&self) -> &[&str] {
        self.model.axes()
    }

    /// Whether no setpoints meet all limits. [`conflict`](Self::conflict) then says why.
    pub fn is_empty(&self) -> bool {
        self.generators.is_empty()
    }

    /// 2 for a polygon, 1 for a segment, 0 for a point, and `None` if the region is empty.
    pub fn dimension(&self) -> Option<usize> {
        match self.vertices() {
            [] => None,
            [low, high] if low == high => Some(0),
            vertices => Some(vertices.len().min(3) - 1),
        }
    }

    /// The vertices, counter-clockwise from the least P. An interval has its two ends, even if equal.
    pub fn vertices(&self) -> &[Vec<f64>] {
        self.generators.points()
    }

    /// The region as the hull of its vertices.
    pub fn v_polyhedron(&self) -> &VPolyhedron<f64> {
        &self.generators
    }

    /// The region as halfspaces of unit normal, each of which touches it.
    ///
    /// In a polygon, halfspace i is the edge from vertex i to the next. A segment or a point in the plane
    /// has four. An empty region has the one row `0 <= -1`.
    pub fn h_polyhedron(&self) -> &HPolyhedron<f64> {
        &self.halfspaces
    }

    /// Whether the grid can exchange these powers in this model, within rounding.
    pub fn contains(&self, point: &[f64]) -> bool {
        self.halfspaces.contains(point)
    }

    /// The area in MW·Mvar, which is zero for anything but a polygon.
    pub fn area(&self) -> f64 {
        let corners = self.corners();
        corners
            .windows(2)
            .fold(0.0, |sum, pair| sum + (pair[0] - corners[0]).cross(pair[1] - corners[0]) / 2.0)
    }

    /// The exchange in the AC power flow at the devices' operating points, if that has a solution.
    pub fn operating_point(&self) -> Option<Power> {
        self.operating_point
    }

    /// Every limit that shapes the region: voltages, then ratings, then the devices' own.
    pub fn limits(&self) -> &[Limit] {
        &self.limits
    }

    /// The limits that shape one row of the [`h_polyhedron`](Self::h_polyhedron).
    ///
    /// These are the voltage limits and ratings whose multiplier is positive there. Where there are none,
    /// they are the devices' own limits that run along the edge. An index past the rows has no limits.
    pub fn limits_of(&self, halfspace: usize) -> impl Iterator<Item = &Limit> {
        self.causes
            .get(halfspace)
            .into_iter()
            .flat_map(|cause| cause.iter())
            .map(|&index| &self.limits[index])
    }

    /// If the region is empty: limits that no setpoints of the devices meet together, although they can
    /// be met once any one of them is lifted.
    pub fn conflict(&self) -> &[Limit] {
        if self.is_empty() { &self.limits } else { &[] }
    }

    /// The method that gave the region. It is never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.provenance.method
    }

    /// The simplex pivots that the method took.
    pub fn pivots(&self) -> usize {
        self.provenance.pivots
    }

    /// What a user should know about the computation, such as a fallback to another method.
    pub fn warnings(&self) -> &[String] {
        &self.provenance.warnings
    }

    /// The vertices in the plane, with Q at zero for an interval.
    pub(crate) fn corners(&self) -> Vec<Vec2> {
        self.vertices().iter().map(|v| Vec2::new(v[0], v.get(1).copied().unwrap_or(0.0))).collect()
    }

    /// The boundary of a polygon as stretches, counter-clockwise. With `every_edge`, none is merged.
    pub(crate) fn stretches(&self, every_edge: bool) -> Vec<Stretch<'_>> {
        let corners = self.corners();
        let count = corners.len();
        let on_devices = |edge: usize| self.limits_of(edge).next().is_none_or(Limit::is_on_device);
        let continues = |edge: usize| {
            let before = (edge + count - 1) % count;
            !every_edge
                && (self.causes[edge] == self.causes[before] || on_devices(edge) && on_devices(before))
        };
        let mut starts: Vec<_> = (0..count).filter(|&edge| !continues(edge)).collect();
        if starts.is_empty() {
            starts.push(0);
        }
        starts.push(starts[0] + count);
        let stretch = |span: &[usize]| {
            let causes = (span[0]..span[1]).flat_map(|edge| self.causes[edge % count].iter().copied());
            let mut indices: Vec<_> = causes.collect();
            indices.sort_unstable();
            indices.dedup();
            Stretch {
                path: (span[0]..=span[1]).map(|vertex| corners[vertex % count]).collect(),
                limits: indices.into_iter().map(|index| &self.limits[index]).collect(),
            }
        };
        starts.windows(2).map(stretch).collect()
    }
}

impl Stretch<'_> {
    pub fn is_on_devices(&self) -> bool {
        self.limits.first().is_none_or(|limit| limit.is_on_device())
    }
}
