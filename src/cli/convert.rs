//! `flexhull convert`

use crate::{CddFile, Conversion, Options, Result};

use super::polyhedron_args::{PolyhedronArgs, Shown, Task};
use super::{Output, Report, warn};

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
        let (mut text, mut output) = (Vec::new(), Output::default());
        let converted =
            file.write_converted(&options, if self.input.json { &mut text } else { &mut output })?;
        if converted.merged > 0 {
            warn(format!(
                "{} rows equal others within the tolerance and are left out; without --float they are kept",
                converted.merged
            ));
        }
        if self.input.json {
            let other = CddFile::<T>::from_bytes("the answer", text)?;
            return Ok(other.either(
                |rows| self.input.show_rows(rows),
                |generators| self.input.show_generators(generators),
            ));
        }
        Ok(Report { text: String::new(), is_negative: converted.is_empty })
    }
}
