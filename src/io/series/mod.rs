//! Running a series into a file, a stream and a picture. `docs/time-series.md` describes the formats.

mod brief;
mod store;
mod tally;

use std::io::Write;
use std::path::{Path, PathBuf};

pub(super) use brief::Status;
use brief::{Brief, CSV_HEADER, Columns};
use store::{Run, Store, Stored};
pub use tally::SeriesSummary;

use super::plot::{Sketch, Timeline};
use crate::{Error, Result, Series, StepRegion};

/// How the steps of a series are written. Each has a line for each step and model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SeriesFormat {
    /// Whole regions, which [`StepRegion::read_all`] opens.
    JsonLines,
    /// Their ranges, areas and vertices.
    Csv,
    /// A table for people, which cannot be stored and resumed.
    Text,
}

/// Where [`Series::run`] puts its results. By default it only sums them up.
#[derive(Default)]
#[non_exhaustive]
pub struct SeriesOutput<'a> {
    /// A file for the steps. Until the last is done, they are kept under its name with `.partial` added.
    pub file: Option<(PathBuf, SeriesFormat)>,
    /// Keeps the steps that an earlier run with the same inputs left in that file, and computes the rest.
    pub resume: bool,
    /// Gets the steps that are computed, as they are done.
    pub stream: Option<(&'a mut dyn Write, SeriesFormat)>,
    /// A picture: an `.html` report with a time slider, or an `.svg` of ten steps.
    pub plot: Option<PathBuf>,
    /// The picture's title.
    pub title: Option<String>,
}

/// One step, ready for each output.
struct Finished {
    briefs: Vec<Brief>,
    /// For the file, and for the stream.
    lines: [String; 2],
    sketch: Option<Sketch>,
}

/// Writes the steps of one run.
struct Pen {
    columns: Columns,
}

impl Pen {
    fn header(&self, format: SeriesFormat) -> String {
        match format {
            SeriesFormat::JsonLines => String::new(),
            SeriesFormat::Csv => CSV_HEADER.into(),
            SeriesFormat::Text => self.columns.header(),
        }
    }

    fn lines(&self, format: SeriesFormat, regions: &[StepRegion], briefs: &[Brief]) -> String {
        let line = |(entry, brief): (&StepRegion, &Brief)| match format {
            SeriesFormat::JsonLines => entry.to_json() + "\n",
            SeriesFormat::Csv => brief.to_csv(entry),
            SeriesFormat::Text => self.columns.text(brief),
        };
        regions.iter().zip(briefs).map(line).collect()
    }
}

impl Series<'_> {
    /// Computes every step on all cores, and writes each as it is done. Memory does not grow with their number.
    ///
    /// ```
    /// use flexhull::{Grid, Model, SeriesFormat, SeriesOutput};
    ///
    /// let grid = Grid::read("examples/cigre-mv/grid.m")?.with_devices("examples/cigre-mv/devices.csv")?;
    /// let (profiles, mut csv) = (grid.profiles("examples/cigre-mv/profiles.csv")?, Vec::new());
    /// let mut output = SeriesOutput::default();
    /// output.stream = Some((&mut csv, SeriesFormat::Csv));
    /// let summary = profiles.series(&[Model::LossLinearized], &Default::default())?.run(output)?;
    /// assert_eq!((summary.steps, summary.empty, summary.failed), (96, 0, 0));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Io`] if an output cannot be written. [`Error::Input`] if the file holds something else, or an
    /// interrupted run that is not resumed. [`Error::Limit`] at the time limit. The finished steps are then kept.
    /// A step that is empty or fails is no error.
    pub fn run(&self, output: SeriesOutput) -> Result<SeriesSummary> {
        let SeriesOutput { file, resume, mut stream, plot, title } = output;
        let (feasible, count) =
            (self.feasible().iter().map(Brief::new).collect::<Vec<_>>(), self.profiles.step_count);
        let pen = Pen { columns: Columns::new(&feasible, &self.profiles.span) };
        let mut summary = SeriesSummary::new(&feasible, self.profiles.span.clone());
        let title = title.as_deref().unwrap_or("Flexibility over time");
        let mut timeline =
            plot.as_deref().map(|path| Timeline::new(path, title, self.feasible(), count)).transpose()?;
        let sketcher = timeline.as_ref().map(Timeline::sketcher);
        let formats = [file.as_ref().map(|file| file.1), stream.as_ref().map(|stream| stream.1)];
        let start = |format| pen.header(format) + &pen.lines(format, self.feasible(), &feasible);

        let mut store = None;
        if let Some((path, format)) = file {
            if format == SeriesFormat::Text {
                return Err(Error::Argument("a series is stored as JSON Lines or CSV".into()));
            }
            let run = Run { id: &self.feasible()[0].run, format, models: feasible.len(), steps: count };
            let store = store.insert(Store::open(&path, &run, resume, &mut |Stored { briefs, regions }| {
                summary.add(&briefs);
                let drawn = timeline.as_mut().zip(sketcher).filter(|_| !regions.is_empty());
                drawn.map_or(Ok(()), |(timeline, sketcher)| timeline.add(sketcher.sketch(&regions)))
            })?);
            if !store.is_begun {
                store.append(&start(format))?;
            }
        }
        summary.resumed = summary.steps;
        let mut send = |lines: &str| match &mut stream {
            Some((stream, _)) => (stream.write_all(lines.as_bytes()).and_then(|()| stream.flush()))
                .map_err(|source| Error::Io { path: Path::new("the output stream").into(), source }),
            None => Ok(()),
        };
        send(&formats[1].map(start).unwrap_or_default())?;

        // CSV lacks the limits of each edge, so a picture needs those steps again.
        let first = timeline.as_ref().map_or(summary.resumed, Timeline::steps);
        let finish = |regions: Vec<StepRegion>| {
            let briefs: Vec<_> = regions.iter().map(Brief::new).collect();
            let lines = formats
                .map(|format| format.map(|format| pen.lines(format, &regions, &briefs)).unwrap_or_default());
            Finished { briefs, lines, sketch: sketcher.map(|sketcher| sketcher.sketch(&regions)) }
        };
        for (index, step) in (first..).zip(self.mapped(first..count, finish)) {
            let Finished { briefs, lines: [stored, sent], sketch } = step?;
            if index >= summary.resumed {
                store.as_mut().map_or(Ok(()), |store| store.append(&stored))?;
                send(&sent)?;
                summary.add(&briefs);
            }
            timeline.as_mut().zip(sketch).map_or(Ok(()), |(timeline, sketch)| timeline.add(sketch))?;
        }
        store.map_or(Ok(()), Store::finish)?;
        timeline.map_or(Ok(()), Timeline::finish).map(|()| summary)
    }
}
