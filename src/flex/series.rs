//! The flexibility region of each time step, beside the feasible operating region (Nerowski et al., section II).
//!
//! Steps are independent, so they run in parallel. They go in batches, which keeps them in order and keeps memory
//! from growing.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use twox_hash::XxHash64;

use super::shape::distance_outside;
use super::{Region, RegionOptions, Sampling};
use crate::grid::{Grid, Power, Profiles, Step};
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
    /// A digest of the inputs and the options, which all regions of a series share.
    pub run: Arc<str>,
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
        let run = self.grid.run_id(self.digest, models, options);
        let feasible = self.unrestricted()?.feasible(models, options, run.into())?;
        Ok(Series { profiles: self, options: options.clone(), feasible })
    }
}

impl Grid {
    /// The region under each model, in the form of a series without steps.
    ///
    /// # Errors
    /// As for [`Profiles::series`].
    pub fn regions(&self, models: &[Model], options: &RegionOptions) -> Result<Vec<StepRegion>> {
        self.feasible(models, options, self.run_id(0, models, options).into())
    }

    fn feasible(&self, models: &[Model], options: &RegionOptions, run: Arc<str>) -> Result<Vec<StepRegion>> {
        if models.is_empty() || (1..models.len()).any(|at| models[..at].contains(&models[at])) {
            return Err(Error::Argument("a series needs one or more models, each of them once".into()));
        }
        let feasible = models.iter().map(|&model| {
            let region = match self.region_with(model, options) {
                Err(Error::Solver(why)) => Err(why),
                outcome => Ok(with_doubt(outcome?, 0.0)),
            };
            Ok(StepRegion { step: None, time: None, model, region, run: run.clone() })
        });
        feasible.collect()
    }

    /// Tells a run from one of other inputs or options. Stored runs resume by it, so it must stay the same
    /// from release to release: a new option may enter it only where it is not at its default.
    fn run_id(&self, profiles: u64, models: &[Model], options: &RegionOptions) -> String {
        let RegionOptions {
            method,
            sides,
            exact,
            v_pcc_range,
            sampling,
            seed,
            convex_hull,
            segments,
            limits: _,
        } = options;
        let sampling = match sampling {
            Sampling::Adaptive(share) => format!("tolerance={share}"),
            Sampling::Directions(count) => format!("directions={count}"),
            Sampling::Spacing(share) => format!("spacing={share}"),
            Sampling::MonteCarlo(count) => format!("monte-carlo={count}"),
        };
        let range = v_pcc_range.map(|[low, high]| format!("{low}:{high}")).unwrap_or_default();
        let models: Vec<_> = models.iter().map(Model::to_string).collect();
        let models = models.join(",");
        let text = format!(
            "{profiles} {models} {method} {sides} {exact} {range} {sampling} {seed} {convex_hull} {segments}"
        );
        // The letter keeps a spreadsheet from taking it for a number.
        format!("r{:016x}", XxHash64::oneshot(self.digest, text.as_bytes()))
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
        self.regions_in(0..self.profiles.step_count)
    }

    /// The same for those of some steps that the profiles have, so that several processes can share a series.
    pub fn regions_in(&self, steps: Range<usize>) -> impl Iterator<Item = Result<StepRegion>> {
        self.mapped(steps, |regions| regions).flat_map(|step| match step {
            Ok(regions) => regions.into_iter().map(Ok).collect(),
            Err(error) => vec![Err(error)],
        })
    }

    /// What `finish` makes of the regions of each of some steps. It runs on the threads that compute them.
    pub(crate) fn mapped<T: Send>(
        &self,
        Range { start: first, end }: Range<usize>,
        finish: impl Fn(Vec<StepRegion>) -> T + Sync,
    ) -> impl Iterator<Item = Result<T>> {
        let (budget, mut options) = (Budget::new(&self.options.limits), self.options.clone());
        options.limits.progress = None;
        let end = end.min(self.profiles.step_count);
        let (mut steps, mut done, mut per_thread) = (self.profiles.steps().take(end).skip(first), first, 1);
        let mut next_batch = move || -> Result<Vec<T>> {
            budget.step("time steps", Some((done, end)), 0)?;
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
        let mut left = end.saturating_sub(first);
        let batches = std::iter::from_fn(move || {
            let batch = (left > 0).then(&mut next_batch)?;
            left -= batch.as_ref().map_or(left, Vec::len);
            Some(batch.map_or_else(|error| vec![Err(error)], |batch| batch.into_iter().map(Ok).collect()))
        });
        batches.flatten()
    }

    fn regions_at(&self, step: &Step, options: &RegionOptions) -> Vec<StepRegion> {
        let grid = step.grid().map_err(|error| error.to_string());
        let at = |&StepRegion { model, ref run, .. }: &StepRegion| StepRegion {
            run: run.clone(),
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
