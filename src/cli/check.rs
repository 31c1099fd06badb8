//! `flexhull check`

use flexhull::Result;

use super::Report;
use super::grid_args::GridArgs;
use super::profile_args::ProfileArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    profiles: ProfileArgs,

    /// List every device
    #[arg(long, conflicts_with = "json")]
    all: bool,

    /// Print JSON instead of a summary
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let grid = self.grid.read_silently()?;
        let check =
            self.profiles.read_silently(&grid)?.map_or_else(|| grid.check(), |profiles| profiles.check());
        let text = match (self.json, self.all) {
            (true, _) => check.to_json() + "\n",
            (false, true) => format!("{}\n{check:#}", self.grid.path().display()),
            (false, false) => format!("{}\n{check}", self.grid.path().display()),
        };
        Ok(Report { text, is_negative: !check.problems.is_empty() })
    }
}
