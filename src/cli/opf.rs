//! `flexhull opf`

use flexhull::{OpfOptions, Result};

use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::{Report, warn};

#[derive(clap::Args)]
#[command(mut_arg("v_pcc", |arg| arg.hide(true)))]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    time: TimeArgs,

    /// List every bus's voltage and price after the summary
    #[arg(long, conflicts_with = "json")]
    buses: bool,

    /// Print JSON instead of a summary
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        self.time.start();
        let reason = "an optimal power flow chooses the reference bus's voltage within its VMIN and VMAX";
        let (grid, mut options) = (self.grid.read_without_voltage(reason)?, OpfOptions::default());
        options.sides = self.grid.sides;
        let opf = grid.opf_with(&options)?;
        opf.warnings.iter().for_each(warn);
        let text = match (self.json, self.buses) {
            (true, _) => opf.to_json() + "\n",
            (false, true) => format!("{}\n{opf:#}", self.grid.describe(&grid)),
            (false, false) => format!("{}\n{opf}", self.grid.describe(&grid)),
        };
        Ok(Report { text, is_negative: opf.optimum.is_none() })
    }
}
