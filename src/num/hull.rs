//! The convex hull of points in the plane, with exact decisions.

use geo::Coord;
use geo::kernels::{Kernel, Orientation, RobustKernel};

use super::Vec2;

impl From<Vec2> for Coord {
    fn from(Vec2 { x, y }: Vec2) -> Self {
        Self { x, y }
    }
}

impl Vec2 {
    pub fn turn(a: Self, b: Self, c: Self) -> Orientation {
        RobustKernel::orient2d(a.into(), b.into(), c.into())
    }

    /// The corners of the hull, counter-clockwise, by Andrew's monotone chain. Every decision is exact, which the
    /// certificate needs, and which `geo`'s hulls do not promise.
    pub fn hull(points: &[Self]) -> Vec<Self> {
        let mut sorted: Vec<_> = points.iter().map(|&point| point + Self::ZERO).collect();
        sorted.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        sorted.dedup();
        let chain = |points: &mut dyn Iterator<Item = &Self>| {
            let mut chain: Vec<Self> = Vec::new();
            for &point in points {
                while matches!(chain[..], [.., a, b] if Self::turn(a, b, point) != Orientation::CounterClockwise)
                {
                    chain.pop();
                }
                chain.push(point);
            }
            chain.pop();
            chain
        };
        if sorted.len() < 2 {
            sorted
        } else {
            [chain(&mut sorted.iter()), chain(&mut sorted.iter().rev())].concat()
        }
    }
}
