//! Incidence within a tolerance, and the merging of faces that rounding has split.
//!
//! Rounding turns a square facet into two triangles, and a vertex on many facets into a cluster. Within
//! tolerance the pieces touch the same things, or less than a neighbour does, and that marks them.

use super::Kind;
use crate::num::{Bits, Int, Number};
use crate::solve::echelon::Echelon;

/// A tolerance, by what it is a share of.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Noise {
    /// The input was rounded, which moves each term by a share of itself. Small features far from large
    /// ones then stay apart.
    Rounding(f64),
    /// A solver gave the points, each to a share of the extent of all.
    Solver(f64),
}

/// Tells which generators lie on which rows, within a tolerance.
pub(crate) struct Touch {
    generators: Vec<Vec<f64>>,
    /// The extent of the points along each axis.
    extents: Vec<f64>,
    noise: Noise,
}

impl Touch {
    pub fn new(generators: &[Vec<Int>], noise: Noise) -> Self {
        let (Noise::Rounding(tolerance) | Noise::Solver(tolerance)) = noise;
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
        Self { extents: (0..generators.first().map_or(0, Vec::len)).map(extent).collect(), generators, noise }
    }

    pub fn generators_on(&self, row: &[Int]) -> Bits {
        let row = f64::from_lattice(row);
        let size = |scale: &[f64]| row.iter().zip(scale).map(|(a, x)| (a * x).abs()).sum::<f64>();
        let for_points = size(&self.extents);
        Bits::from_fn(self.generators.len(), |index| {
            let generator = &self.generators[index];
            let allowed = match self.noise {
                Noise::Rounding(share) | Noise::Solver(share) if generator[0] == 0.0 => {
                    share * size(generator)
                }
                Noise::Rounding(share) => share * for_points.min(size(generator)),
                Noise::Solver(share) => share * for_points,
            };
            f64::dot(&row, generator).abs() <= allowed
        })
    }
}

/// Drops those `vectors`, of `kind`, that touch no more of the `others` than another vector does.
pub(crate) fn tidy(vectors: &mut Vec<Vec<Int>>, kind: Kind, others: &[Vec<Int>], noise: Noise) {
    // A tolerance that is coarse for the set would merge real faces, and a fine one still finds rounding.
    for finer in [1.0, 1e-2, 1e-4] {
        let noise = match noise {
            Noise::Rounding(share) => Noise::Rounding(share * finer),
            Noise::Solver(share) => Noise::Solver(share * finer),
        };
        let (rows, generators) =
            if kind == Kind::Rows { (&vectors[..], others) } else { (others, &vectors[..]) };
        let touch = Touch::new(generators, noise);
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

/// Whether the kept vectors still have the rank of all, and no kept row touches every generator.
///
/// If the set is thinner than the tolerance, one vector touches nearly everything and displaces the rest.
fn is_faithful(vectors: &[Vec<Int>], kept: &[usize], kind: Kind, others: &[Vec<Int>], sets: &[Bits]) -> bool {
    if kept.len() == vectors.len() {
        return true;
    }
    let touches_all = kind == Kind::Rows && kept.iter().any(|&index| sets[index].len() == others.len());
    !touches_all
        && Echelon::rank(kept.iter().map(|&index| vectors[index].clone()))
            == Echelon::rank(vectors.iter().cloned())
}
