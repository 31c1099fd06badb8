//! Regions as an SVG picture: `frame` has the axes, `canvas` the markup, and this file the content.
//!
//! The markup is written directly, so that each edge can carry its limits as a tooltip.

mod canvas;
mod frame;

use std::path::Path;

use canvas::{Canvas, Key};
use frame::Frame;

use super::atomic;
use super::summary::{counted, decimals, fixed, in_words};
use crate::flex::Stretch;
use crate::num::Vec2;
use crate::{LimitKind, Model, Region, Result};

/// Okabe and Ito's colours, which stay distinct under colour blindness.
const BLUE: &str = "#0072b2";
const ORANGE: &str = "#e69f00";
const GREEN: &str = "#009e73";
const VERMILION: &str = "#d55e00";
const PURPLE: &str = "#cc79a7";
const GREY: &str = "#666666";

/// The slices of a region of three axes, from its least voltage to its greatest.
const COOL: [&str; 5] = ["#7ad151", "#22a884", "#2a788e", "#414487", "#440154"];
const WARM: [&str; 5] = ["#fdc527", "#f89540", "#e66c5c", "#cc4778", "#8c2a1c"];

/// At most this many stretches get a number and a line in the legend.
const MOST_NUMBERED: usize = 8;

/// A shorter stretch, in pixels, has no room for a number.
const SHORTEST_NUMBERED: f64 = 24.0;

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
    regions: Vec<&'a Region>,
    title: String,
}

impl<'a> Plot<'a> {
    /// A picture of these regions.
    pub fn new(regions: impl IntoIterator<Item = &'a Region>) -> Self {
        Self { regions: regions.into_iter().collect(), title: "Flexibility region".into() }
    }

