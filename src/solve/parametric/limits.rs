//! The limits on a program's readings: ranges of single readings, and discs for pairs.
//!
//! A disc stands for the regular polygon inscribed in the unit circle. Its sides are looked at only
//! when its pair leaves the circle inside that polygon, so a distant disc costs one squared length.

use super::Wall;
use crate::num::tolerance::{PRIMAL, sensitivity_unit};
use crate::num::{Vec2, circle_normals};
use crate::solve::RatioTest;
use crate::solve::dense::vectorised;

/// The readings before the first range: the image.
const IMAGE: usize = 2;

/// A row that a step oversteps by less than this is not in its way.
const GRAZE: f64 = PRIMAL / 2.0;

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
    /// The lower end of a range is 0, and its upper end is 1.
    Range {
        index: usize,
        end: usize,
    },
    Disc {
        disc: usize,
        side: usize,
    },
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

/// A range, measured from its reading's offset.
#[derive(Clone)]
struct Gauge {
    range: Range,
    /// Multiplies the reading, so that a tolerance means the same for all ranges.
    scale: f64,
}

#[derive(Clone)]
pub(crate) struct Limits {
    gauges: Vec<Gauge>,
    /// The bounds again, widened by `GRAZE` and laid out for screening.
    lower: Vec<f64>,
    upper: Vec<f64>,
    disc_labels: Vec<usize>,
    normals: Vec<Vec2>,
    apothem: f64,
}

impl Limits {
    /// Limits with one disc per label, each a polygon of so many `sides`.
    pub fn new(ranges: &[Range], disc_labels: Vec<usize>, sides: usize) -> Self {
        let (normals, apothem) = circle_normals(sides);
        let gauges = ranges.iter().map(|&range| Gauge { range, scale: 1.0 }).collect();
        Self { gauges, lower: Vec::new(), upper: Vec::new(), disc_labels, normals, apothem }
    }

    /// Moves the ranges' offsets into their bounds, and scales each by how strongly it responds.
    ///
    /// A reading that barely responds would otherwise let the blocks move far within its tolerance.
    pub(super) fn calibrate(&mut self, offset: &mut [f64], response: &[f64]) {
        for ((gauge, offset), response) in
            self.gauges.iter_mut().zip(&mut offset[IMAGE..]).zip(&response[IMAGE..])
        {
            gauge.range.bounds = gauge.range.bounds.map(|bound| bound - *offset);
            gauge.scale = 1.0 / sensitivity_unit(*response);
            *offset = 0.0;
            self.lower.push(gauge.range.bounds[0] - GRAZE / gauge.scale);
            self.upper.push(gauge.range.bounds[1] + GRAZE / gauge.scale);
        }
    }

    pub(super) fn label(&self, row: Row) -> usize {
        match row {
            Row::Range { index, end } => self.gauges[index].range.labels[end],
            Row::Disc { disc, .. } => self.disc_labels[disc],
        }
    }

    pub(super) fn form(&self, row: Row) -> Form {
        match row {
            Row::Range { index, end } => {
                let Gauge { range, scale } = self.gauges[index];
                Form { readings: [IMAGE + index; 2], weights: Vec2::X, bound: range.bounds[end] }
                    .scaled([-scale, scale][end])
            }
            Row::Disc { disc, side } => {
                let first = IMAGE + self.gauges.len() + 2 * disc;
                Form { readings: [first, first + 1], weights: self.normals[side], bound: self.apothem }
            }
        }
    }

    fn split<'a>(&self, readings: &'a [f64]) -> (&'a [f64], impl Iterator<Item = Vec2> + 'a) {
        let (singles, pairs) = readings[IMAGE..].split_at(self.gauges.len());
        (singles, pairs.chunks_exact(2).map(|pair| Vec2::new(pair[0], pair[1])))
    }

    /// Calls `visit` with each row that is overstepped by more than `tolerance`, and by how much.
    /// Of a disc it names the worst side only.
    pub(super) fn breaches(&self, readings: &[f64], tolerance: f64, mut visit: impl FnMut(Row, f64)) {
        let (singles, pairs) = self.split(readings);
        let mut start = 0;
        // The screen's bounds are wider by less than any tolerance.
        while let Some(index) = self.next_outside(singles, singles, 0.0, start) {
            let (value, Gauge { range, scale }) = (singles[index], &self.gauges[index]);
            start = index + 1;
            for (end, breach) in [range.bounds[0] - value, value - range.bounds[1]].into_iter().enumerate() {
                if breach * scale > tolerance {
                    visit(Row::Range { index, end }, breach * scale);
                }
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

    /// Offers to `test` the rows that a step of its present reach would overstep by `GRAZE`, except the
    /// `ignored` ones. That leaves out the binding rows, whose rates are rounding noise.
    pub(super) fn obstruct(
        &self,
        readings: &[f64],
        rates: &[f64],
        ignored: &[Row],
        test: &mut RatioTest<Wall>,
    ) {
        let offer = |test: &mut RatioTest<Wall>, row| {
            let form = self.form(row);
            let (slack, rate) = (form.bound - form.at(readings), form.at(rates));
            if test.reach * rate > (slack + GRAZE).max(GRAZE / 50.0) && !ignored.contains(&row) {
                test.offer(Wall::Row(row), slack, rate, PRIMAL);
            }
        };
        let ((values, pairs), (rates, pair_rates)) = (self.split(readings), self.split(rates));
        let mut start = 0;
        while let Some(index) = self.next_outside(values, rates, test.reach, start) {
            offer(test, Row::Range { index, end: usize::from(rates[index] > 0.0) });
            start = index + 1;
        }
        for (disc, (pair, rate)) in pairs.zip(pair_rates).enumerate() {
            let end = pair + rate * test.reach;
            if end.dot(end) > self.apothem.powi(2) && rate != Vec2::ZERO {
                let outside = || self.normals.iter().map(|normal| normal.dot(end) > self.apothem + GRAZE);
                if outside().fold(false, |any, out| any | out) {
                    for (side, _) in outside().enumerate().filter(|(_, out)| *out) {
                        offer(test, Row::Disc { disc, side });
                    }
                }
            }
        }
    }

    /// The first range from `start` on whose value leaves it in a step of this length.
    fn next_outside(&self, values: &[f64], rates: &[f64], step: f64, start: usize) -> Option<usize> {
        let outside = |value: f64, rate: f64, lower: f64, upper: f64| {
            (value + step * rate < lower) | (value + step * rate > upper)
        };
        // Breaches come in runs, and then the vector unit is not worth starting.
        if start < values.len() && outside(values[start], rates[start], self.lower[start], self.upper[start])
        {
            return Some(start);
        }
        let [v, r, lower, upper] =
            [values, rates, &self.lower, &self.upper].map(|all| all[start..].as_chunks::<CHUNK>().0);
        let clear = vectorised(
            #[inline(always)]
            || {
                let mut clear = 0;
                for ((v, r), (lower, upper)) in v.iter().zip(r).zip(lower.iter().zip(upper)) {
                    if (0..CHUNK).fold(false, |any, i| any | outside(v[i], r[i], lower[i], upper[i])) {
                        break;
                    }
                    clear += CHUNK;
                }
                clear
            },
        );
        (start + clear..values.len()).find(|&i| outside(values[i], rates[i], self.lower[i], self.upper[i]))
    }
}
