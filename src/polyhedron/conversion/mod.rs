//! Conversion between rows and generators.
//!
//! Both directions are one problem. A polyhedron is the cross-section z₀ = 1 of a cone, and the rows of a
//! cone generate its dual. So either description is a [`Span`], and the other is its dual's.
//!
//! Signs are always decided exactly. A float stands for the short fraction that it is the rounding of, or
//! else for its binary value; in that case what the rounding has split is merged again (`tidy`).

mod adjacency;
mod double_description;
mod rays;
mod reverse_search;
mod sets;
mod tally;
mod tidy;

pub(crate) use double_description::Generators;
pub(crate) use rays::zero_sets;
pub(crate) use tidy::{Noise, Touch, tidy};

use super::{Conversion, HPolyhedron, Options, Span, VPolyhedron};
use crate::num::{Int, unit_vector};
use crate::solve::dictionary::Dictionary;
use crate::solve::echelon::Echelon;
use crate::solve::{Attempt, Budget, Stop};
use crate::{Result, Scalar};

/// Which description a span is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Rows,
    Generators,
}

impl Kind {
    pub fn other(self) -> Self {
        if self == Self::Rows { Self::Generators } else { Self::Rows }
    }
}

/// Receives the vectors of a minimal description, those that go both ways first, each with whether it does.
pub(crate) type Receiver<'a> = dyn FnMut(Vec<Int>, bool) -> Result<()> + 'a;

/// Turns the generators of a dual cone into a polyhedron's description.
struct Sink<'a, 'r> {
    makes: Kind,
    equations: Echelon<Int>,
    count: usize,
    budget: &'a Budget,
    receiver: &'a mut Receiver<'r>,
}

impl Sink<'_, '_> {
    fn pass(&mut self, vector: Vec<Int>, both_ways: bool) -> Attempt<()> {
        self.count += 1;
        self.budget.check_answer(self.count)?;
        Ok((self.receiver)(vector, both_ways)?)
    }

    fn lines(&mut self, lines: &[Vec<Int>]) -> Attempt<()> {
        for line in lines {
            if self.makes == Kind::Rows {
                self.equations.insert_within(line.clone(), std::slice::from_ref(&(1..line.len())));
            }
            self.pass(line.clone(), true)?;
        }
        Ok(())
    }

    fn ray(&mut self, ray: Vec<Int>) -> Attempt<()> {
        // The cone has the facet z₀ >= 0 that the polyhedron lacks, in whatever form equations give it.
        let ray = self.equations.reduce(ray);
        if self.makes == Kind::Rows && ray[1..].iter().all(Int::is_zero) {
            Ok(())
        } else {
            self.pass(ray, false)
        }
    }
}

impl Span {
    /// Streams the other description of the polyhedron of `width - 1` variables that this span, of `kind`,
    /// describes. The empty set has no generators, and the one row `-1 >= 0`.
    pub(crate) fn convert_into(
        mut self,
        kind: Kind,
        width: usize,
        method: Conversion,
        budget: &Budget,
        receiver: &mut Receiver,
    ) -> Attempt<()> {
        let mut sink = Sink { makes: kind.other(), equations: Echelon::new(0.0), count: 0, budget, receiver };
        if kind == Kind::Rows {
            self.one_way.push(unit_vector(width, 0));
        } else if self.one_way.iter().all(|generator| generator[0].is_zero()) {
            return sink.pass(crate::num::negated(&unit_vector(width, 0)), false);
        }
        if method != Conversion::ReverseSearch {
            let mut cone = Generators::new(width, &self.both_ways);
            match cone.cut_all(&self.one_way, budget) {
                Ok(()) if kind == Kind::Rows && (0..cone.len()).all(|ray| cone.ray(ray)[0].is_zero()) => {
                    return Ok(());
                }
                Ok(()) => {
                    sink.lines(cone.lines())?;
                    return (0..cone.len()).try_for_each(|ray| sink.ray(cone.ray(ray)));
                }
                Err(Stop::Memory) if method == Conversion::Auto => {}
                Err(stop) => return Err(stop),
            }
        }
        if kind == Kind::Rows && !Dictionary::new(width - 1, 0.0, budget).add(self.flagged())? {
            return Ok(());
        }
        reverse_search::enumerate(width, &self, budget, &mut sink)
    }

