//! `flexhull dispatch`

use std::path::{Path, PathBuf};

use crate::{Dispatch, Error, Model, RegionOptions, Result, Schedule, ScheduleOptions, Trajectory};

use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::profile_args::{ProfileArgs, StepArgs};
use super::{JsonArg, Report, warn};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("request").args(["at", "trajectory"]).required(true))]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// The exchange in MW and Mvar, positive when the grid imports. The dc model needs P alone
    #[arg(long, value_name = "P,Q", allow_hyphen_values = true, value_parser = exchange, conflicts_with_all = ["profiles", "step_minutes"])]
    at: Option<(f64, Option<f64>)>,

    /// Or a table of exchanges, with the columns time, p_mw and perhaps q_mvar. Stores then keep their energy limits
    #[arg(long, value_name = "TABLE", group = "dated")]
    trajectory: Option<PathBuf>,

    /// dc, lindistflow, loss-linearized; for one exchange also ac, or certified (ac within the certified region)
    /// [default: loss-linearized; for a trajectory lindistflow, as for an envelope]
    #[arg(long, value_name = "M")]
    model: Option<Model>,

    #[command(flatten)]
    time: TimeArgs,

    #[command(flatten)]
    format: JsonArg,

    #[command(flatten)]
    profiles: ProfileArgs,

    #[command(flatten)]
    step: StepArgs,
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
        match &self.trajectory {
            Some(path) => self.schedule(path),
            None => self.dispatch(self.at.unwrap_or_default(), self.model.unwrap_or_default()),
        }
    }

    fn schedule(&self, path: &Path) -> Result<Report> {
        let mut options = ScheduleOptions::default();
        (options.limits, options.sides) = (self.time.start(), self.grid.sides);
        (options.model, options.step_hours) = (self.model.unwrap_or(options.model), self.step.hours());
        let grid = self.grid.read_at_one_voltage("a dispatch")?;
        self.grid.warn_if_rigid(&grid);
        let trajectory = Trajectory::read(path, &self.profiles.options())?;
        let schedule = match self.profiles.read(&grid)? {
            Some(profiles) => profiles.schedule(&trajectory, &options)?,
            None => grid.schedule(&trajectory, &options)?,
        };
        schedule.warnings.iter().for_each(warn);
        let text = self.format.show(&schedule, Schedule::to_json, &self.grid.describe(&grid), false);
        Ok(Report { text, is_negative: !schedule.delivered })
    }

    fn dispatch(&self, (p, q): (f64, Option<f64>), model: Model) -> Result<Report> {
        if model == Model::Dc && q.is_some_and(|q| q != 0.0) {
            warn("the dc model has no reactive power, so Q is ignored");
        }
        let q = q.or((model == Model::Dc).then_some(0.0));
        let q = q.ok_or_else(|| {
            Error::Argument(format!("the {model} model needs both P and Q, as in --at={p},0"))
        })?;
        let mut options = RegionOptions::default();
        (options.limits, options.sides) = (self.time.start(), self.grid.sides);
        let grid = self.grid.read_at_one_voltage("a dispatch")?;
        self.grid.warn_if_rigid(&grid);
        let dispatch = grid.dispatch_with(model, [p, q], &options)?;
        dispatch.warnings.iter().for_each(warn);
        let text = self.format.show(&dispatch, Dispatch::to_json, &self.grid.describe(&grid), false);
        Ok(Report { text, is_negative: !dispatch.delivered })
    }
}
