//! The choices that conversion and projection leave to their caller.

use std::fmt;
use std::str::FromStr;

use crate::error::choose;
use crate::{Error, Limits};

/// How to convert between rows and generators. All methods give the same set, in different orders.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Conversion {
    /// Double description, or reverse search if that would run out of memory.
    #[default]
    Auto,
    /// Cuts a cone by one row at a time. It is the faster, above all on degenerate input.
    DoubleDescription,
    /// Walks the simplex method's tree backwards. Its memory does not grow with the answer.
    ReverseSearch,
}

/// How to project. All methods give the same least description.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Projection {
    /// One of the others, by the sizes of the problem.
    #[default]
    Auto,
    /// Eliminates one variable at a time. It suits few eliminated variables.
    FourierMotzkin,
    /// Equality-set projection: walks from each facet of the result to its neighbours.
    Esp,
    /// Lists the vertices, and takes the hull of their images. It suits sets with few vertices.
    Vertex,
    /// Grows a hull from linear programs. It suits few kept variables.
    Hull,
}

/// Settings of the operations whose names end in `_with`.
///
/// ```
/// use flexhull::{Conversion, HPolyhedron, Options, Rational};
///
/// let mut options = Options::default();
/// options.conversion = Conversion::ReverseSearch;
/// assert_eq!(HPolyhedron::<Rational>::cube(5).to_v_with(&options)?.points().len(), 32);
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The method of conversion.
    pub conversion: Conversion,
    /// The method of projection.
    pub projection: Projection,
    /// When to give up.
    pub limits: Limits,
}

impl Conversion {
    pub(crate) const ALL: [Self; 3] = [Self::Auto, Self::DoubleDescription, Self::ReverseSearch];
}

impl fmt::Display for Conversion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::DoubleDescription => "double-description",
            Self::ReverseSearch => "reverse-search",
        })
    }
}

impl FromStr for Conversion {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        choose("method", text, &Self::ALL)
    }
}

impl Projection {
    pub(crate) const ALL: [Self; 5] = [Self::Auto, Self::FourierMotzkin, Self::Esp, Self::Vertex, Self::Hull];
}

impl fmt::Display for Projection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::FourierMotzkin => "fourier-motzkin",
            Self::Esp => "esp",
            Self::Vertex => "vertex",
            Self::Hull => "hull",
        })
    }
}

impl FromStr for Projection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        choose("method", text, &Self::ALL)
    }
}
