//! `flexhull study`

use std::path::PathBuf;

use crate::{Result, Study, StudyOutcome};

use super::limits::LimitArgs;
use super::{JsonArg, Report, warn, warn_of};

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file with a table [[operator]] for each grid
    study: PathBuf,

    #[command(flatten)]
    limits: LimitArgs,

    /// List each operator's setpoints and orders after the summary
    #[arg(long, conflicts_with = "json")]
    details: bool,

    #[command(flatten)]
    format: JsonArg,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let (limits, study) = (self.limits.start(), Study::read(&self.study)?);
        warn_of(&study.warnings());
        let outcome = study.run(&limits)?;
        outcome.warnings.iter().for_each(warn);
        let text = self.format.show(&outcome, StudyOutcome::to_json, "", self.details);
        Ok(Report { text, is_negative: outcome.obstacle.is_some() })
    }
}