    /// The other description, as a whole.
    pub(crate) fn convert(
        self,
        kind: Kind,
        width: usize,
        method: Conversion,
        budget: &Budget,
    ) -> Attempt<Self> {
        let (mut other, mut bytes) = (Self::default(), 0);
        self.convert_into(kind, width, method, budget, &mut |vector, both_ways| {
            // As scalars, the entries will take several times the room that they take here.
            bytes += 16 * width;
            if bytes > crate::solve::MOST_BYTES / 2 {
                return Err(crate::Error::Limit(
                    "the answer is too large to hold in memory; write it to a file instead".into(),
                ));
            }
            other.push(vector, both_ways);
            Ok(())
        })?;
        Ok(other)
    }

    /// The same, and tidied to within `tolerance` if that is given; with the number of vectors that drops.
    pub(crate) fn convert_within(
        self,
        kind: Kind,
        width: usize,
        tolerance: Option<f64>,
        options: &Options,
        budget: &Budget,
    ) -> Attempt<(Self, usize)> {
        let Some(tolerance) = tolerance else {
            return Ok((self.convert(kind, width, options.conversion, budget)?, 0));
        };
        let mut other = self.clone().convert(kind, width, options.conversion, &budget.interim())?;
        let before = other.len();
        tidy(&mut other.one_way, kind.other(), &self.one_way, Noise::Rounding(tolerance));
        budget.check_answer(other.len())?;
        let merged = before - other.len();
        Ok((other, merged))
    }
}

impl<T: Scalar> HPolyhedron<T> {
    /// The same set as a least list of points, rays and lines. Without lines, the points are the vertices.
    ///
    /// ```
    /// use flexhull::{HPolyhedron, Row};
    ///
    /// let mut halfplane = HPolyhedron::new(2);
    /// halfplane.push(Row::at_most([(0, 1.0)], 3.0))?;
    /// let generators = halfplane.to_v()?;
    /// assert_eq!((generators.points(), generators.rays()), (&[vec![3.0, 0.0]][..], &[vec![-1.0, 0.0]][..]));
    /// assert_eq!(generators.lines().len(), 1);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the input or the answer is too large.
    pub fn to_v(&self) -> Result<VPolyhedron<T>> {
        self.to_v_with(&Options::default())
    }

    /// As [`to_v`](Self::to_v), with a choice of method and limits.
    ///
    /// # Errors
    /// Also if one of those limits is reached.
    pub fn to_v_with(&self, options: &Options) -> Result<VPolyhedron<T>> {
        let (width, budget) = (self.ambient_dimension() + 1, Budget::new(&options.limits));
        self.generated_by(
            &self.span()?.convert_within(Kind::Rows, width, self.rounding(), options, &budget)?.0,
        )
    }

    /// The points of [`to_v`](Self::to_v).
    ///
    /// # Errors
    /// As for that.
    pub fn vertices(&self) -> Result<Vec<Vec<T>>> {
        Ok(self.to_v()?.points().to_vec())
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The same set as a least list of equations and inequalities: its convex hull.
    ///
    /// ```
    /// use flexhull::{Relation, VPolyhedron};
    ///
    /// let segment = VPolyhedron::from_points(2, [vec![0.0, 0.0], vec![0.1, 0.2], vec![0.3, 0.6]])?.to_h()?;
    /// let relations: Vec<_> = segment.rows().iter().map(|row| row.relation()).collect();
    /// assert_eq!(relations, [Relation::Equal, Relation::AtMost, Relation::AtMost]);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the input or the answer is too large.
    pub fn to_h(&self) -> Result<HPolyhedron<T>> {
        self.to_h_with(&Options::default())
    }

    /// As [`to_h`](Self::to_h), with a choice of method and limits.
    ///
    /// # Errors
    /// Also if one of those limits is reached.
    pub fn to_h_with(&self, options: &Options) -> Result<HPolyhedron<T>> {
        let (width, budget) = (self.ambient_dimension() + 1, Budget::new(&options.limits));
        let (rows, _) =
            self.span()?.convert_within(Kind::Generators, width, self.rounding(), options, &budget)?;
        HPolyhedron::new(self.ambient_dimension()).with_tolerance_of(self.tolerance).bounded_by(&rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn double_description_stops_at_its_memory_limit() {
        let rows = HPolyhedron::<f64>::cube(12).span().unwrap().one_way;
        let outcome = Generators::new(13, &[]).with_memory(100_000).cut_all(&rows, &Budget::unlimited());
        assert!(matches!(outcome, Err(Stop::Memory)));
    }
}
