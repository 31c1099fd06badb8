//! Threads whose work can be cancelled at any point.
//!
//! The solvers call [`poll`] in their loops, which unwinds the stack once the work is cancelled. An error would not do:
//! most callers answer a solver's error by trying another way, or by recording a failed step and going on.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crate::{Error, Result};

/// How often the caller is asked whether to cancel.
const WATCH: Duration = Duration::from_millis(20);

/// That of a main thread, which the readers' limits on nesting assume.
const STACK_BYTES: usize = 8 << 20;

thread_local! {
    /// On a thread of some [`Workers`]: whether their work is cancelled.
    static CANCELLED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// What the stack unwinds with.
struct Cancelled;

/// Leaves the present work, if it is cancelled.
#[inline]
pub(crate) fn poll() {
    let is_cancelled =
        |flag: &OnceCell<Arc<AtomicBool>>| flag.get().is_some_and(|flag| flag.load(Ordering::Relaxed));
    if cfg!(panic = "unwind") && CANCELLED.with(is_cancelled) {
        resume_unwind(Box::new(Cancelled));
    }
}

/// A pool of threads for any call of this crate, which can be cancelled while it runs.
///
/// Cancelling unwinds the call, so files that it was writing stay whole, and a value
/// that it was changing should be dropped. With `panic = "abort"` the call runs to its end.
///
/// ```
/// use flexhull::{HPolyhedron, Rational, Workers};
///
/// let mut workers = Workers::new(None)?;
/// assert!(workers.run(|| HPolyhedron::<Rational>::cube(40).to_v(), || true).is_none());
/// assert_eq!(workers.run(|| 1 + 1, || false), Some(2));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug)]
pub struct Workers {
    pool: rayon::ThreadPool,
    cancelled: Arc<AtomicBool>,
}

impl Workers {
    /// Starts so many threads; by default as `RAYON_NUM_THREADS` says, or else one for each core.
    ///
    /// # Errors
    /// [`Error::Limit`] if the system starts no more threads.
    pub fn new(threads: Option<usize>) -> Result<Self> {
        let cancelled = Arc::new(AtomicBool::new(false));
        let flag = cancelled.clone();
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .stack_size(STACK_BYTES)
            .start_handler(move |_| CANCELLED.with(|own| _ = own.set(flag.clone())));
        let pool =
            builder.build().map_err(|why| Error::Limit(format!("no threads can be started: {why}")))?;
        Ok(Self { pool, cancelled })
    }

    /// Does `work` on these threads. Meanwhile the calling thread asks `should_cancel` some fifty times a second.
    /// Once that says yes, it waits for the work to stop, and returns `None`.
    pub fn run<R: Send>(
        &mut self,
        work: impl FnOnce() -> R + Send,
        mut should_cancel: impl FnMut() -> bool,
    ) -> Option<R> {
        self.cancelled.store(false, Ordering::Relaxed);
        let (sender, receiver) = mpsc::channel();
        let outcome = self.pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
            loop {
                match receiver.recv_timeout(WATCH) {
                    Err(mpsc::RecvTimeoutError::Timeout) if !should_cancel() => {}
                    Err(_) => {
                        self.cancelled.store(true, Ordering::Relaxed);
                        return receiver.recv().ok().filter(|outcome| outcome.is_err());
                    }
                    Ok(outcome) => return Some(outcome),
                }
            }
        });
        match outcome? {
            Err(payload) if !payload.is::<Cancelled>() => resume_unwind(payload),
            outcome => outcome.ok(),
        }
    }
}
