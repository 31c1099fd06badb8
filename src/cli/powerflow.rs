//! `flexhull powerflow`

use flexhull::{Error, PowerFlowOptions, Result};

use super::Report;
use super::grid_args::{GridArgs, Voltage};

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
        if let Some(Voltage::Range(_)) = self.grid.v_pcc {
            return Err(Error::Argument("a power flow takes one voltage in --v-pcc, not a range".into()));
        }
        let grid = self.grid.read()?;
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
