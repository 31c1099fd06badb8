//! The dispatch of a disc that delivers a target, by bisection on the winding number.
//!
//! The proof only says that there is one. But the exchanges around the edge of the disc wind around the
//! target, and so do those around one half of it, and so on. That needs no derivative and no good start.

use std::f64::consts::{FRAC_PI_4, PI};

use super::disc::{Checker, Disc};
use crate::num::Vec2;

/// Halving ends at rounding long before this.
const MOST_HALVINGS: usize = 200;

/// Places are those of [`Disc::dispatch`].
struct Search<'a> {
    checker: &'a Checker<'a>,
    disc: &'a Disc,
    target: Vec2,
    tolerance: f64,
}

/// Why the walk ends early: at the dispatch that is sought, or where the power flow fails.
type Ended = Option<(Vec<Vec2>, Vec2)>;

impl Search<'_> {
    /// The exchange at a place, less the target.
    fn miss(&self, place: Vec2) -> Result<Vec2, Ended> {
        let dispatch = self.disc.dispatch(place);
        let exchange = self.checker.floats.guess(&dispatch).ok_or(None)?.exchange;
        let miss = exchange - self.target;
        if miss.max_abs() <= self.tolerance { Err(Some((dispatch, exchange))) } else { Ok(miss) }
    }

    /// The angle that the miss turns through between two places. Each step spans a cell at most.
    fn turn(&self, places: [Vec2; 2], misses: [Vec2; 2]) -> Result<f64, Ended> {
        let (angle, step) =
            (misses[0].cross(misses[1]).atan2(misses[0].dot(misses[1])), (places[1] - places[0]).abs());
        let middle = places[0].towards(places[1], 0.5);
        if angle.abs() < FRAC_PI_4 && step.x <= 0.5 && step.y <= 0.125 || places.contains(&middle) {
            return Ok(angle);
        }
        let miss = self.miss(middle)?;
        Ok(self.turn([places[0], middle], [misses[0], miss])?
            + self.turn([middle, places[1]], [miss, misses[1]])?)
    }

    fn winds(&self, [low, high]: [Vec2; 2]) -> Result<bool, Ended> {
        let corners = [low, Vec2::new(high.x, low.y), high, Vec2::new(low.x, high.y)];
        let turns = Vec2::edges(&corners).map(|[a, b]| self.turn([a, b], [self.miss(a)?, self.miss(b)?]));
        Ok(turns.sum::<Result<f64, _>>()?.abs() > PI)
    }

    fn bisect(&self) -> Result<(), Ended> {
        let [mut low, mut high] =
            [Vec2::ZERO, Vec2::new(self.disc.rings[0].dispatches.len() as f64, self.disc.rings.len() as f64)];
        for _ in 0..MOST_HALVINGS {
            let half = if high.x - low.x > high.y - low.y {
                Vec2::X * (high.x - low.x)
            } else {
                Vec2::Y * (high.y - low.y)
            } * 0.5;
            if self.winds([low, high - half])? { high -= half } else { low += half }
        }
        Ok(())
    }
}

/// The setpoints and their exchange, within `tolerance` of a target that the disc's rim winds around.
pub(super) fn locate(
    checker: &Checker,
    disc: &Disc,
    target: Vec2,
    tolerance: f64,
) -> Option<(Vec<Vec2>, Vec2)> {
    Search { checker, disc, target, tolerance }.bisect().err().flatten()
}
