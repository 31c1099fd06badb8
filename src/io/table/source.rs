//! Where a table's bytes are. They can be read more than once.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use crate::io::text::{self, failure};
use crate::{Error, Origin, Result};

/// The largest table that is streamed from a file, in bytes. A year of minutes for 3,000 devices fits.
const LARGEST_TABLE: u64 = 16 << 30;

pub(in crate::io) enum Source<'a> {
    File(&'a Path),
    Bytes(Cow<'a, [u8]>),
}

pub(super) trait Stream: Read + Seek {}

impl<T: Read + Seek> Stream for T {}

impl<'a> Source<'a> {
    /// A file that is to be streamed. A pipe cannot be read twice, so it is taken into memory.
    pub fn streamed(path: &'a Path) -> Result<Self> {
        let file = path.metadata().map_err(Error::in_file(path))?;
        if !file.is_file() {
            return Self::in_memory(text::read_bytes(path)?, &Origin::of(path));
        } else if file.len() > LARGEST_TABLE {
            let cause = format!("the file is larger than the limit of {} GiB", LARGEST_TABLE >> 30);
            return Err(Origin::of(path).error(cause));
        }
        Ok(Self::File(path))
    }

    pub fn in_memory(bytes: impl Into<Cow<'a, [u8]>>, origin: &Origin) -> Result<Self> {
        let bytes = bytes.into();
        text::check_size(bytes.len() as u64, origin).map(|()| Self::Bytes(bytes))
    }

    /// Its bytes, from the start.
    pub(super) fn stream(&self, origin: &Origin) -> Result<Box<dyn Stream + '_>> {
        Ok(match self {
            Self::File(path) => {
                Box::new(BufReader::new(File::open(path).map_err(|why| failure(origin, why))?))
            }
            Self::Bytes(bytes) => Box::new(Cursor::new(&bytes[..])),
        })
    }

    pub fn is_workbook(&self, origin: &Origin) -> Result<bool> {
        let mut start = Vec::new();
        self.stream(origin)?.take(4).read_to_end(&mut start).map_err(|why| failure(origin, why))?;
        Ok(start == b"PK\x03\x04")
    }
}
