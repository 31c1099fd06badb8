//! The certified region of a radial grid: exchanges that are proved to have an AC solution within all limits.
//!
//! The nonlinear solver proposes dispatches around the boundary. `disc` proves, in interval arithmetic, that a
//! whole disc of dispatches between them is feasible, and encloses the exchanges along its rim in a tube.
//! Every point that the tube winds around can be delivered (`notes/certified.md`). A poor proposal makes the
//! region smaller, never wrong.

pub(super) mod convex;
mod disc;
mod fit;
mod locate;
mod mend;
mod proof;

use disc::{Checker, Disc, between};
use fit::Fit;

use mend::Mender;
use proof::{CLEARANCE, Proof};

use super::{Ac, Figure, Plan, Reached};
use crate::Error;

use crate::grid::Link;
use crate::model::radial::Flaw;
use crate::model::{Fleet, Namer};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::projection::plane::sampling::{Boundary, Enough};
use crate::solve::Trouble;
use crate::solve::problem::Solution;

/// The tube is made thin enough to cost about this share of the area, unless less is asked for.
const TUBE: f64 = 1e-3;

/// The rim is tried at these shares of the way from the centre to the boundary.
const REACHES: [f64; 6] = [1.0, 0.95, 0.85, 0.7, 0.5, 0.2];

/// Below this share of the sampled area, a second centre is tried.
const GOOD_COVER: f64 = 0.99;

pub(in crate::flex) struct Certificate<'a> {
    checker: Checker<'a>,
    disc: Disc,
    proof: Proof,
    /// A polygon that it proves.
    pub corners: Vec<Vec2>,
}

impl<'a> Certificate<'a> {
    /// The best certificate around the mean of the boundary's dispatches, or around the safest dispatch.
    pub fn new(
        ac: &Ac<'a>,
        links: &[Link],
        boundary: &Boundary<Solution>,
        plan: &Plan,
    ) -> Result<Self, Halt> {
        Self::by(Checker::new(ac.fleet, links)?, ac, boundary, plan)
    }

    fn by(
        checker: Checker<'a>,
        ac: &Ac<'a>,
        boundary: &Boundary<Solution>,
        plan: &Plan,
    ) -> Result<Self, Halt> {
        let (points, grid) = (boundary.points(), ac.fleet.grid);
        let (area, size) = (Vec2::area(&points), Vec2::extent(&points));
        if ac.fleet.freedom() < 2 || area <= (CLEARANCE * size).max(ac.tolerance()) * size {
            let cause = "the certified model assumes a region with an area, but these devices move the exchange along a curve at most";
            return Err(Halt::Failed(grid.origin.error(cause)));
        }
        let dispatches: Vec<_> =
            boundary.samples.iter().map(|sample| ac.setpoints_at(&sample.state.x)).collect();
        let lengths: Vec<_> = Vec2::edges(&points).map(|[a, b]| (b - a).length()).collect();
        let perimeter: f64 = lengths.iter().sum();
        let share = if let Enough::Area(share) = plan.enough { share.min(TUBE) } else { TUBE };
        let attempt = |centre: Vec<Vec2>| {
            let guess = checker.floats.guess(&centre).ok_or(Flaw::Diverges);
            let own = guess.and_then(|guess| checker.enclose(&centre, &guess, &[&guess.slopes]));
            own.map_err(|flaw| Halt::Failed(no_centre(ac.fleet, flaw)))?;
            let fit = Fit { mender: Mender::new(&checker, ac.fleet), centre, budget: &plan.budget };
            for reach in REACHES {
                let rim = dispatches.iter().map(|dispatch| between(&fit.centre, dispatch, reach)).collect();
                let Some(disc) = fit.disc(rim, share * area / perimeter)? else { continue };
                if let Some(proof) = Proof::new(&checker, &disc)
                    && let Some(corners) = proof.polygon()
                {
                    return Ok((corners, disc, proof));
                }
            }
            Err(Trouble("no disc of dispatches passes the check with an area left").into())
        };

        let mut mean = vec![Vec2::ZERO; grid.devices.len()];
        for ((a, b), length) in dispatches.iter().zip(dispatches.iter().cycle().skip(1)).zip(lengths) {
            mean.iter_mut()
                .zip(between(a, b, 0.5))
                .for_each(|(mean, middle)| *mean += middle * (length / perimeter));
        }
        let best: Result<_, Halt> = match attempt(mean) {
            Ok(first) if Vec2::area(&first.0) >= GOOD_COVER * area => Ok(first),
            first => match (first, ac.safest().and_then(|(safest, _)| attempt(safest.setpoints))) {
                (Ok(first), Ok(second)) if Vec2::area(&second.0) > Vec2::area(&first.0) => Ok(second),
                (Ok(first), _) => Ok(first),
                (Err(_), second) => second,
            },
        };
        best.map(|(corners, disc, proof)| Self { checker, disc, proof, corners })
    }

