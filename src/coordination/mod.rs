//! The problems of the operators above: the optimal power flow, and feasibility-preserving approximate dynamic
//! programming (Bandeira et al., sections 4 and 6).

mod aggregate;
mod cost;
mod decide;
mod offer;
mod operator;
mod opf;
pub(crate) mod study;

pub use aggregate::{Aggregation, CostForm, OfferOptions};
pub use cost::{OfferCost, Plane};
pub use decide::Decision;
pub(crate) use offer::check_name;
pub use offer::{Offer, Order};
pub use operator::Operator;
pub use opf::{BusPrice, Opf, OpfOptions, Optimum, Shortfall};
pub use study::{OperatorOutcome, Study, StudyOutcome};
