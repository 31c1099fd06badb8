//! A case in a MAT-file of level 5, as MATLAB writes with `-v6` or `-v7`, and Octave and SciPy too.
//!
//! The file is a header and then tagged elements, which may be compressed. An array is an element of further
//! elements: its flags, its dimensions, its name and its content. Only real matrices are read, either as the
//! fields of one struct or as variables of their own.

use std::rc::Rc;

use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};

use super::expression::Value;
use super::matrix::{Matrix, Outcome};

const HEADER: usize = 128;

/// All compressed elements together may unpack to this many bytes, which a plain file may have too.
const MOST_UNPACKED: usize = 256 << 20;

const ARRAY: u32 = 14;
const COMPRESSED: u32 = 15;

/// Classes of arrays, and the flag of a complex one.
const STRUCT: u32 = 2;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX: u32 = 0x800;

const DAMAGED: &str = "the MAT-file is cut short or damaged";

/// A run of elements.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

/// An element's type and its content.
type Element<'a> = (u32, Elements<'a>);

impl<'a> Elements<'a> {
    /// The bytes as numbers of one width.
    fn decoded<const N: usize>(self, number: fn([u8; N]) -> f64) -> Vec<f64> {
        let ordered = self.bytes.as_chunks::<N>().0.iter().copied().map(|mut bytes| {
            bytes[..if self.is_big_endian { N } else { 0 }].reverse();
            bytes
        });
        ordered.map(number).collect()
    }

    fn word(self, at: usize) -> Outcome<u32> {
        let bytes = *self.bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or(DAMAGED)?;
        Ok(if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn take(&mut self) -> Outcome<Element<'a>> {
        // A small element packs its type and its length into one word.
        let (kind, start, length) = match self.word(0)? {
            tag if tag >> 16 != 0 => (tag & 0xffff, 4, (tag >> 16) as usize),
            kind => (kind, 8, self.word(4)? as usize),
        };
        let content = self.bytes[start..].get(..length).ok_or(DAMAGED)?;
        let end = if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok((kind, Self { bytes: content, ..*self }))
    }

    /// The next element as numbers. MATLAB stores a matrix of doubles in the smallest type that holds it.
    fn numbers(&mut self) -> Outcome<Vec<f64>> {
        let (kind, content) = self.take()?;
        super::matrix::check_size(content.bytes.len() / if matches!(kind, 9 | 12 | 13) { 8 } else { 1 }, 1)?;
        Ok(match kind {
            1 => content.decoded(|bytes| i8::from_le_bytes(bytes).into()),
            2 => content.decoded(|bytes| u8::from_le_bytes(bytes).into()),
            3 => content.decoded(|bytes| i16::from_le_bytes(bytes).into()),
            4 => content.decoded(|bytes| u16::from_le_bytes(bytes).into()),
            5 => content.decoded(|bytes| i32::from_le_bytes(bytes).into()),
            6 => content.decoded(|bytes| u32::from_le_bytes(bytes).into()),
            7 => content.decoded(|bytes| f32::from_le_bytes(bytes).into()),
            9 => content.decoded(f64::from_le_bytes),
            12 => content.decoded(|bytes| i64::from_le_bytes(bytes) as f64),
            13 => content.decoded(|bytes| u64::from_le_bytes(bytes) as f64),
            _ => return Err(DAMAGED.into()),
        })
    }
}

fn name(bytes: &[u8]) -> String {
    bytes.iter().take_while(|&&byte| byte != 0).flat_map(|byte| byte.escape_ascii()).map(char::from).collect()
}

struct Array<'a> {
    flags: u32,
    dimensions: Vec<f64>,
    name: String,
    content: Elements<'a>,
}

impl<'a> Array<'a> {
    /// `None` for an empty field, and for an object, which is laid out otherwise.
    fn new((kind, mut content): Element<'a>) -> Outcome<Option<Self>> {
        if kind != ARRAY || content.bytes.is_empty() {
            return Ok(None);
        }
        let flags = content.take()?.1.word(0)?;
        if flags & 0xff > *NUMERIC.end() {
            return Ok(None);
        }
        Ok(Some(Self { flags, dimensions: content.numbers()?, name: name(content.take()?.1.bytes), content }))
    }

    fn value(mut self) -> Outcome<Value> {
        let (&[rows, columns], true) = (&self.dimensions[..], NUMERIC.contains(&(self.flags & 0xff))) else {
            return Ok(Value::Words);
        };
        let (entries, [rows, columns]) = (self.content.numbers()?, [rows as usize, columns as usize]);
        if rows.checked_mul(columns) != Some(entries.len()) {
            return Err(DAMAGED.into());
        } else if self.flags & COMPLEX != 0
            && self.content.numbers()?.iter().any(|&imaginary| imaginary != 0.0)
        {
            return Ok(Value::Words);
        }
        Ok(Value::Matrix(Rc::new(Matrix::from_fn(rows, columns, |i, j| entries[j * rows + i])?)))
    }

    /// The fields of a struct. Those that are structs themselves are not entered, so nothing nests.
    fn fields(mut self) -> Outcome<Vec<(String, Value)>> {
        let width = self.content.numbers()?.first().map_or(1, |&width| (width as usize).max(1));
        let names = self.content.take()?.1.bytes.chunks(width).map(name);
        let field = |name| {
            let array = Array::new(self.content.take()?)?;
            Ok((name, array.map_or_else(|| Ok(Value::Matrix(Rc::default())), Array::value)?))
        };
        names.map(field).collect()
    }
}

/// The fields of the file's case.
pub(super) fn fields(bytes: &[u8]) -> Outcome<Vec<(String, Value)>> {
    let mut file = match bytes.split_at_checked(HEADER) {
        Some(([.., b'I', b'M'], bytes)) => Elements { bytes, is_big_endian: false },
        Some(([.., b'M', b'I'], bytes)) => Elements { bytes, is_big_endian: true },
        _ => return Err(DAMAGED.into()),
    };
    let (mut variables, mut cases, mut room) = (Vec::new(), Vec::new(), MOST_UNPACKED);
    while !file.bytes.is_empty() {
        let (mut element, unpacked) = (file.take()?, &mut Vec::new());
        if element.0 == COMPRESSED {
            *unpacked =
                decompress_to_vec_zlib_with_limit(element.1.bytes, room).map_err(|error| {
                    match error.status {
                        TINFLStatus::HasMoreOutput => format!(
                            "the MAT-file unpacks to more than the limit of {} MiB",
                            MOST_UNPACKED >> 20
                        ),
                        _ => DAMAGED.into(),
                    }
                })?;
            room -= unpacked.len();
            element = Elements { bytes: unpacked, ..file }.take()?;
        }
        match Array::new(element)? {
            Some(array) if array.flags & 0xff == STRUCT && array.dimensions == [1.0, 1.0] => {
                cases.push((array.name.clone(), array.fields()?))
            }
            Some(array) => variables.push((array.name.clone(), array.value()?)),
            None => {}
        }
    }
    cases.push(("its own variables".into(), variables));
    cases.retain(|(_, fields)| fields.iter().any(|field| field.0 == "baseMVA"));
    match (cases.iter().position(|case| case.0 == "mpc"), &cases[..]) {
        (Some(index), _) => Ok(cases.swap_remove(index).1),
        (None, [_]) => Ok(cases.swap_remove(0).1),
        (None, []) => Err("the MAT-file holds no MATPOWER case: nothing in it has a baseMVA".into()),
        (None, [first, second, ..]) => Err(format!(
            "the MAT-file holds the cases {} and {}: call the one to read mpc",
            first.0, second.0
        )),
    }
}
