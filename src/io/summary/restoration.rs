//! Restorations and the monitor's verdicts in words.

use std::fmt::{self, Display, Formatter};

use super::steps::some;
use super::{Table, counted, decimals, fixed, list_limits, rounded};
use crate::{Monitoring, RestorationOutcome};

/// The verdict with the robustness, in a few words.
impl Display for Monitoring {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let verdict = if self.satisfied { "meets" } else { "breaks" };
        match self.robustness {
            robustness if robustness.is_infinite() => {
                write!(f, "{verdict} the specification, whatever its values")
            }
            robustness => {
                write!(
                    f,
                    "{verdict} the specification with a robustness of {}",
                    if self.satisfied && robustness < 1e-12 { "0".into() } else { rounded(robustness, 4) }
                )
            }
        }
    }
}

/// The verdict, and the inputs and voltages step by step. `{:#}` lists every step.
impl Display for RestorationOutcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(effort) = self.effort else {
            let margin =
                if self.margin > 0.0 { format!(" with a margin of {}", self.margin) } else { String::new() };
            return writeln!(
                f,
                "The specification is impossible{margin}: no inputs within their limits meet it."
            );
        };
        let what = if self.replans.is_empty() { "The schedule" } else { "The closed loop" };
        match self.robustness {
            Some(robustness) => {
                writeln!(f, "{what} {}.", Monitoring { satisfied: self.satisfied, robustness })?
            }
            None => writeln!(f, "{what} weighs the effort against the voltage's deviation.")?,
        }
        let doubt = if self.optimal { "" } else { ", which may not be the least" };
        writeln!(f, "  effort         {}{doubt}", rounded(effort, 7))?;
        let plans = if self.replans.is_empty() {
            String::new()
        } else {
            format!(" for {}", counted(self.replans.len(), "plan", "plans"))
        };
        writeln!(f, "  search         {}{plans}", counted(self.nodes, "linear program", "linear programs"))?;
        if let Some(replay) = &self.replay {
            let miss = replay
                .dv
                .iter()
                .zip(&self.dv)
                .map(|(real, planned)| (real - planned).abs())
                .fold(0.0, f64::max);
            let verdict = replay.monitoring.map(|verdict| format!(", and {verdict}")).unwrap_or_default();
            writeln!(f, "  AC power flow  is off by up to {} p.u.{verdict}", rounded(miss, 2))?;
        }
        let heading = ["time (s)", "dv (p.u.)"].into_iter().chain(self.replay.as_ref().map(|_| "in AC"));
        let mut table = Table::new(heading.chain(self.inputs.iter().map(String::as_str)));
        let size = |values: &mut dyn Iterator<Item = &f64>| {
            decimals(values.fold(0.0, |size, value| value.abs().max(size)), 5)
        };
        let (volts, digits, seconds) =
            (size(&mut self.dv.iter()), size(&mut self.u.iter().flatten()), decimals(self.step_s, 2));
        // Steps without any input only show the plant at rest or decaying.
        let acts = |step: usize| self.u.get(step).is_some_and(|inputs| inputs.iter().any(|&u| u != 0.0));
        let all = (0..self.dv.len())
            .filter(|&step| f.alternate() || step == 0 || acts(step) || acts(step - 1))
            .collect::<Vec<_>>();
        let (shown, note) = some(f, &all);
        for (_, &step) in shown {
            let voltages =
                [self.dv[step]].into_iter().chain(self.replay.as_ref().map(|replay| replay.dv[step]));
            let inputs = self.u.get(step).into_iter().flatten().map(|&u| fixed(u, digits));
            table.row(
                [fixed(step as f64 * self.step_s, seconds)]
                    .into_iter()
                    .chain(voltages.map(|dv| fixed(dv, volts)))
                    .chain(inputs),
            );
        }
        write!(f, "{table}{note}")?;
        let lost = self.replans.iter().filter_map(|plan| {
            Some(format!("at {} s, {}", fixed(plan.at_s, seconds), plan.shortfall.as_ref()?))
        });
        list_limits(f, "What the controller had to give up:", lost.collect::<Vec<_>>().into_iter())
    }
}
