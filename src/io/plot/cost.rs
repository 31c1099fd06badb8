//! An offer's cost over its region, beside samples of the true cost, as in Bandeira et al.'s Figure 7.

use super::canvas::{Canvas, Key, TOP, WIDTH};
use super::frame::{Frame, ticks};
use super::{BLUE, GREY, VERMILION};
use crate::flex::polytope;
use crate::num::{HalfPlane, Polygon, Vec2};
use crate::{Aggregation, Offer};

/// The surface has so many cells along each axis.
const CELLS: usize = 22;

/// From the least cost to the greatest: stops of viridis.
const RAMP: [[f64; 3]; 4] =
    [[65.0, 68.0, 135.0], [42.0, 120.0, 142.0], [68.0, 191.0, 112.0], [253.0, 231.0, 37.0]];

/// In pixels: where the box of the surface has its near corner, and its edges along P, Q and the cost.
const NEAR: Vec2 = Vec2::new(WIDTH / 2.0 - 40.0, TOP + 440.0);
const EDGES: [Vec2; 3] = [Vec2::new(350.0, -80.0), Vec2::new(-260.0, -110.0), Vec2::new(0.0, -240.0)];

/// Returns where the picture ends.
pub(super) fn draw(canvas: &mut Canvas, aggregation: &Aggregation) -> f64 {
    let Some(offer) = &aggregation.offer else {
        canvas.explain(Key::None, aggregation.to_string().trim_end());
        return TOP;
    };
    let (samples, corners) = (&aggregation.samples, slice(offer));
    let mut bottom = match corners.len() {
        3.. => draw_surface(canvas, offer, &corners, samples),
        _ => draw_curve(canvas, offer, samples),
    };
    canvas.explain(Key::None, offer.cost.to_string());
    if !samples.is_empty() {
        let errors: Vec<_> =
            samples.iter().map(|(point, cost)| Vec2::new(*cost, offer.cost.at(point) - cost)).collect();
        let shown = errors.iter().copied().chain([Vec2::X * errors[0].x]);
        let frame = Frame::panel(shown, bottom, 130.0, ["True cost per hour", "Offered less true"]);
        frame.draw(canvas);
        errors.iter().for_each(|&error| canvas.speck(frame.place(error), VERMILION));
        canvas.explain(Key::Speck(VERMILION), "the true cost at a sample");
        bottom = frame.bottom();
    }
    bottom
}

/// The offer's region at its usual voltage.
fn slice(offer: &Offer) -> Vec<Vec2> {
    if offer.axes.len() < 3 {
        return offer.corners();
    }
    let rows =
        offer.halfspaces.iter().map(|halfspace| ([0, 1, 2].map(|axis| halfspace.a[axis]), halfspace.b));
    polytope::slice(rows, offer.usual_voltage().powi(2), 0.0).unwrap_or_default()
}

fn cost_at(offer: &Offer, exchange: Vec2) -> f64 {
    offer.cost.at(&[exchange.x, exchange.y, offer.usual_voltage().powi(2)][..offer.axes.len()])
}

/// For a region without an area: the cost along its longest stretch, over P or else over Q.
fn draw_curve(canvas: &mut Canvas, offer: &Offer, samples: &[(Vec<f64>, f64)]) -> f64 {
    let [low, high] = Vec2::bounds(offer.corners());
    let axis = usize::from(high.y - low.y > 10.0 * (high.x - low.x));
    let order = |a: &&Vec<f64>, b: &&Vec<f64>| a[axis].total_cmp(&b[axis]);
    let (Some(first), Some(last)) =
        (offer.vertices.iter().min_by(order), offer.vertices.iter().max_by(order))
    else {
        return TOP;
    };
    let at = |step: i32| {
        let point: Vec<_> =
            first.iter().zip(last).map(|(a, b)| a + (b - a) * f64::from(step) / 100.0).collect();
        Vec2::new(point[axis], offer.cost.at(&point))
    };
    let curve: Vec<_> = (0..=100).map(at).collect();
    let dots: Vec<_> = samples.iter().map(|(point, cost)| Vec2::new(point[axis], *cost)).collect();
    let frame =
        Frame::panel(curve.iter().chain(&dots).copied(), TOP, 320.0, [Frame::POWERS[axis], "Cost per hour"]);
    frame.draw(canvas);
    canvas.line(&frame.path(&curve), BLUE, "the offered cost");
    dots.iter().for_each(|&dot| canvas.speck(frame.place(dot), VERMILION));
    canvas.explain(Key::Line(BLUE), "the offered cost");
    frame.bottom()
}

/// A box of P, Q and cost, seen from above its corner of least P and Q.
struct View([[f64; 2]; 3]);

impl View {
    fn share(&self, axis: usize, value: f64) -> f64 {
        let [low, high] = self.0[axis];
        (value - low) / (high - low)
    }

