//! Integer vectors that are computed with as floats wherever that is exact.
//!
//! Each vector has a float image, stored by coordinate so that a row is evaluated on all vectors by a few
//! vectorised passes. Entries below 2⁵³ are their own image. Longer ones are kept beside it, and the
//! image then decides a sign only where its error bound allows.

use crate::num::{Bits, Int, gcd_u64};
use crate::solve::dense::subtract;

/// Floats hold whole numbers exactly up to here.
const EXACT: f64 = (1u64 << 53) as f64;

/// Images are scaled to at most this many bits, so that their products cannot overflow.
const IMAGE_BITS: usize = 400;

/// More than underflow can take from a sum of products of images.
const UNDERFLOW: f64 = 1e-150;

#[derive(Clone)]
pub(super) struct Vector {
    image: Vec<f64>,
    /// The entries, unless the image is exact.
    long: Option<Box<[Int]>>,
}

impl Vector {
    pub fn new(entries: Vec<Int>) -> Self {
        let bits = entries.iter().map(Int::bits).max().unwrap_or(0);
        let image =
            entries.iter().map(|entry| entry.to_f64_shifted(bits.saturating_sub(IMAGE_BITS))).collect();
        Self { image, long: (bits > 53).then(|| entries.into()) }
    }
}

/// A row, and its values on all vectors of a [`Rays`].
pub(super) struct Evaluation<'a> {
    row: &'a [Int],
    values: Vec<f64>,
    /// Whether each value is exact.
    is_exact: bool,
    pub signs: Vec<i8>,
}

pub(super) struct Rays {
    columns: Vec<Vec<f64>>,
    long: Vec<Option<Box<[Int]>>>,
    /// The largest entry that any image has had.
    largest: f64,
    long_bytes: usize,
}

fn bytes_of(long: Option<&[Int]>) -> usize {
    long.into_iter()
        .flatten()
        .map(|entry| if let Int::Small(_) = entry { 16 } else { 64 + entry.bits() / 8 })
        .sum()
}

impl Rays {
    pub fn new(dimension: usize) -> Self {
        Self { columns: vec![Vec::new(); dimension], long: Vec::new(), largest: 0.0, long_bytes: 0 }
    }

    pub fn len(&self) -> usize {
        self.long.len()
    }

    pub fn bytes_per_ray(&self) -> usize {
        8 * self.columns.len() + 16 + self.long_bytes / self.len().max(1)
    }

    pub fn push(&mut self, vector: Vector) {
        self.columns.iter_mut().for_each(|column| column.push(0.0));
        self.long.push(None);
        self.set(self.len() - 1, vector);
    }

    pub fn set(&mut self, index: usize, Vector { image, long }: Vector) {
        for (column, entry) in self.columns.iter_mut().zip(image) {
            column[index] = entry;
            self.largest = self.largest.max(entry.abs());
        }
        self.long_bytes = self.long_bytes + bytes_of(long.as_deref()) - bytes_of(self.long[index].as_deref());
        self.long[index] = long;
    }

    pub fn swap_remove(&mut self, index: usize) {
        self.columns.iter_mut().for_each(|column| _ = column.swap_remove(index));
        self.long_bytes -= bytes_of(self.long.swap_remove(index).as_deref());
    }

    pub fn get(&self, index: usize) -> Vec<Int> {
        match &self.long[index] {
            Some(long) => long.to_vec(),
            None => self.columns.iter().map(|column| Int::Small(column[index] as i64)).collect(),
        }
    }

    fn entries(&self, index: usize) -> std::borrow::Cow<'_, [Int]> {
        self.long[index].as_deref().map_or_else(|| self.get(index).into(), Into::into)
    }

    pub fn evaluate<'a>(&self, row: &'a [Int]) -> Evaluation<'a> {
        let Vector { image, long } = Vector::new(row.to_vec());
        let terms = || image.iter().zip(&self.columns).filter(|(factor, _)| **factor != 0.0);
        let mut values = vec![0.0; self.len()];
        terms().for_each(|(factor, column)| subtract(&mut values, -factor, column));
        let is_exact = image.iter().map(|entry| entry.abs()).sum::<f64>() * self.largest.max(1.0) < EXACT;
        let mut signs: Vec<_> =
            values.iter().map(|&value| i8::from(value > 0.0) - i8::from(value < 0.0)).collect();
        if !is_exact {
            let mut sizes = vec![0.0; self.len()];
            for (factor, column) in terms() {
                sizes.iter_mut().zip(column).for_each(|(size, entry)| *size += (factor * entry).abs());
            }
            let error = (image.len() + 8) as f64 * f64::EPSILON;
            for (index, size) in sizes.into_iter().enumerate() {
                let is_certain = values[index].abs() > error * size + UNDERFLOW;
                if !is_certain && (size >= EXACT || long.is_some() || self.long[index].is_some()) {
                    signs[index] = Int::dot(row, &self.entries(index)).signum();
                }
            }
        }
        Evaluation { row, values, is_exact, signs }
    }

    /// The vector between a positive and a negative one on which an evaluated row is zero.
    pub fn between(&self, evaluation: &Evaluation, positive: usize, negative: usize) -> Vector {
        let (a, b) = (-evaluation.values[negative], evaluation.values[positive]);
        if evaluation.is_exact && (a + b) * self.largest < EXACT {
            let mut image: Vec<_> =
                self.columns.iter().map(|column| a * column[positive] + b * column[negative]).collect();
            let divisor = image.iter().fold(0, |divisor, entry| gcd_u64(divisor, entry.abs() as u64));
            image.iter_mut().filter(|_| divisor > 1).for_each(|entry| *entry /= divisor as f64);
            return Vector { image, long: None };
        }
        let (positive, negative) = (self.entries(positive), self.entries(negative));
        let (a, b) = (-&Int::dot(evaluation.row, &negative), Int::dot(evaluation.row, &positive));
        Vector::new(Int::combine(&a, &positive, &b, &negative))
    }
}

/// For each row, the generators that lie exactly on it.
pub(crate) fn zero_sets(rows: &[Vec<Int>], generators: &[Vec<Int>]) -> Vec<Bits> {
    let mut rays = Rays::new(generators.first().map_or(0, Vec::len));
    generators.iter().for_each(|generator| rays.push(Vector::new(generator.clone())));
    rows.iter()
        .map(|row| rays.evaluate(row).signs)
        .map(|signs| Bits::from_fn(signs.len(), |index| signs[index] == 0))
        .collect()
}
