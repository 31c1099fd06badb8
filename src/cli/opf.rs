//! `flexhull opf`

use crate::{Opf, OpfOptions, Result};

use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::{JsonArg, Report, warn};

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

    #[command(flatten)]
    format: JsonArg,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        self.time.start();
        let reason = "an optimal power flow chooses the reference bus's voltage within its VMIN and VMAX";
        let (grid, mut options) = (self.grid.read_without_voltage(reason)?, OpfOptions::default());
        options.sides = self.grid.sides;
        let opf = grid.opf_with(&options)?;
        opf.warnings.iter().for_each(warn);
        let text = self.format.show(&opf, Opf::to_json, &self.grid.describe(&grid), self.buses);
        Ok(Report { text, is_negative: opf.optimum.is_none() })
    }
}
