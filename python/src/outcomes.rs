//! The calls whose results reach Python as text: their JSON, their summary and perhaps their picture.

use std::fmt::Display;
use std::path::PathBuf;

use flexhull::{
    EnvelopeOptions, JointOptions, Limits, OpfOptions, Outline, Plot, PowerFlowOptions, Restoration,
    RestorationOptions, ScheduleOptions, Study, Trajectory, Variant, VoltVar, VoltVarOptions,
};
use pyo3::prelude::*;

use crate::inputs::{Inputs, Source, parse_all};
use crate::running::{Allowance, Result};

pub type Texts = (String, String, Option<String>);

/// A result, and the warnings about its inputs.
type Outcome<T = Texts> = Result<(T, Vec<String>)>;

pub fn texts(json: String, summary: &impl Display, plot: Option<Plot>) -> Texts {
    (json, summary.to_string(), plot.map(|plot| plot.to_svg()))
}

#[pyfunction]
pub fn check(py: Python, inputs: Inputs) -> Outcome {
    inputs.run(py, |case| {
        let check = case.profiles.as_ref().map_or_else(|| case.grid.check(), |profiles| profiles.check());
        Ok(texts(check.to_json(), &check, None))
    })
}

#[pyfunction]
pub fn starting_table(py: Python, inputs: Inputs) -> Outcome<String> {
    inputs.run(py, |case| Ok(case.grid.starting_table()))
}

#[pyfunction]
pub fn device_names(py: Python, inputs: Inputs) -> Result<Vec<String>> {
    Ok(inputs
        .run(py, |case| Ok(case.grid.check().devices.into_iter().map(|device| device.name).collect()))?
        .0)
}

#[pyfunction]
pub fn power_flow(py: Python, inputs: Inputs) -> Outcome {
    let mut options = PowerFlowOptions::default();
    options.sides = inputs.options.sides;
    inputs.run(py, |case| case.grid.power_flow_with(&options).map(|flow| texts(flow.to_json(), &flow, None)))
}

#[pyfunction]
pub fn opf(py: Python, inputs: Inputs) -> Outcome {
    let mut options = OpfOptions::default();
    options.sides = inputs.options.sides;
    inputs.run(py, |case| case.grid.opf_with(&options).map(|opf| texts(opf.to_json(), &opf, None)))
}

#[pyfunction]
pub fn joint_region(
    py: Python,
    inputs: Inputs,
    model: &str,
    angle_range: Option<[f64; 2]>,
    gap: Option<f64>,
) -> Outcome {
    let mut options = JointOptions::default();
    (options.region, options.angle_range_deg, options.gap) = (inputs.options.region()?, angle_range, gap);
    inputs.run(py, |case| {
        let joint = case.grid.joint_region(model.parse()?, &options)?;
        Ok(texts(joint.to_json(), &joint, Some(Plot::of_joint_region(&joint))))
    })
}

#[pyfunction]
pub fn compare(py: Python, inputs: Inputs, models: Vec<String>) -> Outcome {
    let mut variants = parse_all::<Variant>(&models)?;
    variants.iter_mut().for_each(|variant| variant.options.sides = inputs.options.sides);
    inputs.run(py, |case| {
        let comparison = case.grid.compare(&variants)?;
        Ok(texts(comparison.to_json(), &comparison, Some(Plot::of_comparison(&comparison))))
    })
}

#[pyfunction]
pub fn dispatch(py: Python, inputs: Inputs, model: &str, at: [f64; 2]) -> Outcome {
    inputs.run(py, |case| {
        let dispatch = case.grid.dispatch_with(model.parse()?, at, &inputs.options.region()?)?;
        Ok(texts(dispatch.to_json(), &dispatch, None))
    })
}

#[pyfunction]
pub fn schedule(py: Python, inputs: Inputs, model: &str, trajectory: Source) -> Outcome {
    let (mut options, dates) = (ScheduleOptions::default(), &inputs.options.profile());
    (options.model, options.sides, options.step_hours) =
        (model.parse()?, inputs.options.sides, inputs.options.step_hours());
    inputs.run(py, |case| {
        let asked = trajectory.read(
            |path| Trajectory::read(path, dates),
            |name, bytes| Trajectory::from_bytes(name, bytes, dates),
        )?;
        let schedule = match &case.profiles {
            Some(profiles) => profiles.schedule(&asked, &options)?,
            None => case.grid.schedule(&asked, &options)?,
        };
        Ok(texts(schedule.to_json(), &schedule, None))
    })
}

/// Also returns the claim's vertices.
#[pyfunction]
pub fn verify(py: Python, inputs: Inputs, model: &str, claim: Source) -> Outcome<(Texts, Vec<Vec<f64>>)> {
    inputs.run(py, |case| {
        let claim = claim.read(|path| Outline::read(path), |name, bytes| Outline::from_bytes(name, bytes))?;
        let verification = case.grid.verify_with(&claim, model.parse()?, &inputs.options.region()?)?;
        Ok((texts(verification.to_json(), &verification, None), claim.vertices().to_vec()))
    })
}

#[pyfunction]
pub fn envelope(
    py: Python,
    inputs: Inputs,
    model: &str,
    around_origin: bool,
    exact_steps: Option<usize>,
) -> Outcome {
    let mut options = EnvelopeOptions::default();
    (options.model, options.around_origin, options.exact_steps) =
        (model.parse()?, around_origin, exact_steps);
    (options.sides, options.step_hours) = (inputs.options.sides, inputs.options.step_hours());
    inputs.run(py, |case| {
        let envelope = match &case.profiles {
            Some(profiles) => profiles.envelope(&options)?,
            None => case.grid.envelope(&options)?,
        };
        Ok(texts(envelope.to_json(), &envelope, Some(Plot::of_envelope(&envelope))))
    })
}

/// `droops` has the start and the end of the voltage droop, and the start and the least of the power factor's.
#[pyfunction]
pub fn voltvar(py: Python, inputs: Inputs, scheme: &str, droops: [Option<f64>; 4]) -> Outcome {
    let (mut options, scheme) = (VoltVarOptions::default(), scheme.parse()?);
    (options.droop_start_pu, options.droop_end_pu) = (droops[0].unwrap_or(options.droop_start_pu), droops[1]);
    options.cos_phi_start = droops[2].unwrap_or(options.cos_phi_start);
    options.cos_phi_min = droops[3].unwrap_or(options.cos_phi_min);
    (options.sides, options.step_hours) = (inputs.options.sides, inputs.options.step_hours());
    inputs.run(py, |case| {
        let run = [match &case.profiles {
            Some(profiles) => profiles.voltvar(scheme, &options)?,
            None => case.grid.voltvar(scheme, &options)?,
        }];
        Ok(texts(run[0].to_json(), &VoltVar::table(&run), Some(Plot::of_voltvar(&run))))
    })
}

#[pyfunction]
pub fn study(py: Python, path: PathBuf, allowance: Allowance) -> Outcome {
    allowance.run(py, || {
        let study = Study::read(path)?;
        let outcome = study.run(&Limits::default())?;
        Ok((texts(outcome.to_json(), &outcome, None), study.warnings()))
    })
}

#[pyfunction]
pub fn restore(py: Python, path: PathBuf, max_nodes: Option<usize>, allowance: Allowance) -> Result<Texts> {
    let mut options = RestorationOptions::default();
    options.max_nodes = max_nodes.unwrap_or(options.max_nodes);
    allowance.run(py, || {
        let outcome = Restoration::read(path)?.run(&options)?;
        Ok(texts(outcome.to_json(), &outcome, Some(Plot::of_restoration(&outcome))))
    })
}
