//! Whether a point or a set lies in a polyhedron, with a witness if it does not.

use super::support::Reach;
use super::{HPolyhedron, Relation, Row, VPolyhedron, check_dimension, check_vector, dot, opposite, sum};
use crate::{Result, Scalar};

/// A point, and a row of a polyhedron that it breaks.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Witness<T> {
    /// The point.
    pub point: Vec<T>,
    /// The index of the row.
    pub row: usize,
}

impl<T: Scalar> HPolyhedron<T> {
    /// `None` if the point lies in the set, and else the first row that it breaks.
    ///
    /// # Errors
    /// If the point does not fit the space.
    pub fn point_outside(&self, point: &[T]) -> Result<Option<Witness<T>>> {
        check_vector(point, self.ambient_dimension())?;
        Ok(self.broken_row(point).map(|row| Witness { point: point.to_vec(), row }))
    }

    /// `None` if `inner` lies in this set, and else a point of `inner` that does not.
    ///
    /// ```
    /// use flexhull::HPolyhedron;
    ///
    /// let (square, plane) = (HPolyhedron::<f64>::cube(2), HPolyhedron::new(2));
    /// assert!(plane.set_outside(&square)?.is_none());
    /// assert!(!square.contains(&square.set_outside(&plane)?.unwrap().point));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn set_outside(&self, inner: &Self) -> Result<Option<Witness<T>>> {
        check_dimension(inner.ambient_dimension(), self.ambient_dimension())?;
        let (rows, normals): (Vec<_>, Vec<_>) = self.outward_normals()?.into_iter().unzip();
        Ok(rows
            .into_iter()
            .zip(inner.reaches(&normals)?.unwrap_or_default())
            .find_map(|(row, reach)| self.witness(row, reach)))
    }

    /// As [`set_outside`](Self::set_outside), for a set that is given by its generators.
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn generators_outside(&self, inner: &VPolyhedron<T>) -> Result<Option<Witness<T>>> {
        check_dimension(inner.ambient_dimension(), self.ambient_dimension())?;
        Ok(self
            .outward_normals()?
            .into_iter()
            .find_map(|(row, normal)| self.witness(row, inner.reach(&normal)?)))
    }

    /// Whether the two are the same set, however they are written.
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn equals(&self, other: &Self) -> Result<bool> {
        Ok(self.set_outside(other)?.is_none() && other.set_outside(self)?.is_none())
    }

    /// Each row's index and normal; an equation has two.
    pub(super) fn outward_normals(&self) -> Result<Vec<(usize, Vec<T>)>> {
        super::check_size(self.rows().len(), self.ambient_dimension())?;
        let normals = |(index, row): (usize, &Row<T>)| {
            let normal = row.dense(self.ambient_dimension());
            let other_side = (row.relation() == Relation::Equal).then(|| (index, opposite(&normal)));
            std::iter::once((index, normal)).chain(other_side)
        };
        Ok(self.rows().iter().enumerate().flat_map(normals).collect())
    }

    fn witness(&self, index: usize, Reach { mut point, ray }: Reach<T>) -> Option<Witness<T>> {
        let (row, two) = (&self.rows()[index], T::one() + T::one());
        let holds = |point: &[T]| row.holds_at(point, self.tolerance);
        if let Some(ray) = ray.filter(|_| holds(&point)) {
            // Twice as far as it takes to reach the row, and a step more.
            let normal = row.dense(point.len());
            let rate = Some(dot(&normal, &ray).abs()).filter(|rate| !rate.is_zero())?;
            let length = two * (row.bound().abs() + dot(&normal, &point).abs()) / rate + T::one();
            point = sum(&point, &ray.iter().map(|entry| entry.clone() * length.clone()).collect::<Vec<_>>());
        } else if !T::EXACT {
            // A solver's point is accurate relative to its greatest coordinate, not to each.
            let greatest = point.iter().fold(0.0, |greatest: f64, x| greatest.max(x.approximate().abs()));
            let size: f64 = row.terms().iter().map(|term| term.1.approximate().abs() * greatest).sum();
            let excess = (dot(&row.dense(point.len()), &point) - row.bound().clone()).approximate();
            if excess.abs() <= self.tolerance * size {
                return None;
            }
        }
        (!holds(&point)).then_some(Witness { point, row: index })
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// Whether a point lies in the set. It is one linear program, and converts nothing.
    ///
    /// ```
    /// let triangle = flexhull::VPolyhedron::from_points(2, [vec![0.0, 0.0], vec![1.0, 0.0], vec![0.0, 1.0]])?;
    /// assert!(triangle.contains(&[0.3, 0.7])? && !triangle.contains(&[0.4, 0.7])?);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the point does not fit the space, or the set is too large.
    pub fn contains(&self, point: &[T]) -> Result<bool> {
        Ok(self.separating_row(point)?.is_none())
    }

    /// `None` if the point lies in the set, and else a row that the set satisfies and the point breaks.
    ///
    /// # Errors
    /// If the point does not fit the space, or the set is too large.
    pub fn separating_row(&self, point: &[T]) -> Result<Option<Row<T>>> {
        check_vector(point, self.ambient_dimension())?;
        if self.is_empty() {
            return Ok(Some(Row::at_most([], -T::one())));
        }
        // The dual cone holds the (-b, a) of all valid rows. One that the point breaks is a ray of it.
        let direction = [vec![T::one()], point.to_vec()].concat();
        let ray = self.dual_cone()?.reaches(&[direction])?.into_iter().flatten().find_map(|reach| reach.ray);
        Ok(ray.map(|ray| Row::at_most(ray[1..].iter().cloned().enumerate(), T::zero() - ray[0].clone())))
    }

    /// Whether the two are the same set, however they are written.
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn equals(&self, other: &Self) -> Result<bool> {
        Ok(self.to_h()?.generators_outside(other)?.is_none()
            && other.to_h()?.generators_outside(self)?.is_none())
    }
}
