//! The arguments that name a grid's profiles.

use std::path::PathBuf;

use crate::{Grid, ProfileOptions, Profiles, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Time series", group = clap::ArgGroup::new("dated").multiple(true))]
pub struct ProfileArgs {
    /// A table with a row per time step (CSV or .xlsx), or the grid's own SimBench folder
    #[arg(long, value_name = "TABLE", group = "dated")]
    profiles: Option<PathBuf>,

    /// A date such as 01/02/2026 starts with the day
    #[arg(long, requires = "dated")]
    day_first: bool,

    /// A date such as 01/02/2026 starts with the month
    #[arg(long, requires = "dated", conflicts_with = "day_first")]
    month_first: bool,
}

impl ProfileArgs {
    pub fn options(&self) -> ProfileOptions {
        ProfileOptions { day_first: (self.day_first || self.month_first).then_some(self.day_first) }
    }

    /// Reads the profiles, and shows what their reader warns of.
    pub fn read(&self, grid: &Grid) -> Result<Option<Profiles>> {
        self.read_silently(grid)
            .inspect(|read| read.iter().for_each(|profiles| super::warn_of(profiles.warnings())))
    }

    pub fn read_silently(&self, grid: &Grid) -> Result<Option<Profiles>> {
        self.profiles.as_ref().map(|path| grid.profiles_with(path, &self.options())).transpose()
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Time series")]
pub struct StepArgs {
    /// The length of a step [default: as the times show it, or 15 for a lone step]
    #[arg(long, value_name = "MINUTES")]
    step_minutes: Option<f64>,
}

impl StepArgs {
    pub fn hours(&self) -> Option<f64> {
        self.step_minutes.map(|minutes| minutes / 60.0)
    }
}
