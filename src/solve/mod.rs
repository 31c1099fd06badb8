//! Linear algebra, linear programming, the doors to the conic and the nonlinear solver, and ALADIN.

mod affine;
#[cfg(feature = "grid")]
pub(crate) mod aladin;
#[cfg(feature = "grid")]
pub(crate) mod block_lu;
pub(crate) mod branch_and_bound;
mod budget;
#[cfg(feature = "grid")]
pub(crate) mod conic;
pub(crate) mod dense;
pub(crate) mod dictionary;
pub(crate) mod echelon;
pub(crate) mod log_barrier;
pub(crate) mod lu;
pub(crate) mod nonlinear;
pub(crate) mod parametric;
pub(crate) mod problem;
pub(crate) mod redundancy;
pub(crate) mod simplex;
mod workers;

pub(crate) use affine::Affine;
pub(crate) use budget::{Attempt, Budget, MOST_BYTES, Stop};
pub use budget::{Limits, Progress};
pub use workers::Workers;
pub(crate) use workers::poll;

/// A solver stopped because it could no longer trust its arithmetic. The text says what it saw.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Trouble(pub &'static str);

/// The room that Harris's ratio test gives a row with `slack` left.
///
/// A row that is already past its tolerance keeps a sliver, so that rounding noise never blocks a step.
fn relaxed(slack: f64, tolerance: f64) -> f64 {
    (slack + tolerance).max(tolerance / 100.0)
}

/// A constraint in the way of a step: `slack` is used up at `rate` per unit of the step.
#[derive(Debug, Clone, Copy)]
struct Obstacle<T> {
    what: T,
    slack: f64,
    rate: f64,
}

/// Harris's ratio test: of the obstacles that come first within tolerance, the one met most squarely.
#[derive(Debug, Clone)]
struct RatioTest<T> {
    obstacles: Vec<Obstacle<T>>,
    /// The longest step that keeps every obstacle so far within its tolerance.
    reach: f64,
}

impl<T: Copy> RatioTest<T> {
    fn new() -> Self {
        Self { obstacles: Vec::new(), reach: f64::INFINITY }
    }

    fn clear(&mut self) {
        self.obstacles.clear();
        self.reach = f64::INFINITY;
    }

    #[inline]
    fn offer(&mut self, what: T, slack: f64, rate: f64, tolerance: f64) {
        if rate > 0.0 && slack <= self.reach * rate {
            self.reach = self.reach.min(relaxed(slack, tolerance) / rate);
            self.obstacles.push(Obstacle { what, slack, rate });
        }
    }

    /// The obstacle to stop at, and the step to it.
    fn first(&self) -> Option<(T, f64)> {
        let near = self.obstacles.iter().filter(|o| o.slack <= self.reach * o.rate);
        near.max_by(|a, b| a.rate.total_cmp(&b.rate)).map(|o| (o.what, o.slack.max(0.0) / o.rate))
    }
}
