//! A thin door to Clarabel, an interior-point solver for convex quadratic programs over cones.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::problem::{Body, Bounds, Outcome, Problem, Solution};
use super::{Affine, Trouble};

/// The gap and the residuals at an optimum. The second is accepted where rounding bars the first.
const TOLERANCES: [f64; 2] = [1e-9, 1e-6];

/// A limit is part of a conflict if its weight in the certificate is this share of the greatest.
const CONFLICT: f64 = 1e-4;

#[derive(Default)]
struct Triplets {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Triplets {
    fn push(&mut self, row: usize, column: usize, value: f64) {
        self.rows.push(row);
        self.columns.push(column);
        self.values.push(value);
    }

    fn matrix(self, rows: usize, columns: usize) -> CscMatrix {
        CscMatrix::new_from_triplets(rows, columns, self.rows, self.columns, self.values)
    }
}

/// Clarabel's constraints: `b - A x` lies in a product of cones.
#[derive(Default)]
struct Cones {
    a: Triplets,
    b: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
    /// For each cone: its first row, the bounds that it comes from, and whether it is their upper side.
    sources: Vec<(usize, usize, bool)>,
}

impl Cones {
    fn push(&mut self, cone: SupportedConeT<f64>, forms: &[Affine], source: usize, is_upper: bool) {
        self.sources.push((self.b.len(), source, is_upper));
        self.cones.push(cone);
        for form in forms {
            form.terms.iter().for_each(|&(j, a)| self.a.push(self.b.len(), j, -a));
            self.b.push(form.constant);
        }
    }

    fn add(&mut self, source: usize, body: &Body, bounds: &Bounds) -> Result<(), Trouble> {
        use SupportedConeT::{NonnegativeConeT, SecondOrderConeT, ZeroConeT};
        match (body, bounds.ends) {
            (Body::Linear(form), [lower, upper]) if lower == upper => {
                self.push(ZeroConeT(1), &[Affine::constant(upper) - form], source, true);
            }
            (Body::Linear(form), [lower, upper]) => {
                if lower.is_finite() {
                    self.push(NonnegativeConeT(1), &[form - Affine::constant(lower)], source, false);
                }
                if upper.is_finite() {
                    self.push(NonnegativeConeT(1), &[Affine::constant(upper) - form], source, true);
                }
            }
            (Body::Cone { sides: [a, b], vector: [c, d] }, ends) if ends == Bounds::NEGATIVE.ends => {
                let forms = [(a + b) * 0.5, (a - b) * 0.5, c.clone(), d.clone()];
                self.push(SecondOrderConeT(4), &forms, source, true);
            }
            _ => return Err(Trouble("the problem is not convex")),
        }
        Ok(())
    }
}

/// Solves a convex problem to its global optimum.
pub(crate) fn solve(problem: &Problem) -> Result<Outcome, Trouble> {
    let count = problem.variables.len();
    let mut cones = Cones::default();
    for (j, bounds) in problem.variables.iter().enumerate() {
        cones.add(j, &Body::Linear(Affine::variable(j)), bounds)?;
    }
    for (i, (body, bounds)) in problem.constraints.iter().enumerate() {
        cones.add(count + i, body, bounds)?;
    }
    let (p, q) = objective(problem)?;
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: TOLERANCES[0],
        tol_gap_rel: TOLERANCES[0],
        tol_feas: TOLERANCES[0],
        reduced_tol_gap_abs: TOLERANCES[1],
        reduced_tol_gap_rel: TOLERANCES[1],
        reduced_tol_feas: TOLERANCES[1],
        ..DefaultSettings::default()
    };
    let a = cones.a.matrix(cones.b.len(), count);
    let mut solver = DefaultSolver::new(&p, &q, &a, &cones.b, &cones.cones, settings)
        .map_err(|_| Trouble("the conic solver refuses the problem"))?;
    solver.set_termination_callback(|_: &_| {
        super::poll();
        false
    });
    solver.solve();

    let found = solver.solution;
    let mut multipliers = vec![0.0; count + problem.constraints.len()];
    for &(row, source, is_upper) in &cones.sources {
        multipliers[source] += if is_upper { found.z[row] } else { -found.z[row] };
    }
    match found.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => Ok(Outcome::Solved(Solution {
            x: found.x,
            constraint_multipliers: multipliers.split_off(count),
            variable_multipliers: multipliers,
            iterations: found.iterations as usize,
        })),
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => {
            Ok(Outcome::Infeasible(conflict(problem, &multipliers)))
        }
        SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => Ok(Outcome::Unbounded),
        SolverStatus::MaxIterations => Err(Trouble("the conic solver does not converge")),
        _ => Err(Trouble("the conic solver stalls")),
    }
}

/// The upper triangle of `P`, and `q`, in `½ xᵀPx + qᵀx`.
fn objective(problem: &Problem) -> Result<(CscMatrix, Vec<f64>), Trouble> {
    if !problem.objective.is_convex_quadratic() {
        return Err(Trouble("the objective is not a convex quadratic"));
    }
    let count = problem.variables.len();
    let (mut p, mut q) = (Triplets::default(), vec![0.0; count]);
    problem.objective.linear.terms.iter().for_each(|&(j, a)| q[j] += a);
    for square in &problem.objective.powers {
        for &(i, a) in &square.form.terms {
            q[i] += 2.0 * square.weight * square.form.constant * a;
            let upper = square.form.terms.iter().filter(|term| term.0 >= i);
            upper.for_each(|&(j, b)| p.push(i, j, 2.0 * square.weight * a * b));
        }
    }
    Ok((p.matrix(count, count), q))
}

/// The limits that weigh in a certificate of infeasibility.
fn conflict(problem: &Problem, weights: &[f64]) -> Vec<usize> {
    let bounds = problem.variables.iter().chain(problem.constraints.iter().map(|row| &row.1));
    let limits: Vec<_> = (bounds.zip(weights))
        .filter_map(|(bounds, &weight)| Some((bounds.labels[usize::from(weight > 0.0)]?, weight.abs())))
        .collect();
    let greatest = limits.iter().fold(0.0, |greatest: f64, limit| greatest.max(limit.1));
    limits.iter().filter(|limit| limit.1 > CONFLICT * greatest).map(|limit| limit.0).collect()
}
