//! Dispatch in the AC model: first reach the target, or come nearest, then lower the cost from there.

use super::Found;
use crate::flex::limit::{on_grid, telling};
use crate::flex::sampled::{Ac, Certificate, Effort, Plan, Reached, radial};
use crate::flex::{Limit, RegionOptions, shape};
use crate::grid::{Curve, links};
use crate::model::{Fleet, Model};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::solve::Trouble;

pub(super) fn dispatch(
    fleet: &Fleet,
    target: Vec2,
    costs: &[[Curve; 2]],
    options: &RegionOptions,
) -> Result<Found, Halt> {
    let (ac, plan) = (Ac::new(fleet)?, Plan::new(options));
    let delivers = |reached: &Reached| (reached.exchange - target).max_abs() <= ac.tolerance();
    let first = match ac.reach(target, &[], Effort::Quick) {
        Ok(reached) if delivers(&reached) => return Ok(cheapest(&ac, reached, costs, false)),
        first => first,
    };
    // A local solver's no is not final. The boundary gives better starts, and a certificate a sure one.
    let boundary = ac.boundary(plan.enough, &plan.budget)?;
    let second = ac.reach(target, &boundary.samples, Effort::Thorough);
    let certified = || {
        let certificate = Certificate::new(&ac, &links(fleet.grid).ok()?, &boundary, &plan).ok()?;
        certificate.proves(&[target]).then(|| certificate.dispatch(&ac, target))?
    };
    if let Some(reached) =
        second.as_ref().ok().filter(|reached| delivers(reached)).cloned().or_else(certified)
    {
        return Ok(cheapest(&ac, reached, costs, false));
    }
    let candidates = first.into_iter().chain(second).chain(ac.closest(target, &boundary.samples));
    let distance = |reached: &Reached| (reached.exchange - target).length();
    let nearest =
        candidates.map(|from| ac.nearest(target, from)).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    Ok(cheapest(&ac, nearest.ok_or_else(|| Halt::Empty(Vec::new()))?, costs, true))
}

/// The same, for the nearest point of the certified region.
pub(super) fn dispatch_certified(
    fleet: &Fleet,
    target: Vec2,
    costs: &[[Curve; 2]],
    options: &RegionOptions,
) -> Result<Found, Halt> {
    let links = radial(fleet.grid, Model::Certified)?;
    let (ac, plan) = (Ac::new(fleet)?, Plan::new(options));
    let boundary = ac.boundary(plan.enough, &plan.budget)?;
    let certificate = Certificate::new(&ac, &links, &boundary, &plan)?;
    let is_outside = shape::distance_outside(&certificate.corners, target) > ac.tolerance();
    let point = if is_outside { target.nearest_on(&certificate.corners).1 } else { target };
    let mut reached = (certificate.dispatch(&ac, point))
        .map_or_else(|| ac.reach(point, &boundary.samples, Effort::Thorough), Ok)?;
    if (reached.exchange - point).max_abs() > ac.tolerance() {
        return Err(Trouble("the power flow along the certificate does not converge").into());
    }
    reached.labels = ac.closest(point, &boundary.samples).map(|sample| sample.labels).unwrap_or_default();
    Ok(cheapest(&ac, reached, costs, is_outside))
}

/// Lowers the cost of an exchange that has been reached: the request, or the nearest to it.
fn cheapest(ac: &Ac, reached: Reached, costs: &[[Curve; 2]], is_outside: bool) -> Found {
    let (grid, mut warnings) = (ac.fleet.grid, Vec::new());
    let cheaper =
        if ac.fleet.freedom() > 0 { ac.cheapest(costs, &reached).ok() } else { Some(reached.clone()) };
    let Reached { setpoints, labels, .. } = cheaper.unwrap_or_else(|| {
        warnings.push(
            "the solver could not lower the cost, so these setpoints work but may not be the cheapest".into(),
        );
        Reached { labels: Vec::new(), ..reached.clone() }
    });
    let codes = if is_outside { telling(grid, reached.labels) } else { on_grid(grid, labels) };
    Found::Setpoints {
        nearest: is_outside.then_some(reached.exchange),
        setpoints,
        limits: Limit::all(grid, &codes),
        warnings,
    }
}
