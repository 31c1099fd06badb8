//! Files: a module per format, and plots.

mod atomic;
mod devices;
mod json;
mod matpower;
mod plot;
mod summary;
mod table;
mod text;

pub use plot::Plot;

/// No quantity of a real grid comes near this, and products of such numbers cannot overflow.
const LARGEST_NUMBER: f64 = 1e12;
