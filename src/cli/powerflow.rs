//! `flexhull powerflow`

use crate::{PowerFlow, PowerFlowOptions, Result};

use super::grid_args::GridArgs;
use super::{JsonArg, Report};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// List every bus's voltage after the summary
    #[arg(long, conflicts_with = "json")]
    buses: bool,

    #[command(flatten)]
    format: JsonArg,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let grid = self.grid.read_at_one_voltage("a power flow")?;
        let flow = grid.power_flow_with(&PowerFlowOptions { sides: self.grid.sides })?;
        let text = self.format.show(&flow, PowerFlow::to_json, &self.grid.describe(&grid), self.buses);
        Ok(Report { text, is_negative: false })
    }
}
