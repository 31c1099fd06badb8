//! The corners among points that run once around a convex set, by quickhull along the chain.
//!
//! Points that repeat, lie along a side or stray inside by rounding are dropped, so the corners are
//! strictly convex as floating-point numbers. No dropped point is further out than about the tolerance.

use crate::num::Vec2;

/// The size of a set along each axis, for measuring errors.
///
/// A flat set has only noise along one axis, and a point along both. So the size is at least a
/// hundredth of the other axis and of the problem's unit, and grows with the distance from the origin.
pub(super) fn size(points: impl IntoIterator<Item = Vec2>) -> Vec2 {
    let [low, high] = Vec2::bounds(points);
    let extent = high - low;
    let least = (1e-2 * extent.max_abs().max(1.0)).max(1e-4 * low.max_abs());
    Vec2::new(extent.x.max(least), extent.y.max(least))
}

/// The indices strictly between `from` and `to`, going forwards around a cycle.
pub(super) fn after(from: usize, to: usize, length: usize) -> impl Iterator<Item = usize> {
    if from < to { (from + 1..to).chain(0..0) } else { (from + 1..length).chain(0..to) }
}

/// The indices of the corners, counter-clockwise from the least x. There must be a point.
pub(crate) fn corners(points: &[Vec2], tolerance: f64) -> Vec<usize> {
    let size = size(points.iter().copied());
    let points: Vec<_> = points.iter().map(|p| Vec2::new(p.x / size.x, p.y / size.y)).collect();
    let furthest_from = |from: usize| {
        let distance = |i: usize| (points[i] - points[from]).dot(points[i] - points[from]);
        (0..points.len()).max_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(from)
    };
    let first = furthest_from(0);
    let second = furthest_from(first);
    if (points[second] - points[first]).length() <= tolerance {
        return vec![first];
    }
    let outward = |from: usize, to: usize| (points[to] - points[from]).unit().right();

    let (mut kept, mut pending) = (vec![first], vec![first, second]);
    while let (Some(&from), Some(&to)) = (kept.last(), pending.last()) {
        let normal = outward(from, to);
        let mut highest = (tolerance, None);
        for index in after(from, to, points.len()) {
            let height = normal.dot(points[index] - points[from]);
            if height > highest.0 {
                highest = (height, Some(index));
            }
        }
        match highest.1 {
            Some(index) => pending.push(index),
            None => kept.extend(pending.pop()),
        }
    }
    kept.pop();

    // A side that is parallel to a chord ties for the highest point, which may then lie mid-side.
    let (mut index, mut sound) = (0, 0);
    while kept.len() > 2 && sound < kept.len() {
        let count = kept.len();
        let [before, here, beyond] = [index + count - 1, index, index + 1].map(|i| kept[i % count]);
        if outward(before, beyond).dot(points[here] - points[before]) > tolerance / 2.0 {
            (index, sound) = ((index + 1) % count, sound + 1);
        } else {
            kept.remove(index);
            (index, sound) = ((index + count - 2) % (count - 1), 0);
        }
    }

    let least_x = kept.iter().map(|&i| points[i].x).fold(f64::INFINITY, f64::min);
    let leftmost = (0..kept.len()).filter(|&k| points[kept[k]].x <= least_x + tolerance);
    let start = leftmost.min_by(|&a, &b| points[kept[a]].y.total_cmp(&points[kept[b]].y));
    kept.rotate_left(start.unwrap_or(0));
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    fn corners_of(points: &[[f64; 2]]) -> Vec<usize> {
        corners(&points.iter().map(|&[x, y]| Vec2::new(x, y)).collect::<Vec<_>>(), 1e-9)
    }

    #[test]
    fn repeats_and_points_along_a_side_are_dropped() {
        let square = [[1., 0.], [2., 0.], [2., 1.], [2., 2.], [1., 2. + 1e-12], [0., 2.], [0., 0.], [1., 0.]];
        assert_eq!(corners_of(&square), [6, 1, 3, 5]);
    }

    #[test]
    fn a_flat_trace_is_a_segment_or_a_point() {
        assert_eq!(corners_of(&[[1., 1.], [3., 3.], [2., 2. + 1e-13], [0., 0.]]), [3, 1]);
        assert_eq!(corners_of(&[[5., 5.], [5. + 1e-14, 5.], [5., 5. - 1e-14]]).len(), 1);
    }
}
