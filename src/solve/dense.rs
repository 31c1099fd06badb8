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
        || kernel::subtract(target, factor, source),
    );
}

/// Loops for use within [`vectorised`], so that many of them share one choice of instructions.
pub(super) mod kernel {
    /// `target -= factor * source`
    #[inline(always)]
    pub fn subtract(target: &mut [f64], factor: f64, source: &[f64]) {
        target.iter_mut().zip(source).for_each(|(t, s)| *t -= factor * s);
    }

    /// `target -= Σ factor * source`, four sources at a time, so that `target` is read a quarter as often.
    #[inline(always)]
    pub fn subtract_all<'a>(target: &mut [f64], terms: impl Iterator<Item = (f64, &'a [f64])>) {
        let (mut quartet, mut held) = ([(0.0, &[][..]); 4], 0);
        for term in terms {
            (quartet[held], held) = (term, (held + 1) % 4);
            if held == 0 {
                let [(fa, a), (fb, b), (fc, c), (fd, d)] = quartet;
                for ((t, (a, b)), (c, d)) in target.iter_mut().zip(a.iter().zip(b)).zip(c.iter().zip(d)) {
                    *t -= (fa * a + fb * b) + (fc * c + fd * d);
                }
            }
        }
        quartet[..held].iter().for_each(|&(factor, source)| subtract(target, factor, source));
    }

    /// The dot product, summed in eight lanes.
    #[inline(always)]
    pub fn dot(a: &[f64], b: &[f64]) -> f64 {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
        let mut lanes = [0.0; 8];
        for (a, b) in a.iter().zip(b) {
            (0..8).for_each(|i| lanes[i] += a[i] * b[i]);
        }
        let [p, q, r, s] = [0, 1, 2, 3].map(|i| lanes[i] + lanes[i + 4]);
        a_rest.iter().zip(b_rest).fold((p + r) + (q + s), |sum, (a, b)| sum + a * b)
    }
}
