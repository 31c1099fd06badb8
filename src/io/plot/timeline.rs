//! The picture of a series, built step by step: a report with every step, or an SVG of a few.

use std::path::{Path, PathBuf};

use super::report::{Page, Shape};
use super::{Format, Plot, colour_of};
use crate::io::atomic;
use crate::{Error, Model, Result, StepRegion};

/// An SVG shows this many steps, as Nerowski et al.'s Figure 7 does.
const SHOWN: usize = 10;

pub(in crate::io) struct Timeline<'a> {
    path: PathBuf,
    title: &'a str,
    feasible: &'a StepRegion,
    sketcher: Sketcher,
    steps: usize,
    page: Option<Page>,
    /// For an SVG: the first model's regions at the steps that are shown.
    shown: Vec<StepRegion>,
}

/// Takes from a step what its picture needs. That can run on any thread.
#[derive(Clone, Copy)]
pub(in crate::io) struct Sketcher {
    format: Format,
    count: usize,
}

pub(in crate::io) enum Sketch {
    Shapes(String, Vec<Shape>),
    Region(Box<StepRegion>),
    Nothing,
}

fn shapes(regions: &[StepRegion]) -> Vec<Shape> {
    regions.iter().map(|entry| Shape::new(entry.region.as_ref().map_err(String::as_str))).collect()
}

/// Whether a step is the middle one of a tenth of all.
pub(super) fn is_shown(step: usize, count: usize) -> bool {
    (0..SHOWN).any(|tenth| step == (2 * tenth + 1) * count / (2 * SHOWN))
}

impl Sketcher {
    pub fn sketch(self, regions: &[StepRegion]) -> Sketch {
        let Some(first) = regions.first() else { return Sketch::Nothing };
        let is_shown = first.step.is_some_and(|step| is_shown(step, self.count));
        match self.format {
            Format::Html => Sketch::Shapes(first.time.clone().unwrap_or_default(), shapes(regions)),
            Format::Svg if is_shown => Sketch::Region(Box::new(first.clone())),
            Format::Svg => Sketch::Nothing,
        }
    }
}

impl<'a> Timeline<'a> {
    /// `feasible` has an entry for each model, and `count` is the number of steps to come.
    pub fn new(path: &Path, title: &'a str, feasible: &'a [StepRegion], count: usize) -> Result<Self> {
        let (format, mut page) = (Format::of(path)?, None);
        atomic::folder_of(path).map_err(Error::in_file(path))?;
        if format == Format::Html {
            let layer = |model: Model| (model.to_string(), colour_of(model, feasible.len() == 1));
            let page = page.insert(Page::new(title, feasible.iter().map(|entry| layer(entry.model)))?);
            page.add_backdrop(shapes(feasible))?;
        } else if feasible.len() > 1
            || feasible[0].region.as_ref().is_ok_and(|region| region.axes().len() > 2)
        {
            let cause = "an SVG of a series shows one model at one voltage; for more, draw an .html report";
            return Err(Error::Argument(cause.into()));
        }
        let (sketcher, shown) = (Sketcher { format, count }, Vec::new());
        Ok(Self { path: path.into(), title, feasible: &feasible[0], sketcher, steps: 0, page, shown })
    }

    pub fn sketcher(&self) -> Sketcher {
        self.sketcher
    }

    /// The steps that it has so far.
    pub fn steps(&self) -> usize {
        self.steps
    }

    pub fn add(&mut self, sketch: Sketch) -> Result<()> {
        self.steps += 1;
        match (sketch, &mut self.page) {
            (Sketch::Shapes(time, shapes), Some(page)) => page.add_step(Some(&time), shapes)?,
            (Sketch::Region(entry), _) => self.shown.push(*entry),
            _ => {}
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        match self.page {
            Some(page) => page.write(&self.path),
            None => {
                let plot = Plot::over_time([self.feasible].into_iter().chain(&self.shown));
                plot.titled(self.title).write_svg(&self.path)
            }
        }
    }
}
