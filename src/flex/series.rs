//! The flexibility region of each time step, beside the feasible operating region (Nerowski et al., section II).
//!
//! Steps are independent, so they run in parallel. They go in batches, which keeps them in order and keeps memory
//! from growing.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::shape::distance_outside;
use super::{Region, RegionOptions};
use crate::grid::{Power, Profiles, Step};
use crate::model::Model;
use crate::num::Vec2;
use crate::solve::Budget;
use crate::{Error, Result};

/// A batch grows until it takes this long, or has so many steps for each thread.
const BATCH_TIME: Duration = Duration::from_millis(500);
const MOST_PER_THREAD: usize = 64;

/// A step's operating point is far outside its region from this share of its extent on.
const FAR: f64 = 0.25;

/// One model's region at one time step, or its feasible operating region.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StepRegion {
    /// The step's number, counted from 0. The feasible operating region has none.
    pub step: Option<usize>,
    /// The step's time, as [`Step::time`] gives it.
    pub time: Option<String>,
    /// The model.
    pub model: Model,
    /// The region, which may be empty; or why it could not be computed.
    pub region: Result<Region, String>,
}

/// The regions of a grid over time, from [`Profiles::series`].
///
/// ```
/// use flexhull::{Grid, Model};
///
/// let grid = Grid::read("examples/cigre-mv/grid.m")?.with_devices("examples/cigre-mv/devices.csv")?;
/// let profiles = grid.profiles("examples/cigre-mv/profiles.csv")?;
/// let series = profiles.series(&[Model::LinDistFlow], &Default::default())?;
/// let feasible = series.feasible()[0].region.as_ref().expect("a region");
/// for step in series.regions() {
///     assert!(step?.region.is_ok_and(|region| region.area() < feasible.area()));
/// }
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug)]
pub struct Series<'a> {
    pub(crate) profiles: &'a Profiles,
    pub(crate) options: RegionOptions,
    feasible: Vec<StepRegion>,
}

impl Profiles {
    /// Computes the feasible operating region under each model, and is then ready for the steps.
    ///
    /// # Errors
    /// As for [`Grid::region_with`](crate::Grid::region_with), but a solver that fails is no error: the steps
    /// may have a power flow where the grid file's own loads have none.
    pub fn series(&self, models: &[Model], options: &RegionOptions) -> Result<Series<'_>> {
        if models.is_empty() || (1..models.len()).any(|at| models[..at].contains(&models[at])) {
            return Err(Error::Argument("a series needs one or more models, each of them once".into()));
        }
        let grid = self.unrestricted()?;
        let feasible = models.iter().map(|&model| {
            let region = match grid.region_with(model, options) {
                Err(Error::Solver(why)) => Err(why),
                outcome => Ok(with_doubt(outcome?, 0.0)),
            };
            Ok(StepRegion { step: None, time: None, model, region })
        });
        Ok(Series { profiles: self, options: options.clone(), feasible: feasible.collect::<Result<_>>()? })
    }
}

/// Warns of a tangent at a point that is outside its region, by more than a share of its extent. A grid file often
/// has every plant and every load at its peak, which no step comes near.
fn with_doubt(mut region: Region, share: f64) -> Region {
    let is_outside = |point: Power| {
        !region.contains(&[point.p_mw, point.q_mvar]) && {
            let corners = region.corners();
            distance_outside(&corners, point.vector()) >= share * Vec2::extent(&corners)
        }
    };
    if region.model == Model::LossLinearized
        && region.dimension == Some(2)
        && region.axes.len() == 2
        && region.operating_point.is_some_and(is_outside)
    {
        let doubt = "its losses are linearised at an operating point outside it, so it may differ much from the real grid's";
        region.provenance.warnings.push(doubt.into());
    }
    region
}

impl Series<'_> {
    /// For each model, the region of the grid as its files state it, which no profile restricts.
    pub fn feasible(&self) -> &[StepRegion] {
        &self.feasible
    }

    /// The flexibility regions by step, and within a step by model. They are computed on all cores as they are
    /// asked for. A step that fails says so in its own `region`.
    ///
    /// An item is an error, and the last, if the time limit is reached or the temporary file fails.
    pub fn regions(&self) -> impl Iterator<Item = Result<StepRegion>> {
        self.mapped(0, |regions| regions).flat_map(|step| match step {
            Ok(regions) => regions.into_iter().map(Ok).collect(),
            Err(error) => vec![Err(error)],
        })
    }

    /// What `finish` makes of each step's regions, from step `first` on. It runs on the threads that compute them.
    pub(crate) fn mapped<T: Send>(
        &self,
        first: usize,
        finish: impl Fn(Vec<StepRegion>) -> T + Sync,
    ) -> impl Iterator<Item = Result<T>> {
        let (budget, mut options) = (Budget::new(&self.options.limits), self.options.clone());
        options.limits.progress = None;
        let (mut steps, mut done, mut per_thread) = (self.profiles.steps().skip(first), first, 1);
        let mut next_batch = move || -> Result<Vec<T>> {
            budget.step("time steps", Some((done, self.profiles.step_count)), 0)?;
            let (start, size) = (Instant::now(), per_thread * rayon::current_num_threads());
            let batch: Vec<_> = steps.by_ref().take(size).collect::<Result<_>>()?;
            let results = batch.par_iter().map(|step| finish(self.regions_at(step, &options))).collect();
            done += batch.len();
            per_thread = if start.elapsed() < BATCH_TIME {
                MOST_PER_THREAD.min(2 * per_thread)
            } else {
                per_thread.div_ceil(2)
            };
            Ok(results)
        };
        let mut left = self.profiles.step_count.saturating_sub(first);
        let batches = std::iter::from_fn(move || {
            let batch = (left > 0).then(&mut next_batch)?;
            left -= batch.as_ref().map_or(left, Vec::len);
            Some(batch.map_or_else(|error| vec![Err(error)], |batch| batch.into_iter().map(Ok).collect()))
        });
        batches.flatten()
    }

    fn regions_at(&self, step: &Step, options: &RegionOptions) -> Vec<StepRegion> {
        let grid = step.grid().map_err(|error| error.to_string());
        let at = |&StepRegion { model, .. }: &StepRegion| StepRegion {
            step: Some(step.index()),
            time: Some(step.time().into()),
            model,
            region: match &grid {
                Ok(grid) => grid
                    .region_with(model, options)
                    .map(|region| with_doubt(region, FAR))
                    .map_err(|error| error.to_string()),
                Err(why) => Err(why.clone()),
            },
        };
        self.feasible.iter().map(at).collect()
    }
}
