//! The arithmetic of the kernels, so that one algorithm serves floats and exact integers.
//!
//! Kernels work on vectors that matter only up to a positive factor, and never divide: integer vectors
//! are kept primitive, and float vectors near unit size.

use std::cmp::Ordering;
use std::fmt::Debug;

use super::tolerance::{PIVOT, ROUNDING};
use super::{Int, Scalar, to_integers};

/// Floats become integers on a lattice of this many bits, a little coarser than their rounding.
const LATTICE_BITS: i32 = 46;

pub(crate) trait Number: Clone + Debug + PartialOrd + Send + Sync + 'static {
    const EXACT: bool;
    const ZERO: Self;
    const ONE: Self;

    /// The sign, which for a float within `tolerance` of zero is 0.
    fn sign(&self, tolerance: f64) -> i8;
    fn negated(&self) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// How good a pivot this is: the larger the better for floats, and the shorter for integers.
    fn merit(&self) -> f64;
    fn dot(a: &[Self], b: &[Self]) -> Self;
    fn normalise(vector: &mut [Self]);
    /// A normalised vector along `a x + b y`.
    fn combine(a: &Self, x: &[Self], b: &Self, y: &[Self]) -> Vec<Self>;
    /// Adds a multiple of `row` to a positive multiple of `vector` so that `column` becomes zero.
    fn eliminate(vector: &mut Vec<Self>, row: &[Self], column: usize);
    /// Exchanges the basic variable of `row` for the one of `column`, in a table whose rows give
    /// `scale` times a basic variable. Integers follow Bareiss's rule, and floats keep a scale of 1.
    fn pivot(table: &mut [Vec<Self>], row: usize, column: usize, scale: &mut Self);
    /// A vector along these scalars, each first multiplied by its unit if this is a float.
    fn from_scalars<T: Scalar>(vector: &[T], units: &[f64]) -> Vec<Self>;
    fn ratio<T: Scalar>(numerator: &Self, denominator: &Self, unit: f64) -> T;
    fn to_lattice(vector: &[Self]) -> Vec<Int>;
    fn from_lattice(vector: &[Int]) -> Vec<Self>;

    fn is_nil(&self) -> bool {
        *self == Self::ZERO
    }

    /// Compares `a / b` with `c / d`, for positive b and d.
    fn compare_ratios(a: &Self, b: &Self, c: &Self, d: &Self) -> Ordering {
        a.times(d).partial_cmp(&c.times(b)).unwrap_or(Ordering::Equal)
    }
}

pub(crate) fn negated<N: Number>(vector: &[N]) -> Vec<N> {
    vector.iter().map(N::negated).collect()
}

/// The sum of some vectors of a length.
pub(crate) fn sum_of<'a, N: Number>(length: usize, vectors: impl IntoIterator<Item = &'a Vec<N>>) -> Vec<N> {
    let add = |sum: Vec<N>, vector: &Vec<N>| sum.iter().zip(vector).map(|(a, b)| a.plus(b)).collect();
    vectors.into_iter().fold(vec![N::ZERO; length], add)
}

pub(crate) fn unit_vector<N: Number>(length: usize, axis: usize) -> Vec<N> {
    (0..length).map(|index| if index == axis { N::ONE } else { N::ZERO }).collect()
}

impl Number for Int {
    const EXACT: bool = true;
    const ZERO: Self = Self::Small(0);
    const ONE: Self = Self::Small(1);

    #[inline]
    fn sign(&self, _: f64) -> i8 {
        self.signum()
    }