    /// Whether every point of a polygon, a segment or a point is proved.
    pub fn proves(&self, corners: &[Vec2]) -> bool {
        self.proof.covers(corners)
    }

    /// A dispatch for a point that it proves, found without the nonlinear solver.
    pub fn dispatch(&self, ac: &Ac, target: Vec2) -> Option<Reached> {
        let (mut setpoints, exchange) =
            locate::locate(&self.checker, &self.disc, target, ac.tolerance() / 100.0)?;
        ac.fleet.confine(&mut setpoints);
        Some(ac.known(setpoints, exchange))
    }
}

/// The refusal for a grid on which even the safest dispatch has no box.
fn no_centre(fleet: &Fleet, flaw: Flaw) -> Error {
    let lack = match flaw {
        Flaw::Diverges => "is too close to voltage collapse".into(),
        Flaw::Breaks(overstep) => format!("has the {}", Namer::new(fleet.grid).reached(overstep.label)),
    };
    fleet.grid.origin.error(format!(
        "the certified model assumes some dispatch with room to every limit of the grid, but the safest {lack}"
    ))
}

pub(super) fn figure(fleet: &Fleet, links: &[Link], plan: &Plan) -> Result<Figure, Halt> {
    fleet.bounded()?;
    let ac = Ac::new(fleet)?;
    let boundary = ac.boundary(plan.enough, &plan.budget)?;
    let mut figure = Figure::new(Certificate::new(&ac, links, &boundary, plan)?.corners, false);
    figure.explain_by(&boundary);
    let cover = Vec2::area(&figure.corners) / Vec2::area(&boundary.points());
    if cover < 0.9 {
        figure
            .warnings
            .push(format!("only {:.1} % of the sampled AC region could be certified", 100.0 * cover));
    }
    Ok(figure)
}

#[cfg(all(test, feature = "conjectures"))]
mod tests {
    use super::*;
    use crate::conjecture::{Search, feeders};
    use crate::flex::failure;
    use crate::flex::sampled::radial;
    use crate::{Grid, Model, Outline, RegionOptions};

    /// The region that results if the losses between two dispatches are bounded from below by their chord,
    /// in place of a tangent that both share.
    fn weakened(grid: &Grid) -> crate::Result<Outline> {
        let (fleet, links) = (Fleet::new(grid, 16)?, radial(grid, Model::Certified)?);
        let (ac, plan) = (Ac::new(&fleet)?, Plan::new(&RegionOptions::default()));
        let mut checker = Checker::new(&fleet, &links)?;
        checker.is_weakened = true;
        let boundary = ac.boundary(plan.enough, &plan.budget);
        let certificate = boundary.and_then(|boundary| Certificate::by(checker, &ac, &boundary, &plan));
        Outline::new(
            certificate.map_err(|halt| failure(grid, "region", halt))?.corners.iter().map(|z| [z.x, z.y]),
        )
    }

    #[test]
    fn the_harness_catches_a_weakened_bound() {
        let search = Search { cases: 10, shrinks: 20, ..Search::default() };
        let feeder = search.run(feeders(4, 2), weakened).refutation.expect("the weak bound passes").feeder;
        let sound = |grid: &Grid| Ok(Outline::from(&grid.region(Model::Certified)?));
        let findings = Search { cases: 1, ..search }.run(proptest::strategy::Just(feeder), sound);
        assert_eq!(findings.passed, 1, "{findings:?}");
    }
}
