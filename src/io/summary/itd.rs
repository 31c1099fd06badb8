//! A coordination's run in words, and the table of costs by area and mode.

use std::fmt::{self, Display, Formatter};

use super::steps::{length, some, when};
use super::{Table, counted, decimals, fixed, list_limits, rounded, span};
use crate::{AreaStep, CoordinatedStep, CoordinationMode, CoordinationOutcome};

impl CoordinationOutcome {
    /// The costs of some runs of one study, with a row for each area and a column for each mode: the paper's Table I.
    pub fn cost_table(runs: &[Self]) -> String {
        let digits = decimals(runs.iter().map(|run| run.total_cost.abs()).fold(0.0, f64::max), 8);
        let row = |name: &str, cell: &dyn Fn(&Self) -> Option<String>| {
            [name.to_owned()]
                .into_iter()
                .chain(runs.iter().map(|run| cell(run).unwrap_or_default()))
                .collect::<Vec<_>>()
        };
        let mut table = Table::new(row("cost", &|run| Some(run.mode.to_string())));
        for (index, area) in runs.iter().take(1).flat_map(|run| &run.areas).enumerate() {
            table.row(row(&area.name, &|run| Some(fixed(run.areas.get(index)?.cost, digits))));
        }
        table.row(row("total", &|run| Some(fixed(run.total_cost, digits))));
        // Such totals cannot be compared: what the reference buses make up on an old plan has no price.
        let failed = |run: &Self| run.steps.iter().filter(|step| step.failure.is_some()).count();
        if runs.iter().any(|run| run.obstacle.is_some() || failed(run) > 0) {
            table.row(row("steps applied", &|run| Some(run.steps.len().to_string())));
            table.row(row("with an unpriced imbalance", &|run| Some(failed(run).to_string())));
        } else if let Some(best) =
            runs.iter().find(|run| run.mode == CoordinationMode::Centralized && runs.len() > 1)
        {
            let gap = |run: &Self| (run.total_cost - best.total_cost) / best.total_cost.abs();
            table.row(row("above centralized", &|run| {
                (run.mode != best.mode && gap(run).is_finite())
                    .then(|| format!("{} %", rounded(100.0 * gap(run), 2)))
            }));
        }
        format!("Generation costs over all steps:{table}")
    }

    fn write_checks(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let areas = || self.steps.iter().flat_map(|step| &step.areas);
        let is_kept = |area: &AreaStep| area.imbalance.is_some() && area.breaches.is_empty();
        let kept = self.steps.iter().filter(|step| step.areas.iter().all(is_kept)).count();
        let imbalance = areas()
            .filter_map(|area| area.imbalance)
            .map(|power| power.vector().length())
            .fold(0.0, f64::max);
        let count = self.steps.len();
        writeln!(
            f,
            "  AC power flow  within all limits at {kept} of {count} steps, and off the setpoints by up to {imbalance:.1e} MVA"
        )?;
        let feeders: Vec<_> = areas().flat_map(|area| &area.feeders).collect();
        if !feeders.is_empty() {
            let replays =
                || feeders.iter().filter_map(|feeder| Some((feeder.planned, feeder.replay.as_ref()?)));
            let kept = replays().filter(|(_, replay)| replay.breaches.is_empty()).count();
            let miss = replays()
                .map(|(planned, replay)| (replay.exchange.p_mw - planned.p_mw).abs())
                .fold(0.0, f64::max);
            let (count, miss) = (feeders.len(), rounded(miss, 2));
            writeln!(
                f,
                "  feeders in AC  within all limits in {kept} of {count} cases, and off their envelopes by up to {miss} MW"
            )?;
        }
        Ok(())
    }

    /// Each limit that a power flow breaks, where it first does.
    fn breaches(&self) -> Vec<String> {
        let (mut seen, mut lines) = (std::collections::HashSet::new(), Vec::new());
        for (index, step) in self.steps.iter().enumerate() {
            for area in &step.areas {
                let feeders = area.feeders.iter().filter_map(|feeder| {
                    Some((format!("{}/{}", area.name, feeder.name), &feeder.replay.as_ref()?.breaches))
                });
                for (name, breaches) in [(area.name.clone(), &area.breaches)].into_iter().chain(feeders) {
                    let words =
                        breaches.iter().map(|breach| format!("{name}: {}", breach.limit.requirement()));
                    let new = words.filter(|words| seen.insert(words.clone()));
                    lines.extend(
                        new.map(|words| format!("{words}, first at {}", when(index, step.time.as_ref()))),
                    );
                }
            }
        }
        lines
    }
}

/// How the steps went, and what the power flows found. `{:#}` adds every step.
impl Display for CoordinationOutcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "The {} mode applied {}.", self.mode, length(self.steps.len(), self.step_hours))?;
        self.obstacle.iter().try_for_each(|why| writeln!(f, "It ended there: {}", super::ended(why)))?;
        let Some(first) = self.steps.first() else { return Ok(()) };
        let periods = counted(first.periods, "period", "periods");
        writeln!(
            f,
            "  problem        {periods} of {}, with {} variables",
            counted(self.areas.len(), "area", "areas"),
            first.variables
        )?;
        let later = self.steps[1..].iter().filter(|step| step.failure.is_none()).map(|step| step.iterations);
        let later = match (later.clone().min(), later.max()) {
            (Some(least), Some(most)) if least < most => format!(", then {least} to {most}"),
            (_, most) => most.map(|most| format!(", then {most}")).unwrap_or_default(),
        };
        let seconds = rounded(self.steps.iter().map(|step| step.seconds).sum(), 3);
        writeln!(f, "  iterations     {} at first{later}, in {seconds} s", first.iterations)?;
        let gaps: Vec<_> =
            self.steps.iter().filter_map(|step| Some(1e6 * step.check.as_ref()?.gap?)).collect();
        if !gaps.is_empty() {
            writeln!(
                f,
                "  plans' costs   {} millionths against the centralised optimum, which is a local one",
                span(gaps)
            )?;
        }
        self.write_checks(f)?;
        if f.alternate() || self.steps.iter().any(|step| step.check.is_some()) {
            write_steps(f, &self.steps)?;
        }
        let failures = self.steps.iter().enumerate().filter_map(|(index, step)| {
            Some(format!("{}: {}", when(index, step.time.as_ref()), step.failure.as_ref()?))
        });
        list_limits(
            f,
            "Steps that followed the last feasible plan:",
            failures.collect::<Vec<_>>().into_iter(),
        )?;
        list_limits(f, "What the AC power flows do not keep:", self.breaches().into_iter())
    }
}

fn write_steps(f: &mut Formatter<'_>, steps: &[CoordinatedStep]) -> fmt::Result {
    let checks =
        ["centrally", "seconds", "gap"].into_iter().filter(|_| steps.iter().any(|step| step.check.is_some()));
    let mut table = Table::new(["time", "cost", "iterations", "seconds"].into_iter().chain(checks));
    let (shown, note) = some(f, steps);
    for (index, step) in shown {
        let own = [
            when(index, step.time.as_ref()),
            rounded(step.cost, 7),
            step.iterations.to_string(),
            fixed(step.seconds, 2),
        ];
        let check = step.check.iter().flat_map(|check| {
            [
                check.iterations.to_string(),
                fixed(check.seconds, 2),
                check.gap.map(|gap| format!("{gap:.1e}")).unwrap_or_default(),
            ]
        });
        table.row(own.into_iter().chain(check));
    }
    write!(f, "{table}{note}")
}
