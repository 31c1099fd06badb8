//! The problems of the operator above: the optimal power flow.

mod opf;

pub use opf::{BusPrice, Opf, OpfOptions, Optimum, Shortfall};
