//! A verification in words.

use std::fmt::{self, Display, Formatter};

use super::{decimals, fixed, list_limits, percent};
use crate::{Limit, Model, Verdict, Verification};

/// The verdict, what it rests on, and the worst point.
impl Display for Verification {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let model = self.model;
        match self.verdict {
            Verdict::Proved if model == Model::Ac => {
                writeln!(f, "Proved: every point of the claim has an AC solution within all limits.")
            }
            Verdict::Proved => writeln!(f, "Proved: the claim is inside the {model} region."),
            Verdict::NoCounterexampleFound => writeln!(
                f,
                "No counterexample found, but no proof either: no certificate covers the whole claim."
            ),
            // The sampled AC region is too coarse to measure less.
            Verdict::Refuted if model == Model::Ac && self.share_outside < 1e-3 => writeln!(
                f,
                "Refuted: a sliver of the claim, of about 0.1 % at most, is outside the ac region."
            ),
            Verdict::Refuted => writeln!(
                f,
                "Refuted: {} of the claim is outside the {model} region.",
                percent(self.share_outside.max(f64::MIN_POSITIVE))
            ),
        }?;
        if let Some(trials) = self.trials {
            writeln!(f, "  points tried  {}, of which {} cannot be delivered", trials.total, trials.failed)?;
        }
        let Some(worst) = &self.worst else { return Ok(()) };
        let digits = decimals(worst.point.iter().fold(0.0, |size: f64, x| size.max(x.abs())), 6);
        let point: Vec<_> = worst
            .point
            .iter()
            .zip(["MW", "Mvar", "p.u.²"])
            .map(|(&x, unit)| format!("{} {unit}", fixed(x, digits)))
            .collect();
        let unit = ["MW ", "MVA ", ""][point.len() - 1];
        let place = worst.distance.map_or("and the region is empty".into(), |d| {
            format!("which is {} {unit}outside", fixed(d, decimals(d, 3)))
        });
        writeln!(f, "  worst point   {}, {place}", point.join(", "))?;
        if model == Model::Ac {
            let evidence = if worst.is_certain {
                "the convex relaxation excludes it too"
            } else {
                "a local solver cannot reach it from several starts"
            };
            writeln!(f, "  evidence      {evidence}")?;
        }
        list_limits(f, "What bars it:", worst.limits.iter().map(Limit::to_string))
    }
}
