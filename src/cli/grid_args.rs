//! The arguments that name a grid, which all grid commands share.

use std::path::{Path, PathBuf};

use crate::grid::DEFAULT_SIDES;
use crate::io::counted;
use crate::{Error, Grid, Result};

#[derive(clap::Args)]
pub struct GridArgs {
    /// A MATPOWER case (.m or .mat), a pandapower network (.json), or a folder of SimBench tables
    grid: PathBuf,

    /// A table of controllable devices (CSV or .xlsx); `flexhull devices` writes one to start from
    #[arg(long, value_name = "TABLE")]
    devices: Option<PathBuf>,

    /// Hold the interconnection at this voltage in p.u., instead of the file's. For a region, a range adds V²
    /// as a third axis
    #[arg(long, value_name = "V or LO:HI", value_parser = voltage)]
    v_pcc: Option<Voltage>,

    /// Use these voltage limits in p.u. at every bus, instead of the file's
    #[arg(long, value_name = "LO:HI", value_parser = interval)]
    v_limits: Option<(f64, f64)>,

    /// The sides of the polygon that stands for a circle of apparent power
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SIDES)]
    pub sides: usize,
}

#[derive(Clone, Copy)]
enum Voltage {
    Held(f64),
    Range([f64; 2]),
}

fn voltage(text: &str) -> Result<Voltage, &'static str> {
    let range = |_| interval(text).map(|ends| Voltage::Range(ends.into()));
    text.trim()
        .parse()
        .map(Voltage::Held)
        .or_else(range)
        .map_err(|_| "expected a voltage such as 1.02, or a range such as 0.95:1.05")
}

pub fn interval(text: &str) -> Result<(f64, f64), &'static str> {
    let ends = text
        .split_once(':')
        .and_then(|(low, high)| Some((low.trim().parse().ok()?, high.trim().parse().ok()?)));
    ends.ok_or("expected two numbers with a colon between, such as 0.95:1.05")
}

impl GridArgs {
    /// Reads the grid, and shows what its readers warn of.
    pub fn read(&self) -> Result<Grid> {
        self.read_silently().inspect(|grid| super::warn_of(&grid.warnings()))
    }

    pub fn read_silently(&self) -> Result<Grid> {
        let mut grid = Grid::read(&self.grid)?;
        if let Some(devices) = &self.devices {
            grid = grid.with_devices(devices)?;
        }
        if let Some(Voltage::Held(vm_pu)) = self.v_pcc {
            grid = grid.with_reference_voltage(vm_pu)?;
        }
        if let Some((low, high)) = self.v_limits {
            grid = grid.with_voltage_limits(low, high)?;
        }
        Ok(grid)
    }

    /// The same, for work that has no use for a range of voltages.
    pub fn read_at_one_voltage(&self, work: &str) -> Result<Grid> {
        match self.v_pcc {
            Some(Voltage::Range(_)) => {
                Err(Error::Argument(format!("{work} takes one voltage in --v-pcc, not a range")))
            }
            _ => self.read(),
        }
    }

    /// The same, for work that chooses the voltage itself, for this reason.
    pub fn read_without_voltage(&self, reason: &str) -> Result<Grid> {
        match self.v_pcc {
            Some(_) => Err(Error::Argument(format!("{reason}, so it takes no --v-pcc"))),
            None => self.read(),
        }
    }

    pub fn voltage_range(&self) -> Option<[f64; 2]> {
        if let Some(Voltage::Range(range)) = self.v_pcc { Some(range) } else { None }
    }

    pub fn path(&self) -> &Path {
        &self.grid
    }

    /// Says how to add flexibility, if the grid has none.
    pub fn warn_if_rigid(&self, grid: &Grid) {
        if grid.device_count() == 0 {
            let command = format!("flexhull devices {} -o devices.csv", self.grid.display());
            super::warn(format!(
                "the grid has no controllable device, so it has no flexibility; `{command}` writes a table to start from, which --devices then takes"
            ));
        }
    }

    /// The grid file's name with its folder's, since many are called `grid.m`.
    pub fn short_name(&self) -> String {
        let above = self.grid.components().count().saturating_sub(2);
        self.grid.components().skip(above).collect::<PathBuf>().display().to_string()
    }

    /// One line on what was read.
    pub fn describe(&self, grid: &Grid) -> String {
        format!(
            "{}: {}, {} ({}), {}\n",
            self.grid.display(),
            counted(grid.bus_count(), "bus", "buses"),
            counted(grid.branch_count(), "branch", "branches"),
            if grid.is_radial() { "radial" } else { "meshed" },
            counted(grid.device_count(), "device", "devices"),
        )
    }
}
