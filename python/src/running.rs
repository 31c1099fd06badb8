//! Running a call without the GIL until it ends, a signal raises or its time is up; and its errors as exceptions.

use std::cell::Cell;
use std::time::Instant;

use flexhull::{Error, Workers};
use pyo3::prelude::*;

/// Why a call has no result.
pub enum Failure {
    Library(Error),
    Python(PyErr),
}

pub type Result<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let error = match failure {
            Failure::Library(error) => error,
            Failure::Python(error) => return error,
        };
        let class = match &error {
            Error::Io { source, .. } => return std::io::Error::new(source.kind(), error.to_string()).into(),
            Error::Input { .. } => "InputError",
            Error::Argument(_) => "ArgumentError",
            Error::Solver(_) => "SolverError",
            Error::Limit(_) => "LimitError",
            _ => "Error",
        };
        Python::attach(|py| {
            let exception = py.import("flexhull")?.getattr(class)?.call1((error.to_string(),))?;
            if let Error::Input { origin, .. } = &error {
                exception.setattr("file", origin.file().as_os_str())?;
                exception.setattr("line", origin.line())?;
            }
            Ok(Self::from_value(exception))
        })
        .unwrap_or_else(|error: PyErr| error)
    }
}

/// What a call may use.
#[derive(Clone, Copy, Default, FromPyObject)]
pub struct Allowance {
    /// In seconds.
    time_limit: Option<f64>,
    threads: Option<usize>,
}

thread_local! {
    /// The workers of this thread's last call, with their process and their number.
    static IDLE: Cell<Option<(u32, Option<usize>, Workers)>> = const { Cell::new(None) };
}

fn workers(threads: Option<usize>) -> Result<Workers> {
    match IDLE.take() {
        // A forked process has none of its parent's threads, and must not wait for them.
        Some((process, _, workers)) if process != std::process::id() => std::mem::forget(workers),
        Some((_, count, workers)) if count == threads => return Ok(workers),
        _ => {}
    }
    Ok(Workers::new(threads)?)
}

impl Allowance {
    pub fn run<T: Send>(self, py: Python, work: impl FnOnce() -> flexhull::Result<T> + Send) -> Result<T> {
        let mut work = Some(work);
        let mut outcome = None;
        self.watch(py, &mut || outcome = work.take().map(|work| work()))?;
        Ok(outcome.expect("work that is not cancelled has run")?)
    }

    fn watch(self, py: Python, work: &mut (dyn FnMut() + Send)) -> Result<()> {
        let (start, mut workers, mut cause) = (Instant::now(), workers(self.threads)?, None);
        let should_cancel = || {
            let late = self.time_limit.filter(|&limit| start.elapsed().as_secs_f64() > limit);
            let late = late.map(|limit| Error::Limit(format!("the time limit of {limit} s is reached")));
            cause =
                Python::attach(|py| py.check_signals()).err().map(Failure::from).or(late.map(Failure::from));
            cause.is_some()
        };
        py.detach(|| workers.run(work, should_cancel));
        IDLE.set(Some((std::process::id(), self.threads, workers)));
        cause.map_or(Ok(()), Err)
    }
}
