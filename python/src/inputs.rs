//! The arguments of the calls on grids, as `_inputs.py` lays them out.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use flexhull::{Error, Grid, Model, ProfileOptions, Profiles, RegionOptions, Result, Sampling};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::running::Allowance;

/// A file, or content in memory that messages call by that name.
#[derive(FromPyObject)]
pub struct Source {
    name: PathBuf,
    content: Option<PyBackedBytes>,
}

impl Source {
    pub fn read<T>(
        &self,
        from_file: impl FnOnce(&Path) -> Result<T>,
        from_bytes: impl FnOnce(&Path, &[u8]) -> Result<T>,
    ) -> Result<T> {
        match &self.content {
            Some(content) => from_bytes(&self.name, content),
            None => from_file(&self.name),
        }
    }
}

/// A grid's files, and the options that all calls on grids share.
#[derive(FromPyObject)]
pub struct Inputs {
    grid: Source,
    devices: Option<Source>,
    profiles: Option<Source>,
    pub options: Options,
}

#[derive(FromPyObject)]
pub struct Options {
    v_pcc: Option<f64>,
    v_pcc_range: Option<[f64; 2]>,
    v_limits: Option<[f64; 2]>,
    day_first: Option<bool>,
    step_minutes: Option<f64>,
    pub sides: usize,
    method: String,
    exact: bool,
    tolerance: Option<f64>,
    directions: Option<usize>,
    spacing: Option<f64>,
    monte_carlo: Option<usize>,
    seed: u64,
    convex_hull: bool,
    segments: Option<usize>,
    max_rows: Option<usize>,
    pub allowance: Allowance,
}

impl Options {
    pub fn region(&self) -> Result<RegionOptions> {
        let mut options = RegionOptions::default();
        (options.method, options.sides, options.exact) = (self.method.parse()?, self.sides, self.exact);
        (options.v_pcc_range, options.seed, options.convex_hull) =
            (self.v_pcc_range, self.seed, self.convex_hull);
        (options.segments, options.limits.max_rows) =
            (self.segments.unwrap_or(options.segments), self.max_rows);
        options.sampling = (self.tolerance.map(Sampling::Adaptive))
            .or(self.directions.map(Sampling::Directions))
            .or(self.spacing.map(Sampling::Spacing))
            .or(self.monte_carlo.map(Sampling::MonteCarlo))
            .unwrap_or_default();
        Ok(options)
    }

    pub fn profile(&self) -> ProfileOptions {
        let mut options = ProfileOptions::default();
        options.day_first = self.day_first;
        options
    }

    pub fn step_hours(&self) -> Option<f64> {
        self.step_minutes.map(|minutes| minutes / 60.0)
    }
}

/// Refuses options that no grid would take. Returns the models' names as they are stored.
#[pyfunction]
pub fn check_options(options: Options, models: Vec<String>) -> crate::running::Result<Vec<String>> {
    let (region, models) = (options.region()?, parse_all::<Model>(&models)?);
    models.iter().try_for_each(|&model| region.check(model))?;
    Ok(models.iter().map(Model::to_string).collect())
}

pub fn parse_all<T: FromStr<Err = Error>>(names: &[String]) -> Result<Vec<T>> {
    names.iter().map(|name| name.parse()).collect()
}

/// What the files hold.
pub struct Case {
    pub grid: Grid,
    pub profiles: Option<Profiles>,
}

impl Case {
    pub fn warnings(&self) -> Vec<String> {
        let of_profiles = self.profiles.iter().flat_map(|profiles| profiles.warnings().to_vec());
        self.grid.warnings().into_iter().chain(of_profiles).collect()
    }
}

impl Inputs {
    pub fn read(&self) -> Result<Case> {
        let mut grid =
            self.grid.read(|path| Grid::read(path), |name, bytes| Grid::from_bytes(name, bytes))?;
        if let Some(devices) = &self.devices {
            grid = match &devices.content {
                Some(content) => grid.with_devices_from_bytes(&devices.name, content)?,
                None => grid.with_devices(&devices.name)?,
            };
        }
        if let Some(vm_pu) = self.options.v_pcc {
            grid = grid.with_reference_voltage(vm_pu)?;
        }
        if let Some([low, high]) = self.options.v_limits {
            grid = grid.with_voltage_limits(low, high)?;
        }
        let options = &self.options.profile();
        let read = |table: &Source| {
            table.read(
                |path| grid.profiles_with(path, options),
                |name, bytes| grid.profiles_from_bytes(name, bytes, options),
            )
        };
        Ok(Case { profiles: self.profiles.as_ref().map(read).transpose()?, grid })
    }

    /// Reads the files and does some work on them, without the GIL. Also returns the readers' warnings.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Case) -> Result<T> + Send,
    ) -> crate::running::Result<(T, Vec<String>)> {
        self.options.allowance.run(py, || self.read().and_then(|case| Ok((work(&case)?, case.warnings()))))
    }
}
