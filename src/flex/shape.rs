//! Polygons that need not be convex, as lists of corners: a door to `geo`.

use geo::algorithm::bool_ops::FillRule;
use geo::kernels::Orientation;
use geo::{Area, BooleanOps, Coord, LineString, MultiPolygon, Polygon, Simplify, Validation};

use crate::num::Vec2;
use crate::num::tolerance::MEMBERSHIP;
use crate::projection::plane::outline;

/// What an interior-point solver's answers are good for, as a share of a region's size.
pub(crate) const NOISE: f64 = 1e-7;

/// A power that a user states must be below this many MW, so that its square is a number.
pub(super) const GREATEST_POWER: f64 = 1e12;

/// A path with fewer points, which stays within a distance of it.
pub(crate) fn thinned(path: &[Vec2], distance: f64) -> Vec<Vec2> {
    let line: LineString = path.iter().copied().collect();
    line.simplify(distance).coords().map(|at| Vec2::new(at.x, at.y)).collect()
}

pub(super) fn polygon(corners: &[Vec2]) -> Polygon {
    Polygon::new(corners.iter().copied().map(Coord::from).collect(), Vec::new())
}

/// A ring's corners, counter-clockwise from the least x.
fn corners(ring: &LineString) -> Vec<Vec2> {
    let mut corners: Vec<_> = ring.0.iter().skip(1).map(|corner| Vec2::new(corner.x, corner.y)).collect();
    if Vec2::area(&corners) < 0.0 {
        corners.reverse();
    }
    let order = |&a: &usize, &b: &usize| {
        corners[a].x.total_cmp(&corners[b].x).then(corners[a].y.total_cmp(&corners[b].y))
    };
    let first = (0..corners.len()).min_by(order).unwrap_or(0);
    corners.rotate_left(first);
    corners
}

/// The convex hull without the corners that are only a solver's noise. It may be a segment or a point.
pub(super) fn hull(points: &[Vec2], unit: f64) -> Vec<Vec2> {
    let all = Vec2::hull(points);
    let scaled: Vec<_> = all.iter().map(|&corner| corner * (1.0 / unit)).collect();
    outline::corners(&scaled, 10.0 * NOISE).into_iter().map(|index| all[index]).collect()
}

/// An open path as a closed one.
pub(super) fn there_and_back(path: &[Vec2]) -> Vec<Vec2> {
    path.iter().chain(path.iter().skip(1).rev().skip(1)).copied().collect()
}

/// Whether a closed path bounds an area without crossing or touching itself.
pub(super) fn is_simple(path: &[Vec2]) -> bool {
    path.len() > 2 && polygon(path).is_valid()
}

/// The same closed path without the corners that move it by less than a distance, if that leaves it simple.
pub(super) fn simplified(path: &[Vec2], distance: f64) -> Option<Vec<Vec2>> {
    Some(corners(polygon(path).simplify(distance).exterior())).filter(|fewer| is_simple(fewer))
}

/// The greatest connected part of what a closed path winds around, less some convex polygons.
pub(super) fn greatest_part(path: &[Vec2], removed: &[Vec<Vec2>]) -> Vec<Vec2> {
    let removed = MultiPolygon(removed.iter().map(|corners| polygon(corners)).collect());
    let parts = polygon(path).difference_with_fill_rule(&removed, FillRule::NonZero);
    let greatest = parts.into_iter().max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()));
    greatest.map(|part| corners(part.exterior())).unwrap_or_default()
}

/// The share of a simple polygon's area that is outside another. For one without area, it is of its length.
pub(super) fn share_outside(own: &[Vec2], other: &[Vec2]) -> f64 {
    const PLACES: usize = 10_000;
    let (area, size) = (Vec2::area(own), Vec2::extent(own));
    if other.is_empty() {
        return 1.0;
    } else if area > NOISE * size * size {
        // Clipping rounds to a grid as wide as both, so a far larger polygon is first cut down.
        let [low, high] = Vec2::bounds(own.iter().copied());
        let near = [(-Vec2::X, -low.x), (Vec2::X, high.x), (-Vec2::Y, -low.y), (Vec2::Y, high.y)];
        let other = near
            .into_iter()
            .fold(other.to_vec(), |path, (normal, offset)| clipped(&path, normal, offset + size));
        let common =
            if other.len() > 2 { polygon(own).intersection(&polygon(&other)).unsigned_area() } else { 0.0 };
        return (1.0 - common / area).clamp(0.0, 1.0);
    }
    let places = if size > 0.0 { along(own, PLACES) } else { own.to_vec() };
    let tolerance = NOISE * size.max(Vec2::extent(other)).max(own[0].max_abs());
    places.iter().filter(|&&place| distance_outside(other, place) > tolerance).count() as f64
        / places.len() as f64
}

