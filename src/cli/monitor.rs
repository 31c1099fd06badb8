//! `flexhull monitor`

use std::path::PathBuf;

use crate::{Formula, Result, Trace};

use super::{JsonArg, Report};

#[derive(clap::Args)]
pub struct Args {
    /// A table with a column time_s at even steps, and one for each signal (CSV or .xlsx)
    trace: PathBuf,

    /// A formula of signal temporal logic, such as "always(abs(dv) <= 0.05)"
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    spec: String,

    #[command(flatten)]
    format: JsonArg,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        let formula: Formula = self.spec.parse()?;
        let verdict = formula.monitor(&Trace::read(&self.trace, &formula)?)?;
        let text =
            if self.format.json { verdict.to_json() + "\n" } else { format!("The trace {verdict}.\n") };
        Ok(Report { text, is_negative: !verdict.satisfied })
    }
}
