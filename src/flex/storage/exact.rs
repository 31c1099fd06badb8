//! The exact region of a grid's stores over a few steps, by projection, as the yardstick for its envelope.

use serde::{Deserialize, Serialize};

use super::reach::Reach;
use super::{Envelope, Ledger};
use crate::flex::Halfspace;
use crate::projection::plane::Halt;
use crate::projection::sparse::{Image, Lp};
use crate::solve::problem::{Bounds, Problem};
use crate::solve::{Affine, Budget};
use crate::{Error, Limits, Options, Result, VPolyhedron};

/// The facets grow at least as 2 to the power of the steps, and the volume's work much faster.
const MOST_STEPS: usize = 6;

/// The active powers that a grid can import over some steps, with an axis for each step.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExactRegion {
    /// The number of steps.
    pub steps: usize,
    /// Its vertices, of which an empty region has none.
    pub vertices: Vec<Vec<f64>>,
    /// Its halfspaces.
    pub halfspaces: Vec<Halfspace>,
    /// Its volume, in MW to the power of the steps.
    pub volume: f64,
    /// The volume of the imports that the envelope allows.
    pub envelope_volume: f64,
    /// That as a share of the whole, unless the whole has no volume.
    pub share_kept: Option<f64>,
    /// Whether a store has losses. The true sets are then not convex: this region contains the one, the envelope's
    /// is inside the other, and the share is a lower bound.
    pub is_bound: bool,
}

impl ExactRegion {
    pub(super) fn new(envelope: &Envelope, reaches: &[Reach], steps: usize, limits: &Limits) -> Result<Self> {
        let most = MOST_STEPS.min(envelope.steps.len());
        if !(1..=most).contains(&steps) {
            return Err(Error::Argument(format!(
                "the exact region can span 1 to {most} steps here, not {steps}"
            )));
        } else if let Some(why) = envelope
            .steps
            .get(reaches.len())
            .filter(|_| reaches.len() < steps)
            .and_then(|step| step.error.as_ref())
        {
            return Err(Error::Solver(format!("the exact region lacks a step: {why}")));
        }
        let budget = Budget::new(limits);
        let options = Options { limits: limits.clone(), ..Options::default() };
        let volume = |image: &Option<Image>| match image {
            Some(image) if image.dimension == steps => Result::<_>::Ok(
                VPolyhedron::from_points(steps, image.vertices.iter().cloned())?
                    .volume_with(&options)?
                    .finite()
                    .unwrap_or(0.0),
            ),
            _ => Ok(0.0),
        };
        let whole = imports(envelope, reaches, false, &budget)?;
        let has_boxes = envelope.steps[..steps].iter().all(|step| step.error.is_none());
        let kept = if has_boxes { imports(envelope, reaches, true, &budget)? } else { None };
        let (volume, envelope_volume) = (volume(&whole)?, volume(&kept)?);
        Ok(Self {
            steps,
            halfspaces: whole.iter().flat_map(|image| &image.facets).map(Halfspace::of).collect(),
            vertices: whole.map(|image| image.vertices).unwrap_or_default(),
            volume,
            envelope_volume,
            share_kept: (volume > 0.0).then_some(envelope_volume / volume),
            is_bound: envelope.stores.iter().filter_map(|unit| unit.energy).any(|store| !store.is_lossless()),
        })
    }
}

/// The imports of all powers within the grid's limits, or within the boxes, if there are any.
fn imports(envelope: &Envelope, reaches: &[Reach], in_boxes: bool, budget: &Budget) -> Result<Option<Image>> {
    let (mut problem, mut axes, hours) = (Problem::default(), Vec::new(), envelope.step_hours);
    let ends = reaches.iter().flat_map(|reach| &reach.ranges).flatten();
    let base =
        Some(ends.fold(0.0, |size: f64, end| size.max(end.abs()))).filter(|&size| size > 0.0).unwrap_or(1.0);
    let ledger = |store| (Ledger::new(store, base, hours), Affine::default());
    let mut ledgers: Vec<_> = envelope.stores.iter().map(|unit| unit.energy.map(ledger)).collect();
    for (index, (reach, step)) in reaches.iter().zip(&envelope.steps).enumerate() {
        let (powers, (standby, slopes)) = (reach.variables(&mut problem, base), &reach.rows.exchange);
        let mut import = Affine::constant(standby.x);
        for (unit, power) in powers.iter().enumerate() {
            import.add_multiple(power, slopes[unit].x * base);
            let range = if in_boxes {
                [step.devices[unit].p_min_mw, step.devices[unit].p_max_mw]
            } else {
                reach.ranges[unit]
            };
            let range = range.map(|end| end / base);
            problem.variables[power.terms[0].0].ends = range;
            let Some((ledger, drawn)) = &mut ledgers[unit] else { continue };
            ledger.add(&mut problem, power, range, index + 1 == envelope.steps.len());
            // Without losses it would hold more, so this keeps its capacity even if it wastes nothing.
            *drawn -= power * ledger.rate;
            if in_boxes && !ledger.store.is_lossless() {
                let room = (ledger.store.e_max_mwh - ledger.store.e_mwh) / ledger.unit;
                problem.require(drawn.clone(), Bounds::between(f64::NEG_INFINITY, room));
            }
        }
        axes.push(import);
    }
    match Lp::new(&problem, 0).map_err(Halt::from).and_then(|mut lp| lp.image(&axes, 0.0, usize::MAX, budget))
    {
        Ok(image) => Ok(Some(image)),
        Err(Halt::Empty(_)) => Ok(None),
        Err(Halt::Failed(error)) => Err(error),
        Err(_) => Err(Error::Solver("the simplex fails on the exact region of the stores".into())),
    }
}
