//! From a grid to its constraint set.
//!
//! A linear formulation is one file that gives the law of a branch. [`LinearModel`] holds those laws with
//! the limits, and offers them in two shapes: as a sparse polyhedron (`polyhedron`), and as block programs
//! for the parametric simplex (`feeder` for trees, `loops` for few loops, `mesh` for the rest).
//!
//! The others state a problem for a solver. `ac`, `socp` and `pwl` add to the equations of `network`.
//! `dfplus` and `radial` put ranges around the state of a radial grid.

pub(crate) mod ac;
mod branch_law;
mod condensed;
mod cost;
mod dc;
pub(crate) mod dfplus;
mod feeder;
mod fleet;
mod label;
mod lindistflow;
mod linear;
mod loops;
mod loss_linearized;
mod mesh;
mod network;
mod polyhedron;
pub(crate) mod pwl;
pub(crate) mod radial;
pub(crate) mod socp;
mod statement;
mod sweeps;
mod system;

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub(crate) use condensed::Condensed;
pub(crate) use cost::{minimise_cost, minimise_cost_beside};
pub(crate) use fleet::{Fleet, in_box};
pub(crate) use label::{Label, Namer};
pub(crate) use linear::{LinearModel, Ports};
pub(crate) use network::Network;
pub(crate) use statement::Statement;

use crate::Error;
use crate::grid::Grid;

/// A way to model the grid's physics. `docs/models.md` gives the equations.
///
/// ```
/// use flexhull::Model;
///
/// assert_eq!("lindistflow".parse::<Model>()?, Model::LinDistFlow);
/// assert_eq!(Model::default().to_string(), "loss-linearized");
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Model {
    /// Active power only, without losses or voltages.
    #[serde(rename = "dc")]
    Dc,
    /// Active and reactive power and voltages, without losses.
    #[serde(rename = "lindistflow")]
    LinDistFlow,
    /// The same with losses, linearised at the operating point's AC power flow.
    #[default]
    #[serde(rename = "loss-linearized")]
    LossLinearized,
    /// The AC power flow itself. The region's boundary is sampled by local optimisation.
    #[serde(rename = "ac")]
    Ac,
    /// The second-order cone relaxation, whose region contains the AC region.
    #[serde(rename = "socp")]
    Socp,
    /// A power flow with each branch's cosine in straight pieces: a mixed-integer linear program.
    #[serde(rename = "pwl-strict")]
    PwlStrict,
    /// The linear relaxation of that.
    #[serde(rename = "pwl-relaxed")]
    PwlRelaxed,
    /// Bandeira et al.'s conjectured inner approximation, for radial grids. It comes without a guarantee.
    #[serde(rename = "dfplus")]
    DfPlus,
    /// A region of a radial grid in which every point is proved to be AC-feasible.
    #[serde(rename = "certified")]
    Certified,
    /// No grid at all: the loads, less the Minkowski sum of the devices. It is the baseline that grid limits cut.
    #[serde(rename = "minkowski")]
    Minkowski,
}

impl Model {
    pub(crate) const ALL: [Self; 10] = [
        Self::Dc,
        Self::LinDistFlow,
        Self::LossLinearized,
        Self::Ac,
        Self::Socp,
        Self::PwlStrict,
        Self::PwlRelaxed,
        Self::DfPlus,
        Self::Certified,
        Self::Minkowski,
    ];

    /// Whether its region is a projection that is computed in full. The others' are sampled.
    pub fn is_linear(self) -> bool {
        matches!(self, Self::Dc | Self::LinDistFlow | Self::LossLinearized | Self::Minkowski)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Dc => "dc",
            Self::LinDistFlow => "lindistflow",
            Self::LossLinearized => "loss-linearized",
            Self::Ac => "ac",
            Self::Socp => "socp",
            Self::PwlStrict => "pwl-strict",
            Self::PwlRelaxed => "pwl-relaxed",
            Self::DfPlus => "dfplus",
            Self::Certified => "certified",
            Self::Minkowski => "minkowski",
        }
    }

    /// The grid as this model sees it.
    pub(crate) fn view(self, grid: &Grid) -> Cow<'_, Grid> {
        if self == Self::Minkowski { Cow::Owned(grid.copper_plate()) } else { Cow::Borrowed(grid) }
    }

    /// The names of its region's axes, which are the first variables of its constraint set.
    pub(crate) fn axes(self, with_voltage: bool) -> &'static [&'static str] {
        &["p_mw", "q_mvar", "w_pu"][..self.powers() + usize::from(with_voltage)]
    }

    /// 1 if it knows active power alone, and 2 if reactive power too.
    fn powers(self) -> usize {
        if self == Self::Dc { 1 } else { 2 }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        crate::error::choose("model", text, &Self::ALL)
    }
}
