//! The arguments that name an operator's grid and the offers beneath it, and those that hand its orders on.

use std::fs;
use std::path::PathBuf;

use crate::{BusId, Decision, Error, Grid, Offer, Operator, Result};

use super::{JsonArg, Report, warn};

#[derive(clap::Args)]
pub struct OfferArgs {
    /// The offer of a grid beneath one of this grid's buses. Give it once for each
    #[arg(long, value_name = "BUS=FILE", value_parser = placed)]
    offer: Vec<(BusId, PathBuf)>,
}

fn placed(text: &str) -> Result<(BusId, PathBuf), &'static str> {
    let parts = text.split_once('=').filter(|(bus, file)| !bus.trim().is_empty() && !file.is_empty());
    let (bus, file) = parts.ok_or("expected a bus and a file with = between, such as 7=village.json")?;
    Ok((bus.trim().into(), file.into()))
}

impl OfferArgs {
    pub fn operator(&self, grid: Grid) -> Result<Operator> {
        let add = |operator: Operator, (bus, path): &(BusId, _)| {
            operator.with_offer(bus.clone(), Offer::read(path)?)
        };
        self.offer.iter().try_fold(Operator::new(grid), add)
    }

    pub fn is_empty(&self) -> bool {
        self.offer.is_empty()
    }
}

#[derive(clap::Args)]
pub struct DecisionArgs {
    /// Write each offer's order into this folder, as NAME.order.json
    #[arg(long, value_name = "FOLDER", requires = "offer")]
    orders: Option<PathBuf>,

    #[command(flatten)]
    format: JsonArg,
}

impl DecisionArgs {
    /// `heading` says what was read.
    pub fn report(&self, decision: &Decision, heading: &str) -> Result<Report> {
        decision.warnings.iter().for_each(warn);
        match &self.orders {
            Some(_) if !decision.delivered => warn("no orders are written"),
            Some(folder) => {
                fs::create_dir_all(folder)
                    .map_err(|error| Error::Argument(format!("{}: {error}", folder.display())))?;
                for order in &decision.orders {
                    order.write(folder.join(format!("{}.order.json", order.name)))?;
                }
            }
            None => {}
        }
        let text = self.format.show(decision, Decision::to_json, heading, false);
        Ok(Report { text, is_negative: !decision.delivered })
    }
}
