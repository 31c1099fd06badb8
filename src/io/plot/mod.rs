//! Regions as an SVG picture: `frame` has the axes, `canvas` the markup, `layer` one region, and this
//! file their arrangement.
//!
//! The markup is written directly, so that each edge can carry its limits as a tooltip. `report` is the same as
//! an interactive page, and `timeline` feeds a series to either. `cost`, `envelope`, `joint`, `itd` and `control` draw other results.

mod canvas;
mod control;
mod cost;
mod envelope;
mod frame;
mod itd;
mod joint;
mod layer;
mod report;
mod timeline;

use std::path::Path;

use canvas::{Canvas, Key};
use frame::Frame;
use layer::{Layer, draw_loss_ranges, draw_region};
use report::{Page, Shape};
pub(super) use timeline::{Sketch, Timeline};

use super::atomic;
use crate::num::Vec2;
use crate::{
    Aggregation, Comparison, CoordinationOutcome, Envelope, Error, JointRegion, Model, Region,
    RestorationOutcome, Result, StepRegion, VoltVar,
};

/// Okabe and Ito's colours, which stay distinct under colour blindness.
const BLUE: &str = "#0072b2";
const ORANGE: &str = "#e69f00";
const GREEN: &str = "#009e73";
const VERMILION: &str = "#d55e00";
const PURPLE: &str = "#cc79a7";
const SKY: &str = "#56b4e9";
const GREY: &str = "#666666";
const BLACK: &str = "#000000";

/// For a further region of a model whose own colour is taken. The last ones are Paul Tol's.
const SPARE: [&str; 9] = [VERMILION, PURPLE, SKY, GREEN, ORANGE, BLUE, "#882255", "#999933", "#332288"];

/// For the steps of a series, from the first to the last: Paul Tol's discrete rainbow.
const HOURS: [&str; 10] = [
    "#882e72", "#1965b0", "#7bafde", "#4eb265", "#90c987", "#f6c141", "#f1932d", "#e8601c", "#dc050c",
    "#72190e",
];

/// The frame leaves out what a relaxation has beyond this many times the extent of the other regions.
const MOST_SPRAWL: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Svg,
    Html,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("svg") => Ok(Self::Svg),
            Some("html" | "htm") => Ok(Self::Html),
            _ => Err(Error::Argument(format!("{}: a plot's name must end in .svg or .html", path.display()))),
        }
    }
}

/// A model's own colour, which is blue for most if they are alone.
fn colour_of(model: Model, is_alone: bool) -> &'static str {
    match model {
        Model::Dc => GREY,
        _ if is_alone => BLUE,
        Model::LinDistFlow => ORANGE,
        Model::LossLinearized => BLUE,
        Model::Ac => BLACK,
        Model::Certified => GREEN,
        Model::DfPlus => PURPLE,
        Model::Socp => SKY,
        Model::PwlStrict => VERMILION,
        Model::PwlRelaxed => SPARE[6],
        Model::Minkowski => SPARE[7],
    }
}

/// A picture of one or more regions, with axes, the operating point and a legend.
///
/// A single region has its boundary coloured by the kind of limit, and its longest stretches explained.
/// A region of three axes is drawn as slices at five voltages.
///
/// ```
/// use flexhull::{Grid, Model, Plot};
///
/// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?;
/// let regions = [grid.region(Model::LinDistFlow)?, grid.region(Model::LossLinearized)?];
/// assert!(Plot::new(&regions).titled("15 buses").to_svg().contains("loss-linearized"));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Plot<'a> {
    /// Each region with what the legend calls it.
    regions: Vec<(String, &'a Region)>,
    title: String,
    /// For the steps of a series: how many feasible operating regions come before them.
    backdrops: Option<usize>,
    /// Further lines of the legend.
    notes: Vec<String>,
    /// What is drawn in place of regions.
    subject: Option<Subject<'a>>,
    /// The whole series that the regions are from, for a report.
    series: &'a [StepRegion],
}

