//! Which generators lie on which facets, and which of either are neighbours.

use super::conversion::{Kind, Noise, Touch, tidy, zero_sets};
use super::{HPolyhedron, Options, Span, VPolyhedron};
use crate::num::{Bits, Int};
use crate::solve::Budget;
use crate::{Result, Scalar};

/// Both least descriptions of a polyhedron, and how they meet.
///
/// Facets are counted through the inequalities of [`rows`](Self::rows), which follow its equations.
/// Generators are counted through the points of [`generators`](Self::generators), then its rays.
///
/// ```
/// let skeleton = flexhull::HPolyhedron::<f64>::cube(3).skeleton()?;
/// assert_eq!(skeleton.generators_on(0).len(), 4);
/// assert_eq!((skeleton.edges().len(), skeleton.ridges().len()), (12, 12));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Skeleton<T> {
    rows: HPolyhedron<T>,
    generators: VPolyhedron<T>,
    /// By facet, with the facet at infinity last; and by generator.
    on_facet: Vec<Bits>,
    on_generator: Vec<Bits>,
}

impl<T: Scalar> Skeleton<T> {
    /// The equations, then the facets.
    pub fn rows(&self) -> &HPolyhedron<T> {
        &self.rows
    }

    /// The points, rays and lines.
    pub fn generators(&self) -> &VPolyhedron<T> {
        &self.generators
    }

    /// The generators that lie on a facet. An index past the facets has none.
    pub fn generators_on(&self, facet: usize) -> Vec<usize> {
        self.on_facet[..self.on_facet.len() - 1]
            .get(facet)
            .map(|set| set.iter().collect())
            .unwrap_or_default()
    }

    /// The facets that a generator lies on. An index past the generators has none.
    pub fn facets_at(&self, generator: usize) -> Vec<usize> {
        let facets = self.on_generator.get(generator).into_iter().flat_map(Bits::iter);
        facets.filter(|&facet| facet + 1 < self.on_facet.len()).collect()
    }

    /// The pairs of generators that span an edge: two vertices, or a vertex and a ray.
    pub fn edges(&self) -> Vec<[usize; 2]> {
        let points = self.generators.points().len();
        neighbours(&self.on_generator).into_iter().filter(|pair| pair[0] < points).collect()
    }

    /// The pairs of facets that meet in a ridge.
    pub fn ridges(&self) -> Vec<[usize; 2]> {
        let (points, facets) = (self.generators.points().len(), self.on_facet.len() - 1);
        let meet = |&[a, b]: &[usize; 2]| {
            b < facets && self.on_facet[a].and(&self.on_facet[b]).iter().any(|generator| generator < points)
        };
        neighbours(&self.on_facet).into_iter().filter(meet).collect()
    }
}

/// The ascending pairs of sets whose intersection is as large as any that the first has with another.
fn neighbours(sets: &[Bits]) -> Vec<[usize; 2]> {
    let of = |own: usize| {
        let others: Vec<_> = (0..sets.len()).filter(|&other| other != own).collect();
        let shared: Vec<_> = others.iter().map(|&other| sets[own].and(&sets[other])).collect();
        Bits::maximal(&shared)
            .into_iter()
            .map(|at| [own, others[at]])
            .filter(|pair| pair[0] < pair[1])
            .collect::<Vec<_>>()
    };
    (0..sets.len()).flat_map(of).collect()
}

/// For each row, the generators on it: exactly, or within a tolerance.
fn incidence(rows: &[Vec<Int>], generators: &[Vec<Int>], tolerance: Option<f64>) -> Vec<Bits> {
    let Some(touch) = tolerance.map(|tolerance| Touch::new(generators, Noise::Rounding(tolerance))) else {
        return zero_sets(rows, generators);
    };
    rows.iter().map(|row| touch.generators_on(row)).collect()
}

fn skeleton<T: Scalar>(
    space: &HPolyhedron<T>,
    given: Span,
    kind: Kind,
    tolerance: Option<f64>,
) -> Result<Skeleton<T>> {
    let (width, options, budget) = (space.ambient_dimension() + 1, Options::default(), Budget::unlimited());
    let mut other = given.clone().convert(kind, width, options.conversion, &budget)?;
    let mut same = other.clone().convert(kind.other(), width, options.conversion, &budget)?;
    if let Some(tolerance) = tolerance {
        tidy(&mut other.one_way, kind.other(), &same.one_way, Noise::Rounding(tolerance));
        tidy(&mut same.one_way, kind, &other.one_way, Noise::Rounding(tolerance));
    }
    let (rows, mut generators) = if kind == Kind::Rows { (same, other) } else { (other, same) };
    generators.one_way.sort_by_key(|generator| generator[0].is_zero());
    let mut on_facet = incidence(&rows.one_way, &generators.one_way, tolerance);
    on_facet.push(Bits::from_fn(generators.one_way.len(), |index| generators.one_way[index][0].is_zero()));
    let on_generator = Bits::transpose(&on_facet, generators.one_way.len());
    Ok(Skeleton {
        rows: space.bounded_by(&rows)?,
        generators: space.generated_by(&generators)?,
        on_facet,
        on_generator,
    })
}

impl<T: Scalar> HPolyhedron<T> {
    /// The facets and the generators, with their incidence and adjacency.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn skeleton(&self) -> Result<Skeleton<T>> {
        skeleton(self, self.span()?, Kind::Rows, self.rounding())
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The facets and the generators, with their incidence and adjacency.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn skeleton(&self) -> Result<Skeleton<T>> {
        let space = HPolyhedron::new(self.ambient_dimension()).with_tolerance_of(self.tolerance);
        skeleton(&space, self.span()?, Kind::Generators, self.rounding())
    }
}
