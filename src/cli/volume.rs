//! `flexhull volume`

use crate::{CddFile, Options, Result};
use serde_json::json;

use super::Report;
use super::polyhedron_args::{PolyhedronArgs, Shown, Task};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: PolyhedronArgs,
}

impl Task for Args {
    fn honours(&self) -> &[&str] {
        &["volume"]
    }

    fn input(&self) -> &PolyhedronArgs {
        &self.input
    }

    fn run_on<T: Shown>(&self, file: CddFile<T>, options: Options) -> Result<Report> {
        let volume = file
            .either(|rows| rows.volume_with(&options), |generators| generators.volume_with(&options))?
            .finite();
        let text = match &volume {
            _ if self.input.json => {
                self.input.document("volume", |show| json!({"volume": volume.as_ref().map(show)}))
            }
            Some(volume) => format!("{volume}\n"),
            None => "inf\n".into(),
        };
        Ok(Report { text, is_negative: false })
    }
}
