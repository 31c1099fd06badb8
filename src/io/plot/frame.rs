//! The axes of a plot, and the map from values to pixels.

use super::canvas::{Canvas, LEFT, TOP, WIDTH, shortened};
use crate::io::summary::{decimals, fixed};
use crate::num::Vec2;

const RIGHT: f64 = WIDTH - 28.0;

/// The height of a region's frame in pixels: with a Q axis, and without.
const HEIGHTS: [f64; 2] = [500.0, 110.0];

/// A region's axes share one scale, so that power factors are true angles, unless that stretches one by more.
const MOST_STRETCH: f64 = 3.0;

/// About the pixels that a character takes.
const CHARACTER: f64 = 7.0;

pub(super) struct Frame {
    centre: Vec2,
    /// Pixels per unit of each axis.
    scale: Vec2,
    /// In pixels: the top left corner, and the size.
    corner: Vec2,
    size: Vec2,
    /// Without a label there is no upright axis.
    labels: [String; 2],
    /// The ticks along the level axis, unless they are round numbers.
    times: Option<Vec<(f64, String)>>,
}

/// The middle and the extent of some points.
fn spread(points: impl IntoIterator<Item = Vec2>) -> [Vec2; 2] {
    let mut points = points.into_iter().peekable();
    let [low, high] = if points.peek().is_none() { [Vec2::ZERO; 2] } else { Vec2::bounds(points) };
    [(low + high) * 0.5, high - low]
}

/// An extent that can be shown. Around a point, that is a fifth of its distance from the origin.
fn visible(extent: f64, distance: f64) -> f64 {
    [extent, distance / 5.0].into_iter().find(|&size| size > 1e-9 * distance.max(1e-3)).unwrap_or(1.0)
}

impl Frame {
    pub const POWERS: [&str; 2] = ["Active power P imported (MW)", "Reactive power Q imported (Mvar)"];

    /// A region's frame, around some points and some further values of P.
    pub fn around(
        points: impl Iterator<Item = Vec2>,
        more_p: impl Iterator<Item = f64>,
        has_q: bool,
    ) -> Self {
        let mut points: Vec<_> = points.collect();
        let any_q = points.first().map_or(0.0, |point| point.y);
        points.extend(more_p.map(|p| Vec2::new(p, any_q)));
        let [centre, extent] = spread(points);
        let longest = visible(extent.max_abs(), centre.max_abs());
        let shown = |extent: f64| 1.2 * if extent > 1e-6 * longest { extent } else { longest };
        let size = Vec2::new(RIGHT - LEFT, HEIGHTS[usize::from(!has_q)]);
        let mut scale = Vec2::new(size.x / shown(extent.x), size.y / shown(extent.y));
        let common = scale.x.min(scale.y);
        if has_q && scale.max_abs() <= MOST_STRETCH * common {
            scale = Vec2::new(common, common);
        }
        let labels = [Self::POWERS[0], if has_q { Self::POWERS[1] } else { "" }].map(String::from);
        Self { centre, scale, corner: Vec2::new(LEFT, TOP), size, labels, times: None }
    }

    fn fitted(points: impl IntoIterator<Item = Vec2>, corner: Vec2, size: Vec2, labels: [&str; 2]) -> Self {
        let [centre, extent] = spread(points);
        let shown = Vec2::new(visible(extent.x, centre.x.abs()), visible(extent.y, centre.y.abs())) * 1.15;
        let labels = [(labels[0], size.x), (labels[1], size.y)]
            .map(|(label, room)| shortened(label, (room / CHARACTER) as usize + 4));
        Self {
            centre,
            scale: Vec2::new(size.x / shown.x, size.y / shown.y),
            corner,
            size,
            labels,
            times: None,
        }
    }

    /// A frame of the full width around some points, in which each axis has its own scale.
    pub fn panel(points: impl IntoIterator<Item = Vec2>, top: f64, height: f64, labels: [&str; 2]) -> Self {
        Self::fitted(points, Vec2::new(LEFT, top), Vec2::new(RIGHT - LEFT, height), labels)
    }

    /// The same in the left or the right of two columns.
    pub fn half_panel(
        points: impl IntoIterator<Item = Vec2>,
        top: f64,
        column: usize,
        labels: [&str; 2],
    ) -> Self {
        let pitch = RIGHT / 2.0;
        Self::fitted(
            points,
            Vec2::new(LEFT + pitch * column as f64, top),
            Vec2::new(pitch - LEFT, 240.0),
            labels,
        )
    }

