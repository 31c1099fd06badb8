//! Volume, centroid and uniform samples, from one decomposition of a polytope into pyramids.
//!
//! A face is the union of the pyramids from its first vertex over its facets that lack that vertex. Faces
//! are remembered by their vertices, so each is measured once (Büeler, Enge and Fukuda, 2000). A face is
//! measured by its shadow on its leading coordinates, which keeps every number rational.

use std::collections::HashMap;

use dashu_ratio::RBig;

use super::conversion::{Kind, zero_sets};
use super::{Answer, HPolyhedron, Options, Span, VPolyhedron};
use crate::num::{Bits, Int, Number, from_ratio};
use crate::solve::echelon::Echelon;
use crate::solve::{Attempt, Budget, MOST_BYTES};
use crate::{Error, Result, Scalar};

struct Face {
    apex: usize,
    /// A basis of its directions, each with the leading coordinate, ascending, where it is 1.
    directions: Vec<(usize, Vec<RBig>)>,
    measure: RBig,
    centroid: Vec<RBig>,
    /// The base of each pyramid, and the share of the measure up to and including it.
    pyramids: Vec<(usize, f64)>,
}

/// The faces of a polytope that its decomposition uses. The last is the polytope itself.
struct Pyramids {
    vertices: Vec<Vec<RBig>>,
    faces: Vec<Face>,
    known: HashMap<Bits, usize>,
    bytes: usize,
}

/// A description and its other, as (rows, generators).
fn both(given: Span, kind: Kind, width: usize, options: &Options, budget: &Budget) -> Attempt<(Span, Span)> {
    let other = given.clone().convert(kind, width, options.conversion, &budget.interim())?;
    Ok(if kind == Kind::Rows { (given, other) } else { (other, given) })
}

fn is_bounded(generators: &Span) -> bool {
    let is_nothing = |direction: &Vec<Int>| direction.iter().all(Int::is_zero);
    generators
        .both_ways
        .iter()
        .chain(generators.one_way.iter().filter(|generator| generator[0].is_zero()))
        .all(is_nothing)
}

impl Pyramids {
    fn new((rows, mut generators): (Span, Span), budget: &Budget) -> Attempt<Answer<Self>> {
        if generators.one_way.iter().all(|generator| generator[0].is_zero()) {
            return Ok(Answer::Empty);
        } else if !is_bounded(&generators) {
            return Ok(Answer::Unbounded);
        }
        // Vertices are the points on most facets. In lexicographic order, faces share their apexes.
        generators.one_way.retain(|generator| !generator[0].is_zero());
        let on_point =
            Bits::transpose(&zero_sets(&rows.one_way, &generators.one_way), generators.one_way.len());
        let ratios = |point: &[Int]| {
            point[1..].iter().map(|x| RBig::from_parts_signed(x.to_big(), point[0].to_big())).collect()
        };
        let mut vertices: Vec<(Vec<RBig>, _)> = Bits::maximal(&on_point)
            .into_iter()
            .map(|i| (ratios(&generators.one_way[i]), on_point[i].clone()))
            .collect();
        vertices.sort();
        let (vertices, on_vertex): (Vec<_>, Vec<_>) = vertices.into_iter().unzip();
        let (all, facets) =
            (Bits::from_fn(vertices.len(), |_| true), Bits::transpose(&on_vertex, rows.one_way.len()));
        let mut pyramids = Self { vertices, faces: Vec::new(), known: HashMap::new(), bytes: 0 };
        pyramids.measure(&all, &facets, 0, budget)?;
        Ok(Answer::Finite(pyramids))
    }

    /// Measures a face, whose facets are among its intersections with `around`. Returns its index.
    fn measure(&mut self, vertices: &Bits, around: &[Bits], depth: usize, budget: &Budget) -> Attempt<usize> {
        /// The recursion is as deep as the dimension, and must not overflow a thread's stack.
        const DEEPEST: usize = 500;
        if let Some(&index) = self.known.get(vertices) {
            return Ok(index);
        } else if depth > DEEPEST || self.bytes > MOST_BYTES {
            return Err(Error::Limit(format!(
                "the polytope has too many faces to measure, or over {DEEPEST} dimensions"
            ))
            .into());
        }
        budget.step("measuring faces", None, 0)?;
        let cuts: Vec<_> = around
            .iter()
            .map(|other| vertices.and(other))
            .filter(|cut| cut != vertices && cut.len() > 0)
            .collect();
        let facets: Vec<_> = Bits::maximal(&cuts).into_iter().map(|index| cuts[index].clone()).collect();
        let apex = vertices.iter().next().unwrap_or_default();
        let tip = self.vertices[apex].clone();
        let mut face = Face {
            apex,
            directions: Vec::new(),
            measure: RBig::ONE,
            centroid: tip.clone(),
            pyramids: Vec::new(),
        };
        let (mut sums, mut moment) = (Vec::<RBig>::new(), vec![RBig::ZERO; tip.len()]);
        for facet in facets.iter().filter(|facet| !facet.contains(apex)) {
            let index = self.measure(facet, &facets, depth + 1, budget)?;
            let base = &self.faces[index];
            let mut rise: Vec<_> = tip.iter().zip(&self.vertices[base.apex]).map(|(a, b)| a - b).collect();
            for (leading, direction) in &base.directions {
                let factor = rise[*leading].clone();
                rise.iter_mut()
                    .zip(direction)
                    .filter(|_| !factor.is_zero())
                    .for_each(|(rise, entry)| *rise -= &factor * entry);
            }
            let Some(leading) = rise.iter().position(|entry| !entry.is_zero()) else { continue };
            let size = (&rise[leading] * &base.measure).max(-&rise[leading] * &base.measure);
            moment.iter_mut().zip(&base.centroid).for_each(|(moment, centre)| *moment += &size * centre);
            sums.push(sums.last().map_or(size.clone(), |sum| sum + &size));
            face.pyramids.push((index, 0.0));
            if face.directions.is_empty() {
                face.directions.clone_from(&base.directions);
                let direction = rise.iter().map(|entry| entry / &rise[leading]).collect();
                face.directions
                    .insert(base.directions.partition_point(|other| other.0 < leading), (leading, direction));
            }
        }
        if let Some(total) = sums.last() {
            // A pyramid of dimension k has 1/k of base times height, and its centroid 1/(k + 1) of the way up.
            let k = RBig::from(face.directions.len());
            face.measure = total / &k;
            face.centroid = moment
                .iter()
                .zip(&tip)
                .map(|(moment, tip)| (moment / &face.measure + tip) / (&k + RBig::ONE))
                .collect();
            face.pyramids
                .iter_mut()
                .zip(&sums)
                .for_each(|(pyramid, sum)| pyramid.1 = (sum / total).to_f64().value());
        }
        self.bytes += 64 * tip.len() * (face.directions.len() + 1) + self.vertices.len() / 8;
        self.known.insert(vertices.clone(), self.faces.len());
        self.faces.push(face);
        Ok(self.faces.len() - 1)
    }