#[derive(Debug, Clone, Copy)]
enum Subject<'a> {
    Cost(&'a Aggregation),
    Envelope(&'a Envelope),
    Joint(&'a JointRegion),
    Schemes(&'a [VoltVar]),
    Restoration(&'a RestorationOutcome),
    Coordination(&'a [CoordinationOutcome]),
}

impl<'a> Plot<'a> {
    /// A picture of these regions.
    pub fn new(regions: impl IntoIterator<Item = &'a Region>) -> Self {
        let regions = regions.into_iter().map(|region| (region.model.to_string(), region));
        Self {
            regions: regions.collect(),
            title: "Flexibility region".into(),
            backdrops: None,
            notes: Vec::new(),
            subject: None,
            series: &[],
        }
    }

    /// A picture of the variants of a comparison, over the AC region that they are held against.
    pub fn of_comparison(comparison: &'a Comparison) -> Self {
        let mut plot = Self::new([&comparison.yardstick]);
        let others = comparison.rows.iter().filter(|row| row.name != plot.regions[0].0);
        let others: Vec<_> =
            others.filter_map(|row| Some((row.name.clone(), row.region.as_ref()?))).collect();
        plot.regions.extend(others);
        plot
    }

    /// A picture of an offer's cost over its region, beside the samples of the true cost.
    pub fn of_aggregation(aggregation: &'a Aggregation) -> Self {
        Self { subject: Some(Subject::Cost(aggregation)), ..Self::new([]).titled("Cost of the exchanges") }
    }

    /// A picture of an envelope's powers and energies over time. That of a lone step shows the first two stores' box.
    pub fn of_envelope(envelope: &'a Envelope) -> Self {
        Self { subject: Some(Subject::Envelope(envelope)), ..Self::new([]).titled("Power-energy envelope") }
    }

    /// A picture of a joint region's shadows on pairs of axes.
    pub fn of_joint_region(region: &'a JointRegion) -> Self {
        Self { subject: Some(Subject::Joint(region)), ..Self::new([]).titled("Joint region") }
    }

    /// A picture of some runs of one coordination: the dispatch of the first and of the last, and that one's flows on
    /// the ties, state of charge and convergence.
    pub fn of_coordination(runs: &'a [CoordinationOutcome]) -> Self {
        Self { subject: Some(Subject::Coordination(runs)), ..Self::new([]).titled("Real-time coordination") }
    }

    /// A picture of some volt/var schemes on one grid: what they absorb, the losses, and the extreme voltages.
    pub fn of_voltvar(runs: &'a [VoltVar]) -> Self {
        Self { subject: Some(Subject::Schemes(runs)), ..Self::new([]).titled("Volt/var schemes") }
    }

    /// A picture of a restoration's voltage and inputs over time.
    pub fn of_restoration(outcome: &'a RestorationOutcome) -> Self {
        Self { subject: Some(Subject::Restoration(outcome)), ..Self::new([]).titled("Voltage restoration") }
    }

    /// A picture of a series that is in memory: its feasible operating regions, and then its steps. An SVG shows ten steps
    /// of the first model, and a report has everything.
    pub fn of_series(regions: &'a [StepRegion]) -> Self {
        let own: Vec<_> = regions.iter().filter(|entry| entry.model == regions[0].model).collect();
        let count = own.iter().filter(|entry| entry.step.is_some()).count();
        let shown =
            own.into_iter().filter(|entry| entry.step.is_none_or(|step| timeline::is_shown(step, count)));
        Self { series: regions, ..Self::over_time(shown) }
    }

    /// A picture of a feasible operating region, and some steps over it.
    fn over_time(entries: impl Iterator<Item = &'a StepRegion>) -> Self {
        let (mut plot, mut backdrops) = (Self::new([]).titled("Flexibility over time"), 0);
        for StepRegion { time, model, region, .. } in entries {
            match (time, region) {
                (None, Ok(region)) => {
                    plot.regions.push((format!("feasible operating region, {model}"), region));
                    backdrops += 1;
                }
                (Some(time), Ok(region)) => plot.regions.push((time.clone(), region)),
                (Some(time), Err(why)) => plot.notes.push(format!("{time}: failed: {why}")),
                (None, Err(_)) => {}
            }
        }
        Self { backdrops: Some(backdrops), ..plot }
    }

    /// The same picture under another title.
    #[must_use]
    pub fn titled(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Writes the picture to a file, whole or not at all. If its name ends in `.html`, that is one self-contained
    /// page with a layer for each region, and the limits that bind wherever the pointer is.
    ///
    /// # Errors
    /// [`Error::Argument`] unless the name ends in `.svg` or, for regions, `.html`. [`Error::Io`] if the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        if Format::of(path.as_ref())? == Format::Svg {
            return self.write_svg(path);
        } else if self.subject.is_some() {
            return Err(Error::Argument(format!(
                "{}: this plot's name must end in .svg",
                path.as_ref().display()
            )));
        }
        if let Some(models @ 1..) = self.series.iter().position(|entry| entry.step.is_some()) {
            let (feasible, steps) = self.series.split_at(models);
            let mut timeline = Timeline::new(path.as_ref(), &self.title, feasible, steps.len() / models)?;
            for step in steps.chunks_exact(models) {
                timeline.add(timeline.sketcher().sketch(step))?;
            }
            return timeline.finish();
        }
        let layers = self.layers();
        let mut page = Page::new(&self.title, layers.iter().map(|layer| (layer.name.into(), layer.colour)))?;
        page.add_step(None, layers.iter().map(|layer| Shape::new(Ok(layer.region))).collect())?;
        page.write(path.as_ref())
    }

    /// Writes [`to_svg`](Self::to_svg) to a file, whole or not at all.
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be written.
    pub fn write_svg(&self, path: impl AsRef<Path>) -> Result<()> {
        atomic::write(path.as_ref(), self.to_svg().as_bytes())
    }

    /// The picture as a self-contained SVG document.
    pub fn to_svg(&self) -> String {
        let mut canvas = Canvas::new(&self.title);
        let bottom = match self.subject {
            None => self.draw_regions(&mut canvas),
            Some(Subject::Cost(aggregation)) => cost::draw(&mut canvas, aggregation),
            Some(Subject::Envelope(envelope)) => envelope::draw(&mut canvas, envelope),
            Some(Subject::Joint(region)) => joint::draw(&mut canvas, region),
            Some(Subject::Schemes(runs)) => control::draw_schemes(&mut canvas, runs),
            Some(Subject::Restoration(outcome)) => control::draw_restoration(&mut canvas, outcome),
            Some(Subject::Coordination(runs)) => itd::draw(&mut canvas, runs),
        };
        canvas.finish(bottom)
    }

    /// Returns where the picture ends.
    fn draw_regions(&self, canvas: &mut Canvas) -> f64 {
        let regions = || self.regions.iter().map(|named| named.1);
        let has_q = regions().any(|region| region.axes().len() > 1);
        let powers =
            regions().filter(|_| self.backdrops.is_none()).filter_map(|region| region.operating_point);
        let mut points: Vec<_> =
            powers.map(|power| Vec2::new(power.p_mw, if has_q { power.q_mvar } else { 0.0 })).collect();
        points.dedup();
        let (planes, intervals): (Vec<_>, Vec<_>) =
            self.layers().into_iter().partition(|layer| layer.region.axes().len() > 1);
        let shown = planes.iter().filter(|layer| !layer.sprawls).flat_map(|layer| layer.region.corners());
        let frame = Frame::around(
            shown.chain(points.iter().copied()),
            intervals.iter().flat_map(|layer| layer.region.corners()).map(|end| end.x),
            has_q,
        );

        frame.draw(canvas);
        canvas.clipped(frame.bounds(), |canvas| {
            for layer in intervals.iter().chain(&planes) {
                draw_region(canvas, &frame, layer, self.regions.len() == 1);
                if self.regions.len() <= 3 {
                    draw_loss_ranges(canvas, &frame, layer.region);
                }
            }
        });
        for &point in &points {
            canvas.cross(frame.place(point));
        }
        if !points.is_empty() {
            canvas.explain(Key::Cross, "operating point, by AC power flow");
        }
        self.notes.iter().for_each(|note| canvas.explain(Key::None, note));
        frame.bottom()
    }

    fn layers(&self) -> Vec<Layer<'_>> {
        if let Some(backdrops) = self.backdrops {
            let colours = std::iter::repeat_n(GREY, backdrops).chain(HOURS);
            let layers = self.regions.iter().zip(colours);
            return layers
                .map(|((name, region), colour)| Layer {
                    name,
                    region,
                    colour,
                    is_filled: colour == GREY,
                    sprawls: false,
                })
                .collect();
        }
        let own = |model: Model| colour_of(model, self.regions.len() == 1);
        let mut spare =
            SPARE.into_iter().filter(|&colour| self.regions.iter().all(|named| own(named.1.model) != colour));
        let others = self
            .regions
            .iter()
            .filter(|named| named.1.model != Model::Socp)
            .map(|named| Vec2::extent(&named.1.corners()));
        let usual = others.reduce(f64::max).unwrap_or(f64::INFINITY);
        let mut layers: Vec<Layer> = Vec::new();
        for (name, region) in &self.regions {
            let is_taken = layers.iter().any(|layer| layer.region.model == region.model);
            let colour = is_taken.then(|| spare.next()).flatten().unwrap_or(own(region.model));
            let is_filled = colour == BLACK || self.regions.iter().all(|named| own(named.1.model) != BLACK);
            layers.push(Layer {
                name,
                region,
                colour,
                is_filled,
                sprawls: Vec2::extent(&region.corners()) > MOST_SPRAWL * usual,
            });
        }
        layers
    }
}
