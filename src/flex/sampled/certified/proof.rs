//! What a disc that passes its check proves: every exchange that its rim winds around, outside a thin tube.

use geo::Intersects;

use super::disc::{Checker, Disc};
use crate::flex::shape;
use crate::num::{Enclosure, Vec2};

/// A region keeps this far from the tube, as a share of its size. That is far more than clipping rounds by.
pub(super) const CLEARANCE: f64 = 1e-5;

pub(super) struct Proof {
    /// The boxes of exchanges along the rim, their middles, and the hull of each two neighbours.
    rim: Vec<[Enclosure; 2]>,
    curve: Vec<Vec2>,
    tube: Vec<geo::Polygon>,
}

/// The hulls of neighbouring boxes, each grown by a distance.
fn tube(rim: &[[Enclosure; 2]], growth: f64) -> Vec<Vec<Vec2>> {
    let corners = |ranges: &[Enclosure; 2]| {
        let [p, q] = ranges.map(|range| range.widened(growth));
        [(p.low, q.low), (p.high, q.low), (p.high, q.high), (p.low, q.high)].map(|(p, q)| Vec2::new(p, q))
    };
    rim.iter()
        .zip(rim.iter().cycle().skip(1))
        .map(|(a, b)| Vec2::hull(&[corners(a), corners(b)].concat()))
        .collect()
}

impl Proof {
    pub fn new(checker: &Checker, disc: &Disc) -> Option<Self> {
        let rim = checker.check(disc)?;
        let curve = rim.iter().map(|[p, q]| Vec2::new(p.middle(), q.middle())).collect();
        Some(Self { curve, tube: tube(&rim, 0.0).iter().map(|piece| shape::polygon(piece)).collect(), rim })
    }

    /// Whether every point of a polygon, a segment or a point is proved. It is connected, so if it misses the
    /// tube, the curve winds around all its points alike. The predicates are exact.
    pub fn covers(&self, corners: &[Vec2]) -> bool {
        let claim = shape::polygon(corners);
        corners.first().is_some_and(|&corner| shape::winding(&self.curve, corner) != 0)
            && !self.tube.iter().any(|piece| piece.intersects(&claim))
    }

    /// A polygon that it covers, nearly as large as can be. Clipping only proposes it.
    pub fn polygon(&self) -> Option<Vec<Vec2>> {
        let clearance = CLEARANCE * Vec2::extent(&self.curve);
        let inside = shape::greatest_part(&self.curve, &tube(&self.rim, 2.0 * clearance));
        let mut candidates = shape::simplified(&inside, clearance).into_iter().chain([inside]);
        candidates.find(|corners| corners.len() > 2 && self.covers(corners))
    }
}
