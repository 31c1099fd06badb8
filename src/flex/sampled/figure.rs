//! A sampled region's corners, with what is known about them.

use crate::flex::limit::on_grid;

use crate::flex::{Samples, shape};
use crate::grid::Grid;

use crate::num::{HalfPlane, Polygon, Vec2};
use crate::projection::plane::Halt;
use crate::projection::plane::sampling::{Boundary, MOST_SAMPLES};
use crate::solve::Trouble;

/// Corners in MW and Mvar, counter-clockwise. Those of a curve run from one end to the other.
#[derive(Default)]
pub(in crate::flex) struct Figure {
    pub corners: Vec<Vec2>,
    pub is_convex: bool,
    pub is_curve: bool,
    pub samples: Samples,
    pub loss_ranges: Vec<[Vec2; 2]>,
    pub warnings: Vec<String>,
    /// The chords between samples, each with the limits at both its ends.
    pub(super) chords: Vec<([Vec2; 2], [Vec<usize>; 2])>,
}

impl Figure {
    pub fn new(corners: Vec<Vec2>, is_convex: bool) -> Self {
        Self { is_convex: is_convex || corners.len() < 3, corners, ..Self::default() }
    }

    /// No region, though each of these sets has points.
    pub(super) fn disjoint<S>(boundaries: &[Boundary<S>]) -> Self {
        let mut figure = Self::new(Vec::new(), true);
        boundaries.iter().for_each(|boundary| figure.explain_by(boundary));
        figure.warnings.push("the losses are known too loosely for any exchange to be sure".into());
        figure
    }

    /// The polygon of a convex set's tangents at its samples, which contains the set.
    pub(super) fn around<S>(boundary: &Boundary<S>, unit: f64) -> Result<Self, Halt> {
        let points = boundary.points();
        let mut corners = shape::hull(&points, unit);
        // Failed samples may be all that makes it look flat.
        if corners.len() > 2 || boundary.failed > 0 {
            let tangents = boundary.samples.iter().map(|sample| sample.normal);
            let outer = enclosing(tangents, &points, |reach| shape::NOISE * (unit + reach.abs()))?;
            // Tangents that nearly coincide leave tiny edges. Their neighbours move out to replace them.
            corners = enclosing(
                HalfPlane::around(&shape::hull(&outer, unit)).iter().map(|edge| edge.normal),
                &outer,
                |_| 0.0,
            )?;
        }
        let mut figure = Self::new(corners, true);
        figure.explain_by(boundary);
        Ok(figure)
    }

    /// The polygon through the samples of a set that need not be convex, and that has `freedom` dimensions at most.
    pub(super) fn through<S>(boundary: &Boundary<S>, freedom: usize, unit: f64) -> Self {
        let mut points = boundary.points();
        let (hull, noise) = (shape::hull(&points, unit), 10.0 * shape::NOISE * Vec2::extent(&points));
        let part = || {
            Some(shape::greatest_part(&points, &[]))
                .filter(|part| Vec2::area(part) > noise * Vec2::extent(&points))
        };
        let mut figure = if hull.len() < 3 {
            Self::new(hull, true)
        } else if let Some(corners) = (freedom > 1).then(|| shape::simplified(&points, noise)).flatten() {
            Self::new(corners, false)
        } else if let Some(part) = (freedom > 1).then(part).flatten() {
            let share = Vec2::area(&part) / Vec2::area(&points);
            let mut figure = Self::new(shape::simplified(&part, noise).unwrap_or(part), false);
            if (share - 1.0).abs() > 1e-3 {
                figure
                    .warnings
                    .push("the sampled boundary crosses itself, so the region is its greatest loop".into());
            }
            figure
        } else {
            let longest =
                Vec2::edges(&hull).map(|[a, b]| b - a).max_by(|a, b| a.length().total_cmp(&b.length()));
            let way = longest.map_or(Vec2::X, |way| if way.x < 0.0 { -way } else { way });
            points.sort_by(|a, b| way.dot(*a).total_cmp(&way.dot(*b)));
            points.dedup_by(|a, b| (*a - *b).max_abs() <= noise);
            Self { is_curve: true, ..Self::new(points, false) }
        };
        figure.explain_by(boundary);
        figure
    }

    pub(super) fn into_hull(self, unit: f64) -> Self {
        Self { corners: shape::hull(&self.corners, unit), is_convex: true, is_curve: false, ..self }
    }

    /// The corners as a closed path.
    pub fn outline(&self) -> Vec<Vec2> {
        if self.is_curve { shape::there_and_back(&self.corners) } else { self.corners.clone() }
    }

    /// Counts a boundary's samples, and keeps their limits.
    pub(super) fn explain_by<S>(&mut self, boundary: &Boundary<S>) {
        self.samples.total += boundary.asked;
        self.samples.failed += boundary.failed;
        if boundary.is_cut_short {
            self.warnings.push(format!(
                "sampling stopped at its limit of {MOST_SAMPLES} samples, short of the accuracy asked for"
            ));
        }
        let pairs = boundary.samples.iter().zip(boundary.samples.iter().cycle().skip(1));
        self.chords.extend(pairs.map(|(a, b)| ([a.point, b.point], [a.labels.clone(), b.labels.clone()])));
    }

    /// The grid's limits along an edge: those that bind at both ends of the nearest chord, or at either end if
    /// each has its own.
    pub fn cause_along(&self, grid: &Grid, [from, to]: [Vec2; 2]) -> Vec<usize> {
        let middle = from.towards(to, 0.5);
        let distance = |ends: &[Vec2; 2]| (middle.nearest_on(ends).1 - middle).length();
        let nearest = self.chords.iter().min_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0)));
        let [a, b] =
            nearest.map(|chord| chord.1.clone()).unwrap_or_default().map(|codes| on_grid(grid, codes));
        let common: Vec<_> = a.iter().copied().filter(|code| b.contains(code)).collect();
        if common.is_empty() && !a.is_empty() && !b.is_empty() {
            on_grid(grid, [a, b].concat())
        } else {
            common
        }
    }

    /// The grid's limits that end a curve or a segment at a point.
    pub fn cause_at(&self, grid: &Grid, end: Vec2) -> Vec<usize> {
        let noise = 100.0 * shape::NOISE * Vec2::extent(&self.corners).max(end.max_abs());
        let there = self.chords.iter().filter(|chord| (chord.0[0] - end).max_abs() <= noise);
        on_grid(grid, there.flat_map(|chord| chord.1[0].iter().copied()).collect())
    }
}

/// The polygon with edges of these normals around some points, with a margin that depends on their reach.
fn enclosing(
    normals: impl Iterator<Item = Vec2>,
    points: &[Vec2],
    margin: impl Fn(f64) -> f64,
) -> Result<Vec<Vec2>, Trouble> {
    let reach = |normal: Vec2| points.iter().map(|&point| normal.dot(point)).fold(f64::MIN, f64::max);
    let planes: Vec<_> = normals
        .map(|normal| HalfPlane { normal, offset: reach(normal) + margin(reach(normal)), label: 0 })
        .collect();
    let polygon = Polygon::intersect(&planes).map_err(|_| Trouble("too many samples fail to enclose it"))?;
    Ok(Vec2::hull(&polygon.corners()))
}