    fn whole(&self) -> &Face {
        &self.faces[self.faces.len() - 1]
    }

    fn samples(&self, count: usize, seed: u64) -> Vec<Vec<f64>> {
        let vertices: Vec<Vec<f64>> =
            self.vertices.iter().map(|vertex| vertex.iter().map(from_ratio).collect()).collect();
        let mut random = fastrand::Rng::with_seed(seed);
        let sample = |_| {
            let (mut face, mut point, mut weight) = (self.whole(), vec![0.0; vertices[0].len()], 1.0);
            loop {
                // A section of a pyramid at a share t of the way to its base has t^(k - 1) of the base's size.
                let share = if face.pyramids.is_empty() {
                    0.0
                } else {
                    random.f64_inclusive().powf(1.0 / face.directions.len() as f64)
                };
                point
                    .iter_mut()
                    .zip(&vertices[face.apex])
                    .for_each(|(x, apex)| *x += weight * (1.0 - share) * apex);
                let draw = random.f64_inclusive();
                let Some(&(base, _)) =
                    face.pyramids.get(face.pyramids.partition_point(|pyramid| pyramid.1 < draw))
                else {
                    return point;
                };
                (face, weight) = (&self.faces[base], weight * share);
            }
        };
        (0..count).map(sample).collect()
    }
}

fn volume<T: Scalar>(given: Span, kind: Kind, width: usize, options: &Options) -> Result<Answer<T>> {
    let budget = Budget::new(&options.limits);
    let (rows, generators) = both(given, kind, width, options, &budget)?;
    let rank = Echelon::rank(generators.flagged().map(|(generator, _)| generator));
    if rank < width || generators.one_way.iter().all(|generator| generator[0].is_nil()) {
        return Ok(Answer::Finite(T::zero()));
    }
    let volume = Pyramids::new((rows, generators), &budget)?
        .map(|pyramids| from_ratio::<T>(&pyramids.whole().measure));
    if let Answer::Finite(volume) = &volume {
        super::check_numbers([volume])?;
    }
    Ok(volume)
}

macro_rules! measures {
    ($set:ident, $kind:expr) => {
        impl<T: Scalar> $set<T> {
            /// The volume in the whole space, so that an empty or a flat set has `Finite(0)`.
            ///
            /// It lists the vertices and many faces, so its cost can be exponential in the dimension.
            ///
            /// # Errors
            /// [`Error::Limit`] if the set is too large.
            pub fn volume(&self) -> Result<Answer<T>> {
                self.volume_with(&Options::default())
            }

            /// As [`volume`](Self::volume), with a choice of method and limits.
            ///
            /// # Errors
            /// Also if one of those limits is reached.
            pub fn volume_with(&self, options: &Options) -> Result<Answer<T>> {
                volume(self.span()?, $kind, self.ambient_dimension() + 1, options)
            }

            /// The centre of mass. For a flat set it is that within its own affine hull.
            ///
            /// # Errors
            /// As for [`volume`](Self::volume).
            pub fn centroid(&self) -> Result<Answer<Vec<T>>> {
                Ok(self
                    .pyramids()?
                    .map(|pyramids| pyramids.whole().centroid.iter().map(from_ratio).collect()))
            }

            /// Independent points, exactly uniform in the set, flat or not. A seed always gives the same.
            ///
            /// # Errors
            /// As for [`volume`](Self::volume).
            pub fn samples(&self, count: usize, seed: u64) -> Result<Answer<Vec<Vec<f64>>>> {
                Ok(self.pyramids()?.map(|pyramids| pyramids.samples(count, seed)))
            }

            fn pyramids(&self) -> Result<Answer<Pyramids>> {
                let (width, budget) = (self.ambient_dimension() + 1, Budget::unlimited());
                Ok(Pyramids::new(both(self.span()?, $kind, width, &Options::default(), &budget)?, &budget)?)
            }
        }
    };
}

measures!(HPolyhedron, Kind::Rows);
measures!(VPolyhedron, Kind::Generators);
