//! `--max-rows` and `--time-limit`, and the progress line of a long run.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::{Limits, Progress};

/// Progress shows after this long, and is then renewed this often: on a terminal, and in a log.
const QUIET: Duration = Duration::from_secs(1);
const PERIODS: [Duration; 2] = [Duration::from_millis(200), Duration::from_secs(10)];

#[derive(clap::Args)]
pub struct LimitArgs {
    /// Give up, with exit code 3, if the answer has more rows than this
    #[arg(long, value_name = "N")]
    max_rows: Option<usize>,

    #[command(flatten)]
    time: TimeArgs,
}

#[derive(clap::Args)]
pub struct TimeArgs {
    /// Give up, with exit code 3, after so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

/// Whether a progress line stands on the terminal, and when the next is due.
static LINE: Mutex<(bool, Option<Instant>)> = Mutex::new((false, None));

/// When the present stage first reported steps, and how many it had done then.
static PACE: Mutex<Option<(&str, Instant, usize)>> = Mutex::new(None);

impl LimitArgs {
    pub fn start(&self) -> Limits {
        let mut limits = self.time.start();
        limits.max_rows = self.max_rows;
        limits
    }
}

impl TimeArgs {
    /// Starts the clock. A thread keeps the time limit, so that it also holds while reading and within a step.
    pub fn start(&self) -> Limits {
        if let Some(limit) = self.time_limit {
            std::thread::spawn(move || {
                std::thread::sleep(limit);
                // Once the answer is being written, the writer holds this, and the answer stands.
                let _output = io::stdout().lock();
                super::tell("error", format!("the time limit of {} s is reached", limit.as_secs_f64()));
                std::process::exit(3);
            });
        }
        let start = Instant::now();
        Limits { progress: Some(Arc::new(move |progress| show(start, progress))), ..Limits::default() }
    }
}

/// A bar with the steps that are done, and the time that the rest will take at the pace so far.
fn bar(stage: &'static str, (done, all): (usize, usize)) -> String {
    const WIDTH: usize = 24;
    let mut pace = PACE.lock().unwrap_or_else(PoisonError::into_inner);
    let (_, since, before) =
        pace.filter(|pace| pace.0 == stage && pace.2 <= done).unwrap_or((stage, Instant::now(), done));
    *pace = Some((stage, since, before));
    let left = match since.elapsed().as_secs_f64() * all.saturating_sub(done) as f64 / (done - before) as f64
    {
        seconds @ ..120.0 => format!(", {seconds:.0} s left"),
        seconds if seconds.is_finite() => format!(", {:.0} min left", seconds / 60.0),
        _ => String::new(),
    };
    format!(" [{:-<WIDTH$}] {done} of {all}{left}", "#".repeat(WIDTH * done.min(all) / all.max(1)))
}

fn show(start: Instant, Progress { stage, steps, rows, .. }: Progress) {
    let Ok(mut line) = LINE.lock() else { return };
    if Instant::now() < line.1.unwrap_or(start + QUIET) {
        return;
    }
    let is_terminal = io::stderr().is_terminal();
    *line = (is_terminal, Some(Instant::now() + PERIODS[usize::from(!is_terminal)]));
    let steps = steps.map(|steps| bar(stage, steps)).unwrap_or_default();
    let rows = if rows > 0 { format!(", {rows} rows") } else { String::new() };
    let text = format!("{} s: {stage}{steps}{rows}", start.elapsed().as_secs());
    let _ =
        if is_terminal { write!(io::stderr(), "\r{text}\x1b[K") } else { writeln!(io::stderr(), "{text}") };
}

/// Removes the progress line from the terminal.
pub fn clear_progress() {
    if LINE.lock().is_ok_and(|mut line| std::mem::take(&mut line.0)) {
        let _ = write!(io::stderr(), "\r\x1b[K");
    }
}
