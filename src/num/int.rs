//! Integers that live in a machine word, and widen instead of overflowing.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::ops::Gcd;
use dashu_int::{IBig, Word};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// A value is `Big` only if it does not fit `Small`, whose range is symmetric so that it can be negated.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Int {
    Small(i64),
    Big(Box<IBig>),
}

use Int::{Big, Small};

impl From<i128> for Int {
    #[inline]
    fn from(value: i128) -> Self {
        if value.unsigned_abs() <= i64::MAX as u128 {
            Small(value as i64)
        } else {
            Big(Box::new(value.into()))
        }
    }
}

impl From<IBig> for Int {
    fn from(value: IBig) -> Self {
        match i64::try_from(&value) {
            Ok(small) if small != i64::MIN => Small(small),
            _ => Big(Box::new(value)),
        }
    }
}

impl From<&BigInt> for Int {
    fn from(value: &BigInt) -> Self {
        if let Some(small) = value.to_i64().filter(|&small| small != i64::MIN) {
            return Small(small);
        }
        value.to_i128().map_or_else(|| IBig::from_le_bytes(&value.to_signed_bytes_le()).into(), Self::from)
    }
}

impl Int {
    pub const ZERO: Self = Small(0);
    pub const ONE: Self = Small(1);

    pub fn to_big(&self) -> IBig {
        self.with_big(IBig::clone)
    }

    pub fn to_bigint(&self) -> BigInt {
        match self {
            Small(small) => (*small).into(),
            Big(big) => BigInt::from_signed_bytes_le(&big.to_le_bytes()),
        }
    }

    #[inline]
    fn with_big<R>(&self, function: impl FnOnce(&IBig) -> R) -> R {
        match self {
            Small(small) => function(&IBig::from(*small)),
            Big(big) => function(big),
        }
    }

    #[inline]
    fn to_i128(&self) -> Option<i128> {
        match self {
            Small(small) => Some((*small).into()),
            Big(big) => i128::try_from(&**big).ok(),
        }
    }

    #[inline]
    pub fn signum(&self) -> i8 {
        match self {
            Small(small) => small.signum() as i8,
            Big(big) if **big < IBig::ZERO => -1,
            Big(_) => 1,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    /// The length of the absolute value in bits.
    pub fn bits(&self) -> usize {
        match self {
            Small(small) => 64 - small.unsigned_abs().leading_zeros() as usize,
            Big(big) => {
                let words = big.as_sign_words().1;
                Word::BITS as usize * words.len() - words.last().map_or(0, |top| top.leading_zeros() as usize)
            }
        }
    }

    /// `self / 2^shift`, to within two roundings. It may underflow.
    pub fn to_f64_shifted(&self, shift: usize) -> f64 {
        let (head, dropped) = match self {
            Small(small) => (*small as f64, 0),
            Big(_) if let Some(wide) = self.to_i128() => (wide as f64, 0),
            Big(_) => {
                let dropped = self.bits().saturating_sub(100);
                (self.with_big(|big| (big >> dropped).to_f64().value()), dropped)
            }
        };
        if shift == dropped { head } else { head * (dropped as f64 - shift as f64).exp2() }
    }

    /// `(a b + c d) / divisor`, which must be a whole number.
    #[inline]
    pub fn cross(a: &Self, b: &Self, c: &Self, d: &Self, divisor: &Self) -> Self {
        if let (Small(a), Small(b), Small(c), Small(d), Small(divisor)) = (a, b, c, d, divisor) {
            let sum = i128::from(*a) * i128::from(*b) + i128::from(*c) * i128::from(*d);
            return match i64::try_from(sum) {
                _ if *divisor == 1 => sum.into(),
                Ok(narrow) if narrow != i64::MIN => Small(narrow / divisor),
                _ => (sum / i128::from(*divisor)).into(),
            };
        }
        let sum = a.big_product(b) + c.big_product(d);
        divisor.with_big(|divisor| sum / divisor).into()
    }

    #[inline(always)]
    fn narrow_product(&self, other: &Self) -> Option<i128> {
        match (self, other) {
            (Small(a), Small(b)) => Some(i128::from(*a) * i128::from(*b)),
            _ => self.to_i128()?.checked_mul(other.to_i128()?),
        }
    }

    fn big_product(&self, other: &Self) -> IBig {
        self.with_big(|a| other.with_big(|b| a * b))
    }

    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        let narrow = a.iter().zip(b).try_fold(0i128, |sum, (a, b)| sum.checked_add(a.narrow_product(b)?));
        let terms = || a.iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero());
        narrow.map_or_else(|| terms().map(|(a, b)| a.big_product(b)).sum::<IBig>().into(), Self::from)
    }