    /// A frame of some values over some steps. Step k lasts from k to k + 1 along the level axis.
    pub fn over_time(
        times: &[String],
        values: impl IntoIterator<Item = f64>,
        top: f64,
        height: f64,
        label: &str,
    ) -> Self {
        let mut frame =
            Self::panel(values.into_iter().map(|value| Vec2::Y * value), top, height, ["", label]);
        let count = times.len().max(1) as f64;
        (frame.centre.x, frame.scale.x) = (count / 2.0, frame.size.x / count);
        // A date that all steps share stands once, below the axis.
        let date = times
            .first()
            .and_then(|time| time.split_inclusive([' ', 'T']).next().filter(|date| date.len() < time.len()));
        let date = date.filter(|date| times.iter().all(|time| time.starts_with(date))).unwrap_or("");
        frame.labels[0] = shortened(date.trim_end_matches([' ', 'T']), 40);
        let name = |index: usize| shortened(&times[index][date.len()..], 25);
        let room = (0..times.len()).map(|index| name(index).chars().count()).max().unwrap_or(0) as f64
            * CHARACTER
            + 24.0;
        let least = (room / frame.scale.x).ceil() as usize;
        let stride = [1, 2, 4, 6, 8, 12, 24, 48, 60, 120]
            .into_iter()
            .find(|&stride| stride >= least)
            .unwrap_or(least.next_multiple_of(96));
        frame.times =
            Some((0..times.len()).step_by(stride).map(|index| (index as f64, name(index))).collect());
        frame
    }

    pub fn place(&self, point: Vec2) -> Vec2 {
        let offset = point - self.centre;
        self.corner + Vec2::new(offset.x * self.scale.x, -offset.y * self.scale.y) + self.size * 0.5
    }

    pub fn path(&self, points: &[Vec2]) -> Vec<Vec2> {
        points.iter().map(|&point| self.place(point)).collect()
    }

    /// The line of one P, from the bottom of the frame to its top.
    pub fn upright(&self, p: f64) -> [Vec2; 2] {
        let (x, [start, end]) = (self.place(Vec2::X * p).x, self.bounds());
        [Vec2::new(x, end.y), Vec2::new(x, start.y)]
    }

    /// The top left and the bottom right corner.
    pub fn bounds(&self) -> [Vec2; 2] {
        [self.corner, self.corner + self.size]
    }

    /// A place for a note, at the top of the frame.
    pub fn headline(&self) -> Vec2 {
        self.corner + Vec2::new(self.size.x / 2.0, 28.0)
    }

    /// Where the frame ends, with its labels.
    pub fn bottom(&self) -> f64 {
        self.bounds()[1].y + 52.0
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        let [start, end] = self.bounds();
        let level =
            self.times.clone().unwrap_or_else(|| ticks(self.centre.x, self.size.x, self.scale.x).collect());
        for (x, label) in level {
            let line = self.upright(x);
            canvas.rule(&line, x == 0.0);
            canvas.text(line[0] + Vec2::Y * 18.0, "middle", &label);
        }
        canvas.text(Vec2::new(start.x + self.size.x / 2.0, end.y + 40.0), "middle", &self.labels[0]);
        if !self.labels[1].is_empty() {
            // A low frame needs its ticks closer together.
            let stretch = if self.size.y < 300.0 { 2.0 } else { 1.0 };
            for (value, label) in ticks(self.centre.y, self.size.y * stretch, self.scale.y * stretch) {
                let y = self.place(Vec2::Y * value).y;
                canvas.rule(&[Vec2::new(start.x, y), Vec2::new(end.x, y)], value == 0.0);
                canvas.text(Vec2::new(start.x - 7.0, y + 4.5), "end", &label);
            }
            canvas.upright_text(Vec2::new(start.x - 64.0, start.y + self.size.y / 2.0), &self.labels[1]);
        }
        canvas.rule(&[start, Vec2::new(end.x, start.y), end, Vec2::new(start.x, end.y), start], true);
    }
}

/// Round values along an axis of so many pixels, with their labels.
pub(super) fn ticks(centre: f64, pixels: f64, scale: f64) -> impl Iterator<Item = (f64, String)> {
    const CLOSEST: f64 = 56.0;
    let decade = 10f64.powf((CLOSEST / scale).log10().floor());
    let step = decade
        * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade * scale >= CLOSEST).unwrap_or(10.0);
    let (first, last) = ((centre - pixels / scale / 2.0) / step, (centre + pixels / scale / 2.0) / step);
    let multiples = (0..(pixels / CLOSEST) as u32 + 1).map(move |k| first.ceil() + f64::from(k));
    multiples
        .take_while(move |&k| k <= last)
        .map(move |k| (k * step, fixed(k * step, decimals(step * 1.01, 1))))
}
