//! ALADIN (Houska, Frasch and Diehl, 2016) with a barrier, for chains of stages that meet at their borders.
//!
//! Each iteration solves every stage's own nonlinear program (`local`, on `kkt`), and then one equality-constrained QP
//! that couples them. A `chain` condenses that QP onto its borders (`joints`), and the `coordinator` solves what is left. The two
//! halves exchange only `message`s. `whole` gives the same problem to one solver.
//! `notes/aladin.md` derives the steps.

mod chain;
mod coordinator;
mod dense;
mod joints;
mod kkt;
mod local;
mod message;
pub(crate) mod whole;

pub(crate) use chain::Chain;
pub(crate) use coordinator::{Approach, Coordinator, STALLED};
pub(crate) use message::{Answer, Question};
use serde::{Deserialize, Serialize};

use super::Affine;
use super::problem::{Problem, Solution};

pub(crate) const INFEASIBLE: super::Trouble = super::Trouble("the problem is infeasible");

/// A quantity that a stage shares with another.
#[derive(Debug, Clone)]
pub(crate) struct Port {
    pub form: Affine,
    /// The curvature with which a local program is drawn to its agreed value.
    pub weight: f64,
}

/// One subproblem. Its ports are the states at its start, those at its end, and then its borders.
#[derive(Debug, Clone)]
pub(crate) struct Stage {
    pub problem: Problem,
    /// Where to start without a guess.
    pub start: Vec<f64>,
    pub ports: Vec<Port>,
}

/// What is known of a stage's optimum.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Guess {
    pub solution: Option<Solution>,
    pub ports: Vec<f64>,
    /// The multipliers of the equations that join the ports. The two ports of a joint have opposite ones.
    pub prices: Vec<f64>,
}

/// Two borders that must agree at every stage: for each, its chain and its place among that chain's borders.
pub(crate) type Joint = [(usize, usize); 2];

impl Guess {
    pub fn blank(stage: &Stage) -> Self {
        let ports = stage.ports.iter().map(|port| port.form.at(&stage.start)).collect();
        Self { solution: None, ports, prices: vec![0.0; stage.ports.len()] }
    }

    /// Moves the guesses on by one stage, for these new stages. A stage beyond the old ones starts as the last of those.
    pub fn shifted(old: &[Self], stages: &[Stage], states: usize) -> Vec<Self> {
        let fits = |guess: &Self| [guess.ports.len(), guess.prices.len()] == [stages[0].ports.len(); 2];
        let Some(last) = old.last().filter(|_| old.iter().all(fits)) else {
            return stages.iter().map(Self::blank).collect();
        };
        let mut next = last.clone();
        next.ports.copy_within(states..2 * states, 0);
        let mut guesses: Vec<_> =
            old[1..].iter().chain(std::iter::repeat(&next)).take(stages.len()).cloned().collect();
        for (index, stage) in stages.iter().enumerate() {
            for k in 0..states {
                guesses[index].prices[states + k] =
                    guesses.get(index + 1).map_or(0.0, |after| -after.prices[k]);
            }
            guesses[index].solution.take_if(|solution| !solution.fits(&stage.problem));
        }
        guesses[0].prices[..states].fill(0.0);
        guesses
    }
}

/// The greatest magnitude, or infinity if one is no number.
fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { most.max(value.abs()) })
}

/// Moves a share of the way to another vector. An empty one counts as zero.
fn blend(own: &mut Vec<f64>, other: &[f64], share: f64) {
    own.resize(other.len(), 0.0);
    own.iter_mut().zip(other).for_each(|(own, other)| *own = (1.0 - share) * *own + share * other);
}
