//! Moves a dispatch off the limits that its box breaks, by as little as it takes. Nothing here bears on the proof.

use super::disc::{Checker, between};
use crate::model::Fleet;
use crate::model::radial::{Flaw, Guess, Overstep};
use crate::num::Vec2;
use crate::solve::problem::{Bounds, Outcome, Problem};
use crate::solve::{Affine, conic};

/// The steps off limits, and the further ones that also retreat.
const STEPS: [usize; 2] = [12, 36];

/// A retreat first goes this share of the way, and then this many times further each step.
const FIRST_RETREAT: f64 = 1e-6;
const GROWTH: f64 = 1.5;

/// A step aims this many times as far as a limit is broken, since the limit bends.
const OVERSHOOT: f64 = 1.5;

/// A limit as a half-space of dispatches: `Σ gradient · setpoint <= most`.
struct Cut {
    overstep: Overstep,
    gradient: Vec<Vec2>,
    most: f64,
}

impl Cut {
    fn excess(&self, dispatch: &[Vec2]) -> f64 {
        self.gradient.iter().zip(dispatch).map(|(slope, &setpoint)| slope.dot(setpoint)).sum::<f64>()
            - self.most
    }
}

pub(super) struct Mender<'a> {
    pub checker: &'a Checker<'a>,
    /// The devices' own limits, and their setpoints in per unit of `base`.
    devices: Problem,
    setpoints: Vec<[Affine; 2]>,
    base: f64,
}

impl<'a> Mender<'a> {
    pub fn new(checker: &'a Checker<'a>, fleet: &Fleet) -> Self {
        let (mut devices, base) = (Problem::default(), fleet.natural_base());
        Self { checker, setpoints: fleet.setpoints(&mut devices, base), devices, base }
    }

    /// A dispatch nearby that has a box, with these tangents or else with its own. Where stepping off the limits
    /// finds none, it may `retreat` towards a dispatch that is safe.
    pub fn mended(
        &self,
        mut dispatch: Vec<Vec2>,
        tangents: Option<&[&[Vec2]]>,
        retreat: Option<&[Vec2]>,
    ) -> Option<(Vec<Vec2>, Guess)> {
        let (mut cuts, mut share) = (Vec::<Cut>::new(), FIRST_RETREAT);
        for step in 0..STEPS[0] + STEPS[1] {
            if step >= STEPS[0] {
                (dispatch, share) = (between(&dispatch, retreat?, share.min(0.2)), share * GROWTH);
            }
            let Some(guess) = self.checker.floats.guess(&dispatch) else { continue };
            let overstep = match self.checker.enclose(&dispatch, &guess, tangents.unwrap_or(&[&guess.slopes]))
            {
                Ok(_) => return Some((dispatch, guess)),
                Err(Flaw::Breaks(overstep)) => overstep,
                Err(Flaw::Diverges) => continue,
            };
            let mut cut =
                Cut { overstep, gradient: self.checker.floats.gradient(&guess, overstep), most: 0.0 };
            cut.most = cut.excess(&dispatch) - OVERSHOOT * overstep.excess - 1e-9;
            // Limits that take turns to break form a wedge, in which single steps would zigzag.
            let is_back = cuts.iter().rev().skip(1).any(|old| old.overstep.is_like(&overstep));
            cuts.retain(|old| !old.overstep.is_like(&overstep));
            let single = self.off_one(&dispatch, &cut);
            cuts.push(cut);
            dispatch =
                is_back.then(|| self.off_all(&dispatch, &cuts)).flatten().or(single).unwrap_or(dispatch);
        }
        None
    }

    /// Moves the devices down one gradient, each within its polygon.
    fn off_one(&self, dispatch: &[Vec2], cut: &Cut) -> Option<Vec<Vec2>> {
        let needed = cut.excess(dispatch);
        let mut length = needed / cut.gradient.iter().map(|slope| slope.dot(*slope)).sum::<f64>();
        (0..10).find_map(|_| {
            let devices = dispatch.iter().zip(&cut.gradient).zip(&self.checker.polygons);
            let moved: Vec<_> = devices
                .map(|((&setpoint, &slope), polygon)| polygon.nearest(setpoint - slope * length))
                .collect();
            let gained = needed - cut.excess(&moved);
            let is_enough = length.is_finite() && gained >= 0.9 * needed;
            length *= (needed / gained).clamp(1.0, 10.0);
            is_enough.then_some(moved)
        })
    }

    /// The nearest dispatch within all the cuts, by a quadratic program.
    fn off_all(&self, dispatch: &[Vec2], cuts: &[Cut]) -> Option<Vec<Vec2>> {
        // The steps are small, and their squares would drown in the solver's tolerance.
        const WEIGHT: f64 = 1e3;
        let mut problem = self.devices.clone();
        for ([p, q], from) in self.setpoints.iter().zip(dispatch) {
            for (power, from) in [(p, from.x), (q, from.y)] {
                let step = problem.define(power - Affine::constant(from / self.base));
                problem.objective.add_power(WEIGHT, &step, 2);
            }
        }
        for Cut { gradient, most, .. } in cuts {
            let terms = self.setpoints.iter().zip(gradient).map(|([p, q], slope)| p * slope.x + q * slope.y);
            let sum = terms.fold(Affine::default(), |sum, term| sum + term) * self.base;
            problem.require(sum, Bounds::between(f64::NEG_INFINITY, *most));
        }
        let Ok(Outcome::Solved(solution)) = conic::solve(&problem) else { return None };
        let powers = self.setpoints.iter().map(|pair| Affine::pair_at(pair, &solution.x) * self.base);
        Some(powers.zip(&self.checker.polygons).map(|(power, polygon)| polygon.nearest(power)).collect())
    }
}