    fn place(&self, exchange: Vec2, cost: f64) -> Vec2 {
        let values = [exchange.x, exchange.y, cost];
        (0..3).fold(NEAR, |place, axis| place + EDGES[axis] * self.share(axis, values[axis]))
    }

    /// The floor and the two far walls, with their scales.
    fn draw(&self, canvas: &mut Canvas) {
        let [p, q, up] = EDGES;
        for (axis, &[low, high]) in self.0.iter().enumerate() {
            for (value, label) in
                ticks((low + high) / 2.0, EDGES[axis].length(), EDGES[axis].length() / (high - low))
            {
                let start = NEAR + EDGES[axis] * self.share(axis, value);
                let (path, offset, anchor) = match axis {
                    0 => ([start, start + q, start + q + up], Vec2::new(6.0, 16.0), "start"),
                    1 => ([start, start + p, start + p + up], Vec2::new(-6.0, 16.0), "end"),
                    _ => ([start + q, start + q + p, start + p], Vec2::new(-8.0, 4.0), "end"),
                };
                canvas.rule(&path, false);
                canvas.text(path[0] + offset, anchor, &label);
            }
        }
        canvas.rule(&[q + up, q, Vec2::ZERO, p, p + q, q].map(|edge| NEAR + edge), true);
        canvas.text(NEAR + p * 0.5 + Vec2::new(30.0, 42.0), "start", Frame::POWERS[0]);
        canvas.text(NEAR + q * 0.5 + Vec2::new(10.0, 66.0), "end", Frame::POWERS[1]);
        canvas.upright_text(Vec2::new(30.0, (NEAR + q + up * 0.5).y), "Cost per hour");
    }
}

fn shade(share: f64) -> String {
    let place = share.clamp(0.0, 0.999) * (RAMP.len() - 1) as f64;
    let (stop, rest) = (place as usize, place.fract());
    let [r, g, b] = [0, 1, 2].map(|k| (RAMP[stop][k] * (1.0 - rest) + RAMP[stop + 1][k] * rest) as u8);
    format!("#{r:02x}{g:02x}{b:02x}")
}

fn draw_surface(canvas: &mut Canvas, offer: &Offer, corners: &[Vec2], samples: &[(Vec<f64>, f64)]) -> f64 {
    let ([low, high], sides) = (Vec2::bounds(corners.iter().copied()), HalfPlane::around(corners));
    let size = (high - low) * (1.0 / CELLS as f64);
    // The far cells come first, so that the near ones cover them.
    let cells = (0..CELLS * CELLS).rev().filter_map(|index| {
        let start = low + Vec2::new(size.x * (index % CELLS) as f64, size.y * (index / CELLS) as f64);
        let square = [start, start + Vec2::X * size.x, start + size, start + Vec2::Y * size.y];
        Some(Polygon::intersect(&[HalfPlane::around(&square), sides.clone()].concat()).ok()?.corners())
    });
    let cells: Vec<_> = cells.filter(|cell| cell.len() > 2).collect();
    // Samples at other voltages are not on this slice.
    let samples = if offer.axes.len() == 2 { samples } else { &[] };
    let costs = cells
        .iter()
        .flatten()
        .map(|&corner| cost_at(offer, corner))
        .chain(samples.iter().map(|sample| sample.1));
    let [least, most] = Vec2::bounds(costs.map(|cost| Vec2::X * cost)).map(|end| end.x);
    let room = Some(most - least).filter(|&range| range > 1e-9 * most.abs()).unwrap_or(most.abs().max(1.0));
    let view = View([[low.x, high.x], [low.y, high.y], [least - 0.25 * room, least + room]]);

    view.draw(canvas);
    let floor: Vec<_> = corners.iter().map(|&corner| view.place(corner, view.0[2][0])).collect();
    canvas.outlined(&floor, GREY);
    for cell in &cells {
        let mean = cell.iter().map(|&corner| cost_at(offer, corner)).sum::<f64>() / cell.len() as f64;
        let outline: Vec<_> = cell.iter().map(|&corner| view.place(corner, cost_at(offer, corner))).collect();
        canvas.tile(&outline, &shade((mean - least) / room));
    }
    for (point, cost) in samples {
        let exchange = Vec2::new(point[0], point[1]);
        canvas.hairline(&[*cost, cost_at(offer, exchange)].map(|cost| view.place(exchange, cost)), VERMILION);
        canvas.speck(view.place(exchange, *cost), VERMILION);
    }
    let voltage =
        if offer.axes.len() == 3 { format!(" at {} p.u.", offer.usual_voltage()) } else { String::new() };
    canvas.explain(
        Key::Area(GREY),
        format!("the {} region{voltage}, and above it the offered cost", offer.model),
    );
    NEAR.y + 50.0
}
