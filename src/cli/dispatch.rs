//! `flexhull dispatch`

use flexhull::{Error, Model, RegionOptions, Result};

use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::{Report, warn};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// The exchange in MW and Mvar, positive when the grid imports. The dc model needs P alone
    #[arg(long, value_name = "P,Q", allow_hyphen_values = true, value_parser = exchange)]
    at: (f64, Option<f64>),

    /// dc, lindistflow, loss-linearized, ac, or certified (ac within the certified region)
    #[arg(long, value_name = "M", default_value = "loss-linearized")]
    model: Model,

    #[command(flatten)]
    time: TimeArgs,

    /// Print JSON instead of a summary
    #[arg(long)]
    json: bool,
}

fn exchange(text: &str) -> Result<(f64, Option<f64>), &'static str> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|number| number.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[p]) => Ok((p, None)),
        Some(&[p, q]) => Ok((p, Some(q))),
        _ => Err("expected P and Q with a comma between, and points as decimal marks, such as 1.2,-0.4"),
    }
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let (p, q) = self.at;
        if self.model == Model::Dc && q.is_some_and(|q| q != 0.0) {
            warn("the dc model has no reactive power, so Q is ignored");
        }
        let q = q.or((self.model == Model::Dc).then_some(0.0));
        let q = q.ok_or_else(|| {
            Error::Argument(format!("the {} model needs both P and Q, as in --at={p},0", self.model))
        })?;
        let mut options = RegionOptions::default();
        (options.limits, options.sides) = (self.time.start(), self.grid.sides);
        let grid = self.grid.read_at_one_voltage("a dispatch")?;
        self.grid.warn_if_rigid(&grid);
        let dispatch = grid.dispatch_with(self.model, [p, q], &options)?;
        dispatch.warnings.iter().for_each(warn);
        let text = if self.json {
            dispatch.to_json() + "\n"
        } else {
            format!("{}\n{dispatch}", self.grid.describe(&grid))
        };
        Ok(Report { text, is_negative: !dispatch.delivered })
    }
}
