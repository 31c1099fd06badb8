//! A convex region that is certified at every coupling voltage of an interval (`notes/certified.md`).
//!
//! All its vertices hold for one tangent, at either end of the interval. At each end, the four corners of their
//! rectangles of exchanges span four hulls. Whatever lies in all eight can be delivered at any voltage between.

use geo::kernels::Orientation;
use rayon::prelude::*;

use super::disc::{Checker, between};
use super::mend::Mender;
use super::no_centre;
use crate::flex::sampled::{Ac, Plan, radial};
use crate::grid::Grid;
use crate::model::radial::Flaw;
use crate::model::{Fleet, Model};
use crate::num::{Enclosure, HalfPlane, Polygon, Vec2};
use crate::projection::plane::Halt;

/// The region keeps this far inside the hulls, as a share of its size.
const CLEARANCE: f64 = 1e-6;

/// A corner is left out if that costs less than this share of the size.
const FINENESS: f64 = 1e-4;

/// Each dispatch of the boundary is also tried at these shares of the way from the centre. Far out, a rectangle
/// may be so wide that one nearer in reaches further.
const REACHES: [f64; 3] = [1.0, 0.9, 0.7];

/// The grid at one end of the interval.
struct End<'a> {
    ac: Ac<'a>,
    checker: Checker<'a>,
    /// Around the AC boundary.
    dispatches: Vec<Vec<Vec2>>,
}

/// The corners, counter-clockwise, or none if the ends share no area that can be proved.
pub(in crate::flex) fn polygon(
    grid: &Grid,
    voltages: [f64; 2],
    sides: usize,
    plan: &Plan,
) -> Result<Vec<Vec2>, Halt> {
    let links = radial(grid, Model::Certified)?;
    let ends = &voltages[..if voltages[0] < voltages[1] { 2 } else { 1 }];
    let grids: crate::Result<Vec<_>> =
        ends.iter().map(|&vm_pu| grid.clone().with_reference_voltage(vm_pu)).collect();
    let grids = grids?;
    let fleets = grids.iter().map(|grid| Fleet::new(grid, sides)).collect::<crate::Result<Vec<_>>>()?;
    let mut ends = Vec::new();
    for fleet in &fleets {
        let (checker, ac) = (Checker::new(fleet, &links)?, Ac::new(fleet)?);
        let boundary = ac.boundary(plan.enough, &plan.budget)?;
        let dispatches = boundary.samples.iter().map(|sample| ac.setpoints_at(&sample.state.x)).collect();
        ends.push(End { ac, checker, dispatches });
    }

    // The tangent at the middle of the slopes' ranges keeps the widest rectangle least.
    let guesses = ends
        .iter()
        .flat_map(|end| end.dispatches.iter().filter_map(|dispatch| end.checker.floats.guess(dispatch)));
    let slopes: Vec<_> = guesses.map(|guess| guess.slopes).collect();
    let middle = |link: usize| {
        Vec2::bounds(slopes.iter().map(|slopes| slopes[link]))
            .into_iter()
            .fold(Vec2::ZERO, |sum, end| sum + end * 0.5)
    };
    let tangent: Vec<_> = (0..links.len()).map(middle).collect();

    let mut hulls = Vec::new();
    for end in &ends {
        let rectangles = end.rectangles(&tangent)?;
        for (p_high, q_high) in [(false, false), (true, false), (false, true), (true, true)] {
            let side = |range: Enclosure, is_high| if is_high { range.high } else { range.low };
            hulls.push(Vec2::hull(
                &rectangles
                    .iter()
                    .map(|&[p, q]| Vec2::new(side(p, p_high), side(q, q_high)))
                    .collect::<Vec<_>>(),
            ));
        }
    }
    Ok(proposal(&hulls)
        .filter(|corners| corners.iter().all(|&corner| is_in_all(&hulls, corner)))
        .unwrap_or_default())
}

impl End<'_> {
    /// The exchanges of dispatches that have a box for the tangent.
    fn rectangles(&self, tangent: &[Vec2]) -> Result<Vec<[Enclosure; 2]>, Halt> {
        let (mender, tangents) = (Mender::new(&self.checker, self.ac.fleet), [tangent]);
        let safest = self.ac.safest()?.0.setpoints;
        let Some((centre, _)) = mender.mended(safest.clone(), Some(&tangents), None) else {
            let guess = self.checker.floats.guess(&safest).ok_or(Flaw::Diverges);
            let flaw = guess.and_then(|guess| self.checker.enclose(&safest, &guess, &tangents)).err();
            return Err(Halt::Failed(no_centre(self.ac.fleet, flaw.unwrap_or(Flaw::Diverges))));
        };
        let rectangle = |(dispatch, reach): (&Vec<Vec2>, f64)| {
            let (dispatch, guess) =
                mender.mended(between(&centre, dispatch, reach), Some(&tangents), Some(&centre))?;
            self.checker.enclose(&dispatch, &guess, &tangents).ok()
        };
        let tries = self.dispatches.iter().flat_map(|dispatch| REACHES.map(|reach| (dispatch, reach)));
        Ok(tries.chain([(&centre, 0.0)]).collect::<Vec<_>>().into_par_iter().filter_map(rectangle).collect())
    }
}

/// A convex polygon a little inside what the hulls share. Nothing here is trusted.
fn proposal(hulls: &[Vec<Vec2>]) -> Option<Vec<Vec2>> {
    let size = Vec2::extent(hulls.iter().all(|hull| hull.len() > 2).then(|| &hulls[0])?);
    let planes = hulls.iter().flat_map(|hull| HalfPlane::around(hull));
    let planes: Vec<_> =
        planes.map(|plane| HalfPlane { offset: plane.offset - CLEARANCE * size, ..plane }).collect();
    let mut corners = Polygon::intersect(&planes).ok()?.corners();
    corners.push(corners[0]);
    Some(Vec2::hull(&crate::flex::thinned(&corners, FINENESS * size))).filter(|corners| corners.len() > 2)
}

/// By exact predicates.
fn is_in_all(hulls: &[Vec<Vec2>], point: Vec2) -> bool {
    hulls
        .iter()
        .all(|hull| Vec2::edges(hull).all(|[a, b]| Vec2::turn(a, b, point) == Orientation::CounterClockwise))
}
