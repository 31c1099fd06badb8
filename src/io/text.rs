//! Reading a text file however it was saved: the one place that knows encodings and line ends.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Origin, Result};

/// The largest input file, in bytes. The largest published case, of 82,000 buses, has 23 MB.
pub(super) const LARGEST_FILE: u64 = 256 << 20;

const BINARY_FORMATS: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a ZIP archive or a workbook"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook in the old format, or with a password"),
    (b"\x1F\x8B", "a gzip archive"),
    (b"MATLAB 5.0 MAT-file", "a MAT-file"),
    (b"MATLAB 7.3 MAT-file", "a MAT-file"),
];

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let failed = Error::in_file(path);
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    check_size(size, &Origin::of(path))?;
    read_stream(file, size as usize, path)
}

/// Reads one byte more than a file may have, so that `decode` refuses an endless stream.
pub(super) fn read_stream(stream: impl Read, expected: usize, name: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected + 1);
    stream.take(LARGEST_FILE + 1).read_to_end(&mut bytes).map_err(Error::in_file(name))?;
    Ok(bytes)
}

pub(super) fn check_size(size: u64, origin: &Origin) -> Result<()> {
    if size > LARGEST_FILE {
        return Err(origin.error(format!("the file is larger than the limit of {} MiB", LARGEST_FILE >> 20)));
    }
    Ok(())
}

/// The text of a file, with `\n` for each line end. `expected` names the format, for errors.
///
/// A byte-order mark decides the encoding. Without one it is UTF-16 if every other byte is zero, and
/// else UTF-8. Bytes that are not valid there are read as Windows-1252, a guess on which only names and
/// comments depend.
pub(super) fn decode<'a>(bytes: &'a [u8], origin: &Origin, expected: &str) -> Result<Cow<'a, str>> {
    check_size(bytes.len() as u64, origin)?;
    let (encoding, mark) = start(bytes, origin, expected)?;
    convert(&bytes[mark..], encoding, origin, expected)
}

/// The encoding and the length of its mark, unless the first bytes are those of another format.
fn start(bytes: &[u8], origin: &Origin, expected: &str) -> Result<(&'static Encoding, usize)> {
    match BINARY_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        Some((_, format)) => Err(origin.error(format!("this is {format}; save it as {expected}"))),
        None => Ok(encoding_of(bytes)),
    }
}

fn convert<'a>(
    body: &'a [u8],
    encoding: &'static Encoding,
    origin: &Origin,
    expected: &str,
) -> Result<Cow<'a, str>> {
    let text = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text,
        None if encoding == UTF_8 => {
            let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
            body.utf8_chunks()
                .flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())])
                .collect::<String>()
                .into()
        }
        None => return Err(origin.error("the file starts as UTF-16 but is cut short or damaged")),
    };
    if text.contains('\0') {
        return Err(origin.error(format!("this is not a text file in UTF-8 or UTF-16; expected {expected}")));
    }
    // DOS programs end a file with Ctrl-Z, and text that is converted twice ends its lines with CR CR LF.
    if text.contains('\r') || text.ends_with('\x1a') {
        let text = text.trim_end_matches('\x1a').replace("\r\r\n", "\n");
        return Ok(text.replace("\r\n", "\n").replace('\r', "\n").into());
    }
    Ok(text)
}

/// The same text as [`decode`] gives, as a stream. An error of its own is wrapped in an [`io::Error`].
pub(super) struct Decoder<'a, R> {
    stream: R,
    origin: &'a Origin,
    expected: &'a str,
    encoding: Option<&'static Encoding>,
    raw: Vec<u8>,
    ready: Cursor<String>,
}

impl<'a, R: Read> Decoder<'a, R> {
    const BLOCK: usize = 64 << 10;

    pub fn new(stream: R, origin: &'a Origin, expected: &'a str) -> Self {
        Self { stream, origin, expected, encoding: None, raw: Vec::new(), ready: Cursor::default() }
    }

    /// Converts one more block, up to a place that splits neither a character nor a line end. False at the end.
    fn refill(&mut self) -> io::Result<bool> {
        let is_last = self.stream.by_ref().take(Self::BLOCK as u64).read_to_end(&mut self.raw)? < Self::BLOCK;
        let encoding = match self.encoding {
            Some(encoding) => encoding,
            None => {
                let (encoding, mark) =
                    start(&self.raw, self.origin, self.expected).map_err(io::Error::other)?;
                self.raw.drain(..mark);
                *self.encoding.insert(encoding)
            }
        };
        let is_plain = |unit: &[u8]| match *unit {
            [a, b] => (0x20..0xd800).contains(&u16::from_le_bytes(if encoding == UTF_16LE {
                [a, b]
            } else {
                [b, a]
            })),
            _ => matches!(unit[0], 0x20..0x80 | 0xc0..),
        };
        let width = if encoding == UTF_8 { 1 } else { 2 };
        let end = match self.raw.chunks_exact(width).rposition(is_plain) {
            Some(unit @ 1..) if !is_last => unit * width,
            _ => self.raw.len(),
        };
        let text =
            convert(&self.raw[..end], encoding, self.origin, self.expected).map_err(io::Error::other)?;
        self.ready = Cursor::new(text.into_owned());
        self.raw.drain(..end);
        Ok(end > 0)
    }
}

impl<R: Read> Read for Decoder<'_, R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 && self.refill()? {}
        self.ready.read(bytes)
    }
}

/// The error that a [`Decoder`] wrapped, or else that of the operating system.
pub(super) fn failure(origin: &Origin, error: io::Error) -> Error {
    error.downcast().unwrap_or_else(|source| Error::Io { path: origin.file().into(), source })
}

/// Whether [`decode`] has to guess a code page for these bytes.
pub(super) fn is_legacy(bytes: &[u8]) -> bool {
    encoding_of(bytes).0 == UTF_8 && std::str::from_utf8(bytes).is_err()
}

/// The encoding, and the length of its byte-order mark.
fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// A piece of a user's file, fit to stand in a message: short, and without control characters.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let short: String = text.chars().take(LONGEST).collect();
    format!("{short:?}{}", if short.len() < text.len() { "..." } else { "" })
}
