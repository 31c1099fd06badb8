//! The text format of cddlib and lrs. `docs/polyhedra.md` says what is read and written.

mod number;
mod read;
mod write;

use std::io::{Read, Write};
use std::path::Path;

use super::text;
use crate::polyhedron::conversion::Kind;
use crate::solve::Budget;
use crate::{Error, HPolyhedron, Options, Origin, Result, Scalar, VPolyhedron};

/// A polyhedron from a cdd or lrs file, in either description, with the options that stand in the file.
///
/// ```
/// use flexhull::{CddFile, Options, Rational};
///
/// let file = CddFile::<Rational>::from_bytes("ray.ine", "begin\n1 2 rational\n-1/2 1\nend")?;
/// let mut text = Vec::new();
/// file.write_converted(&Options::default(), &mut text)?;
/// assert_eq!(text, b"V-representation\nbegin\n2 2 rational\n0 1\n1 1/2\nend\n");
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CddFile<T> {
    description: Description<T>,
    kept: Option<Vec<usize>>,
    options: Vec<(Origin, String)>,
    rounded: Option<Origin>,
}

#[derive(Debug, Clone)]
enum Description<T> {
    Rows(HPolyhedron<T>),
    Generators(VPolyhedron<T>),
}

/// What [`CddFile::write_converted`] found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Converted {
    /// Whether the set is empty.
    pub is_empty: bool,
    /// In floating point, the rows that were left out because they equal others within tolerance.
    pub merged: usize,
}

impl<T: Scalar> CddFile<T> {
    /// Reads a file.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, [`Error::Input`] with the line and the cause if it is wrong, and
    /// [`Error::Limit`] if it is too large.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::from_bytes(path, bytes)
    }

    /// As [`read`](Self::read), from a stream such as standard input. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_reader(name: impl AsRef<Path>, reader: impl Read) -> Result<Self> {
        let bytes = text::read_stream(reader, 0, name.as_ref())?;
        Self::from_bytes(name, bytes)
    }

    /// As [`read`](Self::read), for a file in memory. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let origin = Origin::of(name);
        read::parse(&text::decode(bytes.as_ref(), &origin, "a cdd or lrs file")?, &origin)
    }

    /// The polyhedron, if the file gives it by rows.
    pub fn h_polyhedron(&self) -> Option<&HPolyhedron<T>> {
        if let Description::Rows(set) = &self.description { Some(set) } else { None }
    }

    /// The polyhedron, if the file gives it by generators.
    pub fn v_polyhedron(&self) -> Option<&VPolyhedron<T>> {
        if let Description::Generators(set) = &self.description { Some(set) } else { None }
    }

    /// Applies the one of two functions that fits the file's description.
    pub fn either<'a, R>(
        &'a self,
        on_rows: impl FnOnce(&'a HPolyhedron<T>) -> R,
        on_generators: impl FnOnce(&'a VPolyhedron<T>) -> R,
    ) -> R {
        match &self.description {
            Description::Rows(set) => on_rows(set),
            Description::Generators(set) => on_generators(set),
        }
    }

    /// The variables, counted from 0, that a `project` or `eliminate` option leaves.
    pub fn kept_variables(&self) -> Option<&[usize]> {
        self.kept.as_deref()
    }

    /// Each option that is not part of the polyhedron, by its first word: `project`, `volume` and so on.
    pub fn options(&self) -> impl Iterator<Item = (&Origin, &str)> {
        self.options.iter().map(|(origin, word)| (origin, word.as_str()))
    }

    /// The first number that has more digits than a float keeps, if any. Its rounding may change the set's faces.
    pub fn rounded(&self) -> Option<&Origin> {
        self.rounded.as_ref()
    }

    /// Writes the other description, in this format, once it is complete.
    ///
    /// The header needs the number of rows, so they wait in a temporary file once they are many. With
    /// reverse search, the memory that this takes does not grow with the answer.
    ///
    /// # Errors
    /// [`Error::Limit`] if a limit is reached, and [`Error::Io`] if writing fails.
    pub fn write_converted(&self, options: &Options, output: &mut dyn Write) -> Result<Converted> {
        let (span, kind, variables, rounding) = match &self.description {
            Description::Rows(set) => (set.span()?, Kind::Rows, set.ambient_dimension(), set.rounding()),
            Description::Generators(set) => {
                (set.span()?, Kind::Generators, set.ambient_dimension(), set.rounding())
            }
        };
        let (budget, mut spool) = (Budget::new(&options.limits), write::Spool::new(kind.other(), variables));
        let mut merged = 0;
        if rounding.is_some() {
            let other;
            (other, merged) = span.convert_within(kind, variables + 1, rounding, options, &budget)?;
            other.flagged().try_for_each(|(vector, both_ways)| spool.push::<T>(&vector, both_ways))?;
        } else {
            let mut receiver = |vector: Vec<_>, both_ways| spool.push::<T>(&vector, both_ways);
            span.convert_into(kind, variables + 1, options.conversion, &budget, &mut receiver)?;
        }
        let is_empty = self.either(|_| spool.rows == 0, VPolyhedron::is_empty);
        spool.finish(output).map_err(|source| Error::Io { path: "the output".into(), source })?;
        Ok(Converted { is_empty, merged })
    }
}
