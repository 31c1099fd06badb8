//! Kryonidis et al.'s four schemes, by which units absorb reactive power against overvoltage.
//!
//! Every unit keeps its active power. Only voltages are limited, as in the paper, and ratings are ignored.

mod droop;
mod opf;
mod rule;
mod site;

use std::fmt;
use std::str::FromStr;

use rayon::prelude::*;
use serde::Serialize;
use site::Site;

use crate::error::choose;
use crate::flex::{Breach, Replay, step_hours};
use crate::grid::{DEFAULT_SIDES, DeviceLimit, Grid, Profiles, Step, check_sides};
use crate::solve::{Budget, Trouble};
use crate::{Error, Limits, Result};

/// Steps are computed in batches of this many, between which progress is reported.
const BATCH: usize = 128;

/// How the units share the absorbing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scheme {
    /// The paper's rule: the unit with the highest voltage absorbs, until no voltage is over its limit.
    #[default]
    Rule,
    /// The least losses within the voltage limits, by an optimal power flow.
    Opf,
    /// Each unit by a droop on its own voltage.
    Qv,
    /// Each unit by a power factor that falls with its own active power.
    CosPhi,
}

impl Scheme {
    /// All schemes, in the order of the paper's Table I.
    pub const ALL: &[Self] = &[Self::CosPhi, Self::Qv, Self::Opf, Self::Rule];
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rule => "rule",
            Self::Opf => "opf",
            Self::Qv => "qv",
            Self::CosPhi => "cosphi",
        })
    }
}

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("scheme", text, Self::ALL)
    }
}

/// Settings of [`Grid::voltvar`] and [`Profiles::voltvar`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct VoltVarOptions {
    /// The voltage from which the droop absorbs, 1.08 by default.
    pub droop_start_pu: f64,
    /// The voltage at which it absorbs all that it can. By default that is the upper limit of the unit's bus.
    pub droop_end_pu: Option<f64>,
    /// The share of its rated power from which a unit lowers its power factor, 0.5 by default.
    pub cos_phi_start: f64,
    /// The power factor at the rated power, 0.95 by default.
    pub cos_phi_min: f64,
    /// The length of a step. By default it is that of the profiles' times.
    pub step_hours: Option<f64>,
    /// The sides of the polygon that stands for a circle, 16 by default.
    pub sides: usize,
    /// When to give up.
    pub limits: Limits,
}

impl Default for VoltVarOptions {
    fn default() -> Self {
        let (droop_end_pu, step_hours, limits) = Default::default();
        Self {
            droop_start_pu: 1.08,
            droop_end_pu,
            cos_phi_start: 0.5,
            cos_phi_min: 0.95,
            step_hours,
            sides: DEFAULT_SIDES,
            limits,
        }
    }
}

/// One scheme at one instant, or over some steps. The sums and extremes leave out the steps that failed.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct VoltVar {
    /// The scheme.
    pub scheme: Scheme,
    /// The length of a step. A lone instant has none, and so no energies.
    pub step_hours: Option<f64>,
    /// The energy lost in the branches.
    pub losses_mwh: Option<f64>,
    /// The reactive energy that the units absorb.
    pub absorbed_mvarh: Option<f64>,
    /// The lowest and the highest voltage, but for the reference buses'.
    pub vm_pu: Option<[f64; 2]>,
    /// The steps.
    pub steps: Vec<VoltVarStep>,
}

/// One step of a [`VoltVar`], by the AC power flow.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct VoltVarStep {
    /// Its time, if there are profiles.
    pub time: Option<String>,
    /// The active power lost in the branches.
    pub losses_mw: Option<f64>,
    /// The reactive power that the units absorb.
    pub absorbed_mvar: Option<f64>,
    /// The lowest and the highest voltage, but for the reference buses'.
    pub vm_pu: Option<[f64; 2]>,
    /// The voltage limit that is broken most, if one is.
    pub breach: Option<Breach>,
    /// What each device injects.
    pub devices: Vec<UnitPower>,
    /// Why the step has no figures.
    pub error: Option<String>,
}

/// What one device injects.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct UnitPower {
    /// Its name.
    pub name: String,
    /// Its active power, which no scheme changes.
    pub p_mw: f64,
    /// Its reactive power, which is negative when it absorbs.
    pub q_mvar: f64,
}

impl Grid {
    /// Runs a scheme at the devices' operating points.
    ///
    /// A unit is a device that can absorb reactive power at its active power. It starts from absorbing none.
    ///
    /// ```
    /// use flexhull::{Grid, Scheme};
    ///
    /// let grid = Grid::read("examples/meshed120/grid.m")?.with_devices("examples/meshed120/devices.csv")?;
    /// let noon = grid.voltvar(Scheme::Rule, &Default::default())?;
    /// assert!(noon.vm_pu.is_some_and(|[_, highest]| (highest - 1.1).abs() < 1e-8));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Argument`] for an option out of its range. [`Error::Input`] if the grid has no device, or a unit lacks
    /// what the scheme needs. [`Error::Solver`] if no power flow is found. A limit that is not held is no error.
    pub fn voltvar(&self, scheme: Scheme, options: &VoltVarOptions) -> Result<VoltVar> {
        let ratings = options.ratings(self, scheme)?;
        Ok(VoltVar::new(scheme, None, vec![one_step(self.clone(), scheme, &ratings, options)?]))
    }
}

