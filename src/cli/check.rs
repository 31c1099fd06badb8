//! `flexhull check`

use crate::{Check, Result};

use super::grid_args::GridArgs;
use super::profile_args::ProfileArgs;
use super::{JsonArg, Report};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    profiles: ProfileArgs,

    /// List every device
    #[arg(long, conflicts_with = "json")]
    all: bool,

    #[command(flatten)]
    format: JsonArg,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let grid = self.grid.read_silently()?;
        let check =
            self.profiles.read_silently(&grid)?.map_or_else(|| grid.check(), |profiles| profiles.check());
        let text =
            self.format.show(&check, Check::to_json, &self.grid.path().display().to_string(), self.all);
        Ok(Report { text, is_negative: !check.problems.is_empty() })
    }
}
