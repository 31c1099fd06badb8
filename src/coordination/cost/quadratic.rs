//! The convex quadratic that fits some samples best (Bandeira et al., equation 24, with a constant).
//!
//! Both the grid of samples and the fit are in the region's principal axes. So a thin region gets as many samples
//! as a round one, and a flat one a fit that is unique.

use nalgebra::{DMatrix, DVector};

use super::OfferCost;
use crate::coordination::Offer;

/// The grid's points along each principal axis, by the number of those.
const GRID: [usize; 4] = [1, 25, 13, 7];

/// So many vertices are sampled too, at this share of the way from the centre.
const VERTICES: usize = 24;
const REACH: f64 = 0.99;

/// A direction is flat if the points spread along it by less than this share of the widest.
const FLAT: f64 = 1e-6;

const MOST_STEPS: usize = 5000;

/// Coordinates `forward (z - centre)` in which some points are uncorrelated, and the way back.
struct Principal {
    centre: DVector<f64>,
    forward: DMatrix<f64>,
    back: DMatrix<f64>,
}

impl Principal {
    fn of(points: &[Vec<f64>]) -> Self {
        let mut all = DMatrix::from_fn(points[0].len(), points.len(), |axis, index| points[index][axis]);
        let (size, centre) = (all.amax(), all.column_mean());
        all.column_iter_mut().for_each(|mut point| point -= &centre);
        let eigen = (&all * all.transpose() / points.len() as f64).symmetric_eigen();
        let spreads = eigen.eigenvalues.map(|variance| variance.max(0.0).sqrt());
        let kept: Vec<_> =
            (0..spreads.len()).filter(|&k| spreads[k] > FLAT * spreads.max().max(1e-3 * size)).collect();
        let entry = |axis: usize, k: usize, power: i32| {
            eigen.eigenvectors[(axis, kept[k])] * spreads[kept[k]].powi(power)
        };
        let forward = DMatrix::from_fn(kept.len(), centre.len(), |k, axis| entry(axis, k, -1));
        Self {
            back: DMatrix::from_fn(centre.len(), kept.len(), |axis, k| entry(axis, k, 1)),
            forward,
            centre,
        }
    }

    fn coordinates(&self, point: &[f64]) -> DVector<f64> {
        &self.forward * (DVector::from_column_slice(point) - &self.centre)
    }
}

/// Points of an offer's region: a grid over it, and some near its vertices.
pub(in crate::coordination) fn sample_points(offer: &Offer) -> Vec<Vec<f64>> {
    let principal = Principal::of(&offer.vertices);
    let (count, dimension) = (GRID[principal.back.ncols()], principal.back.ncols());
    let corners: Vec<_> = offer.vertices.iter().map(|vertex| principal.coordinates(vertex)).collect();
    let ends = |k: usize| {
        corners.iter().fold([f64::MAX, f64::MIN], |[low, high], u| [low.min(u[k]), high.max(u[k])])
    };
    let ends: Vec<_> = (0..dimension).map(ends).collect();
    let grid = (0..count.pow(dimension as u32)).map(|index| {
        let share = |k: usize| ((index / count.pow(k as u32) % count) as f64 + 0.5) / count as f64;
        DVector::from_fn(dimension, |k, _| ends[k][0] + share(k) * (ends[k][1] - ends[k][0]))
    });
    let rim = corners.iter().step_by(corners.len().div_ceil(VERTICES)).map(|corner| corner * REACH);
    let points = grid
        .chain(rim)
        .map(|u| (&principal.centre + &principal.back * u).iter().copied().collect::<Vec<_>>());
    points.filter(|point| offer.contains(point)).collect()
}

/// The fit to the costs at some points, of which there is at least one.
pub(in crate::coordination) fn fit(points: &[Vec<f64>], costs: &[f64]) -> OfferCost {
    let principal = Principal::of(points);
    let (u, dimension): (Vec<_>, _) =
        (points.iter().map(|point| principal.coordinates(point)).collect(), principal.back.ncols());
    // The constant and the coordinates are orthogonal, each of mean square 1. So the best affine part of any
    // function is given by its means against those, and only the Hessian is left to search for.
    let affine = DMatrix::from_fn(points.len(), dimension + 1, |i, k| if k == 0 { 1.0 } else { u[i][k - 1] });
    let squares = DMatrix::from_fn(points.len(), dimension * dimension, |i, k| {
        u[i][k / dimension] * u[i][k % dimension] / 2.0
    });
    let (costs, means) = (DVector::from_column_slice(costs), affine.transpose() / points.len() as f64);
    let bends = &squares - &affine * (&means * &squares);
    let curvature = nearest_convex(&(bends.transpose() * &bends), &(bends.transpose() * &costs), dimension);
    let rest = &costs - &squares * DVector::from_column_slice(curvature.as_slice());
    let linear = &means * &rest;
    let misses = rest - &affine * &linear;

    let Principal { centre, forward, .. } = &principal;
    let hessian = forward.transpose() * curvature * forward;
    let (hessian, slope) =
        ((&hessian + hessian.transpose()) / 2.0, forward.transpose() * linear.rows(1, dimension));
    OfferCost::Quadratic {
        gradient: (&slope - &hessian * centre).iter().copied().collect(),
        constant: linear[0] - slope.dot(centre) + centre.dot(&(&hessian * centre)) / 2.0,
        hessian: hessian.row_iter().map(|row| row.iter().copied().collect()).collect(),
        error: misses.amax(),
        rms_error: misses.norm() / (points.len() as f64).sqrt(),
        samples: points.len(),
    }
}

/// The positive semidefinite matrix whose entries h make `½ hᵀ gram h - target · h` least, by projected gradients.
fn nearest_convex(gram: &DMatrix<f64>, target: &DVector<f64>, dimension: usize) -> DMatrix<f64> {
    let mut h = DMatrix::zeros(dimension, dimension);
    // Points that show no bend, such as two, leave only rounding in the matrix.
    for _ in (0..MOST_STEPS).take_while(|_| gram.trace() > 1e-9) {
        let step = (target - gram * DVector::from_column_slice(h.as_slice())) / gram.trace();
        let mut eigen =
            (&h + DMatrix::from_column_slice(dimension, dimension, step.as_slice())).symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = value.max(0.0));
        let before = std::mem::replace(&mut h, eigen.recompose());
        if (before - &h).amax() <= 1e-14 * h.amax() {
            break;
        }
    }
    h
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted(function: impl Fn(f64, f64) -> f64) -> OfferCost {
        let points: Vec<_> =
            (0..49).map(|k| vec![30.0 + f64::from(k % 7 - 3), f64::from(k / 7 - 3)]).collect();
        fit(&points, &points.iter().map(|z| function(z[0] - 30.0, z[1])).collect::<Vec<_>>())
    }

    #[test]
    fn a_convex_quadratic_is_found_exactly() {
        let cost = fitted(|p, q| 2.0 * p * p + p * q + q * q - 5.0 * p + 7.0);
        assert!(cost.error() < 1e-8 && (cost.at(&[40.0, -1.0]) - 148.0).abs() < 1e-7, "{cost:?}");
    }

    #[test]
    fn a_saddle_loses_its_concave_part() {
        // On this grid q² has the mean 4, and is orthogonal to the other terms.
        let cost = fitted(|p, q| p * p - q * q);
        assert!(cost.fault(2).is_none() && (cost.error() - 5.0).abs() < 1e-8, "{cost:?}");
        assert!((cost.at(&[32.0, 3.0]) - 0.0).abs() < 1e-8);
    }
}
