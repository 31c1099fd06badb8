//! `flexhull allocate`

use crate::{Model, OpfOptions, Result};

use super::Report;
use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::operator_args::{DecisionArgs, OfferArgs};

#[derive(clap::Args)]
#[command(mut_arg("v_pcc", |arg| arg.hide(true)))]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    offers: OfferArgs,

    /// dc or ac
    #[arg(long, value_name = "M", default_value = "ac")]
    model: Model,

    #[command(flatten)]
    time: TimeArgs,

    #[command(flatten)]
    decision: DecisionArgs,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        self.time.start();
        let grid = self
            .grid
            .read_without_voltage("the top operator chooses the reference bus's voltage within its limits")?;
        let (heading, mut options) = (self.grid.describe(&grid), OpfOptions::default());
        options.sides = self.grid.sides;
        self.decision.report(&self.offers.operator(grid)?.allocate(self.model, &options)?, &heading)
    }
}
