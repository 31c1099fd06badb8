//! Small convex polygons, from labelled half-planes. A segment and a point count as polygons.
//!
//! Each boundary line is clipped by all the others, in O(m²) for m half-planes. Sides keep the exact
//! direction of their line, so polygons that share a constraint share a direction to the last bit.

use std::f64::consts::PI;

use super::tolerance::POLYGON;
use super::{LinearMap, Vec2};

/// The set `normal · x <= offset`, with a normal of unit length.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HalfPlane {
    pub normal: Vec2,
    pub offset: f64,
    pub label: usize,
}

/// The side that leaves the corner `start` counter-clockwise.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Side {
    pub start: Vec2,
    /// Of unit length, or zero if the polygon is a point.
    pub direction: Vec2,
    pub length: f64,
    pub label: usize,
}

/// A point has one side of no length. A segment has two sides: there and back.
#[derive(Debug, Clone)]
pub(crate) struct Polygon {
    pub sides: Vec<Side>,
}

/// Why half-planes bound no polygon.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum NoPolygon {
    Empty,
    /// The set runs to infinity in this direction.
    Unbounded(Vec2),
}

/// The outward normals of the regular polygon inscribed in the unit circle with a corner at (1, 0),
/// and the distance of its sides from the centre.
pub(crate) fn circle_normals(sides: usize) -> (Vec<Vec2>, f64) {
    let half_step = PI / sides as f64;
    ((0..sides).map(|k| Vec2::at_angle((2 * k + 1) as f64 * half_step)).collect(), half_step.cos())
}

impl Polygon {
    pub fn intersect(planes: &[HalfPlane]) -> Result<Self, NoPolygon> {
        if planes.is_empty() {
            return Err(NoPolygon::Unbounded(Vec2::X));
        }
        let (mut sides, mut touched) = (Vec::<Side>::new(), None);
        for plane in planes {
            let Some([from, to]) = clip(plane, planes) else { continue };
            let direction = plane.normal.left();
            if from.is_infinite() || to.is_infinite() {
                return Err(NoPolygon::Unbounded(if to.is_infinite() { direction } else { -direction }));
            }
            let start = plane.normal * plane.offset + direction * from;
            let side = Side { start, direction, length: to - from, label: plane.label };
            touched = Some(Side { direction: Vec2::ZERO, length: 0.0, ..side });
            let repeated = sides.iter().any(|other| (other.direction - direction).max_abs() <= POLYGON);
            if !repeated && side.length > POLYGON * (plane.offset.abs() + from.abs() + to.abs()) {
                sides.push(side);
            }
        }
        if sides.len() < 2 {
            return touched.map(|point| Self { sides: vec![point] }).ok_or(NoPolygon::Empty);
        }
        sides.sort_by(|a, b| pseudo_angle(a.direction).total_cmp(&pseudo_angle(b.direction)));
        Ok(Self { sides })
    }

    pub fn next(&self, side: usize) -> usize {
        if side + 1 == self.sides.len() { 0 } else { side + 1 }
    }

    pub fn previous(&self, side: usize) -> usize {
        side.checked_sub(1).unwrap_or(self.sides.len() - 1)
    }

    pub fn has_interior(&self) -> bool {
        self.sides.len() > 2
    }

    /// The corner that is furthest along a direction.
    pub fn furthest(&self, direction: Vec2) -> usize {
        let reach = self.sides.iter().map(|side| direction.dot(side.start)).enumerate();
        reach.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |furthest| furthest.0)
    }

    pub fn bounds(&self) -> [Vec2; 2] {
        Vec2::bounds(self.sides.iter().map(|side| side.start))
    }

    /// The centre of mass: of the area, of the segment, or the point itself.
    pub fn centroid(&self) -> Vec2 {
        let first = self.sides[0].start;
        let (mut moment, mut area) = (Vec2::ZERO, 0.0);
        for pair in self.sides.windows(2) {
            let (a, b) = (pair[0].start - first, pair[1].start - first);
            moment += (a + b) * a.cross(b);
            area += a.cross(b);
        }
        let [low, high] = self.bounds();
        if area > 0.0 { first + moment * (1.0 / (3.0 * area)) } else { (low + high) * 0.5 }
    }

    pub fn corners(&self) -> Vec<Vec2> {
        self.sides.iter().map(|side| side.start).collect()
    }

    /// The point of the polygon that is nearest to another.
    pub fn nearest(&self, point: Vec2) -> Vec2 {
        if self.has_interior()
            && self.sides.iter().all(|side| side.direction.cross(point - side.start) >= 0.0)
        {
            return point;
        }
        point.nearest_on(&self.corners()).1
    }

    pub fn scale(&mut self, factor: f64) {
        for side in &mut self.sides {
            side.start = side.start * factor;
            side.length *= factor;
        }
    }

    /// Replaces it by its image under a map that keeps the orientation.
    pub fn transform(&mut self, map: &LinearMap) {
        for side in self.sides.iter_mut().filter(|_| *map != LinearMap::IDENTITY) {
            let direction = map.at(side.direction);
            (side.start, side.length) = (map.at(side.start), side.length * direction.length());
            side.direction = if side.length > 0.0 { direction.unit() } else { Vec2::ZERO };
        }
    }
}

