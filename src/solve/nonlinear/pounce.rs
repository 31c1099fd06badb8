//! A [`Problem`] behind POUNCE's callbacks, and the solver's settings.

use std::cell::RefCell;
use std::rc::Rc;

use pounce_rs::pounce_algorithm::application::{
    default_backend_factory, feral_config_from_options, ma57_config_from_options,
};
use pounce_rs::pounce_restoration::resto_alg_builder::RestoAlgorithmBuilder;
use pounce_rs::pounce_restoration::resto_inner_solver::{
    InnerBackendFactoryFactory, make_default_restoration_factory_provider,
};
use pounce_rs::{
    ApplicationReturnStatus as Status, BoundsInfo, Index, IndexStyle, IpoptApplication, IpoptCq, IpoptData,
    NlpInfo, SparsityRequest, StartingPoint, TNLP,
};

use super::Start;
use super::derivatives::{self, Pattern};
use crate::solve::Trouble;
use crate::solve::problem::{Outcome, Problem, Solution};

/// No bound is relaxed, since an answer must keep its limits. An optimum that rounding keeps from the
/// tolerance is accepted only if it meets the constraints all the same.
const SETTINGS: &str = "
print_level 0
sb yes
tol 1e-8
constr_viol_tol 1e-9
acceptable_tol 1e-6
acceptable_constr_viol_tol 1e-8
acceptable_compl_inf_tol 1e-6
bound_relax_factor 0
";

const COLD: &str = "
max_iter 500
";

const NEAR: &str = "
max_iter 200
mu_init 1e-5
bound_push 1e-6
bound_frac 1e-6
slack_bound_push 1e-6
slack_bound_frac 1e-6
bound_mult_init_val 1e-2
";

/// A warm start that takes long has gone wrong, and the caller's cold retry is the quicker way. So it
/// also does without the safeguards of scaling and refinement, which take a tenth of the time, and lowers
/// the barrier without first solving each barrier problem.
const WARM: &str = "
max_iter 60
warm_start_init_point yes
mu_init 1e-7
barrier_tol_factor 1e4
warm_start_bound_push 1e-6
warm_start_bound_frac 1e-6
warm_start_slack_bound_push 1e-6
warm_start_slack_bound_frac 1e-6
warm_start_mult_bound_push 1e-6
nlp_scaling_method none
feral_scaling identity
feral_ordering amd
feral_ordering_preprocess none
feral_refine no
";

const SHIFTED: &str = "
max_iter 200
warm_start_init_point yes
warm_start_bound_push 1e-6
warm_start_bound_frac 1e-6
warm_start_slack_bound_push 1e-6
warm_start_slack_bound_frac 1e-6
warm_start_mult_bound_push 1e-6
mu_init 1e-4
";

pub(crate) fn solve(problem: &Problem, start: Start) -> Result<Outcome, Trouble> {
    let (point, settings) = match start {
        Start::Warm(solution) => (solution.clone(), WARM),
        Start::Shifted(solution) => (solution.clone(), SHIFTED),
        Start::Cold(x) => (Solution::without_multipliers(problem, x), COLD),
        Start::Near(x) => (Solution::without_multipliers(problem, x), NEAR),
    };
    let mut solver = solver(&[SETTINGS, settings].concat())?;
    let callbacks = Rc::new(RefCell::new(Callbacks::new(problem.clone(), point)));
    match solver.optimize_tnlp(callbacks.clone()) {
        Status::SolveSucceeded | Status::SolvedToAcceptableLevel => {
            let iterations = solver.statistics().iteration_count as usize;
            Ok(Outcome::Solved(Solution { iterations, ..callbacks.borrow().point.clone() }))
        }
        Status::InfeasibleProblemDetected => Ok(Outcome::Infeasible(Vec::new())),
        Status::DivergingIterates => Ok(Outcome::Unbounded),
        Status::MaximumIterationsExceeded => Err(Trouble("the nonlinear solver does not converge")),
        Status::RestorationFailed => Err(Trouble("the nonlinear solver cannot regain feasibility")),
        Status::NotEnoughDegreesOfFreedom => Err(Trouble("there are more equations than variables")),
        Status::InvalidNumberDetected => Err(Trouble("a number overflows in the nonlinear solver")),
        _ => Err(Trouble("the nonlinear solver stalls")),
    }
}

/// A solver with its restoration phase, which it lacks by default.
fn solver(options: &str) -> Result<IpoptApplication, Trouble> {
    let mut solver = IpoptApplication::new();
    (solver.initialize_with_options_str(options))
        .map_err(|_| Trouble("the nonlinear solver refuses its settings"))?;
    let (mut feral, ma57) =
        (feral_config_from_options(solver.options()), ma57_config_from_options(solver.options(), ""));
    // Callers run one problem per thread.
    feral.parallel = Some(false);
    solver.set_linear_backend_factory(default_backend_factory(feral.clone(), ma57.clone()));
    let backends = move || -> InnerBackendFactoryFactory {
        let (feral, ma57) = (feral.clone(), ma57.clone());
        Box::new(move || default_backend_factory(feral.clone(), ma57.clone()))
    };
    let inner = solver.algorithm_builder_from_options();
    let restoration =
        make_default_restoration_factory_provider(RestoAlgorithmBuilder::new(), inner, backends);
    solver.set_restoration_factory_provider(restoration);
    Ok(solver)
}

struct Callbacks {
    problem: Problem,
    jacobian: Pattern,
    hessian: Pattern,
    /// The start, and in the end the answer.
    point: Solution,
}

