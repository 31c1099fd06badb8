//! `flexhull region`

use std::path::PathBuf;

use crate::{Method, Model, Plot, Region, RegionOptions, Result};

use super::grid_args::GridArgs;
use super::joint::JointArgs;
use super::limits::LimitArgs;
use super::profile_args::ProfileArgs;
use super::sampling_args::SamplingArgs;
use super::series::SeriesArgs;
use super::{Report, check_plot, warn};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// dc, lindistflow, loss-linearized, ac, certified, dfplus, socp, pwl-strict, pwl-relaxed, or minkowski for
    /// the devices without the grid; or several, with commas between
    #[arg(long, value_name = "M", value_delimiter = ',', default_value = "loss-linearized")]
    model: Vec<Model>,

    /// For a linear model: auto, parametric (fast) or hull (a cross-check); for small grids also esp, fourier-motzkin or vertex
    #[arg(long, value_name = "A", default_value = "auto")]
    method: Method,

    /// Project in rational arithmetic, and add the fractions to the JSON. For small grids
    #[arg(long)]
    exact: bool,

    #[command(flatten)]
    limits: LimitArgs,

    /// Draw the regions into this file: a picture (.svg) or an interactive report (.html)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// List every edge with all its limits, instead of summing up the boundary
    #[arg(long, conflicts_with_all = ["json", "profiles"])]
    edges: bool,

    /// Print JSON instead of a summary: one region, a list for several models, or JSON Lines for a series
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    profiles: ProfileArgs,

    #[command(flatten)]
    series: SeriesArgs,

    #[command(flatten)]
    joint: JointArgs,

    #[command(flatten)]
    sampling: SamplingArgs,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        check_plot(self.plot.as_deref())?;
        self.series.format(self.json)?;
        let mut options = RegionOptions::default();
        self.sampling.apply(&mut options, &self.model);
        if self.method != Method::Auto && !self.model.iter().any(|model| model.is_linear()) {
            warn("--method has no effect on a model that is not linear");
        }
        options.limits = self.limits.start();
        let grid = self.grid.read()?;
        self.grid.warn_if_rigid(&grid);

        (options.method, options.sides, options.exact) = (self.method, self.grid.sides, self.exact);
        options.v_pcc_range = self.grid.voltage_range();
        if self.joint.per_interface {
            return self.joint.run(
                (&self.grid, &grid),
                &self.model,
                options,
                self.plot.as_deref(),
                self.json,
            );
        }
        if let Some(profiles) = self.profiles.read(&grid)? {
            let plot =
                self.plot.map(|path| (path, format!("Flexibility of {} over time", self.grid.short_name())));
            return self.series.run(
                &profiles.series(&self.model, &options)?,
                self.json,
                &self.grid.describe(&grid),
                plot,
            );
        }
        let mut regions = Vec::new();
        for &model in &self.model {
            let region = grid.region_with(model, &options)?;
            region.warnings().iter().for_each(|warning| warn(format!("{model}: {warning}")));
            regions.push(region);
        }
        if let Some(path) = &self.plot {
            Plot::new(&regions)
                .titled(format!("Flexibility region of {}", self.grid.short_name()))
                .write(path)?;
        }
        let text = if self.json {
            super::one_or_list(regions.iter().map(Region::to_json))
        } else {
            let summary =
                |region: &Region| if self.edges { format!("\n{region:#}") } else { format!("\n{region}") };
            self.grid.describe(&grid) + &regions.iter().map(summary).collect::<String>()
        };
        Ok(Report { text, is_negative: regions.iter().any(Region::is_empty) })
    }
}
