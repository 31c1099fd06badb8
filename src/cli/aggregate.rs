//! `flexhull aggregate`

use std::path::PathBuf;

use crate::{CostForm, Model, OfferOptions, Plot, Result};

use super::grid_args::GridArgs;
use super::limits::LimitArgs;
use super::operator_args::OfferArgs;
use super::{Report, check_extension, tell, warn};

#[derive(clap::Args)]
#[command(mut_arg("v_pcc", |arg| arg.help(
    "The interconnection's voltage in p.u., or the range that the offer must hold for. A linear offer then has V² as a third axis"
)))]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    #[command(flatten)]
    offers: OfferArgs,

    /// dc, lindistflow, loss-linearized, certified, or another model of `region`, whose convex hull is offered
    #[arg(long, value_name = "M", default_value = "loss-linearized")]
    model: Model,

    /// The form of the cost [default: quadratic, unless an accuracy is given]
    #[arg(long, value_name = "FORM")]
    cost: Option<Form>,

    /// The error of a piecewise cost, as a share of the range of costs [default: 0.001]
    #[arg(long, value_name = "SHARE")]
    accuracy: Option<f64>,

    /// What orders for this offer are addressed to [default: the output's name up to its first dot, or else "offer"]
    #[arg(long)]
    name: Option<String>,

    /// Write the offer to this file (.json)
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draw the cost over the region, beside samples of the true cost, into this file (.svg)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    limits: LimitArgs,

    /// Print the offer as JSON instead of a summary
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Form {
    /// A convex fit to samples
    Quadratic,
    /// A piecewise-linear lower bound, for a linear model
    Piecewise,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        check_extension(self.plot.as_deref(), "this plot", &["svg"])?;
        check_extension(self.output.as_deref(), "an offer", &["json"])?;
        let cost = CostForm::chosen(self.cost.map(|form| matches!(form, Form::Piecewise)), self.accuracy)?;
        let mut options = OfferOptions { cost, ..OfferOptions::default() };
        (options.region.limits, options.region.sides) = (self.limits.start(), self.grid.sides);
        (options.region.v_pcc_range, options.with_samples) = (self.grid.voltage_range(), self.plot.is_some());
        let stem = self.output.as_ref().and_then(|path| path.file_prefix()?.to_str());
        let name = self.name.as_deref().or(stem).unwrap_or("offer");

        let grid = self.grid.read()?;
        if self.offers.is_empty() {
            self.grid.warn_if_rigid(&grid);
        }
        let heading = self.grid.describe(&grid);
        let aggregation = self.offers.operator(grid)?.aggregate(name, self.model, &options)?;
        aggregation.warnings.iter().for_each(warn);
        if let (Some(offer), Some(path)) = (&aggregation.offer, &self.output) {
            offer.write(path)?;
        }
        if let Some(path) = &self.plot {
            Plot::of_aggregation(&aggregation)
                .titled(format!("Cost of the exchanges of {}", self.grid.short_name()))
                .write(path)?;
        }
        let text = match &aggregation.offer {
            _ if !self.json => format!("{heading}\n{aggregation}"),
            Some(offer) => offer.to_json() + "\n",
            None => {
                tell("note", aggregation.to_string().trim_end());
                "null\n".into()
            }
        };
        Ok(Report { text, is_negative: aggregation.offer.is_none() })
    }
}
