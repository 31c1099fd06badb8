//! Redundancy removal, the affine hull and the dimension.
//!
//! Generators are the rows of the dual cone, so one routine serves both descriptions.

use super::program::{Program, in_arithmetic};
use super::{HPolyhedron, Options, Row, VPolyhedron};
use crate::num::Number;
use crate::solve::redundancy::needed_rows;
use crate::solve::{Attempt, Budget};
use crate::{Result, Scalar};

/// Unless the set is empty: the indices of independent rows that hold with equality and, if `all` is
/// asked for, of the other rows that it needs.
fn essentials<T: Scalar, N: Number>(
    set: &HPolyhedron<T>,
    all: bool,
    budget: &Budget,
) -> Attempt<Option<[Vec<usize>; 2]>> {
    let program = Program::<N>::new(set)?;
    let Some(core) = program.any_core(budget)? else { return Ok(None) };
    let needed =
        if all { needed_rows(&core.rows, &core.inside, program.tolerance, budget)? } else { Vec::new() };
    budget.check_answer(core.equation_sources.len() + needed.len())?;
    Ok(Some([core.equation_sources, needed.into_iter().map(|at| core.sources[at]).collect()]))
}

impl<T: Scalar> HPolyhedron<T> {
    /// The same set with a least subset of its rows, equations first. Inequalities that hold with equality
    /// everywhere become equations, and an empty set has the one row `0 <= -1`.
    ///
    /// ```
    /// use flexhull::{HPolyhedron, Row};
    ///
    /// let mut square = HPolyhedron::cube(2);
    /// square.push(Row::at_most([(0, 1.0), (1, 1.0)], 2.0))?;
    /// assert_eq!(square.reduced()?.rows().len(), 4);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn reduced(&self) -> Result<Self> {
        self.reduced_with(&Options::default())
    }

    /// As [`reduced`](Self::reduced), within limits.
    ///
    /// # Errors
    /// Also if one of those limits is reached.
    pub fn reduced_with(&self, options: &Options) -> Result<Self> {
        self.essential_rows(true, &Budget::new(&options.limits))
    }

    /// The least affine subspace around the set, as independent equations; or the empty set.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn affine_hull(&self) -> Result<Self> {
        self.essential_rows(false, &Budget::unlimited())
    }

    /// The dimension of the set, or `None` if it is empty.
    ///
    /// ```
    /// use flexhull::{HPolyhedron, Row};
    ///
    /// let mut edge = HPolyhedron::cube(3);
    /// edge.push(Row::at_most([(0, 0.1), (1, 0.2)], -0.3))?;
    /// assert_eq!(edge.dimension()?, Some(1));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn dimension(&self) -> Result<Option<usize>> {
        let found = in_arithmetic!(T, essentials(self, false, &Budget::unlimited()))?;
        Ok(found.map(|[equations, _]| self.ambient_dimension() - equations.len()))
    }

    fn essential_rows(&self, all: bool, budget: &Budget) -> Result<Self> {
        let Some([equations, needed]) = in_arithmetic!(T, essentials(self, all, budget))? else {
            return self.emptied();
        };
        let row = |index: usize| self.rows()[index].clone();
        self.with_rows(
            equations.into_iter().map(|index| row(index).into_equation()).chain(needed.into_iter().map(row)),
        )
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The same set with a least subset of its generators. Rays that it follows both ways become lines.
    ///
    /// ```
    /// let segment = flexhull::VPolyhedron::from_points(1, [vec![0.0], vec![1.0], vec![2.0]])?;
    /// assert_eq!(segment.reduced()?.points(), [[0.0], [2.0]]);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn reduced(&self) -> Result<Self> {
        self.reduced_with(&Options::default())
    }

    /// As [`reduced`](Self::reduced), within limits.
    ///
    /// # Errors
    /// Also if one of those limits is reached.
    pub fn reduced_with(&self, options: &Options) -> Result<Self> {
        let mut reduced = self.blank(self.ambient_dimension());
        if self.is_empty() {
            return Ok(reduced);
        }
        let (dual, generators) = (self.dual_cone()?, self.generators().collect::<Vec<_>>());
        let [lines, needed] =
            in_arithmetic!(T, essentials(&dual, true, &Budget::new(&options.limits)))?.unwrap_or_default();
        lines.into_iter().try_for_each(|index| reduced.push_line(generators[index].1.to_vec()))?;
        for (first, vector, _) in needed.into_iter().map(|index| generators[index]) {
            if first == 0 {
                reduced.push_ray(vector.to_vec())?
            } else {
                reduced.push_point(vector.to_vec())?
            }
        }
        Ok(reduced)
    }

    /// The least affine subspace around the set, as independent equations; or the empty set.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn affine_hull(&self) -> Result<HPolyhedron<T>> {
        // A point with every direction of the set as a line; a dual of nothing but equations is instant.
        let mut span = self.span()?;
        let Some(first) = span.one_way.first().filter(|_| !self.is_empty()).cloned() else {
            return self.to_h();
        };
        for other in span.one_way.split_off(1) {
            span.both_ways.push(crate::num::Int::combine(&first[0], &other, &-&other[0], &first));
        }
        let (width, budget) = (self.ambient_dimension() + 1, Budget::unlimited());
        let rows =
            span.convert(super::conversion::Kind::Generators, width, super::Conversion::Auto, &budget)?;
        HPolyhedron::new(self.ambient_dimension()).with_tolerance_of(self.tolerance).bounded_by(&rows)
    }

    /// The dimension of the set, or `None` if it is empty.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn dimension(&self) -> Result<Option<usize>> {
        let equations = self.affine_hull()?.rows().len();
        Ok((!self.is_empty()).then(|| self.ambient_dimension() - equations))
    }

    /// The rows (b, a) that all generators satisfy, as a polyhedron with a row per generator.
    pub(super) fn dual_cone(&self) -> Result<HPolyhedron<T>> {
        let rows = self.generators().map(|(first, vector, is_line)| {
            let first = if first == 0 { T::zero() } else { T::one() };
            let row =
                Row::at_most(std::iter::once(first).chain(vector.iter().cloned()).enumerate(), T::zero());
            if is_line { row.into_equation() } else { row }
        });
        HPolyhedron::new(self.ambient_dimension() + 1).with_tolerance_of(self.tolerance).with_rows(rows)
    }
}
