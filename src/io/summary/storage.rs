//! Envelopes and schedules in words.

use std::fmt::{self, Display, Formatter};

use super::steps::{length, some, when};
use super::{Table, counted, decimals, fixed, list_breaches, list_limits, percent, rounded, span};
use crate::{Envelope, ExactRegion, Limit, Schedule};

/// Each limit once.
fn distinct<'a>(limits: impl Iterator<Item = &'a Limit>) -> impl ExactSizeIterator<Item = String> {
    let mut seen = std::collections::HashSet::new();
    limits.map(Limit::to_string).filter(|words| seen.insert(words.clone())).collect::<Vec<_>>().into_iter()
}

/// Each store's ranges, and the grid's imports step by step. `{:#}` shortens no list.
impl Display for Envelope {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let kind = if self.around_origin { "the largest box around standby" } else { "the largest box" };
        writeln!(
            f,
            "The {} envelope has {}, each with {kind}.",
            self.model,
            length(self.steps.len(), self.step_hours)
        )?;
        if let Some(fault) = &self.fault {
            writeln!(f, "No trajectory fits it: {}", super::ended(fault))?;
        }
        let boxes: Vec<_> = self.steps.iter().filter(|step| step.error.is_none()).collect();
        let heading =
            if boxes.len() > 1 { ["least p (MW)", "greatest p (MW)"] } else { ["from (MW)", "to (MW)"] };
        let mut stores = Table::new(["store injects", heading[0], heading[1], "energy (MWh)"]);
        for (index, unit) in self.stores.iter().enumerate().filter(|_| !boxes.is_empty()) {
            let ranges = || boxes.iter().map(|step| &step.devices[index]);
            let energies: Vec<_> =
                ranges().flat_map(|range| [range.e_min_mwh, range.e_max_mwh]).flatten().collect();
            let energy = if energies.is_empty() { String::new() } else { span(energies) };
            stores.row([
                unit.name.clone(),
                span(ranges().map(|range| range.p_min_mw)),
                span(ranges().map(|range| range.p_max_mw)),
                energy,
            ]);
        }
        stores.fmt(f)?;

        let ranges = self.steps.iter().filter_map(|step| step.exchange_range()).flatten();
        let digits = decimals(ranges.fold(0.0, |size, end| end.abs().max(size)), 5);
        let ((shown, note), mut table) =
            (some(f, &self.steps), Table::new(["grid imports", "from (MW)", "to (MW)", "at standby"]));
        for (index, step) in shown {
            let ends = step
                .exchange_range()
                .map_or([String::new(), "no box".into()], |ends| ends.map(|end| fixed(end, digits)));
            let standby = step.standby.map(|power| fixed(power.p_mw, digits));
            table.row([when(index, step.time.as_ref())].into_iter().chain(ends).chain(standby));
        }
        write!(f, "{table}{note}")?;
        list_limits(
            f,
            "What shapes the boxes, beside the stores' own limits:",
            distinct(self.steps.iter().flat_map(|step| &step.limits)),
        )?;
        self.exact.as_ref().map_or(Ok(()), |exact| write!(f, "\n{exact}"))
    }
}

/// Its size, and the share that the envelope keeps.
impl Display for ExactRegion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "The exact region of imports over {} ", counted(self.steps, "step", "steps"))?;
        let Some(share) = self.share_kept else { return writeln!(f, "has no volume.") };
        writeln!(f, "has {} vertices and a volume of {}.", self.vertices.len(), rounded(self.volume, 5))?;
        let least = if self.is_bound { "at least " } else { "" };
        writeln!(
            f,
            "The envelope keeps {least}{} of that, or {} along each axis.",
            percent(share),
            percent(share.powf(1.0 / self.steps as f64))
        )
    }
}

/// The verdict, and each step's exchange and stored energy. `{:#}` shortens no list.
impl Display for Schedule {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let verdict = if self.delivered { "delivers" } else { "cannot deliver" };
        writeln!(f, "In the {} model the grid {verdict} the trajectory. Import is positive.", self.model)?;
        if self.steps.is_empty() {
            return writeln!(
                f,
                "Nor can it deliver any other within its limits of power and energy. Its envelope may show why."
            );
        }
        writeln!(f, "  length         {}", length(self.steps.len(), self.step_hours))?;
        let missed: Vec<_> =
            self.steps.iter().enumerate().filter(|(_, step)| step.miss.vector().max_abs() > 0.0).collect();
        if let Some((index, first)) = missed.first() {
            let energy = missed.iter().map(|(_, step)| step.miss.vector().length() * self.step_hours).sum();
            let (count, first) = (counted(missed.len(), "step", "steps"), when(*index, first.time.as_ref()));
            writeln!(
                f,
                "  nearest        misses it by {} MVAh in {count}, first at {first}",
                rounded(energy, 3)
            )?;
        }
        writeln!(f, "  cost           {} in all", rounded(self.cost, 6))?;
        let is_kept = |step: &&crate::ScheduleStep| {
            step.replay.as_ref().is_some_and(|replay| replay.breaches.is_empty())
        };
        let broken: Vec<_> = self.steps.iter().enumerate().filter(|(_, step)| !is_kept(step)).collect();
        writeln!(
            f,
            "  AC power flow  within all limits at {} of {} steps",
            self.steps.len() - broken.len(),
            self.steps.len()
        )?;

        let digits =
            decimals(self.steps.iter().map(|step| step.exchange.vector().length()).fold(0.0, f64::max), 5);
        let stores = &self.steps[0].stores[..self.steps[0].stores.len().min(4)];
        let heading =
            ["time", "P (MW)", "Q (Mvar)", "P misses by", "Q misses by"].map(String::from).into_iter();
        let mut table = Table::new(heading.chain(stores.iter().map(|store| format!("{} (MWh)", store.name))));
        let (shown, note) = some(f, &self.steps);
        for (index, step) in shown {
            let powers = [step.exchange.p_mw, step.exchange.q_mvar, step.miss.p_mw, step.miss.q_mvar];
            let numbers =
                powers.into_iter().chain(step.stores.iter().take(stores.len()).map(|store| store.e_mwh));
            table.row(
                [when(index, step.time.as_ref())]
                    .into_iter()
                    .chain(numbers.map(|number| fixed(number, digits))),
            );
        }
        write!(f, "{table}{note}")?;
        let title = if self.delivered {
            "What makes it dearer:"
        } else {
            "What bars the request, beside the devices' own limits:"
        };
        list_limits(f, title, distinct(self.steps.iter().flat_map(|step| &step.limits)))?;
        broken.first().map_or(Ok(()), |(index, step)| {
            list_breaches(
                f,
                &format!("What the AC power flow does not keep at {}:", when(*index, step.time.as_ref())),
                step.replay.as_ref(),
            )
        })
    }
}
