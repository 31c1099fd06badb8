//! `flexhull region --per-interface`

use std::path::Path;

use crate::{Error, Grid, JointOptions, Model, Plot, RegionOptions, Result};

use super::grid_args::{GridArgs, interval};
use super::{Report, check_extension, warn};

#[derive(clap::Args)]
#[command(next_help_heading = "Several interconnections")]
pub struct JointArgs {
    /// Give each interconnection its own P and Q, instead of their sum
    #[arg(long, conflicts_with_all = ["profiles", "exact", "edges"])]
    pub per_interface: bool,

    /// Where a path joins two of them: make the angle between them an axis, within these degrees around the file's
    #[arg(long, value_name = "LO:HI", value_parser = interval, allow_hyphen_values = true, requires = "per_interface")]
    angle_range: Option<(f64, f64)>,

    /// There too: stop when the model's region reaches at most this share of its width further [default: at 3,000 halfspaces]
    #[arg(long, value_name = "SHARE", requires = "per_interface")]
    gap: Option<f64>,
}

impl JointArgs {
    pub fn run(
        &self,
        (args, grid): (&GridArgs, &Grid),
        models: &[Model],
        region: RegionOptions,
        plot: Option<&Path>,
        json: bool,
    ) -> Result<Report> {
        let &[model] = models else { return Err(Error::Argument("--per-interface takes one model".into())) };
        check_extension(plot, "this plot", &["svg"])?;
        let mut options = JointOptions::default();
        (options.region, options.angle_range_deg, options.gap) =
            (region, self.angle_range.map(Into::into), self.gap);
        let joint = grid.joint_region(model, &options)?;
        joint.warnings.iter().for_each(warn);
        if let Some(path) = plot {
            Plot::of_joint_region(&joint)
                .titled(format!("Joint region of {}", args.short_name()))
                .write(path)?;
        }
        let text = if json { joint.to_json() + "\n" } else { format!("{}\n{joint}", args.describe(grid)) };
        Ok(Report { text, is_negative: joint.is_empty() })
    }
}
