//! The file of a series. It grows as `NAME.partial`, line by line, and gets its own name once it is whole.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::SeriesFormat;
use super::brief::{Brief, CSV_HEADER};
use crate::io::atomic::open_locked;
use crate::io::json;
use crate::{Error, Origin, Result, StepRegion};

/// What an earlier run stored of one step. CSV has the briefs alone.
#[derive(Default)]
pub(super) struct Stored {
    pub briefs: Vec<Brief>,
    pub regions: Vec<StepRegion>,
}

/// What a file must hold to be this run's.
pub(super) struct Run<'a> {
    pub id: &'a str,
    pub format: SeriesFormat,
    pub models: usize,
    pub steps: usize,
}

pub(super) struct Store {
    path: PathBuf,
    partial: PathBuf,
    /// `None` if an earlier run left nothing to do.
    file: Option<File>,
    /// Whether it holds the header and the feasible operating regions.
    pub is_begun: bool,
}

/// Refuses to replace what may be one of the user's inputs.
fn check_replaceable(path: &Path) -> Result<()> {
    let mut start = Vec::new();
    match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Ok(file) if !file.is_file() => {
            return Err(Origin::of(path).error("a series is stored in an ordinary file"));
        }
        _ => File::open(path)
            .and_then(|file| file.take(json::STEP_START.len() as u64).read_to_end(&mut start))
            .map_err(Error::in_file(path))?,
    };
    if [CSV_HEADER, json::STEP_START].iter().any(|ours| ours.as_bytes().starts_with(&start)) {
        return Ok(());
    }
    Err(Origin::of(path)
        .error("the file exists and holds no series, so it is not replaced; choose another name"))
}

impl Store {
    /// Opens the file. To resume, it hands each step that an earlier run finished to `replay`.
    pub fn open(
        path: &Path,
        run: &Run,
        resume: bool,
        replay: &mut dyn FnMut(Stored) -> Result<()>,
    ) -> Result<Self> {
        let path = &fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let partial = path.with_added_extension("partial");
        [path, &partial].into_iter().try_for_each(|path| check_replaceable(path))?;
        if resume && !partial.exists() && path.exists() {
            let mut steps = 0;
            let mut count = |_| {
                steps += 1;
                Ok(())
            };
            let read = |replay: &mut dyn FnMut(Stored) -> _| {
                run.read(&File::open(path).map_err(Error::in_file(path))?, path, replay)
            };
            // This refuses the finished file of another run, which resuming must not replace.
            read(&mut count)?;
            if steps == run.steps {
                return read(replay).map(|_| Self {
                    path: path.clone(),
                    partial,
                    file: None,
                    is_begun: true,
                });
            }
        }
        let mut file = open_locked(&partial)?;
        if !resume && file.metadata().map_err(Error::in_file(&partial))?.len() > 0 {
            return Err(Origin::of(&partial)
                .error("this holds the steps of an interrupted run: resume it, or remove the file"));
        }
        let length = run.read(&file, &partial, replay)?;
        file.set_len(length)
            .and_then(|()| file.seek(SeekFrom::Start(length)))
            .map_err(Error::in_file(&partial))?;
        Ok(Self { path: path.clone(), partial, file: Some(file), is_begun: length > 0 })
    }

    pub fn append(&mut self, lines: &str) -> Result<()> {
        self.file
            .as_mut()
            .map_or(Ok(()), |file| file.write_all(lines.as_bytes()))
            .map_err(Error::in_file(&self.partial))
    }

    pub fn finish(self) -> Result<()> {
        let Some(file) = self.file else { return Ok(()) };
        file.sync_all()
            .and_then(|()| fs::rename(&self.partial, &self.path))
            .map_err(Error::in_file(&self.path))
    }
}

impl Run<'_> {
    /// Replays the steps up to the first that is cut short or damaged. Returns the length of what is sound.
    fn read(&self, file: &File, path: &Path, replay: &mut dyn FnMut(Stored) -> Result<()>) -> Result<u64> {
        let (mut reader, mut bytes, mut stored) = (BufReader::new(file), Vec::new(), Stored::default());
        let (mut sound, mut offset, mut step) = (0, 0, None);
        while step < Some(self.steps) {
            bytes.clear();
            let is_first = offset == 0;
            offset += reader.read_until(b'\n', &mut bytes).map_err(Error::in_file(path))? as u64;
            let Some(line) = str::from_utf8(&bytes).ok().filter(|line| line.ends_with('\n')) else { break };
            let entry = match self.format {
                SeriesFormat::Csv if is_first && line == CSV_HEADER => continue,
                SeriesFormat::Csv => Brief::from_csv(line).map(|(brief, run)| (brief, None, run)),
                _ => json::step(line, &Origin::of(path))
                    .ok()
                    .map(|entry| (Brief::new(&entry), entry.run.to_string(), entry))
                    .map(|(brief, run, entry)| (brief, Some(entry), run)),
            };
            match entry {
                Some((brief, region, run)) if run == self.id && brief.step == step => {
                    stored.briefs.push(brief);
                    stored.regions.extend(region);
                }
                _ if step.is_some() => break,
                _ => {
                    let cause = "these steps are from other inputs or options, or from a newer release: \
                                 run as before, or remove the file";
                    return Err(Origin::of(path).error(cause));
                }
            }
            if stored.briefs.len() == self.models {
                let whole = std::mem::take(&mut stored);
                step.map_or(Ok(()), |_| replay(whole))?;
                (sound, step) = (offset, Some(step.map_or(0, |step| step + 1)));
            }
        }
        Ok(sound)
    }
}
