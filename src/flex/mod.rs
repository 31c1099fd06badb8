//! Flexibility regions: what a grid can exchange at its interconnection, why no more, and how to deliver it.

mod check;
mod compare;
mod compute;
mod dispatch;
mod limit;
mod options;
mod outline;
mod region;
mod replay;
mod sampled;
mod series;
mod shadow;
mod shape;
mod verify;

pub use check::{Check, DeviceRange, Steps};
pub use compare::{Compared, Comparison, Variant};
pub use dispatch::{Dispatch, Setpoint};
pub use limit::{Limit, LimitKind};
pub use options::{Method, RegionOptions, Sampling};
pub use outline::Outline;
pub(crate) use region::{Provenance, Stretch};
pub use region::{Region, Samples};
pub use replay::{Breach, Replay};
pub use series::{Series, StepRegion};
pub(crate) use shape::thinned;
#[cfg(feature = "conjectures")]
pub(crate) use verify::search;
pub use verify::{Counterexample, Trials, Verdict, Verification};
