//! `flexhull convert`

use flexhull::{CddFile, Conversion, Options, Result};

use super::polyhedron_args::{PolyhedronArgs, Shown, Task};
use super::{Output, Report};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: PolyhedronArgs,

    /// double-description, reverse-search (in bounded memory), or auto: the first while memory lasts
    #[arg(long, value_name = "A", default_value = "auto")]
    method: Conversion,
}

impl Task for Args {
    fn input(&self) -> &PolyhedronArgs {
        &self.input
    }

    fn run_on<T: Shown>(&self, file: CddFile<T>, mut options: Options) -> Result<Report> {
        options.conversion = self.method;
        if self.input.json {
            return file.either(
                |rows| Ok(self.input.show_generators(&rows.to_v_with(&options)?)),
                |generators| Ok(self.input.show_rows(&generators.to_h_with(&options)?)),
            );
        }
        let has_points = file.write_converted(&options, &mut Output::default())?;
        Ok(Report { text: String::new(), is_negative: !has_points })
    }
}
