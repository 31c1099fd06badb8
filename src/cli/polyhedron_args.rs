//! What the commands on polyhedra share: their file, their arithmetic, and how they print a set.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::{CddFile, HPolyhedron, Options, Rational, Relation, Result, Scalar, VPolyhedron};
use num_traits::ToPrimitive;
use serde_json::{Value, json};

use super::limits::LimitArgs;
use super::{Report, warn};

#[derive(clap::Args)]
pub struct PolyhedronArgs {
    /// A cdd or lrs file; - or none for standard input
    #[arg(default_value = "-", hide_default_value = true)]
    pub file: PathBuf,

    /// Compute in floating point instead of exactly
    #[arg(long)]
    pub float: bool,

    /// Print JSON
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    limits: LimitArgs,
}

/// A scalar that JSON can show.
pub trait Shown: Scalar + ToPrimitive {}

impl Shown for f64 {}
impl Shown for Rational {}

/// A command that works in either arithmetic.
pub trait Task {
    /// The options of a file that the command carries out.
    fn honours(&self) -> &[&str] {
        &[]
    }

    fn input(&self) -> &PolyhedronArgs;

    fn run_on<T: Shown>(&self, file: CddFile<T>, options: Options) -> Result<Report>;

    fn run(&self) -> Result<Report> {
        let (input, mut options) = (self.input(), Options::default());
        options.limits = input.limits.start();
        if input.float {
            self.run_on::<f64>(read(&input.file, self.honours())?, options)
        } else {
            self.run_on::<Rational>(read(&input.file, self.honours())?, options)
        }
    }
}

/// Reads a file, and reports its options that are not `honoured`.
pub fn read<T: Scalar>(path: &Path, honoured: &[&str]) -> Result<CddFile<T>> {
    let file = if path == Path::new("-") {
        CddFile::from_reader("standard input", std::io::stdin().lock())?
    } else {
        CddFile::read(path)?
    };
    for (origin, option) in file.options().filter(|(_, option)| !honoured.contains(option)) {
        let hint = match option {
            "project" | "eliminate" => "; `flexhull project` carries it out",
            "redund" => "; `flexhull reduce` removes redundant rows",
            "volume" => "; `flexhull volume` computes it",
            _ => "",
        };
        warn(format!("{origin}: the option `{}` is ignored{hint}", option.escape_debug()));
    }
    if let Some(origin) = file.rounded() {
        warn(format!(
            "{origin}: a number has more digits than a float keeps, which may change the answer; without --float it is exact"
        ));
    }
    Ok(file)
}

/// A file's polyhedron by rows, converted if it must be.
pub fn rows_of<'a, T: Scalar>(file: &'a CddFile<T>, options: &Options) -> Result<Cow<'a, HPolyhedron<T>>> {
    file.either(|rows| Ok(Cow::Borrowed(rows)), |generators| generators.to_h_with(options).map(Cow::Owned))
}

impl PolyhedronArgs {
    /// A JSON document whose `fields` are given how to show a scalar: as a number and, if exact, again as text.
    pub fn document<T: Shown>(&self, format: &str, fields: impl Fn(&dyn Fn(&T) -> Value) -> Value) -> String {
        let mut document = fields(&|scalar| scalar.to_f64().into());
        if !self.float {
            document["exact"] = fields(&|scalar| scalar.to_string().into());
        }
        document["format"] = format!("flexhull-{format}").into();
        document["format_version"] = 1.into();
        format!("{document}\n")
    }

    pub fn show_rows<T: Shown>(&self, set: &HPolyhedron<T>) -> Report {
        let fields = |show: &dyn Fn(&T) -> Value| {
            let rows = |relation| -> Value {
                let rows = set.rows().iter().filter(|row| row.relation() == relation);
                let normal = |row: &crate::Row<T>| {
                    (0..set.ambient_dimension()).map(|j| show(&row.coefficient(j))).collect::<Value>()
                };
                rows.map(|row| json!({"a": normal(row), "b": show(row.bound())})).collect()
            };
            json!({"equations": rows(Relation::Equal), "halfspaces": rows(Relation::AtMost)})
        };
        // The library gives an empty set as this one row.
        let is_negative = matches!(set.rows(), [row] if row.terms().is_empty() && row.bound().is_negative());
        Report {
            text: if self.json { self.document("polyhedron", fields) } else { set.to_cdd() },
            is_negative,
        }
    }

    pub fn show_generators<T: Shown>(&self, set: &VPolyhedron<T>) -> Report {
        let fields = |show: &dyn Fn(&T) -> Value| {
            let list = |vectors: &[Vec<T>]| {
                vectors.iter().map(|vector| vector.iter().map(show).collect::<Value>()).collect::<Value>()
            };
            json!({"vertices": list(set.points()), "rays": list(set.rays()), "lines": list(set.lines())})
        };
        Report {
            text: if self.json { self.document("polyhedron", fields) } else { set.to_cdd() },
            is_negative: set.is_empty(),
        }
    }
}