impl Profiles {
    /// The same at each step, on all cores. A unit's rated power is its greatest without the profiles.
    ///
    /// # Errors
    /// As for [`Grid::voltvar`], and [`Error::Input`] if the length of a step is unknown. A step that fails is no error.
    pub fn voltvar(&self, scheme: Scheme, options: &VoltVarOptions) -> Result<VoltVar> {
        let hours = (self.step_count > 1 || options.step_hours.is_some())
            .then(|| step_hours(options.step_hours, self.step_hours, self.step_count, &self.origin));
        let (hours, ratings) = (hours.transpose()?, options.ratings(&self.unrestricted()?, scheme)?);
        let at = |step: &Step| {
            let outcome = step.grid().and_then(|grid| one_step(grid, scheme, &ratings, options));
            let failed =
                |error: Error| VoltVarStep { error: Some(error.to_string()), ..VoltVarStep::default() };
            VoltVarStep { time: Some(step.time().into()), ..outcome.unwrap_or_else(failed) }
        };
        let (mut steps, mut done, budget) = (self.steps(), Vec::new(), Budget::new(&options.limits));
        while done.len() < self.step_count {
            budget.step("volt/var", Some((done.len(), self.step_count)), 0)?;
            done.par_extend(steps.by_ref().take(BATCH).collect::<Result<Vec<_>>>()?.par_iter().map(at));
        }
        Ok(VoltVar::new(scheme, hours, done))
    }
}

impl VoltVarOptions {
    /// Each device's rated power, once the options are found to suit the grid.
    fn ratings(&self, grid: &Grid, scheme: Scheme) -> Result<Vec<f64>> {
        check_sides(self.sides)?;
        let (start, end) = (self.droop_start_pu, self.droop_end_pu.unwrap_or(2.0));
        if !(0.0 < start && start < end && end <= 2.0) {
            return Err(Error::Argument(format!(
                "the droop's voltages are in p.u. and ascend, unlike {start} and {end}"
            )));
        } else if !(0.0..1.0).contains(&self.cos_phi_start) || !(0.1..=1.0).contains(&self.cos_phi_min) {
            return Err(Error::Argument(
                "cos φ falls from a share of the rated power below 1, to a value from 0.1 to 1".into(),
            ));
        } else if grid.devices.is_empty() {
            return Err(grid
                .origin
                .error("the grid has no device that could absorb reactive power: give it a device table"));
        }
        let rating = |device: &crate::grid::Device| {
            let bus = &grid.buses[device.bus];
            if scheme == Scheme::Qv
                && self.droop_end_pu.is_none()
                && bus.is_fed()
                && !(start < bus.v_max_pu && bus.v_max_pu < 2.0)
            {
                let (id, limit) = (&bus.id, bus.v_max_pu);
                return Err(Error::Argument(format!(
                    "the droop starts at {start} p.u., but bus {id}'s limit is {limit}: give the droop's voltages (--droop-start, --droop-end)"
                )));
            }
            let stated =
                device.capability.get(DeviceLimit::PMax).or(device.capability.get(DeviceLimit::SMax));
            stated.map_or_else(
                || {
                    Ok(device
                        .polygon(self.sides)
                        .map_or(device.setpoint(self.sides)?, |own| own.bounds()[1])
                        .x)
                },
                Ok,
            )
        };
        grid.devices.iter().map(rating).collect()
    }
}

fn one_step(
    mut grid: Grid,
    scheme: Scheme,
    ratings: &[f64],
    options: &VoltVarOptions,
) -> Result<VoltVarStep> {
    grid.release_voltages();
    grid.branches.iter_mut().for_each(|branch| branch.ratings_mva = [None; 2]);
    let failed = |why: Trouble| Error::Solver(format!("{}: the {scheme} scheme fails: {why}", grid.origin));
    let mut site = Site::new(&grid, options.sides)?.map_err(failed)?;
    match scheme {
        Scheme::Rule => rule::run(&mut site),
        Scheme::Opf => opf::run(&mut site, options.sides),
        Scheme::Qv => droop::on_voltage(&mut site, options),
        Scheme::CosPhi => droop::on_power(&mut site, ratings, options),
    }
    .map_err(failed)?;

    let (flow, setpoints) = (&site.tracker.flow, site.setpoints());
    let voltages = grid.buses.iter().zip(site.tracker.magnitudes()).filter(|(bus, _)| bus.is_fed());
    let power = |(device, at): (&crate::grid::Device, &crate::num::Vec2)| UnitPower {
        name: device.name.clone(),
        p_mw: at.x + 0.0,
        q_mvar: at.y + 0.0,
    };
    Ok(VoltVarStep {
        losses_mw: Some(grid.losses_mw(&flow.voltages)),
        absorbed_mvar: Some(site.units.iter().fold(0.0, |sum, unit| sum - setpoints[unit.device].y)),
        vm_pu: extremes(voltages.map(|(_, v)| [v; 2])),
        breach: Replay::of(&grid, flow).breaches.into_iter().next(),
        devices: grid.devices.iter().zip(&setpoints).map(power).collect(),
        ..VoltVarStep::default()
    })
}

fn extremes(ranges: impl Iterator<Item = [f64; 2]>) -> Option<[f64; 2]> {
    ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

impl VoltVar {
    fn new(scheme: Scheme, step_hours: Option<f64>, steps: Vec<VoltVarStep>) -> Self {
        let energy = |power: fn(&VoltVarStep) -> Option<f64>| {
            Some(step_hours? * steps.iter().filter_map(power).sum::<f64>() + 0.0)
        };
        let (losses_mwh, absorbed_mvarh) = (energy(|step| step.losses_mw), energy(|step| step.absorbed_mvar));
        Self {
            scheme,
            step_hours,
            losses_mwh,
            absorbed_mvarh,
            vm_pu: extremes(steps.iter().filter_map(|step| step.vm_pu)),
            steps,
        }
    }
}
