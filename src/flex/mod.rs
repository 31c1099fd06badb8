//! Flexibility regions: what a grid can exchange at its interconnection, why no more, and how to deliver it.

mod check;
mod compare;
mod compute;
mod dispatch;
mod halt;
mod joint;
mod limit;
mod options;
mod outline;
pub(crate) mod polytope;
mod region;
mod replay;
mod sampled;
mod series;
mod shadow;
mod shape;
mod storage;
mod verify;

pub use check::{Check, DeviceRange, Steps};
pub use compare::{Compared, Comparison, Variant};
pub(crate) use dispatch::{Costs, distances};
pub use dispatch::{Dispatch, Setpoint, Terminal};
pub(crate) use halt::failure;
pub use joint::{JointOptions, JointPart, JointRegion};
pub use limit::{Limit, LimitKind};
pub use options::{Method, RegionOptions, Sampling};
pub use outline::Outline;
pub use polytope::Halfspace;
pub(crate) use region::{Provenance, Stretch};
pub use region::{Region, Samples};
pub use replay::{Breach, Replay};
pub(crate) use sampled::{certified_between, first_solved};
pub use series::{Series, StepRegion};
pub(crate) use shape::{NOISE, thinned};
pub(crate) use storage::step_hours;
pub use storage::{
    Envelope, EnvelopeOptions, EnvelopeStep, ExactRegion, Schedule, ScheduleOptions, ScheduleStep,
    StoreEnergy, StoreRange, StoreUnit, Trajectory,
};
#[cfg(feature = "conjectures")]
pub(crate) use verify::search;
pub use verify::{Counterexample, Trials, Verdict, Verification};