impl HalfPlane {
    /// One for each edge of a convex polygon. A segment or a point has four: to its right, ahead, to its left
    /// and behind.
    pub fn around(corners: &[Vec2]) -> Vec<Self> {
        let plane = |normal: Vec2, [a, b]: [Vec2; 2]| Self {
            normal,
            offset: normal.dot(a).max(normal.dot(b)),
            label: 0,
        };
        match *corners {
            [a, b] | [a @ b] => {
                let along = if a == b { Vec2::X } else { (b - a).unit() };
                [along.right(), along, along.left(), -along].map(|normal| plane(normal, [a, b])).into()
            }
            _ => Vec2::edges(corners).map(|[a, b]| plane((b - a).unit().right(), [a, b])).collect(),
        }
    }

    /// The range of `t` for which `foot + t * direction` lies in all of `planes`, if there is one.
    pub fn range_along(foot: Vec2, direction: Vec2, planes: &[Self]) -> Option<[f64; 2]> {
        let (mut from, mut to) = (f64::NEG_INFINITY, f64::INFINITY);
        let reach = foot.max_abs();
        for plane in planes {
            let (rate, room) = (plane.normal.dot(direction), plane.offset - plane.normal.dot(foot));
            if rate > POLYGON {
                to = to.min(room / rate);
            } else if rate < -POLYGON {
                from = from.max(room / rate);
            } else if room < -POLYGON * (reach + plane.offset.abs()) {
                return None;
            }
        }
        (from <= to + POLYGON * (reach + from.abs().min(to.abs()))).then_some([from, to.max(from)])
    }
}

fn clip(plane: &HalfPlane, planes: &[HalfPlane]) -> Option<[f64; 2]> {
    HalfPlane::range_along(plane.normal * plane.offset, plane.normal.left(), planes)
}

/// Grows with the angle of a vector, without trigonometry.
fn pseudo_angle(v: Vec2) -> f64 {
    let x = v.x / (v.x.abs() + v.y.abs());
    if v.y >= 0.0 { 1.0 - x } else { 3.0 + x }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn polygon(rows: &[[f64; 3]]) -> Result<Polygon, NoPolygon> {
        let plane = |(label, &[x, y, b]): (usize, &[f64; 3])| {
            let normal = Vec2::new(x, y);
            HalfPlane { normal: normal.unit(), offset: b / normal.length(), label }
        };
        Polygon::intersect(&rows.iter().enumerate().map(plane).collect::<Vec<_>>())
    }

    #[test]
    fn a_triangle_drops_repeated_touching_and_distant_rows() {
        let rows = [[-1., 0., 0.], [0., -1., 0.], [1., 1., 3.], [2., 2., 6.], [1., 0., 3.], [0., 1., 9.]];
        let triangle = polygon(&rows).unwrap();
        assert_eq!(triangle.sides.iter().map(|side| side.label).collect::<Vec<_>>(), [1, 2, 0]);
        assert!((triangle.centroid() - Vec2::new(1.0, 1.0)).max_abs() < 1e-14);
    }

    #[test]
    fn segments_and_points_are_polygons() {
        let segment = polygon(&[[1., -2., 0.], [-1., 2., 0.], [1., 0., 4.], [-1., 0., 0.]]).unwrap();
        assert_eq!(segment.sides.len(), 2);
        assert!((segment.centroid() - Vec2::new(2.0, 1.0)).max_abs() < 1e-14);
        let point = polygon(&[[-1., 0., -1.], [0., -1., -2.], [1., 1., 3.]]).unwrap();
        assert_eq!(point.sides.len(), 1);
        assert!((point.centroid() - Vec2::new(1.0, 2.0)).max_abs() < 1e-14);
    }

    #[test]
    fn empty_and_unbounded_sets_are_told_apart() {
        assert_eq!(polygon(&[[1., 0., 0.], [-1., 0., -1.]]).unwrap_err(), NoPolygon::Empty);
        assert_eq!(polygon(&[[-1., 0., 0.], [0., -1., 0.], [1., 1., -1.]]).unwrap_err(), NoPolygon::Empty);
        assert_eq!(polygon(&[[1., 0., 1.], [-1., 0., 0.]]).unwrap_err(), NoPolygon::Unbounded(Vec2::Y));
    }
}
