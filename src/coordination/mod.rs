//! The problems of the operators above: the optimal power flow, feasibility-preserving approximate dynamic
//! programming (Bandeira et al., sections 4 and 6), and the real-time coordination of several areas (Dai et al.).

mod aggregate;
mod cost;
mod decide;
pub(crate) mod itd;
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
