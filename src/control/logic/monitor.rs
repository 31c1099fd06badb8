//! How robustly a trace meets a formula.

use serde::Serialize;

use super::{Algebra, Bound, Formula, Predicate};
use crate::{Error, Result};

/// A predicate holds within this share of the greatest size of its terms, so that a trace may ride on a limit.
const ROUNDING: f64 = 1e-7;

/// So many terms take some seconds.
const MOST_TERMS: usize = 2_000_000_000;

/// Signals that are sampled at even steps, from [`Trace::new`] or [`Trace::read`].
#[derive(Debug, Clone)]
pub struct Trace {
    pub(crate) step_s: f64,
    pub(crate) names: Vec<String>,
    pub(crate) signals: Vec<Vec<f64>>,
}

impl Trace {
    /// A trace without signals, whose samples are so many seconds apart.
    pub fn new(step_s: f64) -> Self {
        Self { step_s, names: Vec::new(), signals: Vec::new() }
    }

    /// The same with one more signal.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, samples: Vec<f64>) -> Self {
        self.names.push(name.into());
        self.signals.push(samples);
        self
    }
}

/// The outcome of [`Formula::monitor`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Monitoring {
    /// Whether the robustness is at least zero, within 10⁻⁷ of the size of the predicates' terms.
    pub satisfied: bool,
    /// By how much every predicate could be shifted before the verdict turns. It is negative if the formula fails, and
    /// infinite if no predicate decides that, as when a window stays pending.
    pub robustness: f64,
}

/// Each value is a robustness, and the same with rounding forgiven.
struct Margins<'a> {
    signals: &'a [Vec<f64>],
    sizes: Vec<f64>,
}

impl Algebra for Margins<'_> {
    type Value = [f64; 2];

    fn predicate(&mut self, predicate: &Predicate, step: usize) -> [f64; 2] {
        let add = |[value, size]: [f64; 2], &(signal, factor): &(usize, f64)| {
            [value + factor * self.signals[signal][step], size + factor.abs() * self.sizes[signal]]
        };
        let [value, size] = predicate.terms.iter().fold([predicate.constant, predicate.constant.abs()], add);
        [value, value + ROUNDING * size]
    }

    fn join(&mut self, is_all: bool, values: &[[f64; 2]]) -> [f64; 2] {
        match is_all {
            true => values.iter().fold([f64::INFINITY; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])]),
            false => values.iter().fold([f64::NEG_INFINITY; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]),
        }
    }
}

impl Formula {
    /// Holds a trace against the formula, from its first sample on.
    ///
    /// # Errors
    /// [`Error::Argument`] for a signal that the trace lacks, an interval between two samples, and a trace that is empty,
    /// uneven or not finite. [`Error::Limit`] if its samples times the windows' are over 2·10⁹.
    pub fn monitor(&self, trace: &Trace) -> Result<Monitoring> {
        let (Trace { step_s, names, signals }, samples) = (trace, trace.signals.first().map_or(0, Vec::len));
        let is_sound =
            |signal: &Vec<f64>| signal.len() == samples && signal.iter().all(|value| value.abs() <= 1e100);
        if samples == 0 || !step_s.is_normal() || *step_s < 0.0 || !signals.iter().all(is_sound) {
            return Err(Error::Argument(
                "a trace needs a positive step, and equally many finite samples of each signal".into(),
            ));
        }
        let sizes = signals
            .iter()
            .map(|signal| signal.iter().fold(0.0, |size: f64, value| size.max(value.abs())))
            .collect();
        let [robustness, forgiven] =
            Bound::new(self, names, *step_s, samples, MOST_TERMS)?.unroll(&mut Margins { signals, sizes })[0];
        Ok(Monitoring { satisfied: forgiven >= 0.0, robustness: robustness + 0.0 })
    }
}
