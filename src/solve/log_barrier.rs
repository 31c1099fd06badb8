//! Maximises a sum of logarithms of some variables over `A x <= b`, by a primal-dual interior-point method.
//!
//! With slacks s and multipliers λ, the optimum has Aᵀλ = u, uⱼxⱼ = 1 for those variables and uⱼ = 0 for the
//! others, and λᵢsᵢ = 0. Mehrotra's predictor and corrector follow λᵢsᵢ = μ down to it, in about fifteen steps.
//! Newton's method does not depend on the units of the variables, and its iterates stay strictly inside.

use nalgebra::{DMatrix, DVector};

use super::Trouble;

/// The method ends when the sum of logarithms is within this of its greatest value.
const GAP: f64 = 1e-9;

/// Where rounding stops the method earlier, a gap up to this is still an answer.
const LARGEST_GAP: f64 = 1e-5;

const MOST_STEPS: usize = 200;

/// A step goes this share of the way to the nearest bound.
const BOLDNESS: f64 = 0.99;

type Vector = DVector<f64>;

/// An iterate, or a direction. `u` is zero for the variables without a logarithm.
struct Point {
    x: Vector,
    s: Vector,
    lambda: Vector,
    u: Vector,
}

impl Point {
    /// The longest step, up to 1, that keeps the positive entries positive.
    fn reach(&self, step: &Self, first_positive: usize) -> f64 {
        let pairs = [(&self.s, &step.s, 0), (&self.lambda, &step.lambda, 0)];
        let pairs =
            pairs.into_iter().chain([(&self.x, &step.x, first_positive), (&self.u, &step.u, first_positive)]);
        let rates = pairs.flat_map(|(at, by, first)| at.iter().zip(by).skip(first).map(|(at, by)| -by / at));
        1.0 / rates.fold(BOLDNESS, f64::max) * BOLDNESS
    }
}

/// The greatest `Σ ln x[j]` over `j >= first_positive`, from a point `x` strictly inside a bounded set.
fn maximise(a: &DMatrix<f64>, b: &Vector, first_positive: usize, x: Vector) -> Result<Vector, Trouble> {
    let (rows, positive) = (a.nrows() as f64, first_positive..x.len());
    let s = b - a * &x;
    let u = Vector::from_fn(x.len(), |j, _| if positive.contains(&j) { 1.0 / x[j] } else { 0.0 });
    // At the optimum the multipliers balance one logarithm for each of those variables.
    let product = (2.0 * positive.len() as f64 / rows).max(1.0);
    let mut at = Point { lambda: s.map(|s| product / s), s, u, x };
    // The share of the first dual residual that is left, and the best iterate with its gap.
    let (mut residual, mut best) = (1.0, (f64::INFINITY, at.x.clone()));
    let (mut scaled, transposed) = (a.clone(), a.transpose());
    for _ in 0..MOST_STEPS {
        super::poll();
        let complementarity = at.lambda.dot(&at.s);
        let off_centre: f64 = positive.clone().map(|j| (at.u[j] * at.x[j] - 1.0).powi(2)).sum();
        let gap = complementarity + off_centre + residual;
        if gap < best.0 && (b - a * &at.x).min() > 0.0 {
            best = (gap, at.x.clone());
        }
        if best.0 <= GAP {
            break;
        }

        let weights = at.lambda.component_div(&at.s);
        (0..a.ncols())
            .for_each(|j| scaled.column_mut(j).zip_zip_apply(&a.column(j), &weights, |to, a, d| *to = a * d));
        let mut normal = &transposed * &scaled;
        positive.clone().for_each(|j| normal[(j, j)] += at.u[j] / at.x[j]);
        // Where the optimum is not unique, that matrix is singular to working precision.
        (0..a.ncols()).for_each(|j| normal[(j, j)] *= 1.0 + 1e-13);
        let Some(factors) = normal.cholesky() else { break };

        // Newton's step towards these values of the products λᵢsᵢ, and towards uⱼxⱼ = 1.
        let step = |products: &Vector| {
            let aim = products.component_div(&at.s);
            let mut right = -(&transposed * &aim);
            positive.clone().for_each(|j| right[j] += 1.0 / at.x[j]);
            let x = factors.solve(&right);
            let (s, mut u) = (-(a * &x), Vector::zeros(x.len()));
            positive.clone().for_each(|j| u[j] = (1.0 - at.u[j] * x[j]) / at.x[j] - at.u[j]);
            Point { lambda: aim - &at.lambda - weights.component_mul(&s), s, u, x }
        };
        let trial = step(&Vector::zeros(a.nrows()));
        let length = at.reach(&trial, first_positive);
        let left = (&at.lambda + &trial.lambda * length).dot(&(&at.s + &trial.s * length)) / complementarity;
        // The products wait for the residual, since near the boundary it could no longer be mended.
        let mu =
            (left.powi(3) * complementarity).max(0.1 * GAP).max(0.01 * residual.min(complementarity)) / rows;
        let step = step(&trial.lambda.zip_map(&trial.s, |lambda, s| mu - length * length * lambda * s));
        let length = at.reach(&step, first_positive);
        for (at, by) in
            [(&mut at.x, step.x), (&mut at.s, step.s), (&mut at.lambda, step.lambda), (&mut at.u, step.u)]
        {
            at.axpy(length, &by, 1.0);
        }
        residual *= 1.0 - length;
    }
    if best.0 <= LARGEST_GAP { Ok(best.1) } else { Err(Trouble("the barrier method does not converge")) }
}

