//! The command line: a file per subcommand, which parses, calls the library and prints.

mod aggregate;
mod allocate;
mod check;
mod compare;
mod completions;
mod contains;
mod convert;
mod coordinate;
mod devices;
mod disaggregate;
mod dispatch;
mod envelope;
mod grid_args;
mod inner_box;
mod joint;
mod limits;
mod monitor;
mod operator_args;
mod opf;
mod polyhedron_args;
mod powerflow;
mod profile_args;
mod project;
mod reduce;
mod region;
mod restore;
mod sampling_args;
mod series;
mod study;
mod verify;
mod voltvar;
mod volume;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use crate::Error;
use clap::{Parser, Subcommand};
use polyhedron_args::Task;

/// Polyhedral projection, and the P-Q region that a grid can offer at its interconnection.
#[derive(Parser)]
#[command(
    name = "flexhull",
    bin_name = "flexhull",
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
    /// Write a device table to start from
    Devices(devices::Args),
    /// Sum up what was read, and what looks wrong in it
    Check(check::Args),
    /// Find the cheapest setpoints that deliver an exchange, or a whole trajectory
    Dispatch(dispatch::Args),
    /// Tell whether a region, from this or any tool, is inside a model's region
    Verify(verify::Args),
    /// Put the regions of several models side by side, against the AC region
    Compare(compare::Args),
    /// Compute the powers and energies that a grid's stores may take, whatever the others do
    Envelope(envelope::Args),
    /// Make a grid's offer to the operator above: its region and its cost
    Aggregate(aggregate::Args),
    /// Find the top operator's optimum over the offers beneath it, and their orders
    Allocate(allocate::Args),
    /// Find the setpoints, and the further orders, that deliver an order
    Disaggregate(disaggregate::Args),
    /// Run those three steps on a whole tree of operators, against the centralised optimum
    Study(study::Args),
    /// Dispatch several transmission areas and their feeders' stores over a receding horizon
    Coordinate(coordinate::Args),
    /// Hold overvoltages down with reactive power, by a rule, an optimum or two droops
    Voltvar(voltvar::Args),
    /// Find the inputs of least effort that restore a voltage as a formula of temporal logic asks
    Restore(restore::Args),
    /// Tell how robustly a trace meets such a formula
    Monitor(monitor::Args),
    /// Solve the AC optimal power flow of a case with costs
    Opf(opf::Args),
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
    /// Print the script that lets a shell complete these commands
    Completions(completions::Args),
}

/// The choice between a summary and JSON.
#[derive(clap::Args)]
struct JsonArg {
    /// Print JSON instead of a summary
    #[arg(long)]
    json: bool,
}

impl JsonArg {
    /// A line of JSON, or else the `heading` and the result's summary, which has a longer form with `details`.
    fn show<T: Display>(
        &self,
        result: &T,
        to_json: fn(&T) -> String,
        heading: &str,
        details: bool,
    ) -> String {
        let gap = if heading.is_empty() { "" } else { "\n" };
        match (self.json, details) {
            (true, _) => to_json(result) + "\n",
            (false, true) => format!("{heading}{gap}{result:#}"),
            (false, false) => format!("{heading}{gap}{result}"),
        }
    }
}

/// What a subcommand found.
struct Report {
    text: String,
    /// The answer is no: a set is empty, has no box or does not contain another, or a request cannot be met.
    is_negative: bool,
}

impl Report {
    /// Prints it, and ends with an error all the same.
    fn before(self, error: Error) -> Result<Self, Error> {
        let _ = Output::default().write_all(self.text.as_bytes());
        Err(error)
    }

    /// The same if some steps lack what they should have.
    fn unless_failed(self, steps: usize, lack: &str) -> Result<Self, Error> {
        match steps {
            0 => Ok(self),
            1 => self.before(Error::Solver(format!("one step has {lack}"))),
            _ => self.before(Error::Solver(format!("{steps} steps have {lack}"))),
        }
    }
}

/// One JSON document as it is, or several in a list.
fn one_or_list(documents: impl Iterator<Item = String>) -> String {
    match &documents.collect::<Vec<_>>()[..] {
        [one] => format!("{one}\n"),
        several => format!("[{}]\n", several.join(",\n")),
    }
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

/// Runs the command and returns its exit code. The first of the arguments is the program's name.
///
/// This is for a program's `main` alone: it keeps standard output locked, and a `--time-limit` ends the process.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let code = match Cli::try_parse_from(arguments) {
        Ok(cli) => run(cli.command),
        Err(usage) => {
            let _ = usage.print();
            u8::from(usage.use_stderr()) * 2
        }
    };
    let _ = io::stdout().flush();
    code
}

fn run(command: Command) -> u8 {
    let report = match command {
        Command::Region(args) => args.run(),
        Command::Devices(args) => args.run(),
        Command::Check(args) => args.run(),
        Command::Dispatch(args) => args.run(),
        Command::Verify(args) => args.run(),
        Command::Compare(args) => args.run(),
        Command::Envelope(args) => args.run(),
        Command::Aggregate(args) => args.run(),
        Command::Allocate(args) => args.run(),
        Command::Disaggregate(args) => args.run(),
        Command::Study(args) => args.run(),
        Command::Coordinate(args) => args.run(),
        Command::Voltvar(args) => args.run(),
        Command::Restore(args) => args.run(),
        Command::Monitor(args) => args.run(),
        Command::Opf(args) => args.run(),
        Command::Powerflow(args) => args.run(),
        Command::Convert(args) => args.run(),
        Command::Project(args) => args.run(),
        Command::Reduce(args) => args.run(),
        Command::Volume(args) => args.run(),
        Command::Box(args) => args.run(),
        Command::Contains(args) => args.run(),
        Command::Completions(args) => args.run(),
    };
    let (error, code) = match report {
        Ok(Report { text, is_negative }) => match Output::default().write_all(text.as_bytes()) {
            Ok(()) => return u8::from(is_negative),
            Err(error) => (format!("standard output: {error}"), 2),
        },
        Err(error @ (Error::Solver(_) | Error::Limit(_))) => (error.to_string(), 3),
        Err(error) => (error.to_string(), 2),
    };
    tell("error", error);
    code
}

/// Refuses a picture's name before the work is done.
fn check_plot(path: Option<&Path>) -> Result<(), Error> {
    check_extension(path, "a plot", &["svg", "html", "htm"])
}

/// Refuses a file's name unless it has one of some extensions. The message names the first two.
fn check_extension(path: Option<&Path>, what: &str, extensions: &[&str]) -> Result<(), Error> {
    if let Some(path) = path.filter(|path| path.is_dir()) {
        return Err(Error::Argument(format!("{}: this is a folder, not a name for {what}", path.display())));
    }
    let fits = |path: &&Path| {
        extensions.iter().any(|known| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known)))
    };
    path.filter(|path| !fits(path)).map_or(Ok(()), |path| {
        let choices = extensions[..extensions.len().min(2)].join(" or .");
        Err(Error::Argument(format!("{}: the name of {what} must end in .{choices}", path.display())))
    })
}

/// Shows the first of some warnings, and the number of the rest.
fn warn_of(warnings: &[String]) {
    const MOST_SHOWN: usize = 20;
    warnings.iter().take(MOST_SHOWN).for_each(warn);
    if warnings.len() > MOST_SHOWN {
        warn(format!("and {} more, which `flexhull check` lists", warnings.len() - MOST_SHOWN));
    }
}

fn warn(message: impl Display) {
    tell("warning", message);
}

fn tell(level: &str, message: impl Display) {
    limits::clear_progress();
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}
