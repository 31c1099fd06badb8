//! `flexhull study`

use std::path::PathBuf;

use flexhull::{Result, Study};

use super::limits::LimitArgs;
use super::{Report, warn, warn_of};

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file with a table [[operator]] for each grid
    study: PathBuf,

    #[command(flatten)]
    limits: LimitArgs,

    /// List each operator's setpoints and orders after the summary
    #[arg(long, conflicts_with = "json")]
    details: bool,

    /// Print JSON instead of a summary
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let (limits, study) = (self.limits.start(), Study::read(&self.study)?);
        warn_of(&study.warnings());
        let outcome = study.run(&limits)?;
        outcome.warnings.iter().for_each(warn);
        let text = match (self.json, self.details) {
            (true, _) => outcome.to_json() + "\n",
            (false, true) => format!("{outcome:#}"),
            (false, false) => outcome.to_string(),
        };
        Ok(Report { text, is_negative: outcome.obstacle.is_some() })
    }
}
