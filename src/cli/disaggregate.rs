//! `flexhull disaggregate`

use std::path::PathBuf;

use crate::{Model, OpfOptions, Order, Result};

use super::Report;
use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::operator_args::{DecisionArgs, OfferArgs};

#[derive(clap::Args)]
#[command(mut_arg("v_pcc", |arg| arg.help("As it was given to `aggregate`. The voltage to deliver at is in the order")))]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// The order from the operator above
    #[arg(long, value_name = "FILE")]
    order: PathBuf,

    #[command(flatten)]
    offers: OfferArgs,

    /// Deliver it in the AC model, even if the offer was from a linear one
    #[arg(long)]
    in_ac: bool,

    #[command(flatten)]
    time: TimeArgs,

    #[command(flatten)]
    decision: DecisionArgs,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        self.time.start();
        let (grid, mut order) = (self.grid.read()?, Order::read(&self.order)?);
        if self.in_ac {
            order.model = Model::Ac;
        }
        let (heading, mut options) =
            (format!("{}{order}\n", self.grid.describe(&grid)), OpfOptions::default());
        options.sides = self.grid.sides;
        self.decision.report(&self.offers.operator(grid)?.disaggregate(&order, &options)?, &heading)
    }
}