/// A point near the analytic centre of the bounded set `A x <= 1`, and the rows about it with slacks of 1 again.
/// From a point that is close to many rows, the primal-dual method would crawl.
fn centred(a: &DMatrix<f64>) -> (Vector, DMatrix<f64>) {
    let (mut centre, mut a) = (Vector::zeros(a.ncols()), a.clone());
    for _ in 0..MOST_STEPS {
        let gradient = a.row_sum_tr();
        let Some(step) = (a.transpose() * &a).cholesky().map(|factors| -factors.solve(&gradient)) else {
            break;
        };
        let (decrement, rates) = (-gradient.dot(&step), &a * &step);
        let longest = (0.9 / rates.max()).min(if decrement > 1.0 { f64::INFINITY } else { 1.0 });
        let gains =
            |length: &f64| rates.map(|rate| (1.0 - length * rate).ln()).sum() >= 0.1 * length * decrement;
        let Some(length) = (0..40)
            .map(|halvings| longest / 2f64.powi(halvings))
            .find(gains)
            .filter(|_| decrement > 0.25 && rates.max() > 0.0)
        else {
            break;
        };
        centre.axpy(length, &step, 1.0);
        a.row_iter_mut().zip(&rates).for_each(|(mut row, rate)| row /= 1.0 - length * rate);
    }
    (centre, a)
}

/// The box of greatest volume in `A x <= 1`, as its two corners (Dai et al., equation 6). With `around_origin`, it
/// is the one whose reaches from the origin have the greatest product (7), apart from the `closed` reaches, which
/// stay zero: j for the lower one along axis j, and n + j for the upper.
pub(crate) fn largest_box(
    a: &DMatrix<f64>,
    around_origin: bool,
    closed: &[usize],
) -> Result<[Vector; 2], Trouble> {
    let count = a.ncols();
    let (centre, a) =
        if around_origin || count == 0 { (Vector::zeros(count), a.clone()) } else { centred(a) };
    let columns: Vec<_> = (0..2 * count).filter(|j| !closed.contains(j)).collect();
    let lifted = DMatrix::from_fn(a.nrows(), columns.len(), |i, at| match columns[at] {
        j if j >= count => a[(i, j - count)].max(0.0),
        j if around_origin => (-a[(i, j)]).max(0.0),
        j => a[(i, j)],
    });
    let first_positive = if around_origin { 0 } else { count };
    let reach = |at: usize| lifted.column(at).amax().recip();
    let start = Vector::from_fn(columns.len(), |at, _| if at < first_positive { 0.0 } else { reach(at) });
    let mut all = Vector::zeros(2 * count);
    if !columns.is_empty() {
        let start = &start * (0.5 / (&lifted * &start).max());
        let best = maximise(&lifted, &Vector::repeat(a.nrows(), 1.0), first_positive, start)?;
        columns.iter().zip(&best).for_each(|(&j, &value)| all[j] = value);
    }
    let (x, y) = (all.rows(0, count).into_owned(), all.rows(count, count).into_owned());
    Ok(if around_origin { [-x, y] } else { [&centre + &x, centre + x + y] })
}
