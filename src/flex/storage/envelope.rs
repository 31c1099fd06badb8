//! Power-energy envelopes (Dai et al., section II-A): for each step a box of storage powers within the grid's limits.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::reach::{NoBox, Reach};
use super::{ExactRegion, step_hours};
use crate::flex::Limit;
use crate::grid::{DEFAULT_SIDES, Grid, Power, Profiles, Step, Store};
use crate::model::Model;
use crate::solve::Budget;
use crate::{Error, Limits, Result};

/// Steps are computed in batches of this many, between which progress is reported.
const BATCH: usize = 512;

/// Settings of [`Grid::envelope`] and [`Profiles::envelope`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EnvelopeOptions {
    /// A linear model of the grid: by default LinDistFlow, as in the paper.
    pub model: Model,
    /// Takes the box around standby whose reaches to both sides have the greatest product, in place of the
    /// box of greatest volume.
    pub around_origin: bool,
    /// The length of a step. By default it is that of the profiles' times, or a quarter of an hour for a lone step.
    pub step_hours: Option<f64>,
    /// Also projects the exact region over so many of the first steps, from 1 to 6, and holds the envelope against it.
    pub exact_steps: Option<usize>,
    /// The sides of the polygon that stands for a circle, 16 by default.
    pub sides: usize,
    /// When to give up.
    pub limits: Limits,
}

impl Default for EnvelopeOptions {
    fn default() -> Self {
        let (around_origin, step_hours, exact_steps, limits) = Default::default();
        Self {
            model: Model::LinDistFlow,
            around_origin,
            step_hours,
            exact_steps,
            sides: DEFAULT_SIDES,
            limits,
        }
    }
}

/// What each store of a grid may do at each step, whatever the others do.
///
/// If every store keeps to its own range of power at each step, the grid keeps its limits in the model. So
/// the operator above can treat the grid as a load and some stores at its interconnection.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Envelope {
    /// The model of the grid.
    pub model: Model,
    /// Whether each box contains standby.
    pub around_origin: bool,
    /// The length of a step.
    pub step_hours: f64,
    /// The stores.
    pub stores: Vec<StoreUnit>,
    /// The time steps.
    pub steps: Vec<EnvelopeStep>,
    /// Why no trajectory fits the envelope, if none does.
    pub fault: Option<String>,
    /// The exact region over the first steps, if it was asked for.
    pub exact: Option<ExactRegion>,
    /// What a user should know, such as a box that excludes standby.
    pub warnings: Vec<String>,
    /// The first step's exact set, for a picture.
    #[serde(skip)]
    pub(crate) first: Option<Reach>,
}

/// One store.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StoreUnit {
    /// Its name.
    pub name: String,
    /// Its energy. A battery without a capacity has no limits on that.
    pub energy: Option<Store>,
}

/// One step of an [`Envelope`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EnvelopeStep {
    /// Its time, if there are profiles.
    pub time: Option<String>,
    /// Each store's ranges. There are none if the step has no box.
    pub devices: Vec<StoreRange>,
    /// The exchange with every store at standby.
    pub standby: Option<Power>,
    /// The voltage limits and ratings that the box touches.
    pub limits: Vec<Limit>,
    /// Why it has no box.
    pub error: Option<String>,
}

/// What one store may do at one step. Its power is positive when it injects.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StoreRange {
    /// Its name.
    pub name: String,
    /// The least power of its box, before energy limits.
    pub p_min_mw: f64,
    /// The greatest.
    pub p_max_mw: f64,
    /// The least energy after the step that it can reach, and from which it can keep all later limits.
    pub e_min_mwh: Option<f64>,
    /// The greatest.
    pub e_max_mwh: Option<f64>,
    /// What the exchange changes by for each MW that it injects. Without shunts and losses that is -1 MW.
    pub exchange_per_mw: Power,
}

impl EnvelopeStep {
    /// The least and the greatest active power that the grid imports within the box, before energy limits.
    pub fn exchange_range(&self) -> Option<[f64; 2]> {
        let standby = self.standby.filter(|_| self.error.is_none())?.p_mw;
        Some(self.devices.iter().fold([standby; 2], |[low, high], unit| {
            let [a, b] = [unit.p_min_mw, unit.p_max_mw].map(|p| p * unit.exchange_per_mw.p_mw);
            [low + a.min(b), high + a.max(b)]
        }))
    }
}

