//! Whether a claimed region lies inside a model's region.

mod ac;
mod known;

use std::fmt;

#[cfg(feature = "conjectures")]
pub(crate) use ac::search;
use serde::Serialize;

use super::{Limit, Outline, RegionOptions};
use crate::grid::Grid;
use crate::model::Model;
use crate::{Error, Result};

/// What is known about a claim.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every point is inside: by the model's halfspaces, or in AC by a certificate.
    Proved,
    /// Every point that was tried is inside, but the others may not be.
    NoCounterexampleFound,
    /// Some point is outside.
    Refuted,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Proved => "proved",
            Self::NoCounterexampleFound => "no counterexample found",
            Self::Refuted => "refuted",
        })
    }
}

/// The point of a claim that is furthest outside.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// Its coordinates, along the claim's axes.
    pub point: Vec<f64>,
    /// How far outside it is, unless the model's region is empty. In the plane that is in MVA.
    pub distance: Option<f64>,
    /// The limits that bar it.
    pub limits: Vec<Limit>,
    /// Whether it is certainly outside. In AC that takes a convex relaxation that excludes it too.
    /// Otherwise a local solver failed to reach it from several starts.
    pub is_certain: bool,
}

/// The points that a search in the AC model tried.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Trials {
    /// All of them.
    pub total: usize,
    /// Those that cannot be delivered.
    pub failed: usize,
    /// Those for which the solver gave no answer.
    pub undecided: usize,
}

/// The outcome of [`Grid::verify`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The model that the claim was held against.
    pub model: Model,
    /// What is known.
    pub verdict: Verdict,
    /// The share of the claim that is outside: of its area, or of its length or volume if it has that instead.
    pub share_outside: f64,
    /// The points that were tried, if it came to a search.
    pub trials: Option<Trials>,
    /// The worst point, if the claim is refuted.
    pub worst: Option<Counterexample>,
    /// What a user should know about the computation.
    pub warnings: Vec<String>,
}

impl Verification {
    fn proved(model: Model) -> Self {
        Self {
            model,
            verdict: Verdict::Proved,
            share_outside: 0.0,
            trials: None,
            worst: None,
            warnings: Vec::new(),
        }
    }
}

impl Grid {
    /// Whether a claimed region lies inside this grid's region under a model.
    ///
    /// A linear model decides that. The AC model proves it where a certificate covers the claim, and else searches
    /// for a point that cannot be delivered. Any other model's region is taken as it was sampled.
    ///
    /// ```
    /// use flexhull::{Grid, Model, Outline, Verdict};
    ///
    /// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?;
    /// let lossless = Outline::from(&grid.region(Model::LinDistFlow)?);
    /// assert_eq!(grid.verify(&lossless, Model::LinDistFlow)?.verdict, Verdict::Proved);
    /// assert_eq!(grid.verify(&lossless, Model::LossLinearized)?.verdict, Verdict::Refuted);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`region`](Self::region), and [`Error::Argument`] if the model lacks the claim's axes.
    pub fn verify(&self, claim: &Outline, model: Model) -> Result<Verification> {
        self.verify_with(claim, model, &RegionOptions::default())
    }

    /// As [`verify`](Self::verify), with options for the model's region.
    ///
    /// # Errors
    /// Also [`Error::Argument`] for an option out of its range.
    pub fn verify_with(
        &self,
        claim: &Outline,
        model: Model,
        options: &RegionOptions,
    ) -> Result<Verification> {
        options.check(model)?;
        let cause = match (claim.axes(), model) {
            _ if options.v_pcc_range.is_some() => {
                "a claim brings its own range of voltages, as its third axis".into()
            }
            (None, _) => {
                return Ok(Verification {
                    warnings: vec!["the claim is empty".into()],
                    ..Verification::proved(model)
                });
            }
            (Some(1), Model::Dc) | (Some(3), Model::LinDistFlow | Model::LossLinearized) => {
                return known::verify(self, claim, model, options);
            }
            (Some(2), Model::Ac) => return ac::verify(self, claim, options),
            (Some(2), _) => return known::verify(self, claim, model, options),
            (Some(1), _) => {
                format!("a claim about P alone can be held against the dc model, but not against {model}")
            }
            _ => format!(
                "a claim with a voltage axis can be held against lindistflow or loss-linearized, but not against {model}"
            ),
        };
        Err(Error::Argument(cause))
    }
}
