//! The arguments that name a grid's profiles.

use std::path::PathBuf;

use flexhull::{Grid, ProfileOptions, Profiles, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Time series")]
pub struct ProfileArgs {
    /// A table with a row per time step (CSV or .xlsx), or the grid's own SimBench folder
    #[arg(long, value_name = "TABLE")]
    profiles: Option<PathBuf>,

    /// A date such as 01/02/2026 starts with the day
    #[arg(long, requires = "profiles")]
    day_first: bool,

    /// A date such as 01/02/2026 starts with the month
    #[arg(long, requires = "profiles", conflicts_with = "day_first")]
    month_first: bool,
}

impl ProfileArgs {
    pub fn read(&self, grid: &Grid) -> Result<Option<Profiles>> {
        let mut options = ProfileOptions::default();
        options.day_first = (self.day_first || self.month_first).then_some(self.day_first);
        self.profiles.as_ref().map(|path| grid.profiles_with(path, &options)).transpose()
    }
}
