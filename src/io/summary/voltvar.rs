//! Volt/var schemes in words.

use super::steps::{length, when};
use super::{Table, decimals, fixed, rounded};
use crate::{VoltVar, VoltVarStep};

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
