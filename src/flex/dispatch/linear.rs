//! Dispatch in a linear model: the region says what is nearest, and a convex program what is cheapest there.

use super::Found;
use crate::flex::shape::{self, NOISE};
use crate::flex::{Limit, RegionOptions};
use crate::grid::Curve;
use crate::model::{Fleet, LinearModel, Model, Statement, minimise_cost};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::solve::nonlinear::{self, Start};
use crate::solve::problem::{Bounds, Outcome};
use crate::solve::{Affine, Trouble, conic};

pub(super) fn dispatch(
    fleet: &Fleet,
    model: Model,
    target: Vec2,
    costs: &[[Curve; 2]],
    options: &RegionOptions,
) -> Result<Found, Halt> {
    let grid = &*model.view(fleet.grid);
    let region = fleet.grid.region_with(model, options)?;
    if region.is_empty() {
        return Ok(Found::Nothing(region.conflict().to_vec()));
    }
    let linear = LinearModel::new(grid, model, options.sides, None, None)?;
    let (corners, base) = (region.corners(), linear.base);
    let nearest = (shape::distance_outside(&corners, target) > 0.0).then(|| target.nearest_on(&corners).1);

    let Statement { mut problem, setpoints, .. } = linear.statement(|problem| fleet.setpoints(problem, base));
    minimise_cost(&mut problem, costs, &setpoints, base);
    let reached = nearest.unwrap_or(target) * (1.0 / base);
    let axes = [reached.x, reached.y].into_iter().take(region.axes().len()).enumerate();
    // A point of the boundary may be a rounding outside, and leaves no room within the limits.
    let mut trouble = Trouble("the limits can be met only within rounding");
    for play in [0.0, NOISE / 4.0] {
        for (axis, power) in axes.clone() {
            problem.variables[axis] = Bounds::between(power - play, power + play);
        }
        let outcome = match problem.objective.is_convex_quadratic() {
            true => conic::solve(&problem),
            false => nonlinear::solve(&problem, Start::Cold(&vec![0.0; problem.variables.len()])),
        };
        let solution = match outcome {
            Ok(Outcome::Solved(solution)) => solution,
            Ok(Outcome::Unbounded) => return Err(Trouble("the cost falls without end").into()),
            Ok(Outcome::Infeasible(_)) => continue,
            Err(why) => {
                trouble = why;
                continue;
            }
        };
        let power = |pair: &[Affine; 2]| Affine::pair_at(pair, &solution.x) * base;
        let mut setpoints: Vec<_> = setpoints.iter().map(power).collect();
        fleet.confine(&mut setpoints);
        let nearest = nearest.filter(|&nearest| (nearest - target).max_abs() > NOISE * base);
        let limits = match nearest {
            Some(_) => region.limits_against(&[target.x, target.y][..region.axes().len()]),
            None => Limit::on_grid(grid, problem.priced(&solution)),
        };
        let local = (!problem.objective.is_convex_quadratic()).then(|| {
            "a cost is no convex quadratic, so the setpoints may be only locally the cheapest".into()
        });
        return Ok(Found::Setpoints {
            nearest,
            setpoints,
            limits,
            warnings: region.warnings().iter().cloned().chain(local).collect(),
        });
    }
    Err(trouble.into())
}
