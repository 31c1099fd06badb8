//! A coordination over time: Dai et al.'s Figures 4 to 7, one below the other.

use super::canvas::{Canvas, Key, TOP};
use super::frame::Frame;
use super::{BLACK, GREY, SPARE};
use crate::num::Vec2;
use crate::{AreaStep, CoordinationOutcome};

const HEIGHT: f64 = 150.0;

/// A colour, and a value for each step that has one.
type Curve = (&'static str, Vec<Option<f64>>);

/// The panels so far.
struct Panels<'a> {
    canvas: &'a mut Canvas,
    times: Vec<String>,
    top: f64,
}

fn colours() -> impl Iterator<Item = &'static str> {
    SPARE.into_iter().chain(std::iter::repeat(GREY))
}

/// Returns where the picture ends. The dispatch is drawn for the first run and the last, and all else for the last.
pub(super) fn draw(canvas: &mut Canvas, runs: &[CoordinationOutcome]) -> f64 {
    let drawn: Vec<_> = runs.iter().filter(|run| !run.steps.is_empty()).collect();
    runs.iter().filter_map(|run| run.obstacle.as_ref()).for_each(|why| canvas.explain(Key::None, why));
    let (Some(&last), Some(longest)) = (drawn.last(), drawn.iter().max_by_key(|run| run.steps.len())) else {
        return TOP;
    };
    let times =
        (1..).zip(&longest.steps).map(|(number, step)| step.time.clone().unwrap_or(format!("{number}")));
    let mut panels = Panels { canvas, times: times.collect(), top: TOP };
    let by_area = |run: &CoordinationOutcome, value: fn(&AreaStep) -> Option<f64>| -> Vec<Curve> {
        let curve = |area: usize| run.steps.iter().map(|step| value(step.areas.get(area)?)).collect();
        colours().zip((0..run.areas.len()).map(curve)).collect()
    };
    for run in drawn[..drawn.len() - 1].iter().take(1).chain([&last]) {
        let generation = by_area(run, |area| Some(area.devices.iter().map(|device| device.p_mw).sum()));
        let title = format!("Dispatch, {}: each area's generation, and its load as a thin line", run.mode);
        panels.add(&title, "Power (MW)", &generation, &by_area(run, |area| Some(area.load_mw)));
    }
    let flow = |tie: usize| last.steps.iter().map(|step| Some(step.ties.get(tie)?.p_mw)).collect();
    let flows: Vec<_> = colours().skip(last.areas.len()).zip((0..last.ties.len()).map(flow)).collect();
    panels.add(&format!("Flows on the ties, {}", last.mode), "Power (MW)", &flows, &[]);
    let charge = by_area(last, |area| {
        let stores = area.stores.iter().filter_map(|store| store.e_mwh.zip(store.e_max_mwh));
        let (held, capacity) = stores.fold((0.0, 0.0), |sum, store| (sum.0 + store.0, sum.1 + store.1));
        (capacity > 0.0).then(|| 100.0 * held / capacity)
    });
    panels.add(&format!("State of charge of each area's stores, {}", last.mode), "Charge (%)", &charge, &[]);
    let iterations = last.steps.iter().map(|step| Some(step.iterations as f64)).collect();
    panels.add(&format!("Iterations, {}", last.mode), "Iterations", &[(BLACK, iterations)], &[]);
    panels.add_residuals(last);

    let names = last.areas.iter().map(|area| format!("area {}", area.name));
    let names = names.chain(last.ties.iter().map(|tie| format!("tie {tie}")));
    if let Some((_, (colour, _))) = (colours().zip(names).enumerate())
        .inspect(|(_, (colour, name))| {
            if *colour != GREY {
                panels.canvas.explain(Key::Line(colour), name)
            }
        })
        .find(|(_, (colour, _))| *colour == GREY)
    {
        panels.canvas.explain(Key::Line(colour), "the others");
    }
    let failed = last.steps.iter().filter(|step| step.failure.is_some()).count();
    if failed > 0 {
        panels.canvas.explain(Key::None, format!("{failed} of the steps followed the last feasible plan"));
    }
    panels.top
}

impl Panels<'_> {
    fn heading(&mut self, title: &str) -> f64 {
        self.canvas.text(Vec2::new(super::canvas::LEFT, self.top + 14.0), "start", title);
        self.top + 22.0
    }

    fn add(&mut self, title: &str, label: &str, bold: &[Curve], thin: &[Curve]) {
        let values: Vec<_> =
            bold.iter().chain(thin).flat_map(|curve| curve.1.iter().flatten().copied()).collect();
        if values.is_empty() {
            return;
        }
        let top = self.heading(title);
        let frame = Frame::over_time(&self.times, values.into_iter().chain([0.0]), top, HEIGHT, label);
        frame.draw(self.canvas);
        let stairs = |values: &[Option<f64>]| {
            let ends = (0..).zip(values).filter_map(|(step, value)| Some((f64::from(step), (*value)?)));
            frame.path(&ends.flat_map(|(x, y)| [Vec2::new(x, y), Vec2::new(x + 1.0, y)]).collect::<Vec<_>>())
        };
        thin.iter().for_each(|(colour, values)| self.canvas.hairline(&stairs(values), colour));
        bold.iter().for_each(|(colour, values)| self.canvas.line(&stairs(values), colour, title));
        self.top = frame.bottom();
    }

    /// Both residuals over the iterations, with a line for each step.
    fn add_residuals(&mut self, run: &CoordinationOutcome) {
        if run.steps.iter().all(|step| step.residuals.is_empty()) {
            return;
        }
        let top = self.heading("ALADIN's convergence at each step, and at the first in black");
        for (column, label) in
            ["log₁₀ of the primal residual", "log₁₀ of the dual residual"].into_iter().enumerate()
        {
            let line = |residuals: &[[f64; 2]]| -> Vec<_> {
                (1..)
                    .zip(residuals)
                    .map(|(k, pair)| Vec2::new(f64::from(k), pair[column].clamp(1e-12, 1e12).log10()))
                    .collect()
            };
            let lines: Vec<_> = run.steps.iter().map(|step| line(&step.residuals)).collect();
            let frame = Frame::half_panel(lines.iter().flatten().copied(), top, column, ["Iteration", label]);
            frame.draw(self.canvas);
            for (index, line) in lines.iter().enumerate().rev() {
                self.canvas.hairline(&frame.path(line), if index == 0 { BLACK } else { GREY });
            }
            self.top = frame.bottom();
        }
    }
}
