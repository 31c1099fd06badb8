//! The limits on a program's readings: ranges of single readings, and discs for pairs.
//!
//! A disc stands for the regular polygon inscribed in the unit circle. Its sides are looked at only
//! when its pair leaves the circle inside that polygon, so a distant disc costs one squared length.

use super::Wall;
use crate::num::tolerance::PRIMAL;
use crate::num::{Vec2, circle_normals};
use crate::solve::RatioTest;

/// The readings before the first range: the image.
const IMAGE: usize = 2;

/// Ranges are screened this many at a time, without a branch.
const CHUNK: usize = 16;

/// The bounds of one reading, lower then upper, each with the label that explains it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Range {
    pub bounds: [f64; 2],
    pub labels: [usize; 2],
}

/// One inequality of the limits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Row {
    Lower(usize),
    Upper(usize),
    Disc { disc: usize, side: usize },
}

/// A row as `weights · (readings[first], readings[second]) <= bound`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Form {
    pub readings: [usize; 2],
    pub weights: Vec2,
    pub bound: f64,
}

impl Form {
    pub fn at(&self, readings: &[f64]) -> f64 {
        self.weights.dot(Vec2::new(readings[self.readings[0]], readings[self.readings[1]]))
    }

    /// The form's terms, each multiplied by two factors.
    pub fn times(&self, factors: Vec2) -> [(usize, Vec2); 2] {
        [(self.readings[0], factors * self.weights.x), (self.readings[1], factors * self.weights.y)]
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { weights: self.weights * factor, bound: self.bound * factor, ..self }
    }
}

pub(crate) struct Limits {
    lower: Vec<f64>,
    upper: Vec<f64>,
    range_labels: Vec<[usize; 2]>,
    disc_labels: Vec<usize>,
    normals: Vec<Vec2>,
    apothem: f64,
}

impl Limits {
    /// Limits with one disc per label, each a polygon of so many `sides`.
    pub fn new(ranges: &[Range], disc_labels: Vec<usize>, sides: usize) -> Self {
        let (normals, apothem) = circle_normals(sides);
        Self {
            lower: ranges.iter().map(|range| range.bounds[0]).collect(),
            upper: ranges.iter().map(|range| range.bounds[1]).collect(),
            range_labels: ranges.iter().map(|range| range.labels).collect(),
            disc_labels,
            normals,
            apothem,
        }
    }

    pub(super) fn label(&self, row: Row) -> usize {
        match row {
            Row::Lower(range) => self.range_labels[range][0],
            Row::Upper(range) => self.range_labels[range][1],
            Row::Disc { disc, .. } => self.disc_labels[disc],
        }
    }

    pub(super) fn form(&self, row: Row) -> Form {
        match row {
            Row::Lower(i) => Form { readings: [IMAGE + i; 2], weights: -Vec2::X, bound: -self.lower[i] },
            Row::Upper(i) => Form { readings: [IMAGE + i; 2], weights: Vec2::X, bound: self.upper[i] },
            Row::Disc { disc, side } => {
                let first = IMAGE + self.lower.len() + 2 * disc;
                Form { readings: [first, first + 1], weights: self.normals[side], bound: self.apothem }
            }
        }
    }

    fn split<'a>(&self, readings: &'a [f64]) -> (&'a [f64], impl Iterator<Item = Vec2> + 'a) {
        let (singles, pairs) = readings[IMAGE..].split_at(self.lower.len());
        (singles, pairs.chunks_exact(2).map(|pair| Vec2::new(pair[0], pair[1])))
    }

    /// Calls `visit` with each row that is overstepped by more than `tolerance`, and by how much.
    /// Of a disc it names the worst side only.
    pub(super) fn breaches(&self, readings: &[f64], tolerance: f64, mut visit: impl FnMut(Row, f64)) {
        let (singles, pairs) = self.split(readings);
        for (i, ((&value, &lower), &upper)) in singles.iter().zip(&self.lower).zip(&self.upper).enumerate() {
            if lower - value > tolerance {
                visit(Row::Lower(i), lower - value);
            }
            if value - upper > tolerance {
                visit(Row::Upper(i), value - upper);
            }
        }
        for (disc, pair) in pairs.enumerate().filter(|(_, pair)| pair.dot(*pair) > self.apothem.powi(2)) {
            let reach = self.normals.iter().map(|normal| normal.dot(pair) - self.apothem).enumerate();
            if let Some((side, breach)) = reach.max_by(|a, b| a.1.total_cmp(&b.1))
                && breach > tolerance
            {
                visit(Row::Disc { disc, side }, breach);
            }
        }
    }

    /// Offers to `test` the rows that a step of its present reach would overstep by half their
    /// tolerance. That leaves out the binding rows, whose rates are rounding noise.
    pub(super) fn obstruct(&self, readings: &[f64], rates: &[f64], test: &mut RatioTest<Wall>) {
        const GRAZE: f64 = PRIMAL / 2.0;
        let offer = |test: &mut RatioTest<Wall>, row, slack: f64, rate: f64| {
            if test.reach * rate > (slack + GRAZE).max(GRAZE / 50.0) {
                test.offer(Wall::Row(row), slack, rate, PRIMAL);
            }
        };
        let ((values, pairs), (rates, pair_rates)) = (self.split(readings), self.split(rates));
        let bounds = self.lower.chunks(CHUNK).zip(self.upper.chunks(CHUNK));
        let chunks = values.chunks(CHUNK).zip(rates.chunks(CHUNK)).zip(bounds);
        for (chunk, ((values, rates), (lower, upper))) in chunks.enumerate() {
            let ranges = || values.iter().zip(rates).zip(lower.iter().zip(upper));
            let reach = test.reach;
            let any_out = ranges().fold(false, |out, ((value, rate), (lower, upper))| {
                let end = value + reach * rate;
                out | (lower - end > GRAZE) | (end - upper > GRAZE)
            });
            if any_out {
                for (i, ((value, &rate), (lower, upper))) in (chunk * CHUNK..).zip(ranges()) {
                    offer(test, Row::Lower(i), value - lower, -rate);
                    offer(test, Row::Upper(i), upper - value, rate);
                }
            }
        }
        for (disc, (pair, rate)) in pairs.zip(pair_rates).enumerate() {
            let end = pair + rate * test.reach;
            if end.dot(end) > self.apothem.powi(2) && rate != Vec2::ZERO {
                let limit = self.apothem + GRAZE;
                if self.normals.iter().fold(false, |out, normal| out | (normal.dot(end) > limit)) {
                    for (side, normal) in self.normals.iter().enumerate() {
                        offer(
                            test,
                            Row::Disc { disc, side },
                            self.apothem - normal.dot(pair),
                            normal.dot(rate),
                        );
                    }
                }
            }
        }
    }
}
