//! A joint region by its shadows on pairs of axes.

use super::canvas::{Canvas, Key, TOP};
use super::frame::Frame;
use super::{BLUE, VERMILION};
use crate::flex::polytope::shadow;
use crate::num::Vec2;
use crate::{JointPart, JointRegion};

const MOST_PANELS: usize = 24;

/// The pairs of axes that are shown, and whether each is one interconnection's own.
fn pairs(part: &JointPart, powers: usize) -> Vec<([usize; 2], bool)> {
    let count = part.interconnections.len();
    let own = (0..count)
        .filter(|_| powers == 2 || count == 1)
        .map(|port| ([port * powers, port * powers + 1], true));
    let between =
        (1..count).flat_map(|port| (0..powers).map(move |axis| ([axis, port * powers + axis], false)));
    let angles =
        (count * powers..part.axes.len()).zip(1..).map(|(angle, port)| ([angle, port * powers], false));
    own.chain(between).chain(angles).collect()
}

/// Returns where the picture ends.
pub(super) fn draw(canvas: &mut Canvas, region: &JointRegion) -> f64 {
    let (empty, parts): (Vec<_>, Vec<_>) = region.parts.iter().partition(|part| part.vertices.is_empty());
    let powers = region.model.axes(false).len();
    let panels: Vec<_> = parts
        .into_iter()
        .flat_map(|part| pairs(part, powers).into_iter().map(move |pair| (part, pair)))
        .collect();
    let (mut top, mut bottom) = (TOP, TOP);
    for (index, &(part, (axes, is_own))) in panels.iter().take(MOST_PANELS).enumerate() {
        // A part of its own two axes may not be convex.
        let corners: Vec<_> = match part.axes.len() {
            2 if is_own => part.vertices.iter().map(|vertex| Vec2::new(vertex[0], vertex[1])).collect(),
            _ => shadow(&part.vertices, axes),
        };
        if index % 2 == 0 {
            top = bottom;
        }
        let labels = axes.map(|axis| part.axes.get(axis).map_or("", String::as_str));
        let frame = Frame::half_panel(corners.iter().copied(), top, index % 2, labels);
        let (outline, colour) = (frame.path(&corners), if is_own { BLUE } else { VERMILION });
        frame.draw(canvas);
        canvas.outlined(&outline, colour);
        outline.iter().filter(|_| outline.len() < 3).for_each(|&end| canvas.dot(end, colour));
        bottom = frame.bottom();
    }
    let keys = [
        (true, BLUE, "what one interconnection can import, at some exchange of the others"),
        (false, VERMILION, "how two axes bind each other"),
    ];
    for (is_own, colour, words) in keys {
        if panels.iter().any(|panel| panel.1.1 == is_own) {
            canvas.explain(Key::Area(colour), format!("{}: {words}", region.model));
        }
    }
    if panels.len() > MOST_PANELS {
        canvas.explain(Key::None, format!("{} more shadows are left out", panels.len() - MOST_PANELS));
    }
    for bus in empty.iter().filter_map(|part| part.interconnections.first()) {
        canvas.explain(Key::None, format!("the part at bus {bus} is empty"));
    }
    bottom
}
