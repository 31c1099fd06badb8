//! The support function, and what follows from it: emptiness and the bounding box.

use super::program::{Program, in_arithmetic};
use super::{Answer, HPolyhedron, VPolyhedron, check_vector, dot, opposite};
use crate::num::Number;
use crate::solve::dictionary::Least;
use crate::solve::{Attempt, Budget};
use crate::{Result, Scalar};

/// How far a set reaches along a direction.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Support<T> {
    /// The greatest value of `direction · x`.
    pub value: T,
    /// A point at which it is reached.
    pub point: Vec<T>,
}

/// The range of one variable over a set.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Interval<T> {
    /// The least value, unless there is none.
    pub lower: Option<T>,
    /// The greatest value, unless there is none.
    pub upper: Option<T>,
}

/// Where a set that is not empty goes furthest along a direction.
pub(super) struct Reach<T> {
    /// The furthest point or, if there is a `ray`, any point.
    pub point: Vec<T>,
    pub ray: Option<Vec<T>>,
}

impl<T: Scalar> Reach<T> {
    fn support(self, direction: &[T]) -> Answer<Support<T>> {
        if self.ray.is_some() {
            Answer::Unbounded
        } else {
            Answer::Finite(Support { value: dot(direction, &self.point), point: self.point })
        }
    }
}

fn reaches<T: Scalar, N: Number>(
    set: &HPolyhedron<T>,
    directions: &[Vec<T>],
) -> Attempt<Option<Vec<Reach<T>>>> {
    let (program, budget) = (Program::<N>::new(set)?, Budget::unlimited());
    let Some(mut dictionary) = program.dictionary(&budget)? else { return Ok(None) };
    let reach = |direction: &Vec<T>| {
        let least = dictionary.minimise(&program.function(T::zero(), opposite(direction)))?;
        let ray = if let Least::Along(ray) = least { Some(program.coordinates(&ray)) } else { None };
        Ok(Reach { point: program.coordinates(&dictionary.generator(0)), ray })
    };
    directions.iter().map(reach).collect::<Attempt<_>>().map(Some)
}

/// The directions -e₀, e₀, -e₁, e₁ and so on.
fn axes<T: Scalar>(variables: usize) -> Result<Vec<Vec<T>>> {
    super::check_size(2 * variables, variables)?;
    Ok(HPolyhedron::cube(variables).rows().iter().map(|row| opposite(&row.dense(variables))).collect())
}

fn intervals<T: Scalar>(reaches: &[Reach<T>]) -> Vec<Interval<T>> {
    let end = |reach: &Reach<T>, axis: usize| reach.ray.is_none().then(|| reach.point[axis].clone());
    reaches
        .chunks(2)
        .enumerate()
        .map(|(axis, ends)| Interval { lower: end(&ends[0], axis), upper: end(&ends[1], axis) })
        .collect()
}

impl<T: Scalar> HPolyhedron<T> {
    /// One warm linear program per direction, unless the set is empty.
    pub(super) fn reaches(&self, directions: &[Vec<T>]) -> Result<Option<Vec<Reach<T>>>> {
        in_arithmetic!(T, reaches(self, directions))
    }

    /// Whether no point satisfies all rows.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn is_empty(&self) -> Result<bool> {
        Ok(self.reaches(&[])?.is_none())
    }

    /// The greatest value of `direction · x` over the set.
    ///
    /// ```
    /// let support = flexhull::HPolyhedron::cube(2).support(&[2.0, -1.0])?.finite().unwrap();
    /// assert_eq!((support.value, support.point), (3.0, vec![1.0, -1.0]));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the direction does not fit the space, or the set is too large.
    pub fn support(&self, direction: &[T]) -> Result<Answer<Support<T>>> {
        check_vector(direction, self.ambient_dimension())?;
        let reach = self.reaches(&[direction.to_vec()])?.into_iter().flatten().next();
        Ok(reach.map_or(Answer::Empty, |reach| reach.support(direction)))
    }

    /// The range of each variable, unless the set is empty.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn bounding_box(&self) -> Result<Option<Vec<Interval<T>>>> {
        Ok(self.reaches(&axes(self.ambient_dimension())?)?.as_deref().map(intervals))
    }
}

impl<T: Scalar> VPolyhedron<T> {
    pub(super) fn reach(&self, direction: &[T]) -> Option<Reach<T>> {
        let heights = self.points().iter().map(|point| (dot(direction, point), point));
        let (_, point) = heights.reduce(|best, other| if other.0 > best.0 { other } else { best })?;
        let both_ways = self.lines().iter().flat_map(|line| [line.clone(), opposite(line)]);
        let rises = |ray: &Vec<T>| {
            let [a, b] = [direction, ray].map(|vector| vector.iter().map(T::abs).collect::<Vec<_>>());
            dot(direction, ray).is_positive()
                && !dot(direction, ray).is_negligible(&dot(&a, &b), self.tolerance)
        };
        Some(Reach { point: point.clone(), ray: self.rays().iter().cloned().chain(both_ways).find(rises) })
    }

    /// The greatest value of `direction · x` over the set.
    ///
    /// # Errors
    /// If the direction does not fit the space.
    pub fn support(&self, direction: &[T]) -> Result<Answer<Support<T>>> {
        check_vector(direction, self.ambient_dimension())?;
        Ok(self.reach(direction).map_or(Answer::Empty, |reach| reach.support(direction)))
    }

    /// The range of each variable, unless the set is empty.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn bounding_box(&self) -> Result<Option<Vec<Interval<T>>>> {
        let reaches: Option<Vec<_>> =
            axes(self.ambient_dimension())?.iter().map(|axis| self.reach(axis)).collect();
        Ok(reaches.filter(|_| !self.is_empty()).as_deref().map(intervals))
    }
}
