//! Writes polyhedra so that both lrs and cddlib read them.
//!
//! lrs reads no decimals, so a float is written as the simplest fraction that rounds to it.

use std::io::{self, Seek, Write};

use dashu_ratio::RBig;

use crate::num::{Int, lowest_terms};
use crate::polyhedron::conversion::Kind;
use crate::polyhedron::coordinates;
use crate::{Error, HPolyhedron, Relation, Result, Row, Scalar, VPolyhedron};

/// Rows wait in memory up to this many bytes.
const IN_MEMORY: usize = 32 << 20;

fn push_integer(text: &mut Vec<u8>, integer: &Int) {
    match integer {
        Int::Small(digit @ 0..=9) => text.push(b'0' + *digit as u8),
        Int::Small(small) => text.extend_from_slice(itoa::Buffer::new().format(*small).as_bytes()),
        Int::Big(big) => match i128::try_from(&**big) {
            Ok(wide) => text.extend_from_slice(itoa::Buffer::new().format(wide).as_bytes()),
            Err(_) => text.extend_from_slice(big.to_string().as_bytes()),
        },
    }
}

fn push_fraction(text: &mut Vec<u8>, (numerator, denominator): (Int, Int)) {
    push_integer(text, &numerator);
    if denominator != Int::ONE {
        text.push(b'/');
        push_integer(text, &denominator);
    }
}

/// Ends a line that holds these scalars.
fn push_scalars<T: Scalar>(text: &mut Vec<u8>, scalars: impl IntoIterator<Item = T>) {
    for (column, scalar) in scalars.into_iter().enumerate() {
        text.extend((column > 0).then_some(b' '));
        let simplest = RBig::simplest_from_f64(if T::EXACT { f64::NAN } else { scalar.approximate() })
            .map(RBig::into_parts);
        push_fraction(
            text,
            simplest.map_or_else(
                || scalar.fraction(),
                |(top, bottom)| (top.into(), dashu_int::IBig::from(bottom).into()),
            ),
        );
    }
    text.push(b'\n');
}

fn push_row<T: Scalar>(text: &mut Vec<u8>, row: &Row<T>, variables: usize) {
    push_scalars(
        text,
        std::iter::once(row.bound().clone()).chain(row.dense(variables).into_iter().map(|a| -a)),
    );
}

/// What stands before the rows, of which those at `linear` go both ways.
fn header(kind: Kind, linear: &[usize], rows: usize, variables: usize) -> String {
    let letter = if kind == Kind::Rows { 'H' } else { 'V' };
    let indices: String = linear.iter().map(|index| format!(" {}", index + 1)).collect();
    let linearity =
        if linear.is_empty() { String::new() } else { format!("linearity {}{indices}\n", linear.len()) };
    // Neither peer reads a block without rows, so the whole space gets a row that always holds.
    let (rows, filler) = if kind == Kind::Rows && rows == 0 {
        (1, format!("1{}\n", " 0".repeat(variables)))
    } else {
        (rows, String::new())
    };
    format!("{letter}-representation\n{linearity}begin\n{rows} {} rational\n{filler}", variables + 1)
}

impl<T: Scalar> HPolyhedron<T> {
    /// The rows in the text format of cddlib and lrs.
    ///
    /// ```
    /// let text = flexhull::HPolyhedron::<f64>::cube(1).to_cdd();
    /// assert_eq!(text, "H-representation\nbegin\n2 2 rational\n1 -1\n1 1\nend\n");
    /// ```
    pub fn to_cdd(&self) -> String {
        let (mut text, variables) = (Vec::new(), self.ambient_dimension());
        self.rows().iter().for_each(|row| push_row(&mut text, row, variables));
        let linear: Vec<_> =
            (0..self.rows().len()).filter(|&row| self.rows()[row].relation() == Relation::Equal).collect();
        header(Kind::Rows, &linear, self.rows().len(), variables) + &String::from_utf8_lossy(&text) + "end\n"
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The generators in the text format of cddlib and lrs. Neither reads the empty set, which has no rows.
    pub fn to_cdd(&self) -> String {
        let (mut text, mut linear, mut rows) = (Vec::new(), Vec::new(), 0);
        for (first, vector, is_line) in self.generators().filter(|_| !self.is_empty()) {
            push_scalars(
                &mut text,
                std::iter::once(if first == 0 { T::zero() } else { T::one() }).chain(vector.iter().cloned()),
            );
            linear.extend(is_line.then_some(rows));
            rows += 1;
        }
        header(Kind::Generators, &linear, rows, self.ambient_dimension())
            + &String::from_utf8_lossy(&text)
            + "end\n"
    }
}

/// Rows that wait until their number is known.
pub(super) struct Spool {
    kind: Kind,
    variables: usize,
    pub rows: usize,
    linear: Vec<usize>,
    /// The latest rows; and the earlier ones, if there were too many.
    text: Vec<u8>,
    file: Option<std::fs::File>,
}

impl Spool {
    pub fn new(kind: Kind, variables: usize) -> Self {
        Self { kind, variables, rows: 0, linear: Vec::new(), text: Vec::new(), file: None }
    }

    pub fn push<T: Scalar>(&mut self, vector: &[Int], both_ways: bool) -> Result<()> {
        let is_point = self.kind == Kind::Generators && !vector[0].is_zero();
        if T::EXACT {
            let divides = is_point && vector[0] != Int::ONE;
            for entry in vector {
                if divides {
                    push_fraction(&mut self.text, lowest_terms(entry, &vector[0]))
                } else {
                    push_integer(&mut self.text, entry)
                }
                self.text.push(b' ');
            }
            self.text.pop();
            self.text.push(b'\n');
        } else {
            let mut scalars = vec![T::from_float(f64::from(u8::from(is_point)))];
            if self.kind == Kind::Rows {
                let row = Row::<T>::from_vector(vector, both_ways);
                scalars = std::iter::once(row.bound().clone())
                    .chain(row.dense(self.variables).into_iter().map(|a| -a))
                    .collect();
            } else {
                scalars.extend(coordinates::<T>(vector));
            }
            if !scalars.iter().all(T::is_number) {
                return Err(Error::Limit(
                    "the answer has a number beyond the range of floating point".into(),
                ));
            }
            push_scalars(&mut self.text, scalars);
        }
        self.linear.extend(both_ways.then_some(self.rows));
        self.rows += 1;
        if self.text.len() > IN_MEMORY {
            self.spill().map_err(Error::in_temporary_file)?;
        }
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
        file.write_all(&self.text)?;
        self.text.clear();
        self.file = Some(file);
        Ok(())
    }

    pub fn finish(self, output: &mut dyn Write) -> io::Result<()> {
        output.write_all(header(self.kind, &self.linear, self.rows, self.variables).as_bytes())?;
        if let Some(mut file) = self.file {
            file.rewind()?;
            io::copy(&mut file, output)?;
        }
        output.write_all(&self.text)?;
        output.write_all(b"end\n")
    }
}
