//! The command line: a file per subcommand, which parses, calls the library and prints.

mod grid_args;
mod powerflow;
mod region;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use flexhull::Error;

/// The P-Q region that a grid can offer at its interconnection, by polyhedral projection.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit codes: 0 done, 1 a negative answer (an empty region), 2 bad input, 3 a solver failed."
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
}

/// What a subcommand found.
struct Report {
    text: String,
    /// The answer is no: a region is empty.
    is_negative: bool,
}

pub fn run() -> ExitCode {
    let report = match Cli::parse().command {
        Command::Region(args) => args.run(),
        Command::Powerflow(args) => args.run(),
    };
    let (error, code) = match report {
        Ok(Report { text, is_negative }) => match io::stdout().lock().write_all(text.as_bytes()) {
            // A reader such as `head` may stop listening, which is no fault.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => (format!("standard output: {error}"), 2),
            _ => return ExitCode::from(u8::from(is_negative)),
        },
        Err(error @ Error::Solver(_)) => (error.to_string(), 3),
        Err(error) => (error.to_string(), 2),
    };
    tell("error", error);
    ExitCode::from(code)
}

fn warn(message: impl Display) {
    tell("warning", message);
}

fn tell(level: &str, message: impl Display) {
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}
