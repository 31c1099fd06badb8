//! Interval arithmetic that rounds outwards, so that each result encloses the exact one.
//!
//! Operands must be finite, and small enough that nothing overflows.

use std::ops::{Add, Div, Mul, Sub};

/// The real numbers from `low` to `high`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Enclosure {
    pub low: f64,
    pub high: f64,
}

/// At least a unit in the last place of `x`, and so more than one rounding can have moved it.
#[inline]
fn last_place(x: f64) -> f64 {
    // The floor covers underflow, and keeps later products clear of the slow subnormal numbers.
    x.abs() * f64::EPSILON + 1e-100
}

impl Enclosure {
    /// Encloses the exact results of which these are the rounded ones.
    #[inline]
    fn around(low: f64, high: f64) -> Self {
        Self { low: low - last_place(low), high: high + last_place(high) }
    }

    pub fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn widened(self, by: f64) -> Self {
        Self::around(self.low - by, self.high + by)
    }

    pub fn is_strictly_inside(self, other: Self) -> bool {
        other.low < self.low && self.high < other.high
    }

    #[inline]
    pub fn squared(self) -> Self {
        let least = self.low.max(-self.high).max(0.0);
        Self::around(least * least, self.magnitude() * self.magnitude())
    }
}

impl From<f64> for Enclosure {
    #[inline]
    fn from(exact: f64) -> Self {
        Self { low: exact, high: exact }
    }
}

impl Add for Enclosure {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::around(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Enclosure {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::around(self.low - other.high, self.high - other.low)
    }
}

impl Mul<f64> for Enclosure {
    type Output = Self;

    #[inline]
    fn mul(self, exact: f64) -> Self {
        let (a, b) = (self.low * exact, self.high * exact);
        Self::around(a.min(b), a.max(b))
    }
}

impl Mul for Enclosure {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self * other.low, self * other.high);
        Self { low: a.low.min(b.low), high: a.high.max(b.high) }
    }
}

impl Div for Enclosure {
    type Output = Self;

    /// The divisor must be positive.
    #[inline]
    fn div(self, other: Self) -> Self {
        self * Self::around(1.0 / other.high, 1.0 / other.low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rational;

    #[test]
    fn results_enclose_rational_arithmetic() {
        let mut random = fastrand::Rng::with_seed(2);
        let exact = |x: f64| Rational::from_float(x).unwrap();
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| {
                let low = (random.f64_inclusive() - 0.5) * 10f64.powi(random.i32(-8..8));
                Enclosure { low, high: low + low.abs() * [0.0, 1e-15, 0.5, 3.0][random.usize(..4)] }
            });
            for (x, y) in [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)] {
                let (x, y) = (exact(x), exact(y));
                let mut results = vec![(a + b, &x + &y), (a - b, &x - &y), (a * b, &x * &y)];
                results.push((a.squared(), &x * &x));
                results.extend((b.low > 0.0).then(|| (a / b, &x / &y)));
                assert!(results.iter().all(|(range, z)| exact(range.low) <= *z && *z <= exact(range.high)));
            }
        }
        assert!(Enclosure { low: -1.0, high: 2.0 }.squared().low <= 0.0);
    }
}
