//! The dense vector kernels of a pivot, compiled for the widest vector unit that the processor has.
//!
//! None reorders a sum or fuses a multiplication, so the results are the same on every processor.

use pulp::Arch;

/// Runs `kernel` with the processor's vector instructions enabled. It must be inlined to gain by that.
#[inline]
pub(crate) fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(kernel)
}

/// `target -= factor * source`
pub(crate) fn subtract(target: &mut [f64], factor: f64, source: &[f64]) {
    vectorised(
        #[inline(always)]
        || target.iter_mut().zip(source).for_each(|(t, s)| *t -= factor * s),
    );
}

/// `target -= Σ factor * source`, four sources at a time, so that `target` is read a quarter as often.
pub(super) fn subtract_all(target: &mut [f64], terms: &[(f64, &[f64])]) {
    let (quartets, rest) = terms.as_chunks::<4>();
    for &[(fa, a), (fb, b), (fc, c), (fd, d)] in quartets {
        vectorised(
            #[inline(always)]
            || {
                for ((t, (a, b)), (c, d)) in target.iter_mut().zip(a.iter().zip(b)).zip(c.iter().zip(d)) {
                    *t -= (fa * a + fb * b) + (fc * c + fd * d);
                }
            },
        );
    }
    rest.iter().for_each(|&(factor, source)| subtract(target, factor, source));
}

/// The dot product, summed in eight lanes.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let lanes = vectorised(
        #[inline(always)]
        || a.iter().zip(b).fold([0.0; 8], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i])),
    );
    lanes.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}
