//! A claim against a region that can be computed outright. If that is convex, the claim's vertices decide.

use super::{Counterexample, Verdict, Verification};
use crate::flex::{Outline, Region, RegionOptions, shape};
use crate::grid::Grid;
use crate::model::Model;
use crate::num::Vec2;
use crate::{Rational, Result, VPolyhedron};

/// A point this close to a region, as a share of its size, is inside. That is ten times what a projection
/// may round by. An exact region needs no tolerance.
const TOLERANCE: f64 = 10.0 * crate::num::tolerance::OUTLINE;

pub(super) fn verify(
    grid: &Grid,
    claim: &Outline,
    model: Model,
    options: &RegionOptions,
) -> Result<Verification> {
    let mut options = options.clone();
    if claim.axes() == Some(3) {
        let [low, high] = Vec2::bounds(claim.vertices().iter().map(|vertex| Vec2::X * vertex[2]));
        options.v_pcc_range = Some([low.x.sqrt(), high.x.sqrt()]);
    }
    let region = grid.region_with(model, &options)?;
    let mut points: Vec<_> =
        claim.vertices().iter().map(|vertex| vertex[..region.axes().len()].to_vec()).collect();
    if !region.is_convex {
        points.extend(
            shape::pieces(&claim.corners(), &region.outline())
                .into_iter()
                .map(|point| vec![point.x, point.y]),
        );
    }
    let size = region.vertices().iter().flatten().fold(0.0, |size: f64, x| size.max(x.abs()));
    let is_outside = |&(distance, point): &(f64, &Vec<f64>)| match region.exact() {
        Some((rows, _)) => {
            !rows.contains(&point.iter().filter_map(|&x| Rational::from_float(x)).collect::<Vec<_>>())
        }
        None => distance > TOLERANCE * size,
    };
    let distances = points.iter().map(|point| (region.distance_to(point).max(0.0), point));
    let worst = distances.filter(is_outside).max_by(|a, b| a.0.total_cmp(&b.0));

    let mut verification =
        Verification { warnings: region.warnings().to_vec(), ..Verification::proved(model) };
    if let Some((distance, point)) = worst {
        verification.verdict = Verdict::Refuted;
        verification.share_outside = share_outside(claim, &region)?;
        let (distance, limits) = (distance.is_finite().then_some(distance), region.limits_against(point));
        verification.worst =
            Some(Counterexample { point: point.clone(), distance, limits, is_certain: true });
    }
    Ok(verification)
}

fn share_outside(claim: &Outline, region: &Region) -> Result<f64> {
    match region.axes().len() {
        _ if region.is_empty() => Ok(1.0),
        1 => {
            let ([low, high], [least, greatest]) =
                (Vec2::bounds(claim.corners()), Vec2::bounds(region.corners()));
            let common = (high.x.min(greatest.x) - low.x.max(least.x)).max(0.0);
            Ok(if high.x > low.x { 1.0 - common / (high.x - low.x) } else { 1.0 })
        }
        2 => Ok(shape::share_outside(&claim.corners(), &region.outline())),
        _ => {
            let whole = VPolyhedron::from_points(3, claim.vertices().to_vec())?;
            let common = whole.to_h()?.intersection(&region.halfspaces)?.volume()?.finite().unwrap_or(0.0);
            let outside = claim.vertices().iter().filter(|vertex| !region.contains(vertex)).count();
            Ok(match whole.volume()?.finite() {
                Some(volume) if volume > 0.0 => (1.0 - common / volume).max(0.0),
                _ => outside as f64 / claim.vertices().len() as f64,
            })
        }
    }
}
