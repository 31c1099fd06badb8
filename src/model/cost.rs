//! The devices' costs as a problem's objective.

use crate::grid::Curve;
use crate::solve::Affine;
use crate::solve::problem::{Bounds, Objective, Problem};

/// Makes the sum of some costs a problem's objective. Returns the cost that a unit of it stands for,
/// which is chosen to make the steepest curve's slope about 10.
pub(crate) fn minimise_cost(
    problem: &mut Problem,
    costs: &[[Curve; 2]],
    setpoints: &[[Affine; 2]],
    base: f64,
) -> f64 {
    minimise_cost_beside(problem, costs, setpoints, base, 0.0)
}

/// The same where another cost is to be added, which rises by `slope` for a unit of power.
pub(crate) fn minimise_cost_beside(
    problem: &mut Problem,
    costs: &[[Curve; 2]],
    setpoints: &[[Affine; 2]],
    base: f64,
    slope: f64,
) -> f64 {
    let terms = || {
        costs.iter().flatten().zip(setpoints.iter().flatten()).filter(|(_, power)| !power.terms.is_empty())
    };
    let steepness = |curve: &Curve| match curve {
        Curve::Polynomial { coefficients, .. } => {
            (1..).zip(coefficients.iter().skip(1)).map(|(k, c)| c.abs() * base.powi(k)).sum()
        }
        Curve::Pieces(points) => {
            Curve::lines(points).fold(0.0, |most: f64, line| most.max(line.0.abs() * base))
        }
    };
    let steepest = terms().fold(slope, |most: f64, (curve, _)| most.max(steepness(curve)));
    let unit = if steepest.is_normal() { steepest / 10.0 } else { 1.0 };

    let mut objective = Objective::default();
    for (curve, power) in terms() {
        match curve {
            Curve::Polynomial { about, coefficients } => {
                let offset = power - Affine::constant(about / base);
                for (k, c) in (0..).zip(coefficients).skip(1) {
                    objective.add_power(c * base.powi(k) / unit, &offset, k);
                }
            }
            Curve::Pieces(points) => {
                let cost = problem.variable(Bounds::FREE);
                for (slope, value) in Curve::lines(points) {
                    problem.require(
                        &cost - power * (slope * base / unit),
                        Bounds::between(value / unit, f64::INFINITY),
                    );
                }
                objective.linear += cost;
            }
        }
    }
    problem.objective = objective;
    unit
}
