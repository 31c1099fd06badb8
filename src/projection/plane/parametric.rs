//! The tuned way: the shadow of independent block programs, by one turn of the objective.
//!
//! The shadow is the Minkowski sum of the programs' own. Their walks advance together, in the order of
//! their pivots' angles, so each step is a side of the sum, and the multipliers of all programs at that
//! angle explain it.

use std::f64::consts::TAU;

use super::{Cause, Contact, Halt, Projector};
use crate::num::Vec2;
use crate::solve::Trouble;
use crate::solve::parametric::{Program, Simplex, Walk};

/// The first objective, in radians. No side of an ordinary block faces it.
const START: f64 = 1.0;

pub(crate) struct Parametric {
    parts: Vec<Simplex>,
}

impl Parametric {
    pub fn new(programs: Vec<Program>) -> Result<Self, Trouble> {
        Ok(Self { parts: programs.into_iter().map(Simplex::new).collect::<Result<_, _>>()? })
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
        let start = Vec2::at_angle(START);
        let mut trace = vec![Contact { cause: Cause::default(), ..self.support(start)? }];
        let mut walks: Vec<_> = self.parts.iter_mut().map(|part| Walk::new(part, start)).collect();
        let mut angles = walks.iter_mut().map(|walk| walk.next_angle(TAU)).collect::<Result<Vec<_>, _>>()?;
        let (mut priced, mut priced_before, mut cause) = (Vec::new(), Vec::new(), Cause::default());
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
            angles[part] = walks[part].next_angle(TAU)?;
        }
        walks.into_iter().try_for_each(Walk::finish)?;
        Ok(trace)
    }

    fn pivots(&self) -> usize {
        self.parts.iter().map(Simplex::pivots).sum()
    }
}

fn earliest(angles: &[f64]) -> Option<usize> {
    (0..angles.len()).filter(|&i| angles[i].is_finite()).min_by(|&a, &b| angles[a].total_cmp(&angles[b]))
}
