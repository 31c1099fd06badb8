//! A computed region: its two descriptions, and the limits behind each halfspace.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Halfspace, Limit, Method, shape};
use crate::grid::{Grid, OperatingPoint, Power};
use crate::model::Model;
use crate::num::Vec2;
use crate::num::tolerance::MEMBERSHIP;
use crate::polyhedron::{HPolyhedron, VPolyhedron, counter_clockwise};
use crate::{Rational, Result, Row};

/// The powers that a grid can exchange at its interconnection, positive when it imports.
///
/// It is a polygon in P and Q, which may shrink to a segment or a point, or be empty. For [`Model::Dc`] it
/// is an interval of P. Over a range of coupling voltages it is a polytope in P, Q and w = V². It is convex,
/// but for [`Model::Ac`] and [`Model::Certified`].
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
    pub(crate) axes: &'static [&'static str],
    pub(crate) dimension: Option<usize>,
    pub(crate) volume: Option<f64>,
    pub(crate) exact: Option<(HPolyhedron<Rational>, VPolyhedron<Rational>)>,
    pub(crate) generators: VPolyhedron<f64>,
    pub(crate) is_convex: bool,
    /// Without rows unless the region is convex.
    pub(crate) halfspaces: HPolyhedron<f64>,
    pub(crate) limits: Vec<Limit>,
    /// For each halfspace, or else each edge, indices into `limits`.
    pub(crate) causes: Vec<Arc<[usize]>>,
    pub(crate) operating_point: Option<Power>,
    pub(crate) provenance: Provenance,
}

/// How a region was computed.
#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    pub method: Method,
    pub pivots: usize,
    pub samples: Option<Samples>,
    /// For DF+: the least and the greatest exchange that the proxies allow at some of the samples.
    pub loss_ranges: Vec<[Power; 2]>,
    pub warnings: Vec<String>,
}

/// The samples behind a region of a model that is not linear.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Samples {
    /// The optimisations, or the random dispatches.
    pub total: usize,
    /// Those for which the solver found no answer.
    pub failed: usize,
    /// If they are random dispatches: those that break a limit. Such a region names no limits.
    pub rejected: Option<usize>,
}

/// Consecutive edges that the same grid limits shape, or that only the devices' own limits do.
pub(crate) struct Stretch<'a> {
    pub path: Vec<Vec2>,
    pub limits: Vec<&'a Limit>,
}

impl Region {
    /// A region that has no points yet.
    pub(super) fn begin(
        model: Model,
        with_voltage: bool,
        point: &Result<OperatingPoint>,
        method: Method,
    ) -> Self {
        let axes = model.axes(with_voltage);
        let warnings =
            point.as_ref().err().map(|error| format!("the region has no operating point: {error}"));
        Self {
            model,
            axes,
            dimension: None,
            volume: None,
            generators: VPolyhedron::new(axes.len()),
            is_convex: true,
            halfspaces: HPolyhedron::with_variables(axes.iter().copied()),
            exact: None,
            limits: Vec::new(),
            causes: Vec::new(),
            operating_point: point.as_ref().ok().map(|point| point.exchange),
            provenance: Provenance {
                method,
                pivots: 0,
                samples: None,
                loss_ranges: Vec::new(),
                warnings: warnings.into_iter().collect(),
            },
        }
    }

    /// Names the limits of each halfspace or edge, from ascending lists of their codes.
    pub(super) fn explain(&mut self, grid: &Grid, causes: &[Arc<[usize]>]) {
        let distinct = || causes.chunk_by(Arc::ptr_eq);
        let greatest = distinct().flat_map(|run| run[0].iter()).max();
        let mut indices = vec![usize::MAX; greatest.map_or(0, |code| code + 1)];
        distinct().flat_map(|run| run[0].iter()).for_each(|&code| indices[code] = 0);
        let codes: Vec<_> = (0..indices.len()).filter(|&code| indices[code] == 0).collect();
        codes.iter().enumerate().for_each(|(index, &code)| indices[code] = index);

        self.causes = Vec::with_capacity(causes.len());
        for run in distinct() {
            self.causes
                .extend(std::iter::repeat_n(run[0].iter().map(|&code| indices[code]).collect(), run.len()));
        }
        self.limits = Limit::all(grid, &codes);
    }

