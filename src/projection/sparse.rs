//! The image of a large sparse linear program on a few axes, by a hull that grows from a warm simplex.
//!
//! The hull is refined in stages, each to half the last one's gap. So it is always inside the image: it ends
//! as the image itself if that has few enough facets, and else says how much it may miss.

use std::cell::Cell;
use std::collections::HashMap;

use super::hull::{Grown, grow_in_stages};
use super::plane::Halt;
use crate::num::tolerance::OUTLINE;
use crate::num::{Int, Number, negated};
use crate::polyhedron::coordinates;
use crate::solve::problem::{Bounds, Problem, nearer_labels};
use crate::solve::simplex::{Outcome, Row, Simplex};
use crate::solve::{Affine, Budget, Trouble};

/// The first stage's gap, as a share of the hull's width.
const FIRST_GAP: f64 = 0.25;

/// A linear problem that is asked for its furthest points.
pub(crate) struct Lp {
    simplex: Simplex,
    /// For each row: a copy, and its bounds with their labels.
    rows: Vec<(Row, Bounds)>,
}

/// Axes that are shifted and scaled, so that the image spans the unit cube.
pub(crate) struct Frame {
    pub forms: Vec<Affine>,
    pub low: Vec<f64>,
    pub units: Vec<f64>,
}

/// `normal · z <= offset`, with a normal of unit length and the labels of the limits that shape it.
pub(crate) struct Facet {
    pub normal: Vec<f64>,
    pub offset: f64,
    pub labels: Vec<usize>,
}

pub(crate) struct Image {
    pub vertices: Vec<Vec<f64>>,
    /// An equation is two of them.
    pub facets: Vec<Facet>,
    pub dimension: usize,
    /// How far the true image may reach past a facet, as a share of the width across it. Zero if it is exact.
    pub gap: f64,
}

impl Lp {
    /// The variables after the first `states` determine those.
    pub fn new(problem: &Problem, states: usize) -> Result<Self, Trouble> {
        let (rows, count): (Vec<_>, _) = (problem.rows().collect(), problem.variables.len());
        // A variable that its bounds fix is no input.
        let inputs: Vec<_> = (states..count)
            .filter(|&j| problem.variables[j].ends[0] < problem.variables[j].ends[1])
            .collect();
        Ok(Self {
            simplex: Simplex::new(count, rows.iter().map(|row| row.0.clone()).collect(), &inputs)?,
            rows,
        })
    }

    /// The variables where a function is greatest.
    pub fn maximise(&mut self, form: &Affine) -> Result<&[f64], Halt> {
        let size = form.terms.iter().fold(0.0, |size: f64, term| size.max(term.1.abs()));
        let terms: Vec<_> =
            form.terms.iter().map(|&(j, a)| (j, if size > 0.0 { a / size } else { a })).collect();
        match self.simplex.maximise(&terms)? {
            Outcome::Optimal => Ok(self.simplex.point()),
            Outcome::Infeasible(rows) => {
                Err(Halt::Empty(nearer_labels(&self.rows, &rows, self.simplex.point())))
            }
            Outcome::Unbounded => Err(Halt::Unbounded),
        }
    }

    /// The least and the greatest value of a function.
    pub fn range(&mut self, form: &Affine) -> Result<[f64; 2], Halt> {
        Ok([form.at(self.maximise(&(form * -1.0))?), form.at(self.maximise(form)?)])
    }

    /// The labels of the limits that shape the last optimum.
    pub fn priced(&self) -> Vec<usize> {
        nearer_labels(&self.rows, &self.simplex.priced_rows(), self.simplex.point())
    }

    pub fn frame(&mut self, axes: &[Affine]) -> Result<Frame, Halt> {
        let mut frame = Frame { forms: Vec::new(), low: Vec::new(), units: Vec::new() };
        for axis in axes {
            let [low, high] = self.range(axis)?;
            // The solver's noise must not be magnified into a width.
            let least = 1e-2 * axis.terms.iter().fold(0.0, |size: f64, term| size.max(term.1.abs()));
            let unit = Some((high - low).max(least)).filter(|&unit| unit > 0.0).unwrap_or(1.0);
            frame.forms.push((axis - Affine::constant(low)) * unit.recip());
            frame.low.push(low);
            frame.units.push(unit);
        }
        Ok(frame)
    }

