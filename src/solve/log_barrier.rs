//! Maximises a sum of logarithms of some variables over `A x <= b`, by the barrier method.
//!
//! Newton's method does not depend on the units of the variables, and its iterates stay strictly inside.

use nalgebra::{DMatrix, DVector};

use super::Trouble;

/// The method ends when the sum of logarithms is within this of its greatest value.
const GAP: f64 = 1e-9;

/// Where rounding stops the method earlier, a gap up to this is still an answer.
const LARGEST_GAP: f64 = 1e-5;

/// The greatest `Σ ln x[j]` over `j >= first_positive`, from a point `x` strictly inside a bounded set.
pub(crate) fn maximise(
    a: &DMatrix<f64>,
    b: &DVector<f64>,
    first_positive: usize,
    mut x: DVector<f64>,
) -> Result<DVector<f64>, Trouble> {
    let (mut weight, mut gap) = (1.0, f64::INFINITY);
    while gap > GAP {
        match centre(a, b, first_positive, weight, x.clone()) {
            Some(centred) => (x, gap) = (centred, a.nrows() as f64 / weight),
            None if gap <= LARGEST_GAP => break,
            None => return Err(Trouble("the barrier method does not converge")),
        }
        weight *= 8.0;
    }
    Ok(x)
}

/// The maximiser of `weight Σ ln x + Σ ln slack`.
fn centre(
    a: &DMatrix<f64>,
    b: &DVector<f64>,
    first_positive: usize,
    weight: f64,
    mut x: DVector<f64>,
) -> Option<DVector<f64>> {
    for _ in 0..500 {
        let slacks = b - a * &x;
        let scaled = DMatrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] / slacks[i]);
        let (mut hessian, mut gradient) = (scaled.transpose() * &scaled, -scaled.row_sum_tr());
        for j in first_positive..x.len() {
            gradient[j] += weight / x[j];
            hessian[(j, j)] += weight / (x[j] * x[j]);
        }
        // Where the optimum is not unique, the Hessian is singular to working precision.
        (0..x.len()).for_each(|j| hessian[(j, j)] *= 1.0 + 1e-13);
        let step = hessian.cholesky()?.solve(&gradient);
        let decrement = step.dot(&gradient);
        if decrement < 1e-4 {
            return slacks.iter().all(|&slack| slack > 0.0).then_some(x);
        }
        let shares = &scaled * &step;
        let gain = |t: f64| {
            let own: f64 = (first_positive..x.len()).map(|j| (t * step[j] / x[j]).ln_1p()).sum();
            weight * own + shares.iter().map(|share| (-t * share).ln_1p()).sum::<f64>()
        };
        let length =
            (0..60).map(|halvings| 0.5f64.powi(halvings)).find(|&t| gain(t) >= 0.1 * t * decrement)?;
        x += step * length;
    }
    None
}
