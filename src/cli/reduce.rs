//! `flexhull reduce`

use crate::{CddFile, Options, Result};

use super::Report;
use super::polyhedron_args::{PolyhedronArgs, Shown, Task};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: PolyhedronArgs,
}

impl Task for Args {
    fn honours(&self) -> &[&str] {
        &["redund"]
    }

    fn input(&self) -> &PolyhedronArgs {
        &self.input
    }

    fn run_on<T: Shown>(&self, file: CddFile<T>, options: Options) -> Result<Report> {
        file.either(
            |rows| Ok(self.input.show_rows(&rows.reduced_with(&options)?)),
            |generators| Ok(self.input.show_generators(&generators.reduced_with(&options)?)),
        )
    }
}
