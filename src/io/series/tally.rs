//! What a series came to, gathered step by step in constant memory.

use std::fmt::{self, Display, Formatter};

use super::brief::{Brief, Status};
use crate::io::summary::{counted, decimals, fixed};
use crate::{Model, StepRegion};

/// So many steps are named for each way of going wrong.
const MOST_NAMED: usize = 5;

/// The outcome of [`Series::run`](crate::Series::run). It displays as a summary.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SeriesSummary {
    /// The time steps.
    pub steps: usize,
    /// Those that an earlier run had finished.
    pub resumed: usize,
    /// The regions that are empty, over all steps and models.
    pub empty: usize,
    /// The regions that could not be computed, the feasible operating regions included.
    pub failed: usize,
    span: [String; 2],
    models: Vec<Tally>,
}

/// One model's steps.
#[derive(Debug, Clone)]
struct Tally {
    feasible: Brief,
    /// The steps of the least and the greatest area.
    extremes: Option<[Brief; 2]>,
    ranges: [Option<[f64; 2]>; 2],
    /// By [`Status`]: the steps with a message, and the first few of them.
    told: [(usize, Vec<Brief>); 3],
}

impl SeriesSummary {
    /// Sums up a series that is in memory: its feasible operating regions, and then its steps.
    pub fn of(regions: &[StepRegion]) -> Self {
        let briefs: Vec<_> = regions.iter().map(Brief::new).collect();
        let (feasible, steps) = briefs.split_at(briefs.partition_point(|brief| brief.step.is_none()));
        let span =
            [steps.first(), steps.last()].map(|end| end.map(|brief| brief.time.clone()).unwrap_or_default());
        let mut summary = Self::new(feasible, span);
        steps.chunk_by(|a, b| a.step == b.step).for_each(|step| summary.add(step));
        summary
    }

    pub(super) fn new(feasible: &[Brief], span: [String; 2]) -> Self {
        let tally = |brief: &Brief| Tally {
            feasible: brief.clone(),
            extremes: None,
            ranges: [None; 2],
            told: Default::default(),
        };
        let failed = feasible.iter().filter(|brief| brief.status == Status::Failed).count();
        Self { steps: 0, resumed: 0, empty: 0, failed, span, models: feasible.iter().map(tally).collect() }
    }

    /// Adds one step, with a brief for each model.
    pub(super) fn add(&mut self, step: &[Brief]) {
        self.steps += 1;
        for (tally, brief) in self.models.iter_mut().zip(step) {
            self.empty += usize::from(brief.status == Status::Empty);
            self.failed += usize::from(brief.status == Status::Failed);
            tally.add(brief);
        }
    }
}

impl Tally {
    fn add(&mut self, brief: &Brief) {
        if !brief.message.is_empty() {
            let (count, first) = &mut self.told[brief.status as usize];
            *count += 1;
            first.extend((first.len() < MOST_NAMED).then(|| brief.clone()));
        }
        if brief.status != Status::Ok {
            return;
        }
        match self.extremes.get_or_insert_with(|| [brief.clone(), brief.clone()]) {
            [least, _] if brief.area < least.area => least.clone_from(brief),
            [_, greatest] if brief.area > greatest.area => greatest.clone_from(brief),
            _ => {}
        }
        for (all, new) in self.ranges.iter_mut().zip(brief.ranges) {
            *all = all.iter().copied().chain(new).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        }
    }

    fn describe(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let area = |brief: &Brief| fixed(brief.area, decimals(self.feasible.area.max(brief.area), 4));
        let ranges = |ranges: [Option<[f64; 2]>; 2]| {
            let digits =
                decimals(ranges.iter().flatten().flatten().fold(0.0, |size: f64, x| size.max(x.abs())), 5);
            let texts =
                ranges.into_iter().zip([("P", "MW"), ("Q", "Mvar")]).filter_map(|(range, (axis, unit))| {
                    Some(format!("{axis} {} {unit}", range?.map(|end| fixed(end, digits)).join(" to ")))
                });
            texts.collect::<Vec<_>>().join(", ")
        };
        let Brief { model, status, message, .. } = &self.feasible;
        let has_area = *model != Model::Dc && self.extremes.as_ref().is_none_or(|ends| ends[1].area > 0.0);
        writeln!(f, "\n{model}")?;
        let feasible = match status {
            Status::Ok if has_area => {
                format!("{}, area {} MW·Mvar", ranges(self.feasible.ranges), area(&self.feasible))
            }
            Status::Ok => ranges(self.feasible.ranges),
            _ => format!("{}: {message}", status.name()),
        };
        writeln!(f, "  feasible operating region  {feasible}")?;
        if *status == Status::Ok && !message.is_empty() {
            writeln!(f, "    warning: {message}")?;
        }
        if let Some([least, greatest]) = &self.extremes {
            writeln!(f, "  over all steps             {}", ranges(self.ranges))?;
            for (title, brief) in
                [("least area   ", least), ("greatest area", greatest)].into_iter().filter(|_| has_area)
            {
                writeln!(f, "  {title}              {} MW·Mvar at {}", area(brief), brief.time)?;
            }
        }
        for ((count, first), title) in
            self.told.iter().zip(["with a warning", "empty", "failed"]).filter(|told| told.0.0 > 0)
        {
            writeln!(f, "  {title:25}  {}", counted(*count, "step", "steps"))?;
            first.iter().try_for_each(|brief| writeln!(f, "    {}: {}", brief.time, brief.message))?;
            if *count > first.len() {
                writeln!(f, "    and {} more", count - first.len())?;
            }
        }
        Ok(())
    }
}

impl Display for SeriesSummary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let ([first, last], steps) = (&self.span, counted(self.steps, "step", "steps"));
        let resumed = if self.resumed > 0 {
            format!(", {} of them from an earlier run", self.resumed)
        } else {
            String::new()
        };
        writeln!(f, "{steps} from {first} to {last}{resumed}. Import is positive.")?;
        self.models.iter().try_for_each(|tally| tally.describe(f))
    }
}
