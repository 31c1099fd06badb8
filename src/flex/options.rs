//! The choices that a region leaves to its caller.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::grid::{DEFAULT_SIDES, check_sides};
use crate::projection::plane::sampling::MOST_SAMPLES;
use crate::{Error, Limits, Model};

const MOST_DRAWS: usize = 100_000_000;
const MOST_SEGMENTS: usize = 200;

/// How to project a linear model's constraint set. All methods give the same region.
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
    /// What [`Region::method`](crate::Region::method) gives for a model that is not linear. It cannot be
    /// chosen: see [`Sampling`].
    Sampling,
}

impl Method {
    pub(crate) const ALL: [Self; 6] =
        [Self::Auto, Self::Parametric, Self::Hull, Self::FourierMotzkin, Self::Esp, Self::Vertex];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Parametric => "parametric",
            Self::Hull => "hull",
            Self::FourierMotzkin => "fourier-motzkin",
            Self::Esp => "esp",
            Self::Vertex => "vertex",
            Self::Sampling => "sampling",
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

/// Where to sample the boundary of a model that is not linear.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Sampling {
    /// Where it bends, until the polygon misses about this share of the area or less. The default is 0.001.
    Adaptive(f64),
    /// In this many directions at equal angles, as Bandeira et al. do. That cannot see a concave edge.
    Directions(usize),
    /// Between all neighbours that differ by more than this share of the greatest P or Q. Nerowski et al.
    /// stop at 0.05.
    Spacing(f64),
    /// Nowhere: the region is the hull of this many random dispatches, less those that break a limit.
    /// It is for [`Model::Ac`] alone.
    MonteCarlo(usize),
}

impl Default for Sampling {
    fn default() -> Self {
        Self::Adaptive(1e-3)
    }
}

impl Sampling {
    fn check(self, model: Model) -> Result<(), Error> {
        let cause = match self {
            Self::Adaptive(share) if !(1e-6..=0.5).contains(&share) => {
                format!("the tolerance is a share of the area from 1e-6 to 0.5, not {share}")
            }
            Self::Spacing(share) if !(1e-3..=1.0).contains(&share) => {
                format!("the spacing is a share from 0.001 to 1, not {share}")
            }
            Self::Directions(count) if !(3..=MOST_SAMPLES).contains(&count) => {
                format!("there can be 3 to {MOST_SAMPLES} directions, not {count}")
            }
            Self::MonteCarlo(count) if !(1..=MOST_DRAWS).contains(&count) => {
                format!("there can be 1 to {MOST_DRAWS} random dispatches, not {count}")
            }
            Self::MonteCarlo(_) if model != Model::Ac && !model.is_linear() => {
                format!("random dispatches sample the ac model, not {model}")
            }
            _ => return Ok(()),
        };
        Err(Error::Argument(cause))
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
    /// The method of projection, for a linear model.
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
    /// The samples of a model that is not linear.
    pub sampling: Sampling,
    /// The seed of [`Sampling::MonteCarlo`].
    pub seed: u64,
    /// Gives the convex hull of the AC region, as much of the literature does. It may hold points that
    /// cannot be delivered.
    pub convex_hull: bool,
    /// The straight pieces of each branch's cosine in the piecewise-linear models: 11 by default, at most 200.
    pub segments: usize,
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
            sampling: Sampling::default(),
            seed: 0,
            convex_hull: false,
            segments: 11,
            limits: Limits::default(),
        }
    }
}

impl RegionOptions {
    /// Refuses options that are out of range or do not suit a model, as any call that takes them would.
    ///
    /// # Errors
    /// [`Error::Argument`] with the cause.
    pub fn check(&self, model: Model) -> Result<(), Error> {
        check_sides(self.sides)?;
        self.sampling.check(model)?;
        let cause = match self.v_pcc_range {
            _ if !(1..=MOST_SEGMENTS).contains(&self.segments) => {
                format!("there can be 1 to {MOST_SEGMENTS} segments, not {}", self.segments)
            }
            _ if self.method == Method::Sampling && model.is_linear() => {
                format!("the {model} region is projected, not sampled")
            }
            _ if self.exact && !model.is_linear() => {
                format!("the {model} region is sampled, so it cannot be exact")
            }
            _ if self.convex_hull && model == Model::Certified => {
                "the convex hull of the certified region would not be certified".into()
            }
            Some(_) if !model.is_linear() => {
                format!("the {model} model takes one voltage at the interconnection, not a range")
            }
            Some([low, high]) if !(0.0 < low && low <= high && high <= 2.0) => {
                format!(
                    "a range of voltages is in p.u. and ascends, above 0 and at most 2, unlike {low}:{high}"
                )
            }
            Some(_) if matches!(model, Model::Dc | Model::Minkowski) => {
                format!("the {model} model has no voltages, so it takes no range of them")
            }
            range if self.method == Method::Parametric && (self.exact || range.is_some()) => {
                "the parametric method works in floating point and in the plane; choose another".into()
            }
            _ => return Ok(()),
        };
        Err(Error::Argument(cause))
    }
}
