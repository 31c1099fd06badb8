//! The choices that a region leaves to its caller.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::grid::DEFAULT_SIDES;

/// How to project a grid's constraint set. All methods give the same region.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The parametric simplex and, if that meets numerical trouble, the hull.
    /// [`Region::warnings`](crate::Region::warnings) then says so.
    #[default]
    Auto,
    /// One turn of the parametric simplex in the space of the devices.
    Parametric,
    /// A hull grown from support queries to the full linear program. It is slow, and independent.
    Hull,
}

impl Method {
    const ALL: [Self; 3] = [Self::Auto, Self::Parametric, Self::Hull];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Parametric => "parametric",
            Self::Hull => "hull",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        crate::error::choose("method", text, &Self::ALL)
    }
}

/// Settings of [`Grid::region_with`](crate::Grid::region_with).
///
/// ```
/// use flexhull::{Grid, Method, Model, RegionOptions};
///
/// let mut options = RegionOptions::default();
/// options.method = Method::Hull;
/// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?;
/// assert_eq!(grid.region_with(Model::LinDistFlow, &options)?.vertices().len(), 3);
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RegionOptions {
    /// The method of projection.
    pub method: Method,
    /// A circle `|S| <= s` becomes the inscribed polygon of this many sides, with a corner on +P.
    /// The default is 16, and the range is 3 to 720.
    pub sides: usize,
}

impl Default for RegionOptions {
    fn default() -> Self {
        Self { method: Method::Auto, sides: DEFAULT_SIDES }
    }
}
