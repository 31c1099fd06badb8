//! MATPOWER case files.
//!
//! A case is a MATLAB program: many end in statements that convert kW and ohms, or apply a power factor.
//! So the file is parsed (`scanner`, `parser`, into `syntax`), then run (`interpreter`, on `matrix` and
//! `builtins`), and only then are its tables read (`case`, `gencost`). A statement that is not understood is
//! refused if it may change the case, and passed over if it cannot.

mod builtins;
mod case;
mod expression;
mod gencost;
mod interpreter;
mod matrix;
mod parser;
mod scanner;
mod syntax;

use std::path::Path;

use super::text;
use crate::{Grid, Origin, Result};

/// What is wrong at a line of the program.
#[derive(Debug, Clone)]
struct Fault {
    line: usize,
    cause: String,
}

impl Grid {
    /// Reads a grid from a MATPOWER case file.
    ///
    /// Each generator in service that is not on a reference bus becomes a device, named `gen:` and its row.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and
    /// [`Error::Input`](crate::Error::Input) with the line and the cause if it is wrong.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::from_bytes(path, bytes)
    }

    /// As [`read`](Self::read), for a file in memory. Messages call it `name`.
    ///
    /// ```
    /// let error = flexhull::Grid::from_bytes("cut.m", "mpc.baseMVA = 10;\nmpc.bus = [1 3 0").unwrap_err();
    /// assert!(error.to_string().starts_with("cut.m, line 2: "));
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) with the line and the cause if the content is wrong.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let origin = Origin::of(name);
        let text = text::decode(bytes.as_ref(), &origin, "a MATPOWER case in a .m file")?;
        if !text.contains("baseMVA") {
            return Err(origin.error("this is not a MATPOWER case: it never sets baseMVA"));
        }
        let fields = parser::parse(&text).and_then(|program| interpreter::run(&program));
        case::grid(fields.map_err(|fault| origin.at(fault.line).error(fault.cause))?, origin)
    }
}
