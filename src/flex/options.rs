//! The choices that a region leaves to its caller.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::grid::{DEFAULT_SIDES, check_sides};
use crate::{Error, Limits, Model};

/// How to project a grid's constraint set. All methods give the same region.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The parametric simplex and, if that meets numerical trouble, the hull.
    /// [`Region::warnings`](crate::Region::warnings) then says so. For an exact region, or one of three
    /// axes, it is the hull.
    #[default]
    Auto,
    /// One turn of the parametric simplex in the space of the devices.
    Parametric,
    /// A hull grown from support queries to the full linear program. It is slow, and independent.
    Hull,
    /// Fourier-Motzkin elimination, for a handful of devices.
    FourierMotzkin,
    /// Equality-set projection, for up to a few dozen devices.
    Esp,
    /// Vertex enumeration, for a handful of devices.
    Vertex,
}

impl Method {
    const ALL: [Self; 6] =
        [Self::Auto, Self::Parametric, Self::Hull, Self::FourierMotzkin, Self::Esp, Self::Vertex];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Parametric => "parametric",
            Self::Hull => "hull",
            Self::FourierMotzkin => "fourier-motzkin",
            Self::Esp => "esp",
            Self::Vertex => "vertex",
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
    /// Projects in rational arithmetic, which [`Region::exact`](crate::Region::exact) then gives. The model's
    /// coefficients are the fractions that its floats stand for. This suits small grids only.
    pub exact: bool,
    /// The least and greatest voltage of the interconnection, in p.u. Its square becomes a third axis.
    /// The operating point stays at the grid's own reference voltage.
    pub v_pcc_range: Option<[f64; 2]>,
    /// When to give up. The parametric method and the floating hull in the plane always run to their end.
    pub limits: Limits,
}

impl Default for RegionOptions {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            sides: DEFAULT_SIDES,
            exact: false,
            v_pcc_range: None,
            limits: Limits::default(),
        }
    }
}

impl RegionOptions {
    pub(super) fn check(&self, model: Model) -> Result<(), Error> {
        check_sides(self.sides)?;
        let cause = match self.v_pcc_range {
            Some([low, high]) if !(0.0 < low && low <= high && high <= 2.0) => {
                format!(
                    "a range of voltages is in p.u. and ascends, above 0 and at most 2, unlike {low}:{high}"
                )
            }
            Some(_) if model == Model::Dc => {
                "the dc model has no voltages, so it takes no range of them".into()
            }
            range if self.method == Method::Parametric && (self.exact || range.is_some()) => {
                "the parametric method works in floating point and in the plane; choose another".into()
            }
            _ => return Ok(()),
        };
        Err(Error::Argument(cause))
    }
}
