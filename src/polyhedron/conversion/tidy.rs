//! Incidence within a tolerance, and the merging of faces that rounding has split.
//!
//! Rounding turns a square facet into two triangles, and a vertex on many facets into a cluster. Within
//! tolerance the pieces touch the same things, or less than a neighbour does, and that marks them.

use super::Kind;
use crate::num::{Bits, Int, Number};

/// Tells which generators lie on which rows, within a tolerance.
pub(crate) struct Touch {
    generators: Vec<Vec<f64>>,
    /// The extent of the points along each axis, which is what the tolerance is a share of.
    extents: Vec<f64>,
    tolerance: f64,
}

impl Touch {
    pub fn new(generators: &[Vec<Int>], tolerance: f64) -> Self {
        let mut generators: Vec<_> =
            generators.iter().map(|generator| f64::from_lattice(generator)).collect();
        for point in generators.iter_mut().filter(|generator| generator[0] != 0.0) {
            let denominator = point[0];
            point.iter_mut().for_each(|entry| *entry /= denominator);
        }
        let extent = |axis: usize| {
            let values = generators.iter().filter(|generator| generator[0] != 0.0).map(|point| point[axis]);
            let (low, high) =
                values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
            // Far from the origin, the coordinates' own rounding is the greater error.
            high - low + 16.0 * f64::EPSILON / tolerance * low.abs().max(high.abs())
        };
        Self {
            extents: (0..generators.first().map_or(0, Vec::len)).map(extent).collect(),
            generators,
            tolerance,
        }
    }

    pub fn generators_on(&self, row: &[Int]) -> Bits {
        let row = f64::from_lattice(row);
        let size = |scale: &[f64]| row.iter().zip(scale).map(|(a, x)| (a * x).abs()).sum::<f64>();
        let for_points = size(&self.extents);
        Bits::from_fn(self.generators.len(), |index| {
            let generator = &self.generators[index];
            f64::dot(&row, generator).abs()
                <= self.tolerance * if generator[0] == 0.0 { size(generator) } else { for_points }
        })
    }
}

/// Drops those `vectors`, of `kind`, that touch no more of the `others` than another vector does.
pub(crate) fn tidy(vectors: &mut Vec<Vec<Int>>, kind: Kind, others: &[Vec<Int>], tolerance: f64) {
    // A tolerance that is coarse for the set would merge real faces, and a fine one still finds rounding.
    for tolerance in [tolerance, tolerance / 1e2, tolerance / 1e4] {
        let (rows, generators) =
            if kind == Kind::Rows { (&vectors[..], others) } else { (others, &vectors[..]) };
        let touch = Touch::new(generators, tolerance);
        let mut sets: Vec<_> = rows.iter().map(|row| touch.generators_on(row)).collect();
        if kind == Kind::Generators {
            // A ray never stands in for a point: it lies on the facet at infinity, and a point does not.
            sets.push(Bits::from_fn(generators.len(), |index| generators[index][0].is_zero()));
            sets.push(Bits::from_fn(generators.len(), |index| !generators[index][0].is_zero()));
            sets = Bits::transpose(&sets, generators.len());
        }
        let kept = Bits::maximal(&sets);
        if is_faithful(vectors, &kept, kind, others, &sets) {
            *vectors = kept.into_iter().map(|index| std::mem::take(&mut vectors[index])).collect();
            return;
        }
    }
}

/// Whether the kept vectors still touch each of the others at least as often as a face of the set must.
///
/// If the set is thinner than the tolerance, one vector touches nearly everything and displaces the rest.
fn is_faithful(vectors: &[Vec<Int>], kept: &[usize], kind: Kind, others: &[Vec<Int>], sets: &[Bits]) -> bool {
    if kept.len() == vectors.len() {
        return true;
    }
    let rank = |indices: &mut dyn Iterator<Item = usize>| {
        let mut span = crate::solve::echelon::Echelon::new(0.0);
        indices
            .filter(|&index| span.rows.len() < vectors[index].len() && span.insert(vectors[index].clone()))
            .count()
    };
    let touches_all = kind == Kind::Rows && kept.iter().any(|&index| sets[index].len() == others.len());
    !touches_all && rank(&mut kept.iter().copied()) == rank(&mut (0..vectors.len()))
}