impl Grid {
    /// The envelope of one step. A store is a device with a capacity, or of the kind `battery`.
    ///
    /// ```
    /// let grid = flexhull::Grid::read("examples/baran33/grid.m")?.with_devices("examples/storage/two-units.csv")?;
    /// let free = grid.envelope(&Default::default())?;
    /// assert!(free.steps[0].devices.iter().any(|unit| unit.p_min_mw > 0.0));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`] if the grid has no store, or an unbounded one. [`Error::Argument`] for an option out of its
    /// range. A step without a box is no error.
    pub fn envelope(&self, options: &EnvelopeOptions) -> Result<Envelope> {
        let (mut envelope, stores) =
            Envelope::begin(self, options, step_hours(options.step_hours, None, 1, &self.origin)?)?;
        let (step, reach) = one_step(self, &stores, None, options)?;
        envelope.steps.push(step);
        envelope.finish(vec![reach], options)
    }
}

impl Profiles {
    /// The envelope over all steps, computed on all cores.
    ///
    /// # Errors
    /// As for [`Grid::envelope`], and [`Error::Input`] if the length of a step is unknown.
    pub fn envelope(&self, options: &EnvelopeOptions) -> Result<Envelope> {
        let hours = step_hours(options.step_hours, self.step_hours, self.step_count, &self.origin)?;
        let ((mut envelope, stores), budget) =
            (Envelope::begin(&self.grid, options, hours)?, Budget::new(&options.limits));
        let at = |step: &Step| step_or_error(step.grid().as_ref(), &stores, step.time().into(), options);
        let (mut steps, mut reaches) = (self.steps(), Vec::new());
        while envelope.steps.len() < self.step_count {
            budget.step("envelopes", Some((envelope.steps.len(), self.step_count)), 0)?;
            let batch: Vec<_> = steps.by_ref().take(BATCH).collect::<Result<_>>()?;
            for (step, reach) in batch.par_iter().map(at).collect::<Vec<_>>() {
                let is_needed =
                    reaches.len() == envelope.steps.len() && reaches.len() < options.exact_steps.unwrap_or(1);
                reaches.extend(reach.filter(|_| is_needed));
                envelope.steps.push(step);
            }
        }
        envelope.finish(reaches, options)
    }
}

/// A step that fails has the cause in place of a box.
fn step_or_error(
    grid: Result<&Grid, &Error>,
    stores: &[usize],
    time: String,
    options: &EnvelopeOptions,
) -> (EnvelopeStep, Option<Reach>) {
    let step = |grid| one_step(grid, stores, Some(time.clone()), options).map_err(|error| error.to_string());
    match grid.map_err(Error::to_string).and_then(step) {
        Ok((step, reach)) => (step, Some(reach)),
        Err(error) => {
            let (devices, standby, limits) = Default::default();
            (EnvelopeStep { time: Some(time), devices, standby, limits, error: Some(error) }, None)
        }
    }
}

fn one_step(
    grid: &Grid,
    stores: &[usize],
    time: Option<String>,
    options: &EnvelopeOptions,
) -> Result<(EnvelopeStep, Reach)> {
    let reach = Reach::new(grid, stores, options.model, options.sides)?;
    let (standby, slopes) = &reach.rows.exchange;
    let mut step = EnvelopeStep {
        time,
        devices: Vec::new(),
        standby: Some(Power::of(*standby)),
        limits: Vec::new(),
        error: None,
    };
    match reach.largest_box(options.around_origin) {
        Ok(ranges) => {
            let range = |((&index, &[p_min_mw, p_max_mw]), &slope): ((&usize, &[f64; 2]), _)| StoreRange {
                name: grid.devices[index].name.clone(),
                p_min_mw,
                p_max_mw,
                e_min_mwh: None,
                e_max_mwh: None,
                exchange_per_mw: Power::of(slope),
            };
            step.devices = stores.iter().zip(&ranges).zip(slopes).map(range).collect();
            step.limits = Limit::on_grid(grid, reach.touched_by(&ranges));
        }
        Err(NoBox::Trouble(trouble)) => {
            return Err(Error::Solver(format!("{}: no box was found: {trouble}", grid.origin)));
        }
        Err(why) => step.error = Some(why.words(grid)),
    }
    Ok((step, reach))
}

