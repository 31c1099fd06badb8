//! `flexhull coordinate`

use std::path::PathBuf;

use crate::{Coordination, CoordinationMode, CoordinationOptions, CoordinationOutcome, Error, Plot, Result};

use super::limits::TimeArgs;
use super::{JsonArg, Report, check_extension, warn, warn_of};

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file with a table [[area]] for each transmission grid, and [[tie]] for each line between two
    study: PathBuf,

    /// Who solves the transmission problem: isolated, centralized, distributed, or all in turn
    #[arg(long, value_name = "MODE", default_value = "distributed")]
    mode: String,

    /// Stop after so many steps
    #[arg(long, value_name = "N")]
    steps: Option<usize>,

    /// About the share by which ALADIN's barrier may raise a plan's cost
    #[arg(long, value_name = "SHARE", default_value_t = CoordinationOptions::default().tolerance)]
    tolerance: f64,

    /// ALADIN's most iterations in a step
    #[arg(long, value_name = "N", default_value_t = CoordinationOptions::default().max_iterations)]
    max_iterations: usize,

    /// Also solve each distributed step centrally from the same state, for the gap and the time
    #[arg(long)]
    check: bool,

    /// Save each step in this folder as it ends
    #[arg(long, value_name = "FOLDER")]
    save: Option<PathBuf>,

    /// Go on after the steps that are saved there
    #[arg(long, requires = "save")]
    resume: bool,

    /// Draw the dispatch, the ties' flows, the stores' charge and the convergence
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    time: TimeArgs,

    /// List every step in the summary
    #[arg(long, conflicts_with = "json")]
    details: bool,

    #[command(flatten)]
    format: JsonArg,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        check_extension(self.plot.as_deref(), "this plot", &["svg"])?;
        let modes = match self.mode.eq_ignore_ascii_case("all") {
            true => CoordinationMode::ALL.to_vec(),
            false => vec![self.mode.parse().map_err(|error| Error::Argument(format!("{error}, or all")))?],
        };
        let mut options = CoordinationOptions::default();
        (options.steps, options.tolerance, options.max_iterations) =
            (self.steps, self.tolerance, self.max_iterations);
        (options.check, options.save, options.resume) = (self.check, self.save, self.resume);
        options.limits = self.time.start();
        let (study, mut runs) = (Coordination::read(&self.study)?, Vec::<CoordinationOutcome>::new());
        for mode in modes {
            options.mode = mode;
            let run = study.run(&options)?;
            let is_new = |warning: &&String| runs.iter().all(|run| !run.warnings.contains(warning));
            warn_of(&run.warnings.iter().filter(is_new).cloned().collect::<Vec<_>>());
            for (number, failure) in
                (1..).zip(&run.steps).filter_map(|(number, step)| Some((number, step.failure.as_ref()?)))
            {
                warn(format!("{mode} step {number} follows the last feasible plan: {failure}"));
            }
            runs.push(run);
        }
        let text = match self.format.json {
            true => super::one_or_list(runs.iter().map(CoordinationOutcome::to_json)),
            false => {
                let each = runs
                    .iter()
                    .map(|run| if self.details { format!("{run:#}\n") } else { format!("{run}\n") });
                each.collect::<String>() + &CoordinationOutcome::cost_table(&runs)
            }
        };
        // The figures of a long run are printed even if its picture cannot be written.
        let drawn = self.plot.map_or(Ok(()), |path| Plot::of_coordination(&runs).write(path));
        let failed = runs.iter().map(|run| {
            run.steps.iter().filter(|step| step.failure.is_some()).count()
                + usize::from(run.obstacle.is_some() && !run.infeasible)
        });
        let report = Report { text, is_negative: runs.iter().any(|run| run.infeasible) };
        match drawn {
            Ok(()) => report.unless_failed(failed.sum(), "no new plan"),
            Err(error) => report.before(error),
        }
    }
}