    /// The model of the grid.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The names of the axes: `p_mw`; then `q_mvar`, but for the DC model; then `w_pu`, for a range of voltages.
    pub fn axes(&self) -> &[&str] {
        self.axes
    }

    /// Whether no setpoints meet all limits. [`conflict`](Self::conflict) then says why.
    pub fn is_empty(&self) -> bool {
        self.generators.is_empty()
    }

    /// 3 for a solid, 2 for a polygon, 1 for a segment or a curve, 0 for a point, and `None` if the region is empty.
    pub fn dimension(&self) -> Option<usize> {
        self.dimension
    }

    /// For a region of three axes, its volume in MW·Mvar·p.u.².
    pub fn volume(&self) -> Option<f64> {
        self.volume
    }

    /// The least rational descriptions, if [`RegionOptions::exact`](crate::RegionOptions::exact) was set.
    /// They keep even those faces that are too small for the floating ones.
    pub fn exact(&self) -> Option<(&HPolyhedron<Rational>, &VPolyhedron<Rational>)> {
        self.exact.as_ref().map(|(rows, generators)| (rows, generators))
    }

    pub(crate) fn both_exact(
        rows: HPolyhedron<Rational>,
    ) -> Result<(HPolyhedron<Rational>, VPolyhedron<Rational>)> {
        let generators =
            VPolyhedron::from_points(rows.ambient_dimension(), counter_clockwise(rows.vertices()?))?;
        Ok((rows, generators))
    }

    /// Of a region of three axes: some voltages from its least to its greatest, each with the corners there.
    pub(crate) fn slices(&self) -> Vec<(f64, Vec<Vec2>)> {
        const STEPS: u8 = 4;
        let levels = self.vertices().iter().map(|vertex| vertex[2].max(0.0).sqrt());
        let (low, high) =
            levels.fold((f64::INFINITY, 0.0), |(low, high): (f64, f64), v| (low.min(v), high.max(v)));
        let [least, greatest] = Vec2::bounds(self.corners());
        // A slice through a vertex or along a flat region must not vanish by rounding.
        let margin = 1e-8 * (greatest - least).max_abs() + 1e-12 * greatest.max_abs();
        let slice = |v: f64| {
            let rows = self.halfspaces.rows().iter();
            let rows = rows.map(|row| ([0, 1, 2].map(|axis| row.coefficient(axis)), *row.bound()));
            Some((v, super::polytope::slice(rows, v * v, margin)?))
        };
        let steps = 0..=if high - low > 1e-9 { STEPS } else { 0 };
        steps.filter_map(|step| slice(low + (high - low) * f64::from(step) / f64::from(STEPS))).collect()
    }

    /// The vertices, in the plane counter-clockwise from the least P. An interval has its two ends, even if equal.
    /// Those of a curve run from one end to the other.
    pub fn vertices(&self) -> &[Vec<f64>] {
        self.generators.points()
    }

    /// The hull of its vertices, which is the region itself if that is convex.
    pub fn v_polyhedron(&self) -> &VPolyhedron<f64> {
        &self.generators
    }

    /// A convex region as halfspaces of unit normal, each of which touches it.
    ///
    /// In a polygon, halfspace i is the edge from vertex i to the next. A segment or a point in the plane
    /// has four. An empty region has the one row `0 <= -1`.
    pub fn h_polyhedron(&self) -> Option<&HPolyhedron<f64>> {
        self.is_convex.then_some(&self.halfspaces)
    }

    /// Its halfspaces without their limits. It has none unless it is convex.
    pub(crate) fn plain_halfspaces(&self) -> Vec<Halfspace> {
        self.halfspaces
            .rows()
            .iter()
            .map(|row| Halfspace { a: row.dense(self.axes.len()), b: *row.bound() })
            .collect()
    }

    /// Whether the grid can exchange these powers in this model, within rounding.
    pub fn contains(&self, point: &[f64]) -> bool {
        match point {
            _ if self.is_convex => self.halfspaces.contains(point),
            &[p, q] => !self.is_empty() && shape::contains(&self.outline(), Vec2::new(p, q)),
            _ => false,
        }
    }

