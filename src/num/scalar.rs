//! The number types that a polyhedron can hold, and their passage to and from the kernels' integers.

use std::fmt::{Debug, Display};

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use num_traits::{Signed, ToPrimitive};

use super::Int;

/// An exact fraction of unbounded size.
pub type Rational = num_rational::BigRational;

/// The coordinates of a polyhedron: `f64` or [`Rational`]. It cannot be implemented elsewhere.
pub trait Scalar:
    sealed::Sealed + Signed + PartialOrd + Clone + Debug + Display + Send + Sync + 'static
{
}

impl Scalar for f64 {}
impl Scalar for Rational {}

pub(crate) mod sealed {
    use super::Int;

    pub trait Sealed: Sized {
        const EXACT: bool;

        /// Whether this is a number: neither infinite nor NaN.
        fn is_number(&self) -> bool;

        /// Whether this sum counts as zero, given the summed magnitude of its terms.
        fn is_negligible(&self, magnitude: &Self, tolerance: f64) -> bool;

        /// The numerator and the positive denominator of the fraction that this stands for.
        fn fraction(&self) -> (Int, Int);

        /// Whether this may be the rounding of some other number than its `fraction`.
        fn is_rounded(&self) -> bool;

        fn from_fraction(numerator: &Int, denominator: &Int) -> Self;

        fn approximate(&self) -> f64;

        /// The value of a finite float.
        fn from_float(value: f64) -> Self;
    }
}

/// A float stands for a fraction only if that has fewer bits than this, by which it is no coincidence.
const SIMPLE_BITS: i32 = 40;

/// The short fraction or decimal that a float is the rounding of, such as 1/3 or 0.1.
fn simple_fraction(value: f64) -> Option<(i128, i128)> {
    let size = value.abs();
    if value.fract() == 0.0 {
        return (size < 1e15).then_some((value as i128, 1));
    }
    // The convergents of the continued fraction are the only candidates.
    let (mut rest, mut before, mut last) = (size, (0.0, 1.0), (1.0, 0.0));
    loop {
        (before, last) = (last, (rest.floor() * last.0 + before.0, rest.floor() * last.1 + before.1));
        if last.0.max(1.0) * last.1 >= 2f64.powi(SIMPLE_BITS) {
            break;
        }
        if (last.0 / last.1 - size).abs() <= 2.0 * f64::EPSILON * size {
            return Some((last.0.copysign(value) as i128, last.1 as i128));
        }
        rest = 1.0 / rest.fract();
    }
    let decimals = u32::try_from(11 - size.log10().floor() as i32).ok().filter(|&decimals| decimals <= 38)?;
    let power = 10i128.pow(decimals);
    let digits = (value * power as f64).round();
    ((digits / power as f64 - value).abs() <= 2.0 * f64::EPSILON * size).then_some((digits as i128, power))
}

impl sealed::Sealed for f64 {
    const EXACT: bool = false;

    fn is_number(&self) -> bool {
        self.is_finite()
    }

    fn is_negligible(&self, magnitude: &Self, tolerance: f64) -> bool {
        self.is_finite() && self.abs() <= tolerance * magnitude
    }

    fn fraction(&self) -> (Int, Int) {
        match simple_fraction(*self) {
            Some((numerator, denominator)) => (numerator.into(), denominator.into()),
            None => Rational::from_float(*self).unwrap_or_default().fraction(),
        }
    }

    fn is_rounded(&self) -> bool {
        simple_fraction(*self).is_none()
    }

    fn from_fraction(numerator: &Int, denominator: &Int) -> Self {
        if numerator.bits().max(denominator.bits()) <= 53 {
            return numerator.to_f64_shifted(0) / denominator.to_f64_shifted(0) + 0.0;
        }
        RBig::from_parts_signed(numerator.to_big(), denominator.to_big()).relax().to_f64().value()
    }

    fn approximate(&self) -> f64 {
        *self
    }

    fn from_float(value: f64) -> Self {
        value
    }
}

impl sealed::Sealed for Rational {
    const EXACT: bool = true;

    fn is_number(&self) -> bool {
        !num_traits::Zero::is_zero(self.denom())
    }

    fn is_negligible(&self, _: &Self, _: f64) -> bool {
        num_traits::Zero::is_zero(self)
    }

    fn fraction(&self) -> (Int, Int) {
        let (numerator, denominator) = (Int::from(self.numer()), Int::from(self.denom()));
        if denominator.signum() < 0 { (-&numerator, -&denominator) } else { (numerator, denominator) }
    }

    fn is_rounded(&self) -> bool {
        false
    }

    fn from_fraction(numerator: &Int, denominator: &Int) -> Self {
        let (numerator, denominator) = lowest_terms(numerator, denominator);
        Self::new_raw(numerator.to_bigint(), denominator.to_bigint())
    }

    fn approximate(&self) -> f64 {
        self.to_f64().unwrap_or(f64::NAN)
    }

    fn from_float(value: f64) -> Self {
        Self::from_float(value).unwrap_or_default()
    }
}

/// A fraction in lowest terms, with a positive denominator.
pub(crate) fn lowest_terms(numerator: &Int, denominator: &Int) -> (Int, Int) {
    let common = denominator.gcd(numerator);
    let common = if denominator.signum() < 0 { -&common } else { common };
    (numerator.quotient(&common), denominator.quotient(&common))
}

/// The primitive integer vector along a vector of scalars.
pub(crate) fn to_integers<T: Scalar>(vector: &[T]) -> Vec<Int> {
    clear_denominators(vector.iter().map(T::fraction).collect())
}

/// The primitive integer vector along a vector of (numerator, denominator).
pub(crate) fn clear_denominators(fractions: Vec<(Int, Int)>) -> Vec<Int> {
    let multiple =
        |sofar: Int, (_, denominator): &(Int, Int)| &sofar * &denominator.quotient(&sofar.gcd(denominator));
    let common = fractions.iter().filter(|fraction| fraction.1 != Int::ONE).fold(Int::ONE, multiple);
    let whole = |(numerator, denominator): (Int, Int)| {
        if denominator == common { numerator } else { &numerator * &common.quotient(&denominator) }
    };
    let mut integers: Vec<_> = fractions.into_iter().map(whole).collect();
    Int::make_primitive(&mut integers);
    integers
}

pub(crate) fn from_ratio<T: Scalar>(ratio: &RBig) -> T {
    T::from_fraction(&ratio.numerator().clone().into(), &IBig::from(UBig::clone(ratio.denominator())).into())
}

#[cfg(test)]
mod tests {
    use super::sealed::Sealed;
    use super::*;

    #[test]
    fn a_float_stands_for_the_short_number_that_it_rounds() {
        let cases = [
            (0.1 + 0.2, 3, 10),
            (-1.0 / 3.0, -1, 3),
            (0.993000029, 993_000_029, 1_000_000_000),
            (2.5e-15, 1, 400_000_000_000_000),
        ];
        for (value, numerator, denominator) in cases {
            let (top, bottom) = value.fraction();
            assert_eq!(lowest_terms(&top, &bottom), (Int::Small(numerator), Int::Small(denominator)));
        }
        for value in [2f64.sqrt(), 1e300, f64::MIN_POSITIVE / 8.0] {
            let (top, bottom) = value.fraction();
            assert!(value.is_rounded() && f64::from_fraction(&top, &bottom) == value);
        }
    }
}
