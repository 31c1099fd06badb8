//! The AC region as the hull of random dispatches that keep all limits (Heleno et al., 2015).
//!
//! A sum of many independent setpoints stays near its mean, so this covers less the more devices there are.

use fastrand::Rng;
use rayon::prelude::*;

use super::Figure;
use crate::flex::{Samples, replay, shape};
use crate::model::Fleet;
use crate::num::{Polygon, Vec2};
use crate::projection::plane::Halt;
use crate::solve::{Budget, Trouble};

/// The draws between two looks at the clock.
const BATCH: usize = 4096;

/// A point of a polygon, uniform over its area or its length.
fn draw(polygon: &Polygon, random: &mut Rng) -> Vec2 {
    let corners = polygon.corners();
    let (first, mut left) = (corners[0], random.f64_inclusive() * Vec2::area(&corners));
    let triangle = corners[1..].windows(2).find(|pair| {
        left -= (pair[0] - first).cross(pair[1] - first) / 2.0;
        left <= 0.0
    });
    match triangle {
        Some(pair) => {
            first.towards(pair[0].towards(pair[1], random.f64_inclusive()), random.f64_inclusive().sqrt())
        }
        None => first.towards(corners[corners.len() - 1], random.f64_inclusive()),
    }
}

pub(super) fn figure(fleet: &Fleet, draws: usize, seed: u64, budget: &Budget) -> Result<Figure, Halt> {
    let (grid, polygons) = (fleet.grid.without_voltage_control(), fleet.bounded()?);
    let (mut seeds, mut points) = (Rng::with_seed(seed), Vec::new());
    let (mut failed, mut rejected) = (0, 0);
    for done in (0..draws).step_by(BATCH) {
        budget.step("drawing setpoints", Some((done, draws)), 0)?;
        let batch: Vec<_> = (done..draws.min(done + BATCH)).map(|_| seeds.fork()).collect();
        let flows = batch.into_par_iter().map(|mut random| {
            let setpoints: Vec<_> = polygons.iter().map(|polygon| draw(polygon, &mut random)).collect();
            let flow = grid.flow_at(&setpoints).ok()?;
            Some(replay::breaches(&grid, &flow.voltages).next().is_none().then(|| flow.exchange.vector()))
        });
        for flow in flows.collect::<Vec<_>>() {
            match flow {
                None => failed += 1,
                Some(None) => rejected += 1,
                Some(Some(exchange)) => points.push(exchange),
            }
        }
        points = if points.is_empty() { points } else { Vec2::hull(&points) };
    }
    if points.is_empty() {
        return Err(Trouble("no draw keeps all limits, which does not show that none could").into());
    }
    let samples = Samples { total: draws, failed, rejected: Some(rejected) };
    Ok(Figure { samples, ..Figure::new(shape::hull(&points, fleet.quadratic_base()), true) })
}
