//! `flexhull region --profiles`

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use crate::{Error, Result, Series, SeriesFormat, SeriesOutput};

use super::{Report, limits};

#[derive(clap::Args)]
#[command(next_help_heading = "Time series")]
pub struct SeriesArgs {
    /// Print a row of CSV for each step and model
    #[arg(long, requires = "profiles", conflicts_with = "json")]
    csv: bool,

    /// Write the steps to this file (.jsonl or .csv) instead. Until the last is done it is FILE.partial
    #[arg(long, short, value_name = "FILE", requires = "profiles")]
    output: Option<PathBuf>,

    /// Keep the steps that an interrupted run left, and compute the rest
    #[arg(long, requires = "output")]
    resume: bool,
}

/// Standard output for whole lines. It does not keep the lock, so the time limit can end a run between two steps.
struct Lines {
    /// Whether to go on once a reader such as `head` has stopped listening.
    outlasts_reader: bool,
}

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if io::IsTerminal::is_terminal(&io::stdout()) {
            limits::clear_progress();
        }
        self.forgiven(io::stdout().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.forgiven(io::stdout().flush())
    }
}

impl Lines {
    fn forgiven(&self, outcome: io::Result<()>) -> io::Result<()> {
        outcome.or_else(|error| {
            if self.outlasts_reader && error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) }
        })
    }
}

impl SeriesArgs {
    /// The format that is asked for, by a flag or by the file's name. Without either it is text.
    pub fn format(&self, json: bool) -> Result<SeriesFormat> {
        let flagged = json.then_some(SeriesFormat::JsonLines).or(self.csv.then_some(SeriesFormat::Csv));
        let Some(path) = &self.output else { return Ok(flagged.unwrap_or(SeriesFormat::Text)) };
        let extensions: &[&str] = match flagged {
            Some(SeriesFormat::Csv) => &["csv"],
            Some(_) => &["jsonl", "ndjson", "json"],
            None => &["csv", "jsonl", "ndjson", "json"],
        };
        super::check_extension(Some(path), "the series", extensions)?;
        let is_csv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
        Ok(if is_csv { SeriesFormat::Csv } else { SeriesFormat::JsonLines })
    }

    /// `heading` says what was read, and `plot` has a title. A file or a picture takes the place of the table of steps.
    pub fn run(
        self,
        series: &Series,
        json: bool,
        heading: &str,
        plot: Option<(PathBuf, String)>,
    ) -> Result<Report> {
        let (format, is_for_programs, mut lines) =
            (self.format(json)?, json || self.csv, Lines { outlasts_reader: plot.is_some() });
        let is_streamed = self.output.is_none() && (is_for_programs || plot.is_none());
        if !is_for_programs {
            let _ = writeln!(lines, "{heading}");
        }
        let mut output = SeriesOutput::default();
        (output.plot, output.title) = plot.unzip();
        (output.file, output.resume) = (self.output.map(|path| (path, format)), self.resume);

        output.stream = is_streamed.then_some((&mut lines, format));
        let summary = match series.run(output) {
            // A reader such as `head` has stopped listening, which is no fault.
            Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => {
                return Ok(Report { text: String::new(), is_negative: false });
            }
            outcome => outcome?,
        };
        limits::clear_progress();
        let text = format!("{}{summary}", if is_streamed && !is_for_programs { "\n" } else { "" });
        let _ = if is_for_programs {
            io::stderr().write_all(text.as_bytes())
        } else {
            lines.write_all(text.as_bytes())
        };
        match summary.failed {
            0 => Ok(Report { text: String::new(), is_negative: summary.empty > 0 }),
            1 => Err(Error::Solver("one region could not be computed; the others are done".into())),
            count => {
                Err(Error::Solver(format!("{count} regions could not be computed; the others are done")))
            }
        }
    }
}
