//! `flexhull voltvar`

use std::path::PathBuf;

use crate::{Plot, Result, Scheme, VoltVar, VoltVarOptions};

use super::grid_args::GridArgs;
use super::limits::TimeArgs;
use super::profile_args::{ProfileArgs, StepArgs};
use super::{JsonArg, Report, check_extension};

#[derive(clap::Args)]
#[command(mut_arg("step_minutes", |arg| arg.help("The length of a step [default: as the times show it]")))]
pub struct Args {
    #[command(flatten)]
    grid: GridArgs,

    /// rule, opf, qv or cosphi; several with commas between; or all
    #[arg(long, value_name = "S", value_delimiter = ',', default_value = "rule")]
    scheme: Vec<String>,

    /// For qv: the voltage from which a unit absorbs
    #[arg(long, value_name = "V", default_value_t = VoltVarOptions::default().droop_start_pu)]
    droop_start: f64,

    /// For qv: the voltage at which it absorbs all that it can [default: its bus's upper limit]
    #[arg(long, value_name = "V")]
    droop_end: Option<f64>,

    /// For cosphi: the share of its rated power from which a unit lowers its power factor
    #[arg(long, value_name = "SHARE", default_value_t = VoltVarOptions::default().cos_phi_start)]
    cos_phi_start: f64,

    /// For cosphi: the power factor at the rated power
    #[arg(long, value_name = "COS", default_value_t = VoltVarOptions::default().cos_phi_min)]
    cos_phi_min: f64,

    /// Draw the schemes side by side into this file (.svg)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    time: TimeArgs,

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
        let schemes = match &self.scheme[..] {
            [all] if all.eq_ignore_ascii_case("all") => Scheme::ALL.to_vec(),
            names => names.iter().map(|name| name.parse()).collect::<Result<_>>()?,
        };
        let mut options = VoltVarOptions::default();
        (options.droop_start_pu, options.droop_end_pu) = (self.droop_start, self.droop_end);
        (options.cos_phi_start, options.cos_phi_min) = (self.cos_phi_start, self.cos_phi_min);
        (options.limits, options.sides, options.step_hours) =
            (self.time.start(), self.grid.sides, self.step.hours());
        let grid = self.grid.read_at_one_voltage("volt/var")?;
        let profiles = self.profiles.read(&grid)?;
        let run = |scheme| {
            profiles
                .as_ref()
                .map_or_else(|| grid.voltvar(scheme, &options), |all| all.voltvar(scheme, &options))
        };
        let runs: Vec<_> = schemes.into_iter().map(run).collect::<Result<_>>()?;
        if let Some(path) = &self.plot {
            Plot::of_voltvar(&runs)
                .titled(format!("Volt/var schemes on {}", self.grid.short_name()))
                .write(path)?;
        }
        let text = match self.format.json {
            true => super::one_or_list(runs.iter().map(VoltVar::to_json)),
            false => format!("{}\n{}", self.grid.describe(&grid), VoltVar::table(&runs)),
        };
        let steps = || runs.iter().flat_map(|run| &run.steps);
        let report = Report { text, is_negative: steps().any(|step| step.breach.is_some()) };
        report.unless_failed(steps().filter(|step| step.error.is_some()).count(), "no figures")
    }
}
