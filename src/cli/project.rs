//! `flexhull project`

use crate::{CddFile, Error, Options, Projection, Result};

use super::polyhedron_args::{PolyhedronArgs, Shown, Task};
use super::{Report, warn};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: PolyhedronArgs,

    /// The variables to keep, counted from 1; by default those of the file's `project` or `eliminate`
    #[arg(long, value_name = "1,2", value_delimiter = ',')]
    keep: Option<Vec<usize>>,

    /// fourier-motzkin, esp, vertex, hull or auto
    #[arg(long, value_name = "A", default_value = "auto")]
    method: Projection,
}

impl Task for Args {
    fn honours(&self) -> &[&str] {
        if self.keep.is_none() { &["project", "eliminate", "redund"] } else { &["redund"] }
    }

    fn input(&self) -> &PolyhedronArgs {
        &self.input
    }

    fn run_on<T: Shown>(&self, file: CddFile<T>, mut options: Options) -> Result<Report> {
        options.projection = self.method;
        let variables =
            file.either(|rows| rows.ambient_dimension(), |generators| generators.ambient_dimension());
        let keep = match (&self.keep, file.kept_variables()) {
            (Some(keep), _) => {
                let is_wrong = |&(at, variable): &(usize, &usize)| {
                    !(1..=variables).contains(variable) || keep[..at].contains(variable)
                };
                if let Some((_, variable)) = keep.iter().enumerate().find(is_wrong) {
                    return Err(Error::Argument(format!(
                        "--keep names {variable} twice, or it is not among the variables 1 to {variables}"
                    )));
                }
                keep.iter().map(|variable| variable - 1).collect()
            }
            (None, Some(kept)) => kept.to_vec(),
            (None, None) => {
                return Err(Error::Argument("name the variables to keep, as in --keep 1,2".into()));
            }
        };
        file.either(
            |rows| Ok(self.input.show_rows(&rows.project_with(&keep, &options)?)),
            |generators| {
                if !matches!(self.method, Projection::Auto | Projection::Vertex) {
                    warn(format!("--method {} is ignored: generators are projected one by one", self.method));
                }
                Ok(self.input.show_generators(&generators.project_with(&keep, &options)?))
            },
        )
    }
}
