//! `flexhull envelope`

use std::path::PathBuf;

use crate::{Envelope, EnvelopeOptions, Model, Plot, Result};

use super::grid_args::GridArgs;
use super::limits::LimitArgs;
use super::profile_args::{ProfileArgs, StepArgs};
use super::{JsonArg, Report, check_extension, warn};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// lindistflow, loss-linearized or dc
    #[arg(long, value_name = "M", default_value = "lindistflow")]
    model: Model,

    /// Take the box around standby, in place of the largest box anywhere
    #[arg(long)]
    around_origin: bool,

    /// Also project the exact region over the first N steps (1 to 6), and report the share that the envelope keeps
    #[arg(long, value_name = "N")]
    exact_steps: Option<usize>,

    /// Write the envelope to this file (.json)
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draw the envelope into this file (.svg)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    limits: LimitArgs,

    #[command(flatten)]
    format: JsonArg,

    #[command(flatten)]
    profiles: ProfileArgs,

    #[command(flatten)]
    step: StepArgs,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        check_extension(self.plot.as_deref(), "this plot", &["svg"])?;
        check_extension(self.output.as_deref(), "an envelope", &["json"])?;
        let mut options = EnvelopeOptions::default();
        (options.model, options.around_origin, options.exact_steps) =
            (self.model, self.around_origin, self.exact_steps);
        (options.limits, options.sides, options.step_hours) =
            (self.limits.start(), self.grid.sides, self.step.hours());
        let grid = self.grid.read_at_one_voltage("an envelope")?;
        let envelope = match self.profiles.read(&grid)? {
            Some(profiles) => profiles.envelope(&options)?,
            None => grid.envelope(&options)?,
        };
        envelope.warnings.iter().for_each(warn);
        if let Some(path) = &self.output {
            envelope.write(path)?;
        }
        if let Some(path) = &self.plot {
            Plot::of_envelope(&envelope)
                .titled(format!("Power-energy envelope of {}", self.grid.short_name()))
                .write(path)?;
        }
        let text = self.format.show(&envelope, Envelope::to_json, &self.grid.describe(&grid), false);
        Ok(Report { text, is_negative: envelope.fault.is_some() })
    }
}
