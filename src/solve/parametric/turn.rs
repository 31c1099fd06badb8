//! The walk around the image: the objective turns one way, and the vertex follows it.
//!
//! The two objectives are a direction c and its quarter turn c⊥ that way, so an exit's reduced cost for
//! c + τc⊥ is `cost.x + τ cost.y`. The exit whose cost turns positive first is the next pivot. Ties,
//! which are the rule when blocks share directions, go to the steepest exit: among them the walk is a
//! primal simplex for c⊥ on one face. The frame is turned to the present direction at each change of
//! basis, so that the first lane holds no cancellation however steep the second is.

use super::{Exit, Simplex};
use crate::num::Vec2;
use crate::num::tolerance::{AUDIT, DUAL};
use crate::solve::{Trouble, relaxed};

/// The point is recomputed and checked after this many pivots.
const AUDIT_EVERY: usize = 64;

/// After this many steps of no length, ties are broken at random, which ends any cycle.
const STALL: usize = 50;

/// The look-ahead is tuned to keep about this many exits on the shortlist.
const SHORTLIST: usize = 12;

/// An exit that comes due within the horizon.
#[derive(Debug, Clone, Copy)]
struct Candidate {
    exit: Exit,
    cost: Vec2,
    /// The τ at which its cost is zero.
    due: f64,
    /// The τ at which its cost passes the tolerance.
    overdue: f64,
}

pub(crate) struct Walk<'a> {
    simplex: &'a mut Simplex,
    /// The frame's direction c, and its angle from the start.
    frame: Vec2,
    frame_angle: f64,
    /// 1 if it turns counter-clockwise, and -1 if clockwise.
    sense: f64,
    /// The τ that has been reached, and the one up to which the shortlist is complete.
    turned: f64,
    horizon: f64,
    look_ahead: f64,
    shortlist: Vec<Candidate>,
    next: Option<Candidate>,
    stalled: usize,
    budget: usize,
    random: fastrand::Rng,
}

impl<'a> Walk<'a> {
    /// Starts from a simplex that has just maximised `direction`.
    pub fn new(simplex: &'a mut Simplex, direction: Vec2, is_clockwise: bool) -> Self {
        if is_clockwise {
            let prices = simplex.basis.rows.iter_mut().map(|row| &mut row.price);
            let lanes = prices.chain(&mut simplex.aim).chain(simplex.gradients.as_flattened_mut());
            lanes.for_each(|lanes| lanes.y = -lanes.y);
        }
        let mut walk = Self {
            frame: direction,
            sense: if is_clockwise { -1.0 } else { 1.0 },
            frame_angle: 0.0,
            turned: 0.0,
            horizon: 0.0,
            look_ahead: 0.1,
            shortlist: Vec::new(),
            next: None,
            stalled: 0,
            budget: simplex.pivots + simplex.pivot_budget(),
            random: fastrand::Rng::with_seed(1),
            simplex,
        };
        walk.scan();
        walk
    }

    pub fn image(&self) -> Vec2 {
        self.simplex.image()
    }

    /// The frame's c⊥.
    fn ahead(&self) -> Vec2 {
        self.frame.left() * self.sense
    }

    /// The angle from the start of the next pivot, or infinity if there is none before `end`.
    pub fn next_angle(&mut self, end: f64) -> Result<f64, Trouble> {
        while self.shortlist.is_empty() {
            self.turned = self.horizon;
            if self.frame_angle + self.turned.atan() >= end {
                return Ok(f64::INFINITY);
            }
            self.look_ahead = (4.0 * self.look_ahead).min(1.0);
            if self.turned >= 1.0 {
                self.reframe();
                self.simplex.price()?;
            }
            self.scan();
        }
        self.next = self.choose();
        let angle = self.frame_angle + self.next_turn().atan();
        Ok(if angle < end { angle } else { f64::INFINITY })
    }

    /// The objective of the pivot that `next_angle` announced.
    pub fn next_direction(&self) -> Vec2 {
        self.frame + self.ahead() * self.next_turn()
    }

    fn next_turn(&self) -> f64 {
        self.next.map_or(self.turned, |next| next.due.max(self.turned))
    }

    /// The labels of the limits that bind with a positive multiplier for a nearby objective.
    pub fn priced_limits(&self, direction: Vec2) -> impl Iterator<Item = usize> {
        self.simplex.priced(Vec2::new(self.frame.dot(direction), self.ahead().dot(direction)))
    }

