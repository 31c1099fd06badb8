//! The rows of a profile table, parsed, in a temporary file.

use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use tempfile::SpooledTempFile;

use super::Row;
use crate::{Error, Result};

/// Up to this many bytes stay in memory, so a short table needs no file.
const IN_MEMORY: usize = 256 << 10;

/// Each row is its line, the length of its time, that text, and `width` values.
#[derive(Debug)]
pub(crate) struct Spool {
    file: Mutex<SpooledTempFile>,
    width: usize,
}

pub(crate) struct SpoolWriter {
    file: BufWriter<SpooledTempFile>,
    width: usize,
}

/// A place in a spool, of which there can be many.
struct Cursor<'a> {
    spool: &'a Spool,
    offset: u64,
}

pub(super) struct SpoolReader<'a>(BufReader<Cursor<'a>>);

impl SpoolWriter {
    pub fn new(width: usize) -> Self {
        Self { file: BufWriter::new(SpooledTempFile::new(IN_MEMORY)), width }
    }

    pub fn push(&mut self, line: usize, time: &str, values: &[f64]) -> Result<()> {
        let mut write = |bytes: &[u8]| self.file.write_all(bytes).map_err(Error::in_temporary_file);
        [line, time.len()].iter().try_for_each(|&number| write(&(number as u64).to_ne_bytes()))?;
        write(time.as_bytes())?;
        values.iter().try_for_each(|value| write(&value.to_ne_bytes()))
    }

    pub fn finish(self) -> Result<Spool> {
        let file = self.file.into_inner().map_err(|failed| Error::in_temporary_file(failed.into_error()))?;
        Ok(Spool { file: Mutex::new(file), width: self.width })
    }
}

impl Spool {
    pub(super) fn reader(&self) -> SpoolReader<'_> {
        SpoolReader(BufReader::new(Cursor { spool: self, offset: 0 }))
    }
}

impl Read for Cursor<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut file = self.spool.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset))?;
        file.read(bytes).inspect(|&count| self.offset += count as u64)
    }
}

impl SpoolReader<'_> {
    pub fn next_row(&mut self) -> Result<Row> {
        self.read().map_err(Error::in_temporary_file)
    }

    fn word(&mut self) -> io::Result<[u8; 8]> {
        let mut word = [0; 8];
        self.0.read_exact(&mut word).map(|()| word)
    }

    fn read(&mut self) -> io::Result<Row> {
        let (line, length) = (u64::from_ne_bytes(self.word()?), u64::from_ne_bytes(self.word()?));
        let mut row = Row { line: line as usize, ..Row::default() };
        self.0.by_ref().take(length).read_to_string(&mut row.time)?;
        for _ in 0..self.0.get_ref().spool.width {
            row.values.push(f64::from_ne_bytes(self.word()?));
        }
        Ok(row)
    }
}
