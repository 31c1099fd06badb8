//! Volt/var schemes, restorations and the monitor's verdicts in words.

use std::fmt::{self, Display, Formatter};

use super::storage::{length, some, when};
use super::{Table, counted, decimals, fixed, list_limits, rounded};
use crate::{Monitoring, RestorationOutcome, VoltVar, VoltVarStep};

impl VoltVar {
    /// Some schemes on one grid side by side, with the limits that they do not hold. For one instant it lists the devices.
    pub fn table(runs: &[Self]) -> String {
        let Some(first) = runs.first() else { return String::new() };
        let (mut text, units) = match first.step_hours {
            Some(hours) => {
                (format!("Over {}:", length(first.steps.len(), hours)), ["losses (MWh)", "absorbed (Mvarh)"])
            }
            None => ("At one instant:".into(), ["losses (MW)", "absorbed (Mvar)"]),
        };
        let mut table = Table::new(["scheme", units[0], units[1], "lowest V (p.u.)", "highest V (p.u.)"]);
        for run in runs {
            let lone = run.steps.first().map_or([None; 2], |step| [step.losses_mw, step.absorbed_mvar]);
            let sums = [run.losses_mwh.or(lone[0]), run.absorbed_mvarh.or(lone[1])]
                .map(|sum| sum.map(|sum| fixed(sum, decimals(sum.max(1e-3), 6))).unwrap_or_default());
            table.row(
                [run.scheme.to_string()]
                    .into_iter()
                    .chain(sums)
                    .chain(run.vm_pu.into_iter().flatten().map(|v| fixed(v, 5))),
            );
        }
        text += &table.to_string();
        if let [step] = &first.steps[..] {
            let heading = runs.iter().map(|run| format!("q, {} (Mvar)", run.scheme));
            let mut devices = Table::new(["device".into(), "p (MW)".into()].into_iter().chain(heading));
            let digits = decimals(
                step.devices.iter().map(|device| device.p_mw.hypot(device.q_mvar)).fold(0.0, f64::max),
                5,
            );
            for (index, device) in step.devices.iter().enumerate() {
                let powers = runs.iter().map(|run| {
                    run.steps
                        .first()
                        .and_then(|step| step.devices.get(index))
                        .map_or(f64::NAN, |own| own.q_mvar)
                });
                devices.row(
                    [device.name.clone()]
                        .into_iter()
                        .chain([device.p_mw].into_iter().chain(powers).map(|power| fixed(power, digits))),
                );
            }
            text += &devices.to_string();
        }
        text + &runs.iter().flat_map(Self::troubles).map(|line| format!("\n{line}\n")).collect::<String>()
    }

    /// A sentence on the worst limit that is not held, and one on the first step that failed.
    fn troubles(&self) -> Vec<String> {
        let among = |has: fn(&VoltVarStep) -> bool, word: &str, index: usize| match self
            .steps
            .iter()
            .filter(|step| has(step))
            .count()
        {
            _ if self.steps.len() == 1 => String::new(),
            count => format!(
                " at {count} of {} steps, {word} at {}",
                self.steps.len(),
                when(index, self.steps[index].time.as_ref())
            ),
        };
        let breaches =
            self.steps.iter().enumerate().filter_map(|(index, step)| Some((index, step.breach.as_ref()?)));
        let worst = breaches.max_by(|a, b| a.1.excess.total_cmp(&b.1.excess)).map(|(index, breach)| {
            let (steps, excess) =
                (among(|step| step.breach.is_some(), "worst", index), rounded(breach.excess, 2));
            format!(
                "{} does not hold the limits{steps}: it needs the {}, and is {excess} p.u. past that",
                self.scheme,
                breach.limit.requirement()
            )
        });
        let failed = self.steps.iter().enumerate().find_map(|(index, step)| {
            let why = step.error.as_ref()?;
            Some(format!(
                "{} has no figures{}: {why}",
                self.scheme,
                among(|step| step.error.is_some(), "first", index)
            ))
        });
        worst.into_iter().chain(failed).collect()
    }
}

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