impl Envelope {
    /// The envelope over one grid for each step. The first has the stores' energies.
    pub(crate) fn of_grids(
        grids: &[Grid],
        time: impl Fn(usize) -> String,
        hours: f64,
        options: &EnvelopeOptions,
    ) -> Result<Self> {
        let (mut envelope, stores) = Self::begin(&grids[0], options, hours)?;
        let step = |(index, grid)| step_or_error(Ok(grid), &stores, time(index), options).0;
        envelope.steps = grids.iter().enumerate().map(step).collect();
        envelope.finish(Vec::new(), options)
    }

    /// An envelope without steps, and the indices of the stores among the devices.
    fn begin(grid: &Grid, options: &EnvelopeOptions, step_hours: f64) -> Result<(Self, Vec<usize>)> {
        let &EnvelopeOptions { model, around_origin, .. } = options;
        if !model.is_linear() || model == Model::Minkowski {
            return Err(Error::Argument(format!(
                "an envelope is in dc, lindistflow or loss-linearized, not in {model}"
            )));
        }
        let (indices, unit) = (grid.store_indices(), |&index: &usize| &grid.devices[index]);
        let stores: Vec<_> = indices
            .iter()
            .map(unit)
            .map(|unit| StoreUnit { name: unit.name.clone(), energy: unit.store() })
            .collect();
        if stores.is_empty() {
            return Err(grid
                .origin
                .error("the grid has no store: give a device an e_max_mwh in a device table"));
        }
        let endless = stores.iter().filter(|store| store.energy.is_none());
        let warnings = endless.map(|store| Store::endless(&store.name)).collect();
        Ok((
            Self {
                model,
                around_origin,
                step_hours,
                stores,
                steps: Vec::new(),
                fault: None,
                exact: None,
                warnings,
                first: None,
            },
            indices,
        ))
    }

    /// Adds the energies, and what follows from the exact sets of the first steps.
    fn finish(mut self, reaches: Vec<Reach>, options: &EnvelopeOptions) -> Result<Self> {
        let when =
            |step: &EnvelopeStep| step.time.as_ref().map(|time| format!(" at {time}")).unwrap_or_default();
        let boxless = self
            .steps
            .iter()
            .find_map(|step| Some(format!("there is no box{}: {}", when(step), step.error.as_ref()?)));
        for (index, unit) in self.stores.iter().enumerate().filter(|_| boxless.is_none()) {
            let powers: Vec<_> = self
                .steps
                .iter()
                .map(|step| [step.devices[index].p_min_mw, step.devices[index].p_max_mw])
                .collect();
            let forced = powers.iter().filter(|&&[low, high]| low > 0.0 || high < 0.0).count();
            if forced > 0 {
                let steps = if powers.len() > 1 {
                    format!(" at {forced} of {} steps", powers.len())
                } else {
                    String::new()
                };
                self.warnings.push(format!("the box excludes standby for {}{steps}", unit.name));
            }
            match unit.energy.map(|store| store.tube(&powers, self.step_hours)) {
                Some(Ok(tube)) => (self.steps.iter_mut().zip(tube)).for_each(|(step, [low, high])| {
                    (step.devices[index].e_min_mwh, step.devices[index].e_max_mwh) = (Some(low), Some(high));
                }),
                Some(Err(step)) if self.fault.is_none() => {
                    self.fault = Some(format!(
                        "within its boxes, {} cannot keep its energy limits{}",
                        unit.name,
                        when(&self.steps[step])
                    ));
                }
                _ => {}
            }
        }
        self.fault = boxless.or(self.fault);
        if let Some(count) = options.exact_steps {
            self.exact = Some(ExactRegion::new(&self, &reaches, count, &options.limits)?);
        }
        Ok(Self { first: reaches.into_iter().next(), ..self })
    }
}