    /// Divides a vector by the greatest common divisor of its entries.
    pub fn make_primitive(vector: &mut [Self]) {
        let mut divisor = Self::ZERO;
        for entry in vector.iter().filter(|entry| !entry.is_zero()) {
            divisor = divisor.gcd(entry);
            if divisor == Self::ONE {
                return;
            }
        }
        for entry in vector.iter_mut().filter(|entry| !entry.is_zero()) {
            *entry = entry.quotient(&divisor);
        }
    }

    /// The primitive vector along `a x + b y`, where a and b are not both zero.
    pub fn combine(a: &Self, x: &[Self], b: &Self, y: &[Self]) -> Vec<Self> {
        let common = a.gcd(b);
        let (a, b) = (a.quotient(&common), b.quotient(&common));
        let narrow = || {
            let (mut sums, mut divisor) = (Vec::with_capacity(x.len()), 0);
            for (x, y) in x.iter().zip(y) {
                let sum = a.narrow_product(x)?.checked_add(b.narrow_product(y)?)?;
                divisor = gcd_u128(divisor, sum.unsigned_abs());
                sums.push(sum);
            }
            let divisor = i128::try_from(divisor).ok()?;
            Some(
                sums.into_iter()
                    .map(|sum| Self::from(if divisor > 1 { sum / divisor } else { sum }))
                    .collect(),
            )
        };
        narrow().unwrap_or_else(|| {
            let mut sums: Vec<_> =
                x.iter().zip(y).map(|(x, y)| (a.big_product(x) + b.big_product(y)).into()).collect();
            Self::make_primitive(&mut sums);
            sums
        })
    }

    /// The greatest common divisor, which is not negative.
    pub fn gcd(&self, other: &Self) -> Self {
        match (self, other) {
            (Small(a), Small(b)) => Small(gcd_u64(a.unsigned_abs(), b.unsigned_abs()) as i64),
            _ => IBig::from(self.with_big(|a| other.with_big(|b| a.gcd(b)))).into(),
        }
    }

    /// The quotient, rounded towards zero.
    pub fn quotient(&self, divisor: &Self) -> Self {
        match (self, divisor) {
            (Small(a), Small(b)) => Small(if *b == 1 { *a } else { a / b }),
            _ => self.with_big(|a| divisor.with_big(|b| a / b)).into(),
        }
    }
}

/// One division, which usually ends it when `a` is a running divisor of many numbers; then Stein's method.
#[inline]
pub(crate) fn gcd_u64(mut a: u64, mut b: u64) -> u64 {
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    b %= a;
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

fn gcd_u128(mut a: u128, mut b: u128) -> u128 {
    while a != 1 && (a | b) >> 64 != 0 {
        if a == 0 {
            return b;
        }
        (a, b) = (b % a, a);
    }
    if a == 1 { 1 } else { gcd_u64(a as u64, b as u64).into() }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident),*) => {$(
        impl $name for &Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: Self) -> Int {
                match (self, other) {
                    (Small(a), Small(b)) => i128::from(*a).$method(i128::from(*b)).into(),
                    _ => self.with_big(|a| other.with_big(|b| a.$method(b))).into(),
                }
            }
        }
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul);

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        match self {
            Small(small) => Small(-small),
            Big(big) => Big(Box::new(-&**big)),
        }
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            _ => self.with_big(|a| other.with_big(|b| a.cmp(b))),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Small(small) => small.fmt(f),
            Big(big) => big.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use num_traits::Zero;

    use super::*;

    #[test]
    fn overflow_widens_and_never_wraps() {
        let mut random = fastrand::Rng::with_seed(11);
        let mut draw = || {
            let near_a_border: BigInt = (BigInt::from(1)
                << [0, 31, 32, 62, 63, 64, 126, 127, 128, 200][random.usize(..10)])
                + random.i8(-2..=2);
            if random.bool() { -near_a_border } else { near_a_border }
        };
        for _ in 0..20_000 {
            let [a, b, c, d]: [BigInt; 4] = [draw(), draw(), draw(), draw()];
            let [p, q, r, s] = [&a, &b, &c, &d].map(Int::from);
            assert_eq!(
                [&p + &q, &p - &q, &p * &q, -&p],
                [&a + &b, &a - &b, &a * &b, -&a].map(|x| Int::from(&x))
            );
            assert_eq!((p.cmp(&q), p.to_string(), p.bits() as u64), (a.cmp(&b), a.to_string(), a.bits()));
            let sum = &a * &b + &c * &d;
            assert_eq!(Int::dot(&[p.clone(), r.clone()], &[q.clone(), s.clone()]).to_bigint(), sum);
            assert_eq!(Int::cross(&p, &q, &r, &s, &Int::Small(-1)).to_bigint(), -&sum);
            if !a.is_zero() && !(&a + &c).is_zero() {
                let [x, y] = &Int::combine(&p, &[q, Int::ONE], &r, &[s, Int::ONE])[..] else { panic!() };
                let ratio = crate::Rational::new(sum, &a + &c);
                assert_eq!((x.to_bigint() * y.signum(), y.to_bigint() * y.signum()), ratio.into());
            }
        }
    }
}