/// A closed path within `normal · x <= offset`, by Sutherland and Hodgman's rule.
fn clipped(path: &[Vec2], normal: Vec2, offset: f64) -> Vec<Vec2> {
    let kept = Vec2::edges(path).flat_map(|[a, b]| {
        let [over_a, over_b] = [a, b].map(|end| normal.dot(end) - offset);
        let crossing = ((over_a > 0.0) != (over_b > 0.0)).then(|| a.towards(b, over_a / (over_a - over_b)));
        (over_a <= 0.0).then_some(a).into_iter().chain(crossing)
    });
    kept.collect()
}

/// The middle of each piece into which a closed path is cut by another. A piece is all inside or all outside.
pub(super) fn pieces(path: &[Vec2], other: &[Vec2]) -> Vec<Vec2> {
    let middles = Vec2::edges(path).flat_map(|[a, b]| {
        let crossing = |[c, d]: [Vec2; 2]| {
            let [own, theirs] = [d - c, b - a].map(|way| (c - a).cross(way) / (b - a).cross(d - c));
            ((0.0..=1.0).contains(&own) && (-NOISE..=1.0 + NOISE).contains(&theirs)).then_some(own)
        };
        let mut cuts: Vec<_> = Vec2::edges(other).filter_map(crossing).chain([0.0, 1.0]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.windows(2).map(|pair| a.towards(b, (pair[0] + pair[1]) / 2.0)).collect::<Vec<_>>()
    });
    middles.collect()
}

/// How often a closed path runs counter-clockwise around a point that is not on it. The signs are exact.
pub(super) fn winding(path: &[Vec2], point: Vec2) -> i32 {
    let crossing = |[a, b]: [Vec2; 2]| match (a.y <= point.y, b.y <= point.y) {
        (from, to) if from == to => 0,
        (rises, _) => match (rises, Vec2::turn(a, b, point)) {
            (true, Orientation::CounterClockwise) => 1,
            (false, Orientation::Clockwise) => -1,
            _ => 0,
        },
    };
    Vec2::edges(path).map(crossing).sum()
}

/// How far a point is outside a closed path. It is negative inside.
pub(super) fn distance_outside(path: &[Vec2], point: Vec2) -> f64 {
    let distance = (point.nearest_on(path).1 - point).length();
    if winding(path, point) == 0 { distance } else { -distance }
}

/// Whether a point is inside a closed path, within rounding.
pub(super) fn contains(path: &[Vec2], point: Vec2) -> bool {
    distance_outside(path, point) <= MEMBERSHIP * Vec2::extent(path).max(point.length())
}

/// So many points at equal distances around a closed path.
pub(super) fn along(path: &[Vec2], count: usize) -> Vec<Vec2> {
    let spacing = Vec2::edges(path).map(|[a, b]| (b - a).length()).sum::<f64>() / count as f64;
    let (mut points, mut ahead) = (Vec::new(), spacing / 2.0);
    for [a, b] in Vec2::edges(path) {
        let length = (b - a).length();
        while ahead < length {
            points.push(a.towards(b, ahead / length));
            ahead += spacing;
        }
        ahead -= length;
    }
    points
}

/// Up to so many points spread evenly inside a closed path, from the R₂ sequence of low discrepancy.
pub(super) fn within(path: &[Vec2], count: usize) -> Vec<Vec2> {
    const PLASTIC: f64 = 1.324_717_957_244_746;
    let [low, high] = Vec2::bounds(path.iter().copied());
    let points = (1..=50 * count).map(|k| {
        let [u, v] = [PLASTIC, PLASTIC * PLASTIC].map(|ratio| (0.5 + k as f64 / ratio).fract());
        Vec2::new(low.x + u * (high.x - low.x), low.y + v * (high.y - low.y))
    });
    points.filter(|&point| winding(path, point) != 0).take(count).collect()
}
