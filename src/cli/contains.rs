//! `flexhull contains`

use std::path::PathBuf;

use crate::{CddFile, Error, Options, Relation, Result, Row, VPolyhedron};
use serde_json::{Value, json};

use super::Report;
use super::polyhedron_args::{PolyhedronArgs, Shown, Task, read, rows_of};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("content").required(true).args(["inner", "point"]))]
pub struct Args {
    #[command(flatten)]
    input: PolyhedronArgs,

    /// A second cdd or lrs file, which may lie in the first
    inner: Option<PathBuf>,

    /// A point, such as 1/2,-3,0.25
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true)]
    point: Option<String>,
}

impl Task for Args {
    fn input(&self) -> &PolyhedronArgs {
        &self.input
    }

    fn run_on<T: Shown>(&self, file: CddFile<T>, options: Options) -> Result<Report> {
        let (inner, what) = match (&self.inner, &self.point) {
            (Some(path), _) => (read::<T>(path, &[])?, "set"),
            (_, point) => (as_file(point.as_deref().unwrap_or_default())?, "point"),
        };
        let [outer_size, inner_size] =
            [&file, &inner].map(|file| file.either(|h| h.ambient_dimension(), |v| v.ambient_dimension()));
        if outer_size != inner_size {
            let name = self.input.file.display();
            return Err(Error::Argument(format!(
                "{name} has {outer_size} variables, but the other {what} has {inner_size}"
            )));
        }
        // A point and a row that it breaks, with the row's number if it stands in the file.
        let witness = match (file.v_polyhedron(), inner.v_polyhedron().map(VPolyhedron::points)) {
            (Some(outer), Some([point])) if self.point.is_some() => {
                outer.separating_row(point)?.map(|row| (point.clone(), row, None))
            }
            (generators, _) => {
                let outer = rows_of(&file, &options)?;
                let witness = inner.either(
                    |rows| outer.set_outside(rows),
                    |generators| outer.generators_outside(generators),
                )?;
                witness.map(|found| {
                    (
                        found.point,
                        outer.rows()[found.row].clone(),
                        generators.is_none().then_some(found.row + 1),
                    )
                })
            }
        };
        let fields = |show: &dyn Fn(&T) -> Value| {
            let witness = witness.as_ref().map(|(point, row, number)| {
                let normal: Value = (0..point.len()).map(|j| show(&row.coefficient(j))).collect();
                json!({"point": point.iter().map(show).collect::<Value>(), "row": number, "a": normal, "b": show(row.bound())})
            });
            json!({"contains": witness.is_none(), "witness": witness})
        };
        let text = match &witness {
            _ if self.input.json => self.input.document("containment", fields),
            None => format!("Yes, the {what} is inside.\n"),
            Some((point, row, number)) => {
                let point = point.iter().map(T::to_string).collect::<Vec<_>>().join(", ");
                let name = number.map_or_else(|| "this valid row".into(), |number| format!("row {number}"));
                format!(
                    "No, the {what} is not inside. The point ({point}) breaks {name}: {}\n",
                    in_words(row)
                )
            }
        };
        Ok(Report { text, is_negative: witness.is_some() })
    }
}

/// A point as a file of its own, so that its numbers are read as a file's are.
fn as_file<T: Shown>(point: &str) -> Result<CddFile<T>> {
    let text = format!(
        "V-representation\nbegin 1 {} real 1 {} end",
        point.split(',').count() + 1,
        point.replace(',', " ")
    );
    CddFile::from_bytes("--point", text)
        .map_err(|_| Error::Argument(format!("--point takes numbers with commas between, not {point:?}")))
}

fn in_words<T: Shown>(row: &Row<T>) -> String {
    let terms: Vec<_> = row.terms().iter().map(|(variable, a)| format!("{a} x{}", variable + 1)).collect();
    let left = if terms.is_empty() { "0".into() } else { terms.join(" + ").replace("+ -", "- ") };
    format!("{left} {} {}", if row.relation() == Relation::Equal { "=" } else { "<=" }, row.bound())
}