    #[inline]
    fn negated(&self) -> Self {
        -self
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn merit(&self) -> f64 {
        1.0 / self.bits() as f64
    }

    fn dot(a: &[Self], b: &[Self]) -> Self {
        Self::dot(a, b)
    }

    fn normalise(vector: &mut [Self]) {
        Self::make_primitive(vector);
    }

    fn combine(a: &Self, x: &[Self], b: &Self, y: &[Self]) -> Vec<Self> {
        Self::combine(a, x, b, y)
    }

    fn eliminate(vector: &mut Vec<Self>, row: &[Self], column: usize) {
        let (a, b) = (&row[column], &vector[column]);
        if !b.is_zero() {
            *vector = if a.signum() > 0 {
                Self::combine(a, vector, &-b, row)
            } else {
                Self::combine(&-a, vector, b, row)
            };
        }
    }

    fn pivot(table: &mut [Vec<Self>], row: usize, column: usize, scale: &mut Self) {
        let mut solved = std::mem::take(&mut table[row]);
        let pivot = std::mem::replace(&mut solved[column], -&*scale);
        let size = if pivot.signum() > 0 {
            solved.iter_mut().for_each(|entry| *entry = -&*entry);
            pivot
        } else {
            -&pivot
        };
        for other in table.iter_mut().filter(|other| !other.is_empty()) {
            let factor = std::mem::replace(&mut other[column], Self::ZERO);
            if !factor.is_zero() || size != *scale {
                for (entry, solved) in other.iter_mut().zip(&solved) {
                    *entry = Self::cross(entry, &size, &factor, solved, scale);
                }
            }
        }
        (table[row], *scale) = (solved, size);
    }

    fn from_scalars<T: Scalar>(vector: &[T], _: &[f64]) -> Vec<Self> {
        to_integers(vector)
    }

    fn ratio<T: Scalar>(numerator: &Self, denominator: &Self, _: f64) -> T {
        T::from_fraction(numerator, denominator)
    }

    fn to_lattice(vector: &[Self]) -> Vec<Int> {
        vector.to_vec()
    }

    fn from_lattice(vector: &[Int]) -> Vec<Self> {
        vector.to_vec()
    }
}

fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |largest, entry| largest.max(entry.abs()))
}

/// `a + b`, or zero if that is only what rounding leaves of a cancellation.
#[inline]
fn cancelling(a: f64, b: f64) -> f64 {
    if (a + b).abs() <= ROUNDING * a.abs() { 0.0 } else { a + b }
}

impl Number for f64 {
    const EXACT: bool = false;
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline]
    fn sign(&self, tolerance: f64) -> i8 {
        i8::from(*self > tolerance) - i8::from(*self < -tolerance)
    }

    fn negated(&self) -> Self {
        -self
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn merit(&self) -> f64 {
        self.abs()
    }

    fn dot(a: &[Self], b: &[Self]) -> Self {
        a.iter().zip(b).map(|(a, b)| a * b).sum()
    }

    fn normalise(vector: &mut [Self]) {
        let size = largest(vector);
        vector.iter_mut().filter(|_| size > 0.0).for_each(|entry| *entry /= size);
    }

    fn combine(a: &Self, x: &[Self], b: &Self, y: &[Self]) -> Vec<Self> {
        let mut sum: Vec<_> = x.iter().zip(y).map(|(x, y)| cancelling(a * x, b * y)).collect();
        if largest(&sum) <= PIVOT * a.abs() * largest(x) {
            sum.fill(0.0);
        }
        Self::normalise(&mut sum);
        sum
    }

    fn eliminate(vector: &mut Vec<Self>, row: &[Self], column: usize) {
        let factor = -vector[column] / row[column];
        if factor != 0.0 {
            vector.iter_mut().zip(row).for_each(|(entry, row)| *entry = cancelling(*entry, factor * row));
            vector[column] = 0.0;
        }
    }

    fn pivot(table: &mut [Vec<Self>], row: usize, column: usize, _: &mut Self) {
        let mut solved = std::mem::take(&mut table[row]);
        let pivot = std::mem::replace(&mut solved[column], -1.0);
        solved.iter_mut().for_each(|entry| *entry /= -pivot);
        for other in table.iter_mut().filter(|other| !other.is_empty()) {
            let factor = std::mem::take(&mut other[column]);
            if factor != 0.0 {
                other
                    .iter_mut()
                    .zip(&solved)
                    .for_each(|(entry, solved)| *entry = cancelling(*entry, factor * solved));
            }
        }
        table[row] = solved;
    }

    fn from_scalars<T: Scalar>(vector: &[T], units: &[f64]) -> Vec<Self> {
        let mut scaled: Vec<_> =
            vector.iter().zip(units).map(|(entry, unit)| entry.approximate() * unit).collect();
        Self::normalise(&mut scaled);
        scaled
    }

    fn ratio<T: Scalar>(numerator: &Self, denominator: &Self, unit: f64) -> T {
        T::from_float(numerator / denominator * unit + 0.0)
    }

    fn to_lattice(vector: &[Self]) -> Vec<Int> {
        let factor = (f64::from(LATTICE_BITS) - largest(vector).log2().ceil()).exp2();
        vector.iter().map(|entry| Int::Small((entry * factor).round() as i64)).collect()
    }

    fn from_lattice(vector: &[Int]) -> Vec<Self> {
        let shift = vector.iter().map(Int::bits).max().unwrap_or(0).saturating_sub(400);
        let mut floats: Vec<_> = vector.iter().map(|entry| entry.to_f64_shifted(shift)).collect();
        Self::normalise(&mut floats);
        floats
    }
}
