//! The crate's one error type.
//!
//! An error is misuse, bad input or a solver that gave up. An empty region is an answer, not an error.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the operating system reported.
        source: std::io::Error,
    },
    /// A file's content is wrong, ambiguous or past a stated limit.
    #[error("{origin}: {cause}")]
    #[non_exhaustive]
    Input {
        /// Where the fault stands.
        origin: Origin,
        /// What is wrong there, naming the object.
        cause: String,
    },
    /// An argument or an option is out of its range.
    #[error("{0}")]
    Argument(String),
    /// The input is sound, but a solver could not finish.
    #[error("{0}")]
    Solver(String),
    /// A stated limit on size or time is reached.
    #[error("{0}")]
    Limit(String),
}

impl Error {
    /// Names the file in an error of the operating system.
    pub(crate) fn in_file(path: &Path) -> impl Fn(std::io::Error) -> Self + Copy {
        move |source| Self::Io { path: path.into(), source }
    }

    pub(crate) fn in_temporary_file(source: std::io::Error) -> Self {
        Self::Io { path: std::env::temp_dir(), source }
    }
}

/// A place in an input file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Origin {
    file: Arc<Path>,
    line: Option<usize>,
}

impl Origin {
    /// The file's path, as it was given.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// The line, counted from 1, unless the fault belongs to the file as a whole.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(crate) fn of(file: impl AsRef<Path>) -> Self {
        Self { file: file.as_ref().into(), line: None }
    }

    /// Line 0 is that of an object in a file without lines.
    pub(crate) fn at(&self, line: usize) -> Self {
        Self { file: self.file.clone(), line: (line > 0).then_some(line) }
    }

    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        Error::Input { origin: self.clone(), cause: cause.into() }
    }

    /// Refuses a stored file that is newer than this release.
    pub(crate) fn check_version(&self, version: u32, newest: u32) -> Result<()> {
        if (1..=newest).contains(&version) {
            return Ok(());
        }
        Err(self.error(format!("the format's version is {version}, but this release reads up to {newest}")))
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        self.line.map_or(Ok(()), |line| write!(f, ", line {line}"))
    }
}

/// The choice that `text` names, in any letter case. The error lists the choices of this `kind`.
pub(crate) fn choose<T: Copy + fmt::Display>(kind: &str, text: &str, choices: &[T]) -> Result<T> {
    let names: Vec<_> = choices.iter().map(T::to_string).collect();
    match names.iter().position(|name| name.eq_ignore_ascii_case(text.trim())) {
        Some(index) => Ok(choices[index]),
        None => {
            Err(Error::Argument(format!("there is no {kind} {text:?}; choose from {}", names.join(", "))))
        }
    }
}
