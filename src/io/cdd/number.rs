//! Integers, fractions and decimals, read exactly.

use dashu_int::IBig;

use crate::num::Int;

/// The most digits of a number, and the greatest size of its exponent.
pub(super) const MOST_DIGITS: usize = 100_000;

#[derive(Debug, PartialEq)]
pub(super) enum Fault {
    NotANumber,
    TooLong,
}

/// A number as (numerator, denominator), of which the second is not zero.
pub(super) fn parse(word: &str) -> Result<(Int, Int), Fault> {
    if let Ok(small) = word.parse::<i64>() {
        return Ok((i128::from(small).into(), Int::ONE));
    }
    let Some((top, bottom)) = word.split_once('/') else { return decimal(word) };
    let ((a, b), (c, d)) = (decimal(top)?, decimal(bottom)?);
    if c.is_zero() { Err(Fault::NotANumber) } else { Ok((&a * &d, &b * &c)) }
}

fn decimal(word: &str) -> Result<(Int, Int), Fault> {
    let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    let unsigned = mantissa.strip_prefix(['+', '-', '\u{2212}']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Fault::NotANumber);
    }
    let exponent: i64 = exponent.parse().map_err(|_| Fault::NotANumber)?;
    if digits.len() > MOST_DIGITS || exponent.unsigned_abs() > MOST_DIGITS as u64 {
        return Err(Fault::TooLong);
    }
    let size = Int::from(digits.parse::<IBig>().map_err(|_| Fault::NotANumber)?);
    let value = if mantissa.starts_with(['-', '\u{2212}']) { -&size } else { size };
    let shift = exponent - fraction.len() as i64;
    let power = Int::from(IBig::from(10).pow(shift.unsigned_abs() as usize));
    Ok(if shift < 0 { (value, power) } else { (&value * &power, Int::ONE) })
}