    /// How far a point is outside. With three axes, that is past the halfspace that it breaks most.
    pub(crate) fn distance_to(&self, point: &[f64]) -> f64 {
        match *point {
            _ if self.is_empty() => f64::INFINITY,
            [p, q] => shape::distance_outside(&self.outline(), Vec2::new(p, q)),
            _ => self.most_broken(point).1,
        }
    }

    /// The halfspace that a point is furthest past, and by how much.
    fn most_broken(&self, point: &[f64]) -> (usize, f64) {
        let excess =
            |row: &Row<f64>| row.terms().iter().map(|&(j, a)| a * point[j]).sum::<f64>() - row.bound();
        self.halfspaces
            .rows()
            .iter()
            .map(excess)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
    }

    /// The limits that keep the region from a point outside it.
    pub(super) fn limits_against(&self, point: &[f64]) -> Vec<Limit> {
        let corners = self.corners();
        let sides = match *point {
            [p, q] if self.dimension == Some(2) => {
                // At a corner, both edges do.
                let (edge, foot) = Vec2::new(p, q).nearest_on(&corners);
                let meets = |&other: &usize| {
                    (foot.nearest_on(&[corners[other], corners[(other + 1) % corners.len()]]).1 - foot)
                        .length()
                        <= MEMBERSHIP * Vec2::extent(&corners)
                };
                [edge, edge + 1, edge + corners.len() - 1]
                    .map(|edge| edge % corners.len())
                    .into_iter()
                    .filter(meets)
                    .collect()
            }
            _ if self.is_convex => vec![self.most_broken(point).0],
            _ => (0..self.causes.len()).collect(),
        };
        let mut indices: Vec<_> =
            sides.into_iter().flat_map(|side| self.causes[side].iter().copied()).collect();
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().map(|index| self.limits[index].clone()).collect()
    }

    /// The area in MW·Mvar, which is zero for anything but a polygon in the plane.
    pub fn area(&self) -> f64 {
        if self.axes.len() == 2 && self.dimension == Some(2) { Vec2::area(&self.corners()) } else { 0.0 }
    }

    /// The exchange in the AC power flow at the devices' operating points, if that has a solution.
    pub fn operating_point(&self) -> Option<Power> {
        self.operating_point
    }

    /// Every limit that shapes the region: voltages, then ratings, then the devices' own.
    pub fn limits(&self) -> &[Limit] {
        &self.limits
    }

    /// The limits that shape one row of the [`h_polyhedron`](Self::h_polyhedron), or else the edge from
    /// that vertex to the next.
    ///
    /// These are the voltage limits and ratings whose multiplier is positive there. Where there are none,
    /// a linear model gives the devices' own limits that run along the edge. An index past the rows has none.
    pub fn limits_of(&self, halfspace: usize) -> impl Iterator<Item = &Limit> {
        self.causes
            .get(halfspace)
            .into_iter()
            .flat_map(|cause| cause.iter())
            .map(|&index| &self.limits[index])
    }

    /// If the region is empty: limits that no setpoints of the devices meet together. In a linear model they
    /// can be met once any one of them is lifted.
    pub fn conflict(&self) -> &[Limit] {
        if self.is_empty() { &self.limits } else { &[] }
    }

    /// The method that gave the region. It is never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.provenance.method
    }

    /// The pivots of the parametric or the sparse simplex. The methods for any polyhedron do not count theirs.
    pub fn pivots(&self) -> usize {
        self.provenance.pivots
    }

    /// For a model that is not linear, how many samples it took and how many failed.
    pub fn samples(&self) -> Option<Samples> {
        self.provenance.samples
    }

    /// What a user should know about the computation, such as a fallback to another method.
    pub fn warnings(&self) -> &[String] {
        &self.provenance.warnings
    }

    /// Whether it is the hull of random dispatches, so that nothing is known of what shapes it.
    pub(crate) fn is_drawn(&self) -> bool {
        self.samples().is_some_and(|samples| samples.rejected.is_some())
    }

    /// The vertices in the plane, with Q at zero for an interval.
    pub(crate) fn corners(&self) -> Vec<Vec2> {
        self.vertices().iter().map(|v| Vec2::from_slice(v)).collect()
    }

    /// The corners as a closed path, which for a curve runs there and back.
    pub(crate) fn outline(&self) -> Vec<Vec2> {
        if self.dimension == Some(1) { shape::there_and_back(&self.corners()) } else { self.corners() }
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
