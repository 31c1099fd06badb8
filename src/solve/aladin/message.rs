//! What the coordinator asks a chain, and what it hears. Values at the borders are listed stage by stage.

use serde::{Deserialize, Serialize};

/// The shares of a trial step that may be blended into the best one so far.
pub(super) const BLENDS: [f64; 8] = [1.0, 0.85, 0.7, 0.55, 0.4, 0.25, 0.1, 0.0];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Question {
    /// Blend the trial in by the first number and go the second's share of the way. Then solve the local programs.
    Solve { barrier: f64, step: Option<[f64; 2]> },
    /// Form the QP, with this share of the ports' weights in its Hessian. Its first trial aims at no barrier.
    Condense { regularisation: f64 },
    /// Find the trial step for these further changes of the borders' prices.
    Expand { price_steps: Vec<f64> },
    /// Blend the trial in, and start a new one on the same QP.
    Correct { blend: f64, aim: Aim },
}

/// What a trial step is to make of each product s κ.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Aim {
    /// Leave it, and only mend the residuals.
    Hold,
    /// Take it to a target, with Mehrotra's second-order term for a step that could go so far.
    Barrier { target: f64, length: f64 },
    /// Gondzio's corrector: have it near the target at a greater length.
    Further { target: f64, length: f64 },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Answer {
    Solved(Standing),
    /// After the trial step the borders are at `drift - compliance price_steps`. With the borders free, the QP would curve
    /// down in so many directions.
    Condensed {
        compliance: Vec<f64>,
        drift: Vec<f64>,
        concave: usize,
    },
    Singular,
    /// For each of the [`BLENDS`]: the length of the step at which a slack or a multiplier first reaches zero. And where the
    /// whole trial step would leave the joints.
    Reach([f64; BLENDS.len()], Seams),
    Drift(Vec<f64>),
}

/// A chain's values at its borders, and the greatest gap between two of its own stages.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Seams {
    pub borders: Vec<f64>,
    pub gap: f64,
}

/// A chain after its local programs.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Standing {
    pub seams: Seams,
    /// The greatest force with which a port is drawn, which is what stationarity lacks.
    pub dual: f64,
    pub cost: f64,
    /// The sum of the objectives' magnitudes, and how many limits can bind at once.
    pub size: f64,
    pub freedom: usize,
    /// The sum of the products s κ, and their number.
    pub products: f64,
    pub limits: usize,
}
