//! A piecewise-linear lower bound on a linear model's value function, to a given accuracy.
//!
//! The costs over the exchanges are the shadow of one polyhedron, once each square is replaced by tangents. A hull
//! grows inside that shadow, so its lower facets are above the value function. Each is then lowered until it touches
//! it. The planes that result are all below it, and by no more than any facet was lowered.

use std::collections::{HashMap, HashSet};

use super::{OfferCost, Plane};
use crate::num::tolerance::OUTLINE;
use crate::num::{Int, Number};
use crate::projection::hull::grow;
use crate::projection::plane::Halt;
use crate::projection::sparse::{Frame, Lp, outward};
use crate::solve::problem::{Bounds, Objective, Problem};
use crate::solve::{Affine, Budget, Trouble};

/// The tangents take this share of the allowed error.
const TANGENTS: f64 = 0.25;

/// Planes that cross the whole range of costs within less than this share of the region are left out.
const STEEPEST: f64 = 1e-5;

/// A linear program with the cost as a function, and how far that may be below the true one.
struct Epigraph {
    lp: Lp,
    cost: Affine,
    error: f64,
}

impl Epigraph {
    /// Gives each square, over its range, the tangents that make all errors add up to at most `allowed`.
    fn new(problem: &Problem, states: usize, ranges: &[[f64; 2]], allowed: f64) -> Result<Self, Trouble> {
        let Objective { linear: mut cost, powers } = problem.objective.clone();
        let mut problem = problem.clone();
        // With m tangents at even steps, a square of size s is missed by s / (2m)².
        let sizes: Vec<_> = powers
            .iter()
            .zip(ranges)
            .map(|(square, [low, high])| square.weight * (high - low).powi(2))
            .collect();
        let (roots, mut error) = (sizes.iter().map(|size| size.cbrt()).sum::<f64>(), 0.0);
        for ((square, &[low, high]), size) in powers.iter().zip(ranges).zip(sizes) {
            let count = (size.cbrt() * (roots / (4.0 * allowed)).sqrt()).ceil().max(1.0);
            let scale = Some(low.abs().max(high.abs()).powi(2)).filter(|&scale| scale > 0.0).unwrap_or(1.0);
            let value = problem.variable(Bounds::FREE);
            for at in (0..count as usize).map(|k| low + (k as f64 + 0.5) / count * (high - low)) {
                problem.require(
                    &value - &square.form * (2.0 * at / scale),
                    Bounds::between(-at * at / scale, f64::INFINITY),
                );
            }
            cost += value * (square.weight * scale);
            error += size / (2.0 * count).powi(2);
        }
        Ok(Self { lp: Lp::new(&problem, states)?, cost, error })
    }

    /// About the least and the greatest cost, from the cheapest point and those at the ends of each axis.
    fn range(&mut self, frame: &Frame) -> Result<[f64; 2], Halt> {
        let least = self.cost.at(self.lp.maximise(&(&self.cost * -1.0))?);
        let (steepest, mut greatest) =
            (self.cost.terms.iter().fold(f64::MIN_POSITIVE, |most, term| most.max(term.1.abs())), least);
        for (axis, sign) in frame.forms.iter().flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            greatest = greatest
                .max(self.cost.at(self.lp.maximise(&(axis * sign - &self.cost * (1e-5 / steepest)))?));
        }
        Ok([least, greatest])
    }
}

/// The bound on the least objective as a function of some axes, with an error of `accuracy` times its range.
/// The cost is the objective times `unit`, plus `offset`.
pub(in crate::coordination) fn lower_bound(
    problem: &Problem,
    states: usize,
    axes: &[Affine],
    accuracy: f64,
    (unit, offset): (f64, f64),
    budget: &Budget,
) -> Result<OfferCost, Halt> {
    let mut plain = Lp::new(problem, states)?;
    let (frame, squares) = (plain.frame(axes)?, &problem.objective.powers);
    let ranges: Vec<_> = squares.iter().map(|square| plain.range(&square.form)).collect::<Result<_, _>>()?;
    let size: f64 =
        squares.iter().zip(&ranges).map(|(square, [low, high])| square.weight * (high - low).powi(2)).sum();
    let [least, greatest] =
        Epigraph::new(problem, states, &ranges, (1e-4 * size).max(f64::MIN_POSITIVE))?.range(&frame)?;
    // Costs can differ more between dispatches than between exchanges, and the latter may not differ at all.
    let spread = (greatest - least).max(1e-2 * size).max(1e-3);
    let Epigraph { mut lp, cost, error } =
        Epigraph::new(problem, states, &ranges, TANGENTS * accuracy * spread)?;

    let forms = [&frame.forms[..], &[(cost - Affine::constant(least)) * spread.recip()]].concat();
    let mut lowered = HashMap::new();
    let oracle = |row: &[Int]| -> Result<_, Halt> {
        let (direction, level) = outward(row);
        let down = -direction[axes.len()];
        if down < 0.0 {
            let mut up = vec![0.0; row.len()];
            up[row.len() - 1] = 1.0;
            return Ok(Some(f64::to_lattice(&up)));
        }
        let point = lp.furthest(&forms, &direction)?;
        let beyond = f64::dot(&direction, &point) - level;
        if beyond > OUTLINE.max((1.0 - TANGENTS) * accuracy * down) {
            return Ok(Some(f64::to_lattice(&[&[1.0], &point[..]].concat())));
        }
        lowered.insert(row.to_vec(), beyond);
        Ok(None)
    };
    let grown = grow(forms.len() + 1, None, budget, oracle)?;

    let (mut planes, mut seen, mut gap) = (Vec::new(), HashSet::new(), 0.0f64);
    for row in &grown.rows.one_way {
        let ((direction, level), beyond) = (outward(row), lowered.get(row).copied().unwrap_or(0.0));
        let down = -direction[axes.len()];
        // Rounding splits a facet into several of one slope.
        let slopes = direction[..axes.len()].iter().map(|entry| entry / down);
        if down < STEEPEST {
            continue;
        }
        gap = gap.max(beyond / down);
        if seen.insert(slopes.clone().map(|slope| (slope * 1e8).round() as i64).collect::<Vec<_>>()) {
            let gradient: Vec<_> =
                slopes.zip(&frame.units).map(|(slope, width)| slope * spread * unit / width + 0.0).collect();
            let constant =
                (least - spread * (level + beyond) / down) * unit + offset - f64::dot(&gradient, &frame.low);
            planes.push(Plane { gradient, constant });
        }
    }
    if planes.is_empty() {
        return Err(Trouble("the costs have no lower facet").into());
    }
    Ok(OfferCost::Piecewise { planes, error: (gap * spread + error) * unit })
}
