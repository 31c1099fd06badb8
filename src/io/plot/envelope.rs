//! A power-energy envelope over time, and the box of two stores within all their feasible powers.

use super::canvas::{Canvas, Key, TOP};
use super::frame::Frame;
use super::{BLACK, BLUE, GREY, SPARE};
use crate::num::Vec2;
use crate::{Envelope, EnvelopeStep, StoreRange};

const HEIGHT: f64 = 150.0;

/// More stores than this are drawn without a fill.
const MOST_FILLED: usize = 3;

/// Returns where the picture ends.
pub(super) fn draw(canvas: &mut Canvas, envelope: &Envelope) -> f64 {
    let bottom = match &envelope.steps[..] {
        [step] if step.devices.len() > 1 => draw_pair(canvas, envelope, step),
        _ => draw_over_time(canvas, envelope),
    };
    envelope.fault.iter().for_each(|fault| canvas.explain(Key::None, fault));
    bottom
}

/// The first two stores of a lone step.
fn draw_pair(canvas: &mut Canvas, envelope: &Envelope, step: &EnvelopeStep) -> f64 {
    let (a, b) = (&step.devices[0], &step.devices[1]);
    let inner = [Vec2::new(a.p_min_mw, b.p_min_mw), Vec2::new(a.p_max_mw, b.p_max_mw)];
    let whole = envelope.first.as_ref().map(|reach| reach.shadow()).unwrap_or_default();
    let labels = [a, b].map(|store| format!("{} injects (MW)", store.name));
    let frame = Frame::panel(
        whole.iter().copied().chain(inner).chain([Vec2::ZERO]),
        TOP,
        460.0,
        [&labels[0], &labels[1]],
    );
    frame.draw(canvas);
    if !whole.is_empty() {
        canvas.outlined(&frame.path(&whole), GREY);
        let others = if step.devices.len() > 2 { ", at some powers of the other stores" } else { "" };
        canvas.explain(
            Key::Area(GREY),
            format!("the powers that keep the grid's limits in {}{others}", envelope.model),
        );
    }
    canvas.rectangle(inner.map(|corner| frame.place(corner)), BLUE);
    canvas.cross(frame.place(Vec2::ZERO));
    canvas.explain(
        Key::Area(BLUE),
        if envelope.around_origin { "the largest box around standby" } else { "the largest box" },
    );
    canvas.explain(Key::Cross, "standby");
    frame.bottom()
}

/// The lower and the upper edge of each stretch without a gap. Each step gives its range at two instants.
fn bands(steps: impl Iterator<Item = Option<[[f64; 2]; 2]>>) -> Vec<[Vec<Vec2>; 2]> {
    let steps: Vec<_> = steps.enumerate().collect();
    let edges = |run: &[(usize, Option<[[f64; 2]; 2]>)]| {
        [0, 1].map(|side| {
            let ends = run.iter().flat_map(|&(index, ranges)| ranges.into_iter().flatten().zip(index..));
            ends.map(|(range, instant)| Vec2::new(instant as f64, range[side])).collect()
        })
    };
    steps.split(|step| step.1.is_none()).filter(|run| !run.is_empty()).map(edges).collect()
}

fn draw_over_time(canvas: &mut Canvas, envelope: &Envelope) -> f64 {
    let steps = &envelope.steps;
    let held = |range: &dyn Fn(&EnvelopeStep) -> Option<[f64; 2]>| {
        bands(steps.iter().map(|step| Some([range(step)?; 2])))
    };
    let imports = vec![
        (BLACK, false, held(&|step| Some([step.standby?.p_mw; 2]))),
        (BLUE, true, held(&EnvelopeStep::exchange_range)),
    ];
    let (mut powers, mut energies, is_filled) =
        (Vec::new(), Vec::new(), envelope.stores.len() <= MOST_FILLED);
    canvas.explain(Key::Area(BLUE), "what the grid can import within the boxes, before energy limits");
    canvas.explain(Key::Line(BLACK), "what it imports with every store at standby");
    let colours = SPARE.into_iter().filter(|&colour| colour != BLUE).chain(std::iter::repeat(GREY));
    for ((index, unit), colour) in envelope.stores.iter().enumerate().zip(colours) {
        let power = |range: &StoreRange| [range.p_min_mw, range.p_max_mw];
        powers.push((colour, is_filled, held(&|step| step.devices.get(index).map(power))));
        let after = steps
            .iter()
            .map(|step| step.devices.get(index).and_then(|range| Some([range.e_min_mwh?, range.e_max_mwh?])));
        let before = [unit.energy.map(|store| [store.e_mwh; 2])].into_iter().chain(after.clone());
        energies.push((
            colour,
            is_filled,
            bands(before.zip(after).map(|(before, after)| Some([before?, after?]))),
        ));
        match colour {
            GREY if index + 1 < envelope.stores.len() => {}
            GREY => canvas.explain(Key::Line(GREY), "the other stores"),
            _ => canvas.explain(if is_filled { Key::Area(colour) } else { Key::Line(colour) }, &unit.name),
        }
    }

    let times: Vec<_> = steps
        .iter()
        .enumerate()
        .map(|(index, step)| step.time.clone().unwrap_or((index + 1).to_string()))
        .collect();
    let mut top = TOP;
    for (label, layers) in
        [("Grid imports (MW)", imports), ("Store injects (MW)", powers), ("Store holds (MWh)", energies)]
    {
        let values: Vec<_> =
            layers.iter().flat_map(|layer| &layer.2).flatten().flatten().map(|point| point.y).collect();
        if values.is_empty() {
            continue;
        }
        let frame = Frame::over_time(&times, values, top, HEIGHT, label);
        frame.draw(canvas);
        for (colour, is_filled, bands) in &layers {
            for [lower, upper] in bands.iter().map(|edges| edges.each_ref().map(|edge| frame.path(edge))) {
                if *is_filled {
                    canvas.area(&lower.iter().chain(upper.iter().rev()).copied().collect::<Vec<_>>(), colour);
                }
                [lower, upper].iter().for_each(|edge| canvas.hairline(edge, colour));
            }
        }
        top = frame.bottom();
    }
    top
}
