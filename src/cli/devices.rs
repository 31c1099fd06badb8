//! `flexhull devices`

use std::path::PathBuf;

use crate::{Grid, Result};

use super::{Report, tell, warn_of};

#[derive(clap::Args)]
pub struct Args {
    /// A MATPOWER case (.m or .mat), a pandapower network (.json), or a folder of SimBench tables
    grid: PathBuf,

    /// Write the table to this new file, instead of printing it
    #[arg(long, short, value_name = "FILE.csv")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<Report> {
        super::check_extension(self.output.as_deref(), "the table", &["csv"])?;
        let grid = Grid::read(&self.grid)?;
        warn_of(&grid.warnings());
        let text = match &self.output {
            Some(path) => grid.write_starting_table(path).map(|()| String::new())?,
            None => grid.starting_table(),
        };
        let (grid, table) = (self.grid.display(), self.output.unwrap_or_else(|| "devices.csv".into()));
        let next = format!("flexhull region {grid} --devices {} --plot region.svg", table.display());
        tell(
            "note",
            format!("the column note says which rows are guesses; edit them, and then run\n  {next}"),
        );
        Ok(Report { text, is_negative: false })
    }
}
