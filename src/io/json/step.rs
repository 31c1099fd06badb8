//! One region of a series as a line of JSON, which is stored and read back.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::region::RegionBody;
use super::{Format, to_json};
use crate::io::series::Status;
use crate::io::text::{self, Decoder};
use crate::{Model, Origin, Result, StepRegion};

pub(in crate::io) const STEP: Format = Format::new("flexhull-step", 1);

/// What every line starts with.
pub(in crate::io) const STEP_START: &str = r#"{"format":"flexhull-step""#;

#[derive(Serialize, Deserialize)]
struct Head<'a> {
    run: Cow<'a, str>,
    step: Option<usize>,
    time: Option<Cow<'a, str>>,
    status: Status,
}

#[derive(Serialize, Deserialize)]
struct Failure<'a> {
    model: Model,
    error: Cow<'a, str>,
}

/// The entry of a line at `origin`.
pub(in crate::io) fn step(line: &str, origin: &Origin) -> Result<StepRegion> {
    let invalid = |error: serde_json::Error| origin.error(format!("this is not a step of a series: {error}"));
    STEP.admit(&serde_json::from_str(line).map_err(invalid)?, origin)?;
    let Head { run, step, time, status } = serde_json::from_str(line).map_err(invalid)?;
    let (model, region) = if status == Status::Failed {
        let Failure { model, error } = serde_json::from_str(line).map_err(invalid)?;
        (model, Err(error.into()))
    } else {
        let region = serde_json::from_str::<RegionBody>(line).map_err(invalid)?.checked(origin)?;
        (region.model, Ok(region))
    };
    Ok(StepRegion { step, time: time.map(String::from), model, region, run: run.into() })
}

impl StepRegion {
    /// Its line of a series in JSON Lines, which [`from_json`](Self::from_json) reads back exactly.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Line<'a, T> {
            #[serde(flatten)]
            head: Head<'a>,
            #[serde(flatten)]
            body: T,
        }
        let (time, status) = (self.time.as_deref().map(Cow::from), Status::of(&self.region));
        let head = Head { run: Cow::Borrowed(&self.run), step: self.step, time, status };
        match &self.region {
            Ok(region) => to_json(STEP, Line { head, body: RegionBody::new(region) }),
            Err(why) => to_json(STEP, Line { head, body: Failure { model: self.model, error: why.into() } }),
        }
    }

    /// Reads one line that this or an earlier release stored. Messages call it `name`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if it is no step or of a newer format.
    pub fn from_json(name: impl AsRef<Path>, line: &str) -> Result<Self> {
        step(line, &Origin::of(name))
    }

    /// Reads a series that this or an earlier release stored as JSON Lines, and hands its regions to `take`, one
    /// by one: first the feasible operating regions, then the steps.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and [`Error::Input`](crate::Error::Input) at
    /// a line that is no step or of a newer format.
    pub fn read_all(path: impl AsRef<Path>, mut take: impl FnMut(Self)) -> Result<()> {
        let origin = Origin::of(&path);
        let failed = |error| text::failure(&origin, error);
        let mut text =
            BufReader::new(Decoder::new(File::open(&path).map_err(failed)?, &origin, "JSON Lines"));
        for number in 1.. {
            let mut line = String::new();
            if text.by_ref().take(text::LARGEST_FILE).read_line(&mut line).map_err(failed)? == 0 {
                break;
            } else if !line.trim().is_empty() {
                take(step(&line, &origin.at(number))?);
            }
        }
        Ok(())
    }
}