impl Callbacks {
    fn new(problem: Problem, point: Solution) -> Self {
        let (mut jacobian, mut hessian) = (Pattern::default(), Pattern::default());
        derivatives::jacobian(&problem, &point.x, jacobian.record());
        derivatives::hessian(&problem, &point.x, 1.0, &point.constraint_multipliers, hessian.record());
        Self { problem, jacobian, hessian, point }
    }
}

fn structure(pattern: &Pattern, rows: &mut [Index], columns: &mut [Index]) {
    for (k, &(row, column)) in pattern.positions.iter().enumerate() {
        (rows[k], columns[k]) = (row as Index, column as Index);
    }
}

impl TNLP for Callbacks {
    fn get_nlp_info(&mut self) -> Option<NlpInfo> {
        Some(NlpInfo {
            n: self.problem.variables.len().try_into().ok()?,
            m: self.problem.constraints.len().try_into().ok()?,
            nnz_jac_g: self.jacobian.positions.len().try_into().ok()?,
            nnz_h_lag: self.hessian.positions.len().try_into().ok()?,
            index_style: IndexStyle::C,
        })
    }

    fn get_bounds_info(&mut self, to: BoundsInfo<'_>) -> bool {
        // The solver takes anything past 1e19 for infinity.
        let finite = |end: f64| end.clamp(-2e19, 2e19);
        for (j, bounds) in self.problem.variables.iter().enumerate() {
            [to.x_l[j], to.x_u[j]] = bounds.ends.map(finite);
        }
        for (i, (_, bounds)) in self.problem.constraints.iter().enumerate() {
            [to.g_l[i], to.g_u[i]] = bounds.ends.map(finite);
        }
        true
    }

    fn get_starting_point(&mut self, to: StartingPoint<'_>) -> bool {
        if to.init_x {
            to.x.copy_from_slice(&self.point.x);
        }
        if to.init_lambda {
            to.lambda.copy_from_slice(&self.point.constraint_multipliers);
        }
        if to.init_z {
            for (j, multiplier) in self.point.variable_multipliers.iter().enumerate() {
                (to.z_l[j], to.z_u[j]) = ((-multiplier).max(0.0), multiplier.max(0.0));
            }
        }
        true
    }

    fn eval_f(&mut self, x: &[f64], _: bool) -> Option<f64> {
        crate::solve::poll();
        Some(self.problem.objective.at(x))
    }

    fn eval_grad_f(&mut self, x: &[f64], _: bool, gradient: &mut [f64]) -> bool {
        derivatives::gradient(&self.problem, x, gradient);
        true
    }

    fn eval_g(&mut self, x: &[f64], _: bool, values: &mut [f64]) -> bool {
        values.iter_mut().zip(&self.problem.constraints).for_each(|(value, (body, _))| *value = body.at(x));
        true
    }

    fn eval_jac_g(&mut self, x: Option<&[f64]>, _: bool, request: SparsityRequest<'_>) -> bool {
        match (request, x) {
            (SparsityRequest::Structure { irow, jcol }, _) => structure(&self.jacobian, irow, jcol),
            (SparsityRequest::Values { values }, Some(x)) => {
                derivatives::jacobian(&self.problem, x, self.jacobian.fill(values));
            }
            _ => return false,
        }
        true
    }

    fn eval_h(
        &mut self,
        x: Option<&[f64]>,
        _: bool,
        weight: f64,
        multipliers: Option<&[f64]>,
        _: bool,
        request: SparsityRequest<'_>,
    ) -> bool {
        match (request, x.zip(multipliers)) {
            (SparsityRequest::Structure { irow, jcol }, _) => structure(&self.hessian, irow, jcol),
            (SparsityRequest::Values { values }, Some((x, multipliers))) => {
                derivatives::hessian(&self.problem, x, weight, multipliers, self.hessian.fill(values));
            }
            _ => return false,
        }
        true
    }

    fn wants_intermediate_callback(&self) -> bool {
        false
    }

    fn finalize_solution(&mut self, found: pounce_rs::Solution<'_>, _: &IpoptData, _: &IpoptCq) {
        self.point.x = found.x.to_vec();
        self.point.constraint_multipliers = found.lambda.to_vec();
        self.point.variable_multipliers = found.z_u.iter().zip(found.z_l).map(|(up, low)| up - low).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::Affine;
    use crate::solve::problem::{Body, Bounds, Objective};

    /// Callers fall back from one start on the next, which would hide settings that the solver refuses.
    #[test]
    fn every_kind_of_start_finds_the_optimum_on_its_own_side() {
        // The unit circle with x <= 0.6 has two corners. Both are local optima of x + y/10.
        let mut problem = Problem::default();
        let [x, y] = [Bounds::between(-2.0, 0.6), Bounds::FREE].map(|bounds| problem.variable(bounds));
        problem.objective = Objective::linear(&x * -1.0 - &y * 0.1);
        let sides = [1.0; 2].map(Affine::constant);
        problem.constraints.push((Body::Cone { sides, vector: [x, y] }, Bounds::ZERO));
        let solved = |start| match solve(&problem, start) {
            Ok(Outcome::Solved(solution)) => solution,
            other => panic!("{other:?}"),
        };
        let (cold, near) = (solved(Start::Cold(&[0.0, 1.0])), solved(Start::Near(&[0.59, -0.8])));
        let warm = solved(Start::Warm(&near));
        for (solution, y) in [(&cold, 0.8), (&near, -0.8), (&warm, -0.8)] {
            assert!((solution.x[0] - 0.6).abs() < 1e-7 && (solution.x[1] - y).abs() < 1e-7, "{solution:?}");
        }
        assert!(
            warm.iterations < cold.iterations && (cold.constraint_multipliers[0] - 1.0 / 16.0).abs() < 1e-6
        );
    }
}
