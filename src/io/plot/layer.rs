//! One region of a picture, with its line in the legend.

use super::canvas::{Canvas, Key};
use super::frame::Frame;
use super::{BLUE, GREEN, ORANGE, PURPLE, VERMILION};
use crate::flex::Stretch;
use crate::io::summary::{counted, decimals, fixed, in_words};
use crate::num::Vec2;
use crate::{LimitKind, Region};

/// The slices of a region of three axes, from its least voltage to its greatest.
const COOL: [&str; 5] = ["#7ad151", "#22a884", "#2a788e", "#414487", "#440154"];
const WARM: [&str; 5] = ["#fdc527", "#f89540", "#e66c5c", "#cc4778", "#8c2a1c"];

/// At most this many stretches get a number and a line in the legend.
const MOST_NUMBERED: usize = 8;

/// A shorter stretch, in pixels, has no room for a number.
const SHORTEST_NUMBERED: f64 = 24.0;

/// A region as it is to be drawn.
pub(super) struct Layer<'a> {
    pub name: &'a str,
    pub region: &'a Region,
    pub colour: &'static str,
    /// Many fills would hide each other, so where there is an AC region, only that has one.
    pub is_filled: bool,
    /// Whether it runs out of the frame.
    pub sprawls: bool,
}

/// DF+'s boxes of exchanges, within which the unknown losses leave the true one.
pub(super) fn draw_loss_ranges(canvas: &mut Canvas, frame: &Frame, region: &Region) {
    for range in &region.provenance.loss_ranges {
        let [low, high] = range.map(|corner| frame.place(corner.vector()));
        canvas.rectangle([low, high], ORANGE);
    }
    if !region.provenance.loss_ranges.is_empty() {
        canvas.explain(
            Key::Area(ORANGE),
            "the exchanges that dfplus allows for one dispatch, at some of its samples",
        );
    }
}

pub(super) fn draw_region(canvas: &mut Canvas, frame: &Frame, layer: &Layer, alone: bool) {
    let (&Layer { name: model, region, colour, is_filled, sprawls }, corners) =
        (layer, layer.region.corners());
    let outline: Vec<_> = corners.iter().map(|&corner| frame.place(corner)).collect();
    let key = if is_filled { Key::Area(colour) } else { Key::Line(colour) };
    let fill = |canvas: &mut Canvas, outline: &[Vec2]| {
        if is_filled {
            canvas.area(outline, colour);
        }
    };
    match region.dimension() {
        None => {
            if alone {
                canvas.text(frame.headline(), "middle", "The region is empty.");
            }
            let reason = if region.conflict().is_empty() { "" } else { ", since no setpoints keep" };
            canvas.explain(Key::None, format!("{model}: empty{reason}"));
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
            fill(canvas, &[low[0], low[1], high[1], high[0]]);
            for (end, line) in [low, high].iter().enumerate() {
                canvas.line(
                    line,
                    colour,
                    &in_words(&region.limits_of(end).collect::<Vec<_>>(), MOST_NUMBERED),
                );
            }
            let digits = decimals(corners[0].x.abs().max(corners[1].x.abs()), 4);
            let [low, high] = [0, 1].map(|end| fixed(corners[end].x, digits));
            canvas.explain(key, format!("{model}: {low} to {high} MW, active power only"));
        }
        Some(0 | 1) => {
            canvas.line(
                &outline,
                colour,
                &in_words(&region.limits().iter().collect::<Vec<_>>(), MOST_NUMBERED),
            );
            [0, outline.len() - 1].into_iter().for_each(|end| canvas.dot(outline[end], colour));
            canvas.explain(
                Key::Line(colour),
                format!("{model}: {}", ["a single point", "a segment", "a curve"][corners.len().min(3) - 1]),
            );
        }
        Some(_) => {
            fill(canvas, &outline);
            let beyond = if sprawls { ", partly outside the frame" } else { "" };
            let area = fixed(region.area(), decimals(region.area(), 4));
            canvas.explain(
                key,
                format!("{model}: {area} MW·Mvar, {}{beyond}", counted(corners.len(), "vertex", "vertices")),
            );
            if region.is_drawn() {
                canvas.line(&[&outline[..], &outline[..1]].concat(), colour, model);
            } else {
                draw_boundary(canvas, frame, region, (!alone).then_some(colour));
            }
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
