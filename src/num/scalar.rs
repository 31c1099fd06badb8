//! The number types that a polyhedron can hold.

use std::fmt::{Debug, Display};

use num_traits::Signed;

use super::tolerance;

/// An exact fraction of unbounded size.
pub type Rational = num_rational::BigRational;

/// The coordinates of a polyhedron: `f64` or [`Rational`]. It cannot be implemented elsewhere.
pub trait Scalar:
    sealed::Sealed + Signed + PartialOrd + Clone + Debug + Display + Send + Sync + 'static
{
}

impl Scalar for f64 {}
impl Scalar for Rational {}

mod sealed {
    pub trait Sealed {
        /// Whether this is a number: neither infinite nor NaN.
        fn is_number(&self) -> bool;

        /// Whether this sum counts as zero, given the summed magnitude of its terms.
        fn is_negligible(&self, magnitude: &Self) -> bool;
    }
}

impl sealed::Sealed for f64 {
    fn is_number(&self) -> bool {
        self.is_finite()
    }

    fn is_negligible(&self, magnitude: &Self) -> bool {
        self.is_finite() && self.abs() <= tolerance::MEMBERSHIP * magnitude
    }
}

impl sealed::Sealed for Rational {
    fn is_number(&self) -> bool {
        true
    }

    fn is_negligible(&self, _: &Self) -> bool {
        num_traits::Zero::is_zero(self)
    }
}
