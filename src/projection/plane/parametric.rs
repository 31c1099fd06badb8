//! The tuned way: the shadow of independent block programs, by one turn of the objective.
//!
//! The shadow is the Minkowski sum of the programs' own. Their walks advance together, in the order of
//! their pivots' angles, so each step is a side of the sum, and the multipliers of all programs at that
//! angle explain it.
//!
//! The turn is two half turns from one vertex, clockwise and counter-clockwise. They can run on two threads, the
//! result is the same on one, and each checks the other where they meet.

use std::f64::consts::{PI, TAU};

use super::{Cause, Contact, Halt, Projector};
use crate::num::Vec2;
use crate::num::tolerance::MEETING;
use crate::solve::Trouble;
use crate::solve::parametric::{Program, Simplex, Walk};

/// The first objective is one of so many at equal angles from `FIRST_START`, in radians. No side of an ordinary
/// block faces any of them.
const STARTS: usize = 4;
const FIRST_START: f64 = 1.0;

/// With fewer blocks than this, a half turn takes about as long as waking a thread.
const BLOCKS_FOR_THREADS: usize = 128;

pub(crate) struct Parametric {
    parts: Vec<Simplex>,
    /// Those of the copies that walked clockwise.
    pivots: usize,
}

impl Parametric {
    pub fn new(programs: Vec<Program>) -> Result<Self, Trouble> {
        Ok(Self { parts: programs.into_iter().map(Simplex::new).collect::<Result<_, _>>()?, pivots: 0 })
    }

    /// The direction whose vertex looks the quickest to find.
    fn start(&mut self) -> Result<Vec2, Trouble> {
        let mut best = (usize::MAX, Vec2::X);
        for index in 0..STARTS {
            let direction = Vec2::at_angle(FIRST_START + TAU * index as f64 / STARTS as f64);
            let count = self.parts.iter_mut().map(|part| part.obstacles(direction)).sum::<Result<_, _>>()?;
            if count < best.0 {
                best = (count, direction);
            }
            if count == 0 {
                break;
            }
        }
        Ok(best.1)
    }
}

impl Projector for Parametric {
    fn support(&mut self, direction: Vec2) -> Result<Contact, Halt> {
        let (mut point, mut limits, mut sides) = (Vec2::ZERO, Vec::new(), Vec::new());
        for part in &mut self.parts {
            if let Some(conflict) = part.maximise(direction)? {
                return Err(Halt::Empty(conflict));
            }
            point += part.image();
            limits.extend(part.priced_limits());
            sides.extend(part.facing_sides());
        }
        Ok(Contact { point, cause: Cause::new(limits, sides) })
    }

    fn trace(&mut self) -> Result<Vec<Contact>, Halt> {
        let start = self.start()?;
        let first = self.support(start)?.point;
        let mut copies: Vec<_> = self.parts.iter().map(Simplex::fork).collect();
        let is_large = self.parts.iter().map(Simplex::block_count).sum::<usize>() >= BLOCKS_FOR_THREADS;
        let (mut there, mut back) =
            (|| half_turn(&mut self.parts, start, false), || half_turn(&mut copies, start, true));
        let halves = if is_large && rayon::current_num_threads() > 1 {
            rayon::join(there, back)
        } else {
            (there(), back())
        };
        self.pivots += copies.iter().map(Simplex::pivots).sum::<usize>();
        let ((mut trace, mut cause), (back, _)) = (halves.0?, halves.1?);
        let [left, right] = [&trace, &back].map(|half| half.last().map_or(first, |contact| contact.point));
        if start.dot(left - right).abs() > MEETING * (1.0 + left.max_abs()) {
            return Err(Trouble("the two halves of the boundary do not meet").into());
        }
        // A contact has the cause of the face before it, which for the clockwise half is the one that leaves it.
        for contact in back.into_iter().rev() {
            trace.push(Contact { point: contact.point, cause: std::mem::replace(&mut cause, contact.cause) });
        }
        trace.push(Contact { point: first, cause });
        Ok(trace)
    }

    fn pivots(&self) -> usize {
        self.pivots + self.parts.iter().map(Simplex::pivots).sum::<usize>()
    }
}

/// The points that the parts' sum moves to until the objective is the opposite of `start`, and the cause there.
fn half_turn(
    parts: &mut [Simplex],
    start: Vec2,
    is_clockwise: bool,
) -> Result<(Vec<Contact>, Cause), Trouble> {
    let mut walks: Vec<_> = parts.iter_mut().map(|part| Walk::new(part, start, is_clockwise)).collect();
    let mut angles = walks.iter_mut().map(|walk| walk.next_angle(PI)).collect::<Result<Vec<_>, _>>()?;
    let (mut trace, mut priced, mut priced_before, mut cause) =
        (Vec::new(), Vec::new(), Vec::new(), Cause::default());
    while let Some(part) = earliest(&angles) {
        let direction = walks[part].next_direction();
        priced.clear();
        walks.iter().for_each(|walk| priced.extend(walk.priced_limits(direction)));
        let before = walks[part].image();
        let sides = if priced.is_empty() { walks[part].pressed_sides() } else { Vec::new() };
        walks[part].pivot()?;
        if walks[part].image() != before {
            if priced != priced_before {
                cause = Cause::new(priced.clone(), Vec::new());
                std::mem::swap(&mut priced, &mut priced_before);
            }
            let point = walks.iter().fold(Vec2::ZERO, |sum, walk| sum + walk.image());
            trace.push(Contact { point, cause: Cause { limits: cause.limits.clone(), sides } });
        }
        angles[part] = walks[part].next_angle(PI)?;
    }
    let last = Cause::new(walks.iter().flat_map(|walk| walk.priced_limits(-start)).collect(), Vec::new());
    walks.into_iter().try_for_each(Walk::finish).map(|()| (trace, last))
}

fn earliest(angles: &[f64]) -> Option<usize> {
    (0..angles.len()).filter(|&i| angles[i].is_finite()).min_by(|&a, &b| angles[a].total_cmp(&angles[b]))
}