    /// The labels of the sides that blocks are free to slide along in the announced pivot, and that its
    /// objective presses them against.
    pub fn pressed_sides(&self) -> Vec<usize> {
        let entering = self.next.and_then(|next| self.simplex.heading(next.exit)).map(|(block, _)| block);
        let free = self.simplex.basis.coordinates.iter().map(|coordinate| coordinate.block).chain(entering);
        free.filter_map(|block| self.simplex.facing_side(block, Vec2::new(1.0, self.next_turn()))).collect()
    }

    /// Takes the pivot that `next_angle` announced.
    pub fn pivot(&mut self) -> Result<(), Trouble> {
        let Some(Candidate { exit, cost, due, .. }) = self.next.take() else { return Ok(()) };
        if self.simplex.pivots > self.budget {
            return Err(Trouble("the walk does not end"));
        }
        self.turned = self.turned.max(due);
        let blend = Vec2::new(1.0, self.turned);
        let slide = self.simplex.slide(exit);

        // The cost left at this τ is within tolerance, unless the exit is overdue. Shifting it to zero
        // keeps the first prices as they are, however small the pivot.
        let left = cost.dot(blend);
        let shift = if left.abs() <= AUDIT { left / blend.dot(blend) } else { 0.0 };
        let step = self.simplex.step(exit, cost - blend * shift)?;
        self.stalled = if step.length > 0.0 { 0 } else { self.stalled + 1 };
        match slide {
            Some((block, ..)) if step.flipped => {
                self.shortlist.retain(|c| c.exit != Exit::Forward(block) && c.exit != Exit::Backward(block));
                let (list, turned, horizon) = (&mut self.shortlist, self.turned, self.horizon);
                self.simplex.costs_of(block, |exit, cost| consider(list, exit, cost, turned, horizon));
            }
            _ => {
                self.reframe();
                self.simplex.price()?;
                self.scan();
            }
        }
        if self.simplex.pivots.is_multiple_of(AUDIT_EVERY) {
            self.simplex.audit()?;
        }
        Ok(())
    }

    /// Checks the last point of the walk from scratch.
    pub fn finish(self) -> Result<(), Trouble> {
        self.simplex.audit()
    }

    /// Turns the frame, and with it the prices, to the direction that has been reached.
    fn reframe(&mut self) {
        if self.turned > 0.0 {
            let turn = Vec2::new(1.0, self.turned).unit();
            self.frame = self.frame * turn.x + self.ahead() * turn.y;
            self.frame_angle += self.turned.atan();
            self.turned = 0.0;
            self.simplex.aim_at(self.frame, self.ahead());
            for row in &mut self.simplex.basis.rows {
                row.price = Vec2::new(turn.dot(row.price), turn.cross(row.price));
            }
        }
    }

    /// Lists the exits that come due within the look-ahead.
    fn scan(&mut self) {
        self.horizon = self.turned + self.look_ahead;
        self.shortlist.clear();
        let (list, turned, horizon) = (&mut self.shortlist, self.turned, self.horizon);
        self.simplex.gaining_costs(horizon, |exit, cost| consider(list, exit, cost, turned, horizon));
        if self.shortlist.len() > SHORTLIST {
            self.look_ahead = (self.look_ahead / 2.0).max(1e-6);
        }
    }

    /// Harris's rule on the dual side: the steepest of the exits that are due before any is overdue.
    fn choose(&mut self) -> Option<Candidate> {
        let deadline = self.shortlist.iter().fold(f64::INFINITY, |deadline, c| deadline.min(c.overdue));
        let (mut best, mut choice) = (f64::NEG_INFINITY, None);
        for candidate in self.shortlist.iter().filter(|c| c.due <= deadline) {
            let score = if self.stalled > STALL { self.random.f64_inclusive() } else { candidate.cost.y };
            if score > best {
                (best, choice) = (score, Some(candidate));
            }
        }
        choice.copied()
    }
}

/// Puts an exit on the shortlist if its cost is positive at the horizon, or clearly so already.
#[inline]
fn consider(shortlist: &mut Vec<Candidate>, exit: Exit, cost: Vec2, turned: f64, horizon: f64) {
    if cost.x + horizon * cost.y > DUAL || cost.x > AUDIT {
        let now = cost.x + turned * cost.y;
        if now > AUDIT {
            shortlist.push(Candidate { exit, cost, due: f64::NEG_INFINITY, overdue: f64::NEG_INFINITY });
        } else if cost.y > DUAL {
            let overdue = turned + relaxed(-now, DUAL) / cost.y;
            shortlist.push(Candidate { exit, cost, due: -cost.x / cost.y, overdue });
        }
    }
}
