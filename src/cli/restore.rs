//! `flexhull restore`

use std::path::PathBuf;

use crate::{Error, Plot, Restoration, RestorationOptions, RestorationOutcome, Result};

use super::limits::TimeArgs;
use super::{JsonArg, Report, check_extension, warn};

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file with the tables [plant] and [control]
    study: PathBuf,

    /// Stop after so many linear programs, with the best schedule so far and exit code 3
    #[arg(long, value_name = "N", default_value_t = RestorationOptions::default().max_nodes)]
    max_nodes: usize,

    /// Draw the voltage and the inputs into this file (.svg)
    #[arg(long, value_name = "FILE")]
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
        let mut options = RestorationOptions::default();
        (options.max_nodes, options.limits) = (self.max_nodes, self.time.start());
        let outcome = Restoration::read(&self.study)?.run(&options)?;
        if outcome
            .replay
            .as_ref()
            .and_then(|replay| replay.monitoring)
            .is_some_and(|verdict| !verdict.satisfied)
        {
            warn(
                "in the AC power flow this schedule breaks the specification; give it a margin, or close the loop",
            );
        }
        if let Some(path) = &self.plot {
            Plot::of_restoration(&outcome).write(path)?;
        }
        let text = self.format.show(&outcome, RestorationOutcome::to_json, "", self.details);
        let report = Report { text, is_negative: !outcome.satisfied };
        if outcome.optimal {
            Ok(report)
        } else {
            report.before(Error::Limit(format!("the search stopped at {} linear programs", self.max_nodes)))
        }
    }
}
