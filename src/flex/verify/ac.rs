//! A claim against the AC model: by a certificate if one covers it, and else by a search for a bad point.

use rayon::prelude::*;

use super::{Counterexample, Trials, Verdict, Verification};
use crate::Result;
use crate::flex::halt::failure;
use crate::flex::limit::telling;
use crate::flex::sampled::{Ac, Certificate, Effort, Plan, Reached, Relaxation};
use crate::flex::{Limit, Outline, RegionOptions, shape};
use crate::grid::{Grid, links};
use crate::model::{Fleet, Model};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::projection::plane::sampling::{Boundary, Oracle, Query};
use crate::solve::problem::Solution;

/// The points that are tried: those of the rim that look worst, others around it, and some inside.
const SUSPECTS: usize = 32;
const AROUND: usize = 32;
const INSIDE: usize = 32;

/// The places along the rim, beside its vertices, among which the suspects are picked.
const CANDIDATES: usize = 2000;

/// A point is a counterexample if it is missed by this many times the tolerance of a dispatch.
const CLEARLY: f64 = 10.0;

pub(super) fn verify(grid: &Grid, claim: &Outline, options: &RegionOptions) -> Result<Verification> {
    judge(grid, claim, options, true, 1)
}

/// The search alone, so that it can test the certificate too. It tries one in `thinning` of the usual points.
#[cfg(feature = "conjectures")]
pub(crate) fn search(
    grid: &Grid,
    claim: &Outline,
    options: &RegionOptions,
    thinning: usize,
) -> Result<Verification> {
    judge(grid, claim, options, false, thinning)
}

fn judge(
    grid: &Grid,
    claim: &Outline,
    options: &RegionOptions,
    may_prove: bool,
    thinning: usize,
) -> Result<Verification> {
    let fleet = Fleet::new(grid, options.sides)?;
    let (ac, plan, corners) = (Ac::new(&fleet)?, Plan::new(options), claim.corners());
    let mut verification = Verification::proved(Model::Ac);
    let boundary = match ac.boundary(plan.enough, &plan.budget) {
        Ok(boundary) => boundary,
        Err(Halt::Empty(conflict)) => {
            let (point, limits) = (claim.vertices()[0].clone(), Limit::on_grid(grid, conflict));
            let worst = Counterexample {
                point,
                distance: None,
                limits,
                is_certain: is_excluded(&fleet, corners[0], Vec2::X),
            };
            return Ok(Verification {
                verdict: Verdict::Refuted,
                share_outside: 1.0,
                worst: Some(worst),
                ..verification
            });
        }
        Err(halt) => return Err(failure(grid, "ac region", halt)),
    };
    let links = links(grid).ok().filter(|_| may_prove);
    let certificate = links.and_then(|links| Certificate::new(&ac, &links, &boundary, &plan).ok());
    let is_proved =
        |corners: &[Vec2]| certificate.as_ref().is_some_and(|certificate| certificate.proves(corners));
    if is_proved(&corners) {
        return Ok(verification);
    }

    let points = trial_points(&corners, &boundary, thinning);
    let trial = |point: Vec2, effort: Effort| {
        plan.budget.check_time()?;
        if is_proved(&[point]) {
            return Ok(None);
        }
        let reached = ac.reach(point, &boundary.samples, effort)?;
        Ok(((reached.exchange - point).max_abs() > CLEARLY * ac.tolerance()).then_some((point, reached)))
    };
    let (mut trials, mut missed) = (Trials { total: points.len(), ..Trials::default() }, Vec::new());
    for outcome in
        points.par_iter().with_max_len(1).map(|&point| trial(point, Effort::Quick)).collect::<Vec<_>>()
    {
        match outcome {
            Ok(miss) => missed.extend(miss),
            Err(Halt::Failed(error)) => return Err(error),
            Err(_) => trials.undecided += 1,
        }
    }
    // A local solver can miss a point that is within reach, so the worst gets many more starts.
    let worst = loop {
        let Some((point, nearest)) = furthest(&ac, &missed) else { break None };
        match trial(point, Effort::Thorough) {
            Ok(None) => missed.retain(|other| other.0 != point),
            Ok(Some(again)) if distance(&again) < (nearest.exchange - point).length() => {
                break furthest(&ac, &[again]);
            }
            Err(Halt::Failed(error)) => return Err(error),
            _ => break Some((point, nearest)),
        }
    };
    trials.failed = missed.len();
    if trials.undecided > 0 {
        verification
            .warnings
            .push(format!("the solver gave no answer for {} of {} points", trials.undecided, trials.total));
    }
    (verification.verdict, verification.trials) = (Verdict::NoCounterexampleFound, Some(trials));
    if let Some((point, nearest)) = worst {
        let way = point - nearest.exchange;
        verification.verdict = Verdict::Refuted;
        verification.share_outside = shape::share_outside(&corners, &ac.figure(&boundary).outline());
        verification.worst = Some(Counterexample {
            point: vec![point.x, point.y],
            distance: Some(way.length()),
            limits: Limit::all(grid, &telling(grid, nearest.labels)),
            is_certain: is_excluded(&fleet, point, way.unit()),
        });
    }
    Ok(verification)
}

fn trial_points(claim: &[Vec2], boundary: &Boundary<Solution>, thinning: usize) -> Vec<Vec2> {
    let sampled = boundary.points();
    let rim = claim.iter().copied().chain(shape::along(claim, CANDIDATES));
    let mut suspects: Vec<_> = rim.map(|point| (shape::distance_outside(&sampled, point), point)).collect();
    suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
    // One bad stretch should not take all the trials.
    let (apart, mut points) = (Vec2::extent(claim) / 20.0, Vec::<Vec2>::new());
    for (_, point) in suspects {
        if points.len() < SUSPECTS / thinning && points.iter().all(|&other| (other - point).length() > apart)
        {
            points.push(point);
        }
    }
    [points, shape::along(claim, AROUND / thinning), shape::within(claim, INSIDE / thinning)].concat()
}

/// A point that was missed, and the closest that the solver came.
type Miss = (Vec2, Reached);

fn distance((point, reached): &Miss) -> f64 {
    (reached.exchange - *point).length()
}

/// The miss that is furthest from the nearest exchange, with that.
fn furthest(ac: &Ac, missed: &[Miss]) -> Option<Miss> {
    let mut missed = missed.to_vec();
    missed.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
    // Each distance only shrinks, so the search ends at the first that cannot beat the best.
    missed.into_iter().fold(None, |worst, (point, reached)| match worst {
        Some(worst) if distance(&worst) >= (reached.exchange - point).length() => Some(worst),
        _ => worst
            .into_iter()
            .chain([(point, ac.nearest(point, reached))])
            .max_by(|a, b| distance(a).total_cmp(&distance(b))),
    })
}

/// Whether even the convex relaxation ends short of a point, along a direction.
fn is_excluded(fleet: &Fleet, point: Vec2, direction: Vec2) -> bool {
    match Relaxation::new(fleet).ask(&Query { direction, window: None }, &[]) {
        Ok(furthest) => {
            direction.dot(point - furthest.point)
                > CLEARLY * shape::NOISE * fleet.quadratic_base().max(point.length())
        }
        Err(halt) => matches!(halt, Halt::Empty(_)),
    }
}
