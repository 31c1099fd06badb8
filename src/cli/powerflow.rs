//! `flexhull powerflow`

use flexhull::{PowerFlowOptions, Result};

use super::Report;
use super::grid_args::GridArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// List every bus's voltage after the summary
    #[arg(long, conflicts_with = "json")]
    buses: bool,

    /// Print JSON instead of a summary
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let grid = self.grid.read_at_one_voltage("a power flow")?;
        let mut options = PowerFlowOptions::default();
        options.sides = self.grid.sides;
        let flow = grid.power_flow_with(&options)?;
        let text = match (self.json, self.buses) {
            (true, _) => flow.to_json() + "\n",
            (false, true) => format!("{}\n{flow:#}", self.grid.describe(&grid)),
            (false, false) => format!("{}\n{flow}", self.grid.describe(&grid)),
        };
        Ok(Report { text, is_negative: false })
    }
}
