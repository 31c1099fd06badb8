//! Flexibility regions: what a grid can exchange at its interconnection, and why no more.

mod compute;
mod limit;
mod options;
mod region;
mod shadow;

pub use limit::{Limit, LimitKind};
pub use options::{Method, RegionOptions};
pub use region::Region;
pub(crate) use region::{Provenance, Stretch};
