//! The axes of a plot, and the map from powers to pixels.

use super::canvas::{Canvas, LEFT, TOP, WIDTH};
use crate::io::summary::{decimals, fixed};
use crate::num::Vec2;

const RIGHT: f64 = WIDTH - 28.0;

/// The height of the frame in pixels: with a Q axis, and without.
const HEIGHTS: [f64; 2] = [500.0, 110.0];

/// The axes share one scale, so that power factors are true angles, unless that stretches one by more.
const MOST_STRETCH: f64 = 3.0;

pub(super) struct Frame {
    centre: Vec2,
    /// Pixels per MW and per Mvar.
    scale: Vec2,
    size: Vec2,
    has_q: bool,
}

impl Frame {
    /// A frame around some points and some further values of P.
    pub fn around(
        points: impl Iterator<Item = Vec2>,
        more_p: impl Iterator<Item = f64>,
        has_q: bool,
    ) -> Self {
        let mut points: Vec<_> = points.collect();
        let any_q = points.first().map_or(0.0, |point| point.y);
        points.extend(more_p.map(|p| Vec2::new(p, any_q)));
        let [low, high] = if points.is_empty() { [Vec2::ZERO; 2] } else { Vec2::bounds(points) };
        let (centre, extent) = ((low + high) * 0.5, high - low);
        // Around a point, show a fifth of its distance from the origin.
        let longest = [extent.max_abs(), centre.max_abs() / 5.0, 1.0]
            .into_iter()
            .find(|&size| size > 1e-9 * centre.max_abs().max(1e-3));
        let longest = longest.unwrap_or(1.0);
        let shown = |extent: f64| 1.2 * if extent > 1e-6 * longest { extent } else { longest };
        let size = Vec2::new(RIGHT - LEFT, HEIGHTS[usize::from(!has_q)]);
        let mut scale = Vec2::new(size.x / shown(extent.x), size.y / shown(extent.y));
        let common = scale.x.min(scale.y);
        if has_q && scale.max_abs() <= MOST_STRETCH * common {
            scale = Vec2::new(common, common);
        }
        Self { centre, scale, size, has_q }
    }

    pub fn place(&self, point: Vec2) -> Vec2 {
        let offset = point - self.centre;
        Vec2::new(LEFT + offset.x * self.scale.x, TOP - offset.y * self.scale.y) + self.size * 0.5
    }

    /// The line of one P, from the bottom of the frame to its top.
    pub fn upright(&self, p: f64) -> [Vec2; 2] {
        let x = self.place(Vec2::X * p).x;
        [Vec2::new(x, TOP + self.size.y), Vec2::new(x, TOP)]
    }

    /// The top left and the bottom right corner.
    pub fn bounds(&self) -> [Vec2; 2] {
        [Vec2::new(LEFT, TOP), Vec2::new(LEFT, TOP) + self.size]
    }

    /// A place for a note, at the top of the frame.
    pub fn headline(&self) -> Vec2 {
        Vec2::new(LEFT + self.size.x / 2.0, TOP + 28.0)
    }

    /// Where the frame ends, with its labels.
    pub fn bottom(&self) -> f64 {
        TOP + self.size.y + 52.0
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        let base = TOP + self.size.y;
        for (p, label) in ticks(self.centre.x, self.size.x, self.scale.x) {
            let line = self.upright(p);
            canvas.rule(&line, p == 0.0);
            canvas.text(line[0] + Vec2::Y * 18.0, "middle", &label);
        }
        canvas.text(
            Vec2::new(LEFT + self.size.x / 2.0, base + 40.0),
            "middle",
            "Active power P imported (MW)",
        );
        if self.has_q {
            for (q, label) in ticks(self.centre.y, self.size.y, self.scale.y) {
                let y = self.place(Vec2::Y * q).y;
                canvas.rule(&[Vec2::new(LEFT, y), Vec2::new(RIGHT, y)], q == 0.0);
                canvas.text(Vec2::new(LEFT - 7.0, y + 4.5), "end", &label);
            }
            canvas.upright_text(Vec2::new(20.0, TOP + self.size.y / 2.0), "Reactive power Q imported (Mvar)");
        }
        canvas.rule(
            &[(LEFT, TOP), (RIGHT, TOP), (RIGHT, base), (LEFT, base), (LEFT, TOP)]
                .map(|(x, y)| Vec2::new(x, y)),
            true,
        );
    }
}

/// Round values along an axis of so many pixels, with their labels.
fn ticks(centre: f64, pixels: f64, scale: f64) -> impl Iterator<Item = (f64, String)> {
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
