//! `flexhull box`

use crate::{CddFile, InnerBox, Options, Result};
use serde_json::json;

use super::Report;
use super::polyhedron_args::{PolyhedronArgs, Shown, Task, rows_of};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: PolyhedronArgs,

    /// Keep the origin inside, and maximise the product of the reaches to both sides
    #[arg(long)]
    around_origin: bool,
}

impl Task for Args {
    fn input(&self) -> &PolyhedronArgs {
        &self.input
    }

    fn run_on<T: Shown>(&self, file: CddFile<T>, options: Options) -> Result<Report> {
        let set = rows_of(&file, &options)?;
        let found = if self.around_origin { set.inner_box_around_origin()? } else { set.inner_box()? };
        let mut document =
            json!({"format": "flexhull-box", "format_version": 1, "lower": null, "upper": null});
        let (status, text) = match found {
            InnerBox::Found { lower, upper, .. } => {
                let ranges = lower
                    .iter()
                    .zip(&upper)
                    .zip(1..)
                    .map(|((low, high), j)| format!("  x{j}  {low:?} to {high:?}\n"));
                let volume: f64 = lower.iter().zip(&upper).map(|(low, high)| high - low).product();
                let text = format!("The box has a volume of {volume:.6e}.\n{}", ranges.collect::<String>());
                (document["lower"], document["upper"]) = (lower.into(), upper.into());
                ("found", text)
            }
            InnerBox::Empty => ("empty", "There is no box: the set is empty.\n".into()),
            InnerBox::Flat => ("flat", "There is no box: the set is flat, so it has no interior.\n".into()),
            InnerBox::Unbounded => ("unbounded", "There is no box: the set is unbounded.\n".into()),
            InnerBox::ExcludesOrigin => (
                "excludes_origin",
                "There is no box: the set excludes the origin from its interior.\n".into(),
            ),
        };
        document["status"] = status.into();
        Ok(Report {
            text: if self.input.json { format!("{document}\n") } else { text },
            is_negative: status != "found",
        })
    }
}
