//! From a grid to its constraint set.
//!
//! A formulation is one file that gives the law of a branch. [`LinearModel`] holds those laws with the
//! limits, and offers them in two shapes: as a sparse polyhedron (`polyhedron`), and as block programs
//! for the parametric simplex (`feeder` for trees, `mesh` for the rest).

mod branch_law;
mod dc;
mod feeder;
mod label;
mod lindistflow;
mod linear;
mod loss_linearized;
mod mesh;
mod polyhedron;
mod sweeps;
mod system;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub(crate) use label::{Label, Namer};
pub(crate) use linear::LinearModel;

use crate::Error;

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
}

impl Model {
    const ALL: [Self; 3] = [Self::Dc, Self::LinDistFlow, Self::LossLinearized];

    fn name(self) -> &'static str {
        match self {
            Self::Dc => "dc",
            Self::LinDistFlow => "lindistflow",
            Self::LossLinearized => "loss-linearized",
        }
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
