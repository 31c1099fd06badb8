//! Flexibility at work on voltage: loss-minimal reactive power (Kryonidis et al.), and restoration under signal temporal
//! logic (Zhang et al.).

mod logic;
pub(crate) mod restore;
mod voltvar;

pub use logic::{Formula, Monitoring, Trace};
pub use restore::{Replan, Restoration, RestorationOptions, RestorationOutcome, RestorationReplay};
pub use voltvar::{Scheme, UnitPower, VoltVar, VoltVarOptions, VoltVarStep};
