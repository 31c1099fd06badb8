//! A grid from any format. The content tells which, never the name.

use std::path::Path;

use super::{matpower, pandapower, simbench, text};
use crate::{Grid, Origin, Result};

impl Grid {
    /// Reads a grid: a MATPOWER case as a program or a MAT-file, a pandapower network in JSON, or a folder of
    /// SimBench tables. `docs/` has a page on each.
    ///
    /// A case's generators become devices, unless they are on a reference bus. So do pandapower's controllable
    /// elements.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if a file cannot be read, and [`Error::Input`](crate::Error::Input)
    /// with the place and the cause if it is wrong, or holds an element that is not modelled.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        if path.as_ref().is_dir() {
            return simbench::grid(path.as_ref());
        }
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
    /// [`Error::Input`](crate::Error::Input) with the place and the cause if the content is wrong.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let mut grid = Self::parse(bytes.as_ref(), Origin::of(name))?;
        grid.absorb(bytes.as_ref());
        Ok(grid)
    }

    fn parse(bytes: &[u8], origin: Origin) -> Result<Self> {
        if bytes.starts_with(b"MATLAB 5.0 MAT-file") {
            return matpower::from_mat_file(bytes, origin);
        }
        let text =
            text::decode(bytes, &origin, "a MATPOWER case in a .m file or with -v7, or pandapower JSON")?;
        if text.trim_start().starts_with('{') {
            pandapower::grid(&text, origin)
        } else if text.contains("baseMVA") {
            matpower::from_program(&text, origin)
        } else if text.lines().next().is_some_and(|header| header.contains("voltLvl")) {
            Err(origin.error("this is one table of a SimBench grid: name its folder instead"))
        } else {
            Err(origin.error("this is not a MATPOWER case, which sets baseMVA, and not pandapower JSON"))
        }
    }
}