    /// The same picture under another title.
    #[must_use]
    pub fn titled(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Writes [`to_svg`](Self::to_svg) to a file, whole or not at all.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be written.
    pub fn write_svg(&self, path: impl AsRef<Path>) -> Result<()> {
        atomic::write(path.as_ref(), self.to_svg().as_bytes())
    }

    /// The picture as a self-contained SVG document.
    pub fn to_svg(&self) -> String {
        let has_q = self.regions.iter().any(|region| region.axes().len() > 1);
        let powers = self.regions.iter().filter_map(|region| region.operating_point);
        let mut points: Vec<_> =
            powers.map(|power| Vec2::new(power.p_mw, if has_q { power.q_mvar } else { 0.0 })).collect();
        points.dedup();
        let (planes, intervals): (Vec<&Region>, Vec<_>) =
            self.regions.iter().partition(|region| region.axes().len() > 1);
        let shown = planes.iter().flat_map(|region| region.corners()).chain(points.iter().copied());
        let frame = Frame::around(
            shown,
            intervals.iter().flat_map(|region| region.corners()).map(|end| end.x),
            has_q,
        );

        let mut canvas = Canvas::new(&self.title);
        frame.draw(&mut canvas);
        for region in intervals.into_iter().chain(planes) {
            draw_region(&mut canvas, &frame, region, self.regions.len() == 1);
        }
        for &point in &points {
            canvas.cross(frame.place(point));
        }
        if !points.is_empty() {
            canvas.explain(Key::Cross, "operating point, by AC power flow");
        }
        canvas.finish(frame.bottom())
    }
}

fn draw_region(canvas: &mut Canvas, frame: &Frame, region: &Region, alone: bool) {
    let colour = match region.model {
        Model::Dc => GREY,
        Model::LinDistFlow if !alone => ORANGE,
        Model::LinDistFlow | Model::LossLinearized => BLUE,
    };
    let (model, corners) = (region.model, region.corners());
    let outline: Vec<_> = corners.iter().map(|&corner| frame.place(corner)).collect();
    match region.dimension() {
        None => {
            if alone {
                canvas.text(frame.headline(), "middle", "The region is empty.");
            }
            canvas.explain(Key::None, format!("{model}: empty, since no setpoints keep"));
            region
                .conflict()
                .iter()
                .take(MOST_NUMBERED)
                .for_each(|limit| canvas.explain(Key::None, limit.requirement()));
            if region.conflict().len() > MOST_NUMBERED {
                canvas.explain(Key::None, format!("and {} more", region.conflict().len() - MOST_NUMBERED));
            }
        }
        Some(_) if region.axes().len() == 3 => {
            let ramp = if colour == ORANGE { WARM } else { COOL };
            for ((v, corners), colour) in region.slices().into_iter().zip(ramp) {
                let outline: Vec<_> =
                    corners.iter().chain(corners.first()).map(|&corner| frame.place(corner)).collect();
                let area = Vec2::area(&corners);
                let words =
                    format!("{model} at {v:.4} p.u.: {} MW·Mvar", fixed(area, decimals(area.max(1e-4), 4)));
                canvas.line(&outline, colour, &words);
                if length(&outline) < SHORTEST_NUMBERED {
                    canvas.dot(outline[0], colour);
                }
                canvas.explain(Key::Line(colour), words);
            }
        }
        Some(_) if region.axes().len() == 1 => {
            let [low, high] = [0, 1].map(|end| frame.upright(corners[end].x));
            canvas.area(&[low[0], low[1], high[1], high[0]], colour);
            for (end, line) in [low, high].iter().enumerate() {
                canvas.line(
                    line,
                    colour,
                    &in_words(&region.limits_of(end).collect::<Vec<_>>(), MOST_NUMBERED),
                );
            }
            let digits = decimals(corners[0].x.abs().max(corners[1].x.abs()), 4);
            let [low, high] = [0, 1].map(|end| fixed(corners[end].x, digits));
            canvas.explain(Key::Area(colour), format!("{model}: {low} to {high} MW, active power only"));
        }
        Some(dimension @ (0 | 1)) => {
            canvas.line(
                &outline,
                colour,
                &in_words(&region.limits().iter().collect::<Vec<_>>(), MOST_NUMBERED),
            );
            outline.iter().for_each(|&end| canvas.dot(end, colour));
            canvas.explain(
                Key::Line(colour),
                format!("{model}: {}", ["a single point", "a segment"][dimension]),
            );
        }
        Some(_) => {
            canvas.area(&outline, colour);
            let area = fixed(region.area(), decimals(region.area(), 4));
            canvas.explain(
                Key::Area(colour),
                format!("{model}: {area} MW·Mvar, {}", counted(corners.len(), "vertex", "vertices")),
            );
            draw_boundary(canvas, frame, region, (!alone).then_some(colour));
        }
    }
}

/// The colour and the legend's words for what shapes a stretch.
fn kind_of(stretch: &Stretch) -> (&'static str, &'static str) {
    let ratings =
        stretch.limits.iter().filter(|limit| matches!(limit.kind(), LimitKind::Rating { .. })).count();
    match ratings {
        _ if stretch.is_on_devices() => (BLUE, "shaped by the devices' own limits"),
        0 => (VERMILION, "shaped by voltage limits"),
        _ if ratings == stretch.limits.len() => (GREEN, "shaped by ratings"),
        _ => (PURPLE, "shaped by voltage limits and ratings"),
    }
}

/// Draws a polygon's edges in one `colour` or else by kind, with the longest stretches numbered.
fn draw_boundary(canvas: &mut Canvas, frame: &Frame, region: &Region, colour: Option<&'static str>) {
    let (mut kinds, mut long) = (Vec::new(), Vec::new());
    for stretch in region
        .stretches(region.vertices().len() <= 200 && region.limits().iter().all(|limit| limit.is_on_device()))
    {
        let path: Vec<_> = stretch.path.iter().map(|&corner| frame.place(corner)).collect();
        let kind = kind_of(&stretch);
        canvas.line(&path, colour.unwrap_or(kind.0), &in_words(&stretch.limits, 4));
        kinds.push(kind);
        if length(&path) >= SHORTEST_NUMBERED
            && (!stretch.is_on_devices() || region.vertices().len() <= MOST_NUMBERED)
        {
            long.push((path, stretch));
        }
    }
    if colour.is_some() {
        return;
    }
    kinds.sort_unstable_by_key(|kind| kind.1);
    kinds.dedup();
    kinds.into_iter().for_each(|(colour, words)| canvas.explain(Key::Line(colour), words));
    while long.len() > MOST_NUMBERED {
        let shortest = (0..long.len()).min_by(|&a, &b| length(&long[a].0).total_cmp(&length(&long[b].0)));
        long.remove(shortest.unwrap_or(0));
    }
    for (number, (path, stretch)) in (1..).zip(long) {
        let key = Key::Number(number, kind_of(&stretch).0);
        canvas.mark(key, beside_middle(&path));
        let fitting =
            (1..=3).rev().map(|most| in_words(&stretch.limits, most)).find(|words| Canvas::fits(words));
        canvas.explain(key, fitting.unwrap_or_else(|| in_words(&stretch.limits, 1)));
    }
}

fn length(path: &[Vec2]) -> f64 {
    path.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum()
}

/// A place just outside the middle of a path of pixels that runs counter-clockwise on the page.
fn beside_middle(path: &[Vec2]) -> Vec2 {
    let mut left = length(path) / 2.0;
    for pair in path.windows(2) {
        let step = pair[1] - pair[0];
        if step.length() >= left {
            return pair[0] + step.unit() * left + step.unit().left() * 15.0;
        }
        left -= step.length();
    }
    path[0]
}
