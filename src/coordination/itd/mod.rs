//! Dai et al.'s real-time coordination of integrated transmission and distribution systems.
//!
//! Each [`Area`] states a `period` of the multi-period AC OPF for each step of the horizon, in which its `feeder`s are
//! envelopes. A `run` exchanges [`Message`]s with the areas until they have a plan, has them apply its first step, and
//! moves on. `notes/aladin.md` has the formulation.

mod apply;
mod area;
mod feeder;
mod message;
mod outcome;
mod period;
mod run;
mod ties;
mod timeline;

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

pub use area::Area;
pub(crate) use area::Memory;
pub(crate) use feeder::Feeder;
pub use message::Message;
pub use outcome::{
    AreaCost, AreaStep, CentralCheck, CoordinatedStep, CoordinationOutcome, FeederStep, StoreStep,
};
pub(crate) use run::{Post, Run};
use serde::{Deserialize, Serialize};
pub(crate) use ties::{Tie, TieEnd};
pub(crate) use timeline::Timeline;

use crate::error::choose;
use crate::{BusId, Error, Limits, Model, Origin, Result};

/// Transmission areas with their ties and feeders, over a receding horizon, from [`Coordination::read`].
///
/// ```
/// # #[cfg(feature = "nlp")] {
/// let mut options = flexhull::CoordinationOptions::default();
/// options.steps = Some(2);
/// let outcome = flexhull::Coordination::read("examples/itd-small.toml")?.run(&options)?;
/// assert!(outcome.steps.iter().all(|step| step.failure.is_none()) && outcome.total_cost > 0.0);
/// # }
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Coordination {
    pub(crate) origin: Origin,
    pub(crate) step_hours: Option<f64>,
    pub(crate) horizon: usize,
    pub(crate) steps: Option<usize>,
    pub(crate) areas: Vec<AreaEntry>,
    pub(crate) ties: Vec<Tie>,
    /// Of all that the study's own file says, but for its number of steps.
    pub(crate) digest: u64,
}

/// The files of one grid.
#[derive(Debug, Clone)]
pub(crate) struct Files {
    pub grid: PathBuf,
    pub devices: Option<PathBuf>,
    pub forecast: Option<PathBuf>,
    pub actual: Option<PathBuf>,
    pub v_limits: Option<[f64; 2]>,
}

#[derive(Debug, Clone)]
pub(crate) struct AreaEntry {
    pub origin: Origin,
    pub name: String,
    pub files: Files,
    /// For the grid file's generators, as a share of their greatest power in an hour; and in MW an hour, by name.
    pub ramp_share: Option<f64>,
    pub ramps: Vec<(String, f64)>,
    pub feeders: Vec<FeederEntry>,
}

#[derive(Debug, Clone)]
pub(crate) struct FeederEntry {
    pub origin: Origin,
    pub name: String,
    pub bus: BusId,
    pub files: Files,
    pub model: Model,
    pub around_origin: bool,
    /// What its envelope keeps in hand: in p.u. of voltage, and as a share of each rating.
    pub margins: [f64; 2],
}

/// Who solves the transmission problem.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CoordinationMode {
    /// Each area alone, with the ties open.
    Isolated,
    /// One solver, which gets all areas' data.
    Centralized,
    /// The areas together by ALADIN, which shares only what concerns the ties.
    #[default]
    Distributed,
}

impl CoordinationMode {
    /// All modes, in the order of the paper's Table I.
    pub const ALL: &[Self] = &[Self::Isolated, Self::Centralized, Self::Distributed];
}

impl fmt::Display for CoordinationMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Isolated => "isolated",
            Self::Centralized => "centralized",
            Self::Distributed => "distributed",
        })
    }
}

impl FromStr for CoordinationMode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("mode", &text.to_lowercase().replace("ised", "ized"), Self::ALL)
    }
}

/// Settings of [`Coordination::run`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CoordinationOptions {
    /// Who solves the transmission problem.
    pub mode: CoordinationMode,
    /// Stops after so many steps, in place of the study's own number.
    pub steps: Option<usize>,
    /// About the share by which ALADIN's barrier may raise a plan's cost, 1e-6 by default.
    pub tolerance: f64,
    /// ALADIN's most iterations in a step, 150 by default.
    pub max_iterations: usize,
    /// Also solves each distributed step centrally from the same state, for the gap and the time.
    pub check: bool,
    /// A folder in which each step is saved as it ends.
    pub save: Option<PathBuf>,
    /// Goes on after the steps that are saved there.
    pub resume: bool,
    /// When to give up.
    pub limits: Limits,
}

impl Default for CoordinationOptions {
    fn default() -> Self {
        let (mode, steps, check, save, resume, limits) = Default::default();
        Self { mode, steps, tolerance: 1e-6, max_iterations: 150, check, save, resume, limits }
    }
}

impl Coordination {
    /// The areas' names, in the study's order.
    pub fn area_names(&self) -> impl Iterator<Item = &str> {
        self.areas.iter().map(|area| area.name.as_str())
    }
}
