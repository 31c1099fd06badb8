//! A run on disk: `<mode>.steps.jsonl` gains a line for each step, and `<mode>.state.json` is then replaced.
//!
//! The state says how many steps it follows. So whenever a run is cut off, the pair is that of some step's end, but for
//! a surplus line, which resuming drops.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::coordination::itd::{Memory, Run};
use crate::io::atomic::{self, open_locked};
use crate::io::json::{Format, parse, to_json};
use crate::{CoordinatedStep, CoordinationMode, Error, Origin, Result};

const STATE: Format = Format::new("flexhull-coordination-state", 1);
const STEP: Format = Format::new("flexhull-coordination-step", 1);

#[derive(Serialize, Deserialize)]
struct State {
    /// The run's digest, in hexadecimal.
    run: String,
    steps: usize,
    areas: Vec<Memory>,
}

pub(super) struct Checkpoint {
    state: PathBuf,
    log: PathBuf,
    /// The log, which is locked while the run lasts.
    file: File,
}

impl Checkpoint {
    /// Starts a run, after its saved steps if it is to `resume`.
    pub fn open(folder: &Path, mode: CoordinationMode, resume: bool, run: &mut Run) -> Result<Self> {
        fs::create_dir_all(folder).map_err(Error::in_file(folder))?;
        let [state, log] = ["state.json", "steps.jsonl"].map(|name| folder.join(format!("{mode}.{name}")));
        let mut file = open_locked(&log)?;
        if !resume && (state.exists() || file.metadata().map_err(Error::in_file(&log))?.len() > 0) {
            return Err(
                Origin::of(&log).error("this holds an earlier run: resume it, or choose another folder")
            );
        }
        let saved = state.exists().then(|| {
            let bytes = fs::read(&state).map_err(Error::in_file(&state))?;
            parse::<State>(&state, &bytes, STATE, "a saved state", |_| Ok(()))
        });
        let (saved, origin) = (saved.transpose()?, Origin::of(&state));
        let (mut reader, mut steps, mut length) = (BufReader::new(&file), Vec::new(), 0);
        let Some(State { run: digest, steps: count, areas }) = saved else {
            if reader.split(b'\n').nth(1).is_some() {
                return Err(origin.error("this is missing, so the saved steps cannot be resumed"));
            }
            run.join(None)?;
            file.set_len(0).and_then(|()| file.rewind()).map_err(Error::in_file(&log))?;
            return Ok(Self { state, log, file });
        };
        if digest != format!("{:016x}", run.digest) || areas.len() != run.outcome.areas.len() {
            return Err(origin.error("this was saved by a run with other inputs or options"));
        }
        while steps.len() < count {
            let mut line = Vec::new();
            length += reader.read_until(b'\n', &mut line).map_err(Error::in_file(&log))? as u64;
            let step = parse::<CoordinatedStep>(&log, &line, STEP, "a step", |_| Ok(())).ok();
            let step = step.filter(|step| line.ends_with(b"\n") && step.areas.len() == areas.len());
            steps.push(step.ok_or_else(|| {
                Origin::of(&log).at(steps.len() + 1).error("this saved step is missing or damaged")
            })?);
        }
        run.join(Some((steps, areas))).map_err(|error| origin.error(error.to_string()))?;
        file.set_len(length)
            .and_then(|()| file.seek(SeekFrom::Start(length)))
            .map_err(Error::in_file(&log))?;
        Ok(Self { state, log, file })
    }

    /// Saves the step that has just ended.
    pub fn save(&mut self, run: &mut Run) -> Result<()> {
        let line = to_json(STEP, run.outcome.steps.last()) + "\n";
        self.file
            .write_all(line.as_bytes())
            .and_then(|()| self.file.sync_data())
            .map_err(Error::in_file(&self.log))?;
        let state = State {
            run: format!("{:016x}", run.digest),
            steps: run.outcome.steps.len(),
            areas: run.memories()?,
        };
        atomic::write(&self.state, (to_json(STATE, state) + "\n").as_bytes())
    }
}
