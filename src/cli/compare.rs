//! `flexhull compare`

use std::collections::HashSet;
use std::path::PathBuf;

use crate::{Plot, Result, Variant};

use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::{Report, check_plot, warn};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// The models, with commas between. Each may have options after colons, as in ac:directions=18:convex-hull:
    /// tolerance=S, directions=N, spacing=S, monte-carlo=N, seed=N, segments=N, convex-hull
    #[arg(
        long,
        visible_alias = "models",
        value_name = "M",
        value_delimiter = ',',
        default_value = "dc,lindistflow,loss-linearized,ac,certified"
    )]
    model: Vec<Variant>,

    #[command(flatten)]
    time: TimeArgs,

    /// Draw the regions into this file: a picture (.svg) or an interactive report (.html)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(mut self) -> Result<Report> {
        check_plot(self.plot.as_deref())?;
        let limits = self.time.start();
        for variant in &mut self.model {
            (variant.options.limits, variant.options.sides) = (limits.clone(), self.grid.sides);
        }
        let grid = self.grid.read_at_one_voltage("a comparison")?;
        self.grid.warn_if_rigid(&grid);
        let comparison = grid.compare(&self.model)?;
        let regions =
            comparison.rows.iter().filter_map(|row| Some((row.name.as_str(), row.region.as_ref()?)));
        let mut told = HashSet::new();
        for (name, region) in regions.chain([("the AC region", &comparison.yardstick)]) {
            let news = region.warnings().iter().filter(|&warning| told.insert(warning));
            news.for_each(|warning| warn(format!("{name}: {warning}")));
        }
        if let Some(path) = &self.plot {
            Plot::of_comparison(&comparison)
                .titled(format!("Models of {}", self.grid.short_name()))
                .write(path)?;
        }
        let text = if self.json {
            comparison.to_json() + "\n"
        } else {
            format!("{}\n{comparison}", self.grid.describe(&grid))
        };
        Ok(Report { text, is_negative: comparison.yardstick.is_empty() })
    }
}
