//! The arguments that say how to sample a model that is not linear.

use crate::{Model, RegionOptions, Sampling};

use super::warn;

#[derive(clap::Args)]
#[command(next_help_heading = "Sampling, for the models that are not linear")]
#[command(group = clap::ArgGroup::new("samples").args(["tolerance", "directions", "spacing", "monte_carlo"]))]
pub struct SamplingArgs {
    /// Refine the boundary until the polygon misses about this share of the area [default: 0.001]
    #[arg(long, value_name = "SHARE")]
    tolerance: Option<f64>,

    /// Sample in this many directions at equal angles, without refinement
    #[arg(long, value_name = "N")]
    directions: Option<usize>,

    /// Refine until neighbours differ by at most this share of the greatest P and Q; Nerowski et al. use 0.05
    #[arg(long, value_name = "SHARE")]
    spacing: Option<f64>,

    /// For ac: take the hull of this many random dispatches instead
    #[arg(long, value_name = "N")]
    monte_carlo: Option<usize>,

    /// The seed of the random dispatches
    #[arg(long, value_name = "N", default_value_t = 0, requires = "monte_carlo")]
    seed: u64,

    /// For ac: give the convex hull, which may hold points that cannot be delivered
    #[arg(long)]
    convex_hull: bool,

    /// For pwl-strict and pwl-relaxed: the straight pieces of each branch's cosine [default: 11]
    #[arg(long, value_name = "N")]
    segments: Option<usize>,
}

impl SamplingArgs {
    /// Sets the options, and warns of those that none of the models uses.
    pub fn apply(&self, options: &mut RegionOptions, models: &[Model]) {
        options.sampling = (self.tolerance.map(Sampling::Adaptive))
            .or(self.directions.map(Sampling::Directions))
            .or(self.spacing.map(Sampling::Spacing))
            .or(self.monte_carlo.map(Sampling::MonteCarlo))
            .unwrap_or_default();
        (options.seed, options.convex_hull, options.segments) =
            (self.seed, self.convex_hull, self.segments.unwrap_or(options.segments));
        let uses = |test: fn(Model) -> bool| models.iter().copied().any(test);
        for (is_unused, what) in [
            (
                options.sampling != Sampling::default() && !uses(|model| !model.is_linear()),
                "the choice of samples",
            ),
            (
                self.convex_hull && !uses(|model| matches!(model, Model::Ac | Model::Certified)),
                "--convex-hull",
            ),
            (
                self.segments.is_some()
                    && !uses(|model| matches!(model, Model::PwlStrict | Model::PwlRelaxed)),
                "--segments",
            ),
        ] {
            if is_unused {
                warn(format!("{what} has no effect on this model"));
            }
        }
    }
}
