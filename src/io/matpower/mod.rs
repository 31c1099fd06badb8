//! MATPOWER case files.
//!
//! A case is a MATLAB program: many end in statements that convert kW and ohms, or apply a power factor.
//! So the file is parsed (`scanner`, `parser`, into `syntax`), then run (`interpreter`, on `matrix` and
//! `builtins`), and only then are its tables read (`case`, `gencost`). A statement that is not understood is
//! refused if it may change the case, and passed over if it cannot. A MAT-file (`mat_file`) has
//! the tables ready.

mod builtins;
mod case;
mod expression;
mod gencost;
mod interpreter;
mod mat_file;
mod matrix;
mod parser;
mod scanner;
mod syntax;

use crate::{Grid, Origin, Result};

/// What is wrong at a line of the program.
#[derive(Debug, Clone)]
struct Fault {
    line: usize,
    cause: String,
}

pub(super) fn from_program(text: &str, origin: Origin) -> Result<Grid> {
    let fields = parser::parse(text).and_then(|program| interpreter::run(&program));
    case::grid(fields.map_err(|fault| origin.at(fault.line).error(fault.cause))?, origin)
}

pub(super) fn from_mat_file(bytes: &[u8], origin: Origin) -> Result<Grid> {
    let fields = mat_file::fields(bytes).map_err(|cause| origin.error(cause))?;
    case::grid(fields.iter().map(|(name, value)| (name.as_str(), (0, value.clone()))).collect(), origin)
}
