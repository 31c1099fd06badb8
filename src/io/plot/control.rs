//! Volt/var schemes side by side, and a restoration's voltage and inputs over time.

use super::canvas::{Canvas, Key, TOP};
use super::frame::Frame;
use super::{BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SPARE, VERMILION};
use crate::num::Vec2;
use crate::{RestorationOutcome, Scheme, VoltVar, VoltVarStep};

/// A panel's label, and the values that each step has in it.
type Quantity = (&'static str, fn(&VoltVarStep) -> Option<f64>);

const QUANTITIES: [Quantity; 4] = [
    ("Absorbed (Mvar)", |step| step.absorbed_mvar),
    ("Losses (MW)", |step| step.losses_mw),
    ("Highest V (p.u.)", |step| Some(step.vm_pu?[1])),
    ("Lowest V (p.u.)", |step| Some(step.vm_pu?[0])),
];

fn colour(scheme: Scheme) -> &'static str {
    match scheme {
        Scheme::CosPhi => PURPLE,
        Scheme::Qv => GREEN,
        Scheme::Opf => ORANGE,
        Scheme::Rule => BLUE,
    }
}

/// Returns where the picture ends. One instant has a column for each scheme.
pub(super) fn draw_schemes(canvas: &mut Canvas, runs: &[VoltVar]) -> f64 {
    let (steps, mut top) = (runs.first().map_or(&[][..], |run| &run.steps), TOP);
    let is_lone = steps.len() == 1;
    let times: Vec<_> = match is_lone {
        true => runs.iter().map(|run| run.scheme.to_string()).collect(),
        false => steps.iter().map(|step| step.time.clone().unwrap_or_default()).collect(),
    };
    for (label, value) in QUANTITIES {
        let frame = Frame::over_time(
            &times,
            runs.iter().flat_map(|run| &run.steps).filter_map(value),
            top,
            150.0,
            label,
        );
        frame.draw(canvas);
        for (place, run) in (0..).zip(runs) {
            let points = (0..)
                .zip(&run.steps)
                .map(|(index, step)| Some(Vec2::new(f64::from(index) + 0.5, value(step)?)));
            for stretch in points.collect::<Vec<_>>().split(Option::is_none) {
                let mut path: Vec<_> = stretch.iter().flatten().copied().collect();
                if let ([point], true) = (&path[..], is_lone) {
                    path = [0.0, 1.0].map(|end| Vec2::new(f64::from(place) + end, point.y)).into();
                }
                // The rule all but hides the optimum, so it is the thinner line.
                match run.scheme {
                    Scheme::Rule if runs.len() > 1 && !is_lone => {
                        canvas.hairline(&frame.path(&path), colour(run.scheme))
                    }
                    _ => canvas.line(&frame.path(&path), colour(run.scheme), label),
                }
            }
        }
        top = frame.bottom();
    }
    for run in runs {
        let energies = run.losses_mwh.zip(run.absorbed_mvarh);
        let energies = energies
            .map(|(lost, absorbed)| format!(": {lost:.3} MWh lost, {absorbed:.3} Mvarh absorbed"))
            .unwrap_or_default();
        canvas.explain(Key::Line(colour(run.scheme)), format!("{}{energies}", run.scheme));
    }
    top
}

pub(super) fn draw_restoration(canvas: &mut Canvas, outcome: &RestorationOutcome) -> f64 {
    let timed = |values: &[f64]| -> Vec<_> {
        (0..).zip(values).map(|(step, &y)| Vec2::new(f64::from(step) * outcome.step_s, y)).collect()
    };
    let own = if outcome.replans.is_empty() { "with the schedule" } else { "as it was measured" };
    let real = outcome.replay.as_ref().map_or(&[][..], |replay| &replay.dv);
    let curves = [
        (GREY, "without control", timed(&outcome.dv_uncontrolled)),
        (BLUE, own, timed(&outcome.dv)),
        (VERMILION, "in the AC power flow", timed(real)),
    ];
    let end = outcome.step_s * (outcome.dv_uncontrolled.len() - 1) as f64;
    let levels = outcome.levels.iter().map(|&level| [Vec2::Y * level, Vec2::new(end, level)]);
    let points =
        curves.iter().flat_map(|curve| curve.2.clone()).chain(levels.clone().flatten()).chain([Vec2::ZERO]);
    let frame = Frame::panel(points, TOP, 260.0, ["Time (s)", "Voltage deviation dv (p.u.)"]);
    frame.draw(canvas);
    levels.for_each(|level| canvas.hairline(&frame.path(&level), BLACK));
    for (colour, words, path) in curves.iter().filter(|curve| !curve.2.is_empty()) {
        if *colour == VERMILION {
            canvas.hairline(&frame.path(path), colour)
        } else {
            canvas.line(&frame.path(path), colour, words)
        }
        canvas.explain(Key::Line(colour), format!("the voltage {words}"));
    }
    if !outcome.levels.is_empty() {
        canvas.explain(Key::Line(BLACK), "the specification's thresholds");
    }
    if !outcome.replans.is_empty() {
        let marks = outcome
            .replans
            .iter()
            .map(|plan| Vec2::new(plan.at_s, outcome.dv[(plan.at_s / outcome.step_s).round() as usize]));
        marks.for_each(|mark| canvas.speck(frame.place(mark), VERMILION));
        canvas.explain(Key::Speck(VERMILION), "a measurement that starts a new plan");
    }
    if outcome.u.is_empty() {
        canvas.explain(Key::None, "no inputs meet the specification");
        return frame.bottom();
    }
    let stairs = |input: usize| -> Vec<_> {
        let held = timed(&outcome.u.iter().map(|step| step[input]).collect::<Vec<_>>());
        held.into_iter().flat_map(|start| [start, start + Vec2::X * outcome.step_s]).collect()
    };
    let inputs: Vec<_> = (0..outcome.inputs.len()).map(stairs).collect();
    let frame = Frame::panel(
        inputs.iter().flatten().copied().chain([Vec2::ZERO]),
        frame.bottom(),
        180.0,
        ["Time (s)", "Input"],
    );
    frame.draw(canvas);
    for ((path, name), colour) in
        inputs.iter().zip(&outcome.inputs).zip(SPARE[1..].iter().filter(|&&colour| colour != BLUE).cycle())
    {
        canvas.line(&frame.path(path), colour, name);
        canvas.explain(Key::Line(colour), format!("the input {name}"));
    }
    frame.bottom()
}
