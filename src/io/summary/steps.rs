//! Time steps in words, and which of many to show.

use std::fmt::Formatter;

use super::counted;

/// A table of steps shows about so many.
const MOST_STEPS: usize = 24;

/// The steps to show, at even distances, and a note if that is not all. `{:#}` shows all.
pub(super) fn some<'a, T>(
    f: &Formatter<'_>,
    steps: &'a [T],
) -> (impl Iterator<Item = (usize, &'a T)> + use<'a, T>, String) {
    let stride = if f.alternate() { 1 } else { steps.len().div_ceil(MOST_STEPS).max(1) };
    let note = if stride > 1 {
        format!("  These are one step in {stride}; the JSON has all.\n")
    } else {
        String::new()
    };
    (steps.iter().enumerate().step_by(stride), note)
}

pub(super) fn length(count: usize, hours: f64) -> String {
    format!("{} of {} min", counted(count, "step", "steps"), (hours * 6e4).round() / 1e3)
}

pub(super) fn when(index: usize, time: Option<&String>) -> String {
    time.cloned().unwrap_or_else(|| format!("step {}", index + 1))
}
