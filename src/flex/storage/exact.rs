//! The exact region of a grid's stores over a few steps, by projection, as the yardstick for its envelope.

use serde::{Deserialize, Serialize};

use super::reach::Reach;
use super::{Envelope, Ledger};
use crate::flex::Halfspace;
use crate::grid::Store;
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
    /// Whether the share is only a lower bound. It is if a store has losses, so that the true sets are not convex, or if
    /// later steps restrict the envelope's energies, which this region ignores.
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
        let needs = envelope.fault.is_none().then(|| later_needs(envelope, steps));
        let whole = imports(envelope, reaches, None, &budget)?;
        let kept =
            needs.as_ref().map_or(Ok(None), |needs| imports(envelope, reaches, Some(needs), &budget))?;
        let stores = envelope.stores.iter().zip(needs.iter().flatten());
        let is_inexact = |(store, need): (Store, [f64; 2])| {
            !store.is_lossless() || steps < envelope.steps.len() && need != [store.e_min_mwh, store.e_max_mwh]
        };
        let is_bound = stores.filter_map(|(unit, need)| unit.energy.zip(*need)).any(is_inexact);
        let (volume, envelope_volume) = (volume(&whole)?, volume(&kept)?);
        Ok(Self {
            steps,
            halfspaces: whole.iter().flat_map(|image| &image.facets).map(Halfspace::of).collect(),
            vertices: whole.map(|image| image.vertices).unwrap_or_default(),
            volume,
            envelope_volume,
            share_kept: (volume > 0.0).then_some(envelope_volume / volume),
            is_bound,
        })
    }
}

/// For each store with a capacity: the energies after so many steps from which its boxes let it keep all later limits.
fn later_needs(envelope: &Envelope, steps: usize) -> Vec<Option<[f64; 2]>> {
    let need = |(index, store): (usize, Store)| {
        let later = envelope.steps[steps..].iter().rev().map(|step| &step.devices[index]);
        later.fold([store.e_final_mwh, store.e_max_mwh], |[low, high], range| {
            let [most, least] = [range.p_min_mw, range.p_max_mw].map(|p| envelope.step_hours * store.gain(p));
            [(low - most).max(store.e_min_mwh), (high - least).min(store.e_max_mwh)]
        })
    };
    envelope
        .stores
        .iter()
        .enumerate()
        .map(|(index, unit)| unit.energy.map(|store| need((index, store))))
        .collect()
}

/// The imports of all powers within the grid's limits, if there are any. With the later steps' `needs`, of those within
/// the boxes.
fn imports(
    envelope: &Envelope,
    reaches: &[Reach],
    needs: Option<&[Option<[f64; 2]>]>,
    budget: &Budget,
) -> Result<Option<Image>> {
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
            let range = if needs.is_some() {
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
            if let Some(need) = needs.and_then(|needs| needs[unit]) {
                let [low, high] =
                    if index + 1 == reaches.len() { need } else { [0.0, ledger.store.e_max_mwh] };
                let room = (high - ledger.store.e_mwh) / ledger.unit;
                problem.require(drawn.clone(), Bounds::between(f64::NEG_INFINITY, room));
                problem.require(ledger.energy.clone(), Bounds::between(low / ledger.unit, f64::INFINITY));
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
