//! The regions of the two convex models with cones: `socp` and `dfplus`.

use std::sync::Arc;

use super::{Figure, Plan};
use crate::flex::shape;
use crate::grid::Link;
use crate::model::dfplus::{DfPlus, corners};
use crate::model::{Fleet, Network, socp};
use crate::num::{HalfPlane, Polygon, Vec2};
use crate::projection::plane::Halt;
use crate::projection::plane::sampling::{Boundary, Enough, Oracle, Query, Sample, sample};
use crate::solve::problem::{Bounds, Objective, Outcome, Problem};
use crate::solve::{Affine, conic};

/// The image of a convex problem under two functions, in MW and Mvar.
struct Image<'a> {
    problem: &'a Problem,
    axes: [&'a Affine; 2],
    base: f64,
}

impl Oracle for Image<'_> {
    /// All variables.
    type State = Vec<f64>;

    const IS_CONVEX: bool = true;

    fn ask(&self, query: &Query, _: &[&Sample<Vec<f64>>]) -> Result<Sample<Vec<f64>>, Halt> {
        let ([p, q], normal) = (self.axes, query.direction);
        let problem =
            Problem { objective: Objective::linear(p * -normal.x - q * normal.y), ..self.problem.clone() };
        match conic::solve(&problem)? {
            Outcome::Solved(solution) => Ok(Sample {
                point: Vec2::new(p.at(&solution.x), q.at(&solution.x)) * self.base,
                normal,
                labels: problem.priced(&solution),
                state: Arc::new(solution.x),
            }),
            Outcome::Infeasible(conflict) => Err(Halt::Empty(conflict)),
            Outcome::Unbounded => Err(Halt::Unbounded),
        }
    }
}

/// The second-order cone relaxation.
pub(in crate::flex) struct Relaxation<'a> {
    /// The same problem in ever larger units. A branch of tiny impedance can burn so much that the side of
    /// greatest import is out of scale with the rest.
    networks: [Network<'a>; 4],
    focus: Option<(Vec2, f64)>,
}

impl<'a> Relaxation<'a> {
    pub fn new(fleet: &Fleet<'a>) -> Self {
        let networks = [0, 5, 10, 15]
            .map(|doublings| socp::feasible_set(fleet, fleet.quadratic_base() * 2f64.powi(doublings)));
        Self { networks, focus: fleet.lossless_reach() }
    }
}

impl Oracle for Relaxation<'_> {
    type State = Vec<f64>;

    const IS_CONVEX: bool = true;

    fn focus(&self) -> Option<(Vec2, f64)> {
        self.focus
    }

    fn ask(&self, query: &Query, _: &[&Sample<Vec<f64>>]) -> Result<Sample<Vec<f64>>, Halt> {
        let ask = |Network { problem, exchange, base, .. }: &Network| {
            Image { problem, axes: exchange.each_ref(), base: *base }.ask(query, &[])
        };
        ask(&self.networks[0]).or_else(|halt| {
            // In a larger unit, only an answer of about that size is precise.
            let is_in_scale = |sample: &Sample<_>, base: f64| query.direction.dot(sample.point) > base / 8.0;
            let mut larger = self.networks[1..].iter().filter(|_| !matches!(halt, Halt::Empty(_)));
            larger
                .find_map(|network| ask(network).ok().filter(|sample| is_in_scale(sample, network.base)))
                .ok_or(halt)
        })
    }
}

pub(super) fn socp(fleet: &Fleet, plan: &Plan) -> Result<Figure, Halt> {
    let unit = fleet.quadratic_base();
    Figure::around(&sample(&Relaxation::new(fleet), plan.enough, unit, &plan.budget)?, unit)
}

/// The points that all four images share: those under the lower or upper proxy of P, and of Q.
pub(super) fn dfplus(fleet: &Fleet, links: &[Link], plan: &Plan) -> Result<Figure, Halt> {
    let point = fleet.grid.operating_point(fleet.sides)?;
    let DfPlus { base, mut problem, exchange } = DfPlus::new(fleet, links, &point.voltages);
    let mut boundaries: Vec<Boundary<_>> = Vec::new();
    for axes in corners(&exchange) {
        // An upper proxy can grow until a limit stops it, far from where the images meet.
        let rows = problem.constraints.len();
        if let Some(first) = boundaries.first() {
            let (points, room) = (first.points(), 0.05 * Vec2::extent(&first.points()).max(1e-3 * base));
            let high = Vec2::bounds(points)[1];
            for (axis, high) in axes.into_iter().zip([high.x, high.y]) {
                problem.require(axis.clone(), Bounds::between(f64::NEG_INFINITY, (high + room) / base));
            }
        }
        // Each image shapes a part of the boundary only, so each may miss more.
        let enough =
            if let Enough::Area(share) = plan.enough { Enough::Area(2.0 * share) } else { plan.enough };
        match sample(&Image { problem: &problem, axes, base }, enough, base, &plan.budget) {
            Ok(boundary) => boundaries.push(boundary),
            Err(Halt::Empty(_)) if !boundaries.is_empty() => return Ok(Figure::disjoint(&boundaries)),
            Err(halt) => return Err(halt),
        }
        problem.constraints.truncate(rows);
    }

    let hulls = boundaries.iter().map(|boundary| shape::hull(&boundary.points(), base));
    let planes: Vec<_> = hulls.flat_map(|hull| HalfPlane::around(&hull)).collect();
    let Ok(common) = Polygon::intersect(&planes) else { return Ok(Figure::disjoint(&boundaries)) };
    let mut figure = Figure::new(shape::hull(&common.corners(), base), true);
    boundaries.iter().for_each(|boundary| figure.explain_by(boundary));
    let range =
        |x: &[f64]| [0, 1].map(|end| Vec2::new(exchange[0].0[end].at(x), exchange[1].0[end].at(x)) * base);
    // Where an upper proxy is pushed down and a lower one outwards, neither has slack.
    let tight = boundaries.iter().zip([(1.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)]).flat_map(
        |(boundary, (p, q))| {
            boundary
                .samples
                .iter()
                .filter(move |sample| sample.normal.x * p > 0.0 && sample.normal.y * q > 0.0)
        },
    );
    figure.loss_ranges = tight.map(|sample| range(&sample.state)).collect();
    Ok(figure)
}
