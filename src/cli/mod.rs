//! The command line: a file per subcommand, which parses, calls the library and prints.

mod contains;
mod convert;
mod grid_args;
mod inner_box;
mod limits;
mod polyhedron_args;
mod powerflow;
mod project;
mod reduce;
mod region;
mod volume;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use flexhull::Error;
use polyhedron_args::Task;

/// Polyhedral projection, and the P-Q region that a grid can offer at its interconnection.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit codes: 0 done, 1 a negative answer, 2 bad input, 3 a solver failed or a limit was reached."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Compute the powers that a grid can exchange at its interconnection, and what limits them
    Region(region::Args),
    /// Solve the AC power flow with each device at its operating point
    Powerflow(powerflow::Args),
    /// Turn a polyhedron's inequalities into its vertices and rays, or the other way
    Convert(convert::Args),
    /// Project a polyhedron onto some of its variables
    Project(project::Args),
    /// Remove a polyhedron's redundant rows
    Reduce(reduce::Args),
    /// Compute a polyhedron's volume
    Volume(volume::Args),
    /// Find the largest box inside a polytope
    Box(inner_box::Args),
    /// Tell whether a polyhedron contains a point or another polyhedron
    Contains(contains::Args),
}

/// What a subcommand found.
struct Report {
    text: String,
    /// The answer is no: a set is empty, has no box, or does not contain another.
    is_negative: bool,
}

/// Standard output. From its first write on it holds the lock, which stops the time limit.
#[derive(Default)]
struct Output {
    is_locked: bool,
    /// A reader such as `head` has stopped listening, which is no fault.
    is_closed: bool,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.is_locked, true) {
            std::mem::forget(io::stdout().lock());
            limits::clear_progress();
        }
        match if self.is_closed { Ok(()) } else { io::stdout().write_all(bytes) } {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed = true,
            outcome => outcome?,
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

pub fn run() -> ExitCode {
    let report = match Cli::parse().command {
        Command::Region(args) => args.run(),
        Command::Powerflow(args) => args.run(),
        Command::Convert(args) => args.run(),
        Command::Project(args) => args.run(),
        Command::Reduce(args) => args.run(),
        Command::Volume(args) => args.run(),
        Command::Box(args) => args.run(),
        Command::Contains(args) => args.run(),
    };
    let (error, code) = match report {
        Ok(Report { text, is_negative }) => match Output::default().write_all(text.as_bytes()) {
            Ok(()) => return ExitCode::from(u8::from(is_negative)),
            Err(error) => (format!("standard output: {error}"), 2),
        },
        Err(error @ (Error::Solver(_) | Error::Limit(_))) => (error.to_string(), 3),
        Err(error) => (error.to_string(), 2),
    };
    tell("error", error);
    ExitCode::from(code)
}

fn warn(message: impl Display) {
    tell("warning", message);
}

fn tell(level: &str, message: impl Display) {
    limits::clear_progress();
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}
