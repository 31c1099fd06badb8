//! Files: a module per format, and plots.

mod cdd;
mod text;

pub use cdd::{CddFile, Converted};

#[cfg(feature = "grid")]
mod atomic;
#[cfg(feature = "grid")]
mod devices;
#[cfg(feature = "grid")]
mod elements;
#[cfg(feature = "grid")]
mod grid;
#[cfg(feature = "grid")]
mod itd;
#[cfg(feature = "grid")]
mod json;
#[cfg(feature = "grid")]
mod matpower;
#[cfg(feature = "grid")]
mod outline;
#[cfg(feature = "grid")]
mod pandapower;
#[cfg(feature = "grid")]
mod plot;
#[cfg(feature = "grid")]
mod profiles;
#[cfg(feature = "grid")]
mod restoration;
#[cfg(feature = "grid")]
mod series;
#[cfg(feature = "grid")]
mod simbench;
#[cfg(feature = "grid")]
mod study;
#[cfg(feature = "grid")]
mod summary;
#[cfg(feature = "grid")]
mod table;
#[cfg(feature = "grid")]
mod toml;
#[cfg(feature = "grid")]
mod trace;

#[cfg(feature = "cli")]
pub(crate) use summary::counted;
#[cfg(feature = "grid")]
pub use {
    plot::Plot,
    profiles::ProfileOptions,
    series::{SeriesFormat, SeriesOutput, SeriesSummary},
};

/// No quantity of a real grid comes near this, and products of such numbers cannot overflow.
#[cfg(feature = "grid")]
const LARGEST_NUMBER: f64 = 1e12;
