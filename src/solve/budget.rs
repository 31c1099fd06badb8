//! Limits on a computation whose answer may be exponentially large, and reports of its progress.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Trouble;
use crate::Error;

/// How far a long computation has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The method at work, in words.
    pub stage: &'static str,
    /// The steps done and the steps in all, if the method knows how many it needs.
    pub steps: Option<(usize, usize)>,
    /// The rows or generators that it has so far.
    pub rows: usize,
}

/// When to give up on a computation, and whom to tell of its progress. By default it runs to its end.
///
/// ```
/// use flexhull::{Error, HPolyhedron, Options, Rational};
///
/// let mut options = Options::default();
/// options.limits.max_rows = Some(1000);
/// assert!(matches!(HPolyhedron::<Rational>::cube(40).to_v_with(&options), Err(Error::Limit(_))));
/// ```
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The most rows or generators of an answer. A step on the way may hold ten times as many, or 100,000.
    pub max_rows: Option<usize>,
    /// The longest time. It is checked between steps, so it may be overrun by one.
    pub time_limit: Option<Duration>,
    /// Called after each step, possibly very often.
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("max_rows", &self.max_rows)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}

/// Why a kernel stopped without an answer.
#[derive(Debug)]
pub(crate) enum Stop {
    /// A decision fell within the tolerance of floating point, and must be settled exactly.
    Doubt(Trouble),
    /// Double description needs more memory than it may take.
    Memory,
    Failed(Error),
}

pub(crate) type Attempt<T> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Trouble> for Stop {
    fn from(trouble: Trouble) -> Self {
        Self::Doubt(trouble)
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Doubt(trouble) => Self::Solver(trouble.to_string()),
            Stop::Memory => {
                Self::Limit(format!("double description would need over {} GiB of memory", MOST_BYTES >> 30))
            }
            Stop::Failed(error) => error,
        }
    }
}

/// The memory that the rays of double description may take.
pub(crate) const MOST_BYTES: usize = 2 << 30;

/// [`Limits`] with the clock running.
#[derive(Clone)]
pub(crate) struct Budget {
    limits: Limits,
    start: Instant,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        Self { limits: limits.clone(), start: Instant::now() }
    }

    pub fn unlimited() -> Self {
        Self::new(&Limits::default())
    }

    /// The budget for a result that is only a step towards the answer.
    pub fn interim(&self) -> Self {
        let max_rows = self.limits.max_rows.map(interim_rows);
        Self { limits: Limits { max_rows, ..self.limits.clone() }, start: self.start }
    }

    pub fn check_time(&self) -> Attempt<()> {
        super::poll();
        match self.limits.time_limit {
            Some(limit) if self.start.elapsed() > limit => {
                Err(Error::Limit(format!("the time limit of {limit:?} is reached")).into())
            }
            _ => Ok(()),
        }
    }

    pub fn check_answer(&self, rows: usize) -> Attempt<()> {
        match self.limits.max_rows {
            Some(most) if rows > most => {
                Err(Error::Limit(format!("the limit of {most} rows is exceeded")).into())
            }
            _ => Ok(()),
        }
    }

    pub fn check_interim(&self, rows: usize) -> Attempt<()> {
        match self.limits.max_rows {
            Some(most) if rows > interim_rows(most) => {
                Err(Error::Limit(format!("a step holds {rows} rows, far over the limit of {most} rows"))
                    .into())
            }
            _ => self.check_time(),
        }
    }

    /// Reports a step that holds so many rows, and checks the limits.
    pub fn step(&self, stage: &'static str, steps: Option<(usize, usize)>, rows: usize) -> Attempt<()> {
        self.limits.progress.iter().for_each(|report| report(Progress { stage, steps, rows }));
        self.check_interim(rows)
    }
}

fn interim_rows(most: usize) -> usize {
    most.saturating_mul(10).max(100_000)
}
