//! The records of a table in text.

use std::cell::Cell;
use std::io::{self, Read};

use super::source::Source;
use super::{Record, Visitor};
use crate::io::text::{Decoder, failure};
use crate::{Origin, Result};

pub(super) const SEPARATORS: [u8; 4] = *b",;\t|";

/// The longest row, in bytes. One of 100,000 devices takes about 2 MB.
const LONGEST_ROW: usize = 16 << 20;

/// Text holds no zero, so this can follow it: it is a row of its own unless a quote is still open.
const END: &str = "\n\0\n";

/// Counts the bytes that pass, and fails once they are too many for one row.
struct Metered<'a, R> {
    text: R,
    taken: &'a Cell<usize>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.taken.get() > LONGEST_ROW {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.text.read(bytes).inspect(|count| self.taken.set(self.taken.get() + count))
    }
}

pub(super) fn scan(source: &Source, origin: &Origin, separator: u8, visit: Visitor) -> Result<()> {
    let text = Decoder::new(source.stream(origin)?, origin, "CSV or .xlsx").chain(END.as_bytes());
    let (taken, mut builder, mut record) = (Cell::new(0), csv::ReaderBuilder::new(), Record::default());
    builder.delimiter(separator).has_headers(false).flexible(true);
    let mut reader = builder.from_reader(Metered { text, taken: &taken });
    loop {
        let line = reader.position().line() as usize;
        match reader.read_record(&mut record.cells).map_err(csv::Error::into_kind) {
            Ok(true) if record.cells.as_slice() != "\0" => taken.set(0),
            Ok(_) => return Ok(()),
            Err(csv::ErrorKind::Io(error)) if taken.get() <= LONGEST_ROW => {
                return Err(failure(origin, error));
            }
            Err(_) => {
                let cause = format!("the row is longer than the limit of {} MiB", LONGEST_ROW >> 20);
                return Err(origin.at(line).error(cause + ": is a quote not closed?"));
            }
        }
        // The reader passes over empty lines unseen, so a row's line is counted back from its end.
        let content = record.cells.as_slice();
        record.is_open = content.ends_with(END);
        let lines = content.bytes().filter(|&byte| byte == b'\n').count() + usize::from(!record.is_open);
        record.line = reader.position().line() as usize - lines;
        if !record.is_blank() && visit(&mut record)?.is_break() {
            return Ok(());
        }
    }
}