    /// The point of the image on some axes that is furthest along a direction.
    pub fn furthest(&mut self, axes: &[Affine], direction: &[f64]) -> Result<Vec<f64>, Halt> {
        let mut form = Affine::default();
        axes.iter().zip(direction).for_each(|(axis, &weight)| form.add_multiple(axis, weight));
        let x = self.maximise(&form)?;
        Ok(axes.iter().map(|axis| axis.at(x)).collect())
    }

    /// The image on some axes. Refinement stops at a gap of `tolerance`, or once there are `most` facets.
    pub fn image(
        &mut self,
        axes: &[Affine],
        tolerance: f64,
        most: usize,
        budget: &Budget,
    ) -> Result<Image, Halt> {
        let (frame, allowed) = (self.frame(axes)?, Cell::new(FIRST_GAP.max(tolerance)));
        let mut points = Vec::<Vec<f64>>::new();
        // For each facet that was asked about: its gap, the point beyond it, and its labels.
        let mut answers = HashMap::<Vec<Int>, (f64, Vec<f64>, Vec<usize>)>::new();
        let greatest_gap = Cell::new(0.0f64);
        let oracle = |row: &[Int]| -> Result<_, Halt> {
            if !answers.contains_key(row) {
                let (direction, offset) = outward(row);
                let point = self.furthest(&frame.forms, &direction)?;
                let beyond = f64::dot(&direction, &point) - offset;
                let width =
                    points.iter().map(|known| offset - f64::dot(&direction, known)).fold(0.0, f64::max);
                let gap = if beyond > OUTLINE { beyond / width } else { 0.0 };
                answers.insert(row.to_vec(), (gap, point, self.priced()));
            }
            let (gap, point, _) = &answers[row];
            if *gap <= allowed.get() {
                greatest_gap.set(greatest_gap.get().max(*gap));
                return Ok(None);
            }
            points.push(point.clone());
            Ok(Some(f64::to_lattice(&[&[1.0], &point[..]].concat())))
        };
        let again = |facets: &dyn Fn() -> usize| {
            let gap = greatest_gap.replace(0.0);
            allowed.set((gap / 2.0).max(tolerance));
            gap > tolerance && (most == usize::MAX || facets() < most)
        };
        let Grown { rows, generators } =
            grow_in_stages(axes.len() + 1, Some(OUTLINE), budget, oracle, again)?;

        let placed = |generator: &Vec<Int>| {
            let point: Vec<f64> = coordinates(generator);
            point
                .iter()
                .zip(&frame.units)
                .zip(&frame.low)
                .map(|((z, unit), low)| z * unit + low + 0.0)
                .collect()
        };
        let (vertices, dimension): (Vec<Vec<f64>>, _) =
            (generators.iter().map(placed).collect(), axes.len() - rows.both_ways.len());
        let (mut facets, mut gap) = (Vec::new(), 0.0f64);
        for row in rows.both_ways.iter().flat_map(|row| [row.clone(), negated(row)]).chain(rows.one_way) {
            let (own_gap, _, labels) = answers.remove(&row).unwrap_or_default();
            let normal =
                unit_length(outward(&row).0.iter().zip(&frame.units).map(|(a, unit)| a / unit).collect()).0;
            let offset = vertices.iter().map(|vertex| f64::dot(&normal, vertex)).fold(f64::MIN, f64::max);
            facets.push(Facet { normal, offset, labels });
            gap = gap.max(own_gap);
        }
        Ok(Image { vertices, facets, dimension, gap })
    }
}

fn unit_length(vector: Vec<f64>) -> (Vec<f64>, f64) {
    let length = Some(f64::dot(&vector, &vector).sqrt()).filter(|&length| length > 0.0).unwrap_or(1.0);
    (vector.iter().map(|entry| entry / length + 0.0).collect(), length)
}

/// A hull's row as `direction · z <= offset`, with a direction of unit length or none.
pub(crate) fn outward(row: &[Int]) -> (Vec<f64>, f64) {
    let row = f64::from_lattice(row);
    let (direction, length) = unit_length(negated(&row[1..]));
    (direction, row[0] / length)
}
