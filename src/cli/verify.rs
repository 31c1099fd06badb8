//! `flexhull verify`

use std::path::PathBuf;

use crate::{Model, Outline, RegionOptions, Result, Verdict, Verification};

use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::sampling_args::SamplingArgs;
use super::{JsonArg, Report, warn};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// The claimed region: JSON with vertices or halfspaces, a table of p_mw and q_mvar, or a cdd file
    region: PathBuf,

    /// The model whose region it should be inside
    #[arg(long, value_name = "M", default_value = "ac")]
    model: Model,

    /// For a linear model: decide in rational arithmetic, with no tolerance at all. For small grids
    #[arg(long)]
    exact: bool,

    #[command(flatten)]
    time: TimeArgs,

    #[command(flatten)]
    format: JsonArg,

    #[command(flatten)]
    sampling: SamplingArgs,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let mut options = RegionOptions::default();
        self.sampling.apply(&mut options, &[self.model]);
        (options.limits, options.sides, options.exact) = (self.time.start(), self.grid.sides, self.exact);
        let grid = self.grid.read_at_one_voltage("a verification")?;
        self.grid.warn_if_rigid(&grid);
        let verification = grid.verify_with(&Outline::read(&self.region)?, self.model, &options)?;
        verification.warnings.iter().for_each(warn);
        let text = self.format.show(&verification, Verification::to_json, &self.grid.describe(&grid), false);
        Ok(Report { text, is_negative: verification.verdict == Verdict::Refuted })
    }
}
