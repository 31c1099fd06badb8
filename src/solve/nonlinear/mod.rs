//! A thin door to POUNCE, a filter interior-point solver in the manner of Ipopt. Its optima are local.

#[cfg(feature = "grid")]
pub(super) mod derivatives;
#[cfg(feature = "nlp")]
mod pounce;

#[cfg(feature = "nlp")]
pub(crate) use pounce::solve;

use super::problem::Solution;

/// Where the iteration begins.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "nlp"), allow(dead_code))]
pub(crate) enum Start<'a> {
    /// A guess of the variables.
    Cold(&'a [f64]),
    /// A guess to stay close to, where a cold start would first move well inside all limits.
    Near(&'a [f64]),
    /// The optimum of a problem of the same shape, with its multipliers.
    Warm(&'a Solution),
    /// The same where other limits may bind now, and a cold start would cost much more than patience.
    Shifted(&'a Solution),
}

#[cfg(not(feature = "nlp"))]
pub(crate) fn solve(
    _: &super::problem::Problem,
    _: Start,
) -> Result<super::problem::Outcome, super::Trouble> {
    Err(super::Trouble("this build lacks the feature `nlp`, which has the nonlinear solver"))
}
