//! Two polyhedra into one: intersection, hull of the union, Minkowski sum and Pontryagin difference.
//!
//! Each is immediate in one description, and reaches the other by conversion.

use super::{HPolyhedron, Relation, VPolyhedron, check_dimension, check_size, dot, sum};
use crate::{Result, Scalar};

impl<T: Scalar> HPolyhedron<T> {
    /// The points in both sets. The rows are put together, and not reduced.
    ///
    /// # Errors
    /// If the two are in different spaces.
    pub fn intersection(&self, other: &Self) -> Result<Self> {
        check_dimension(other.ambient_dimension(), self.ambient_dimension())?;
        self.with_rows(self.rows().iter().chain(other.rows()).cloned())
    }

    /// The closed convex hull of the two sets' union.
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn hull_with(&self, other: &Self) -> Result<Self> {
        self.with_rows(self.to_v()?.hull_with(&other.to_v()?)?.to_h()?.rows().to_vec())
    }

    /// The sums of a point of each set.
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn minkowski_sum(&self, other: &Self) -> Result<Self> {
        self.with_rows(self.to_v()?.minkowski_sum(&other.to_v()?)?.to_h()?.rows().to_vec())
    }

    /// The points x for which all of `x + other` lies in this set. If `other` is empty, that is every x.
    ///
    /// ```
    /// use flexhull::HPolyhedron;
    ///
    /// let square = HPolyhedron::<f64>::cube(2);
    /// let doubled = square.minkowski_sum(&square)?;
    /// assert!(doubled.pontryagin_difference(&square)?.equals(&square)?);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn pontryagin_difference(&self, other: &Self) -> Result<Self> {
        check_dimension(other.ambient_dimension(), self.ambient_dimension())?;
        let (sources, normals): (Vec<_>, Vec<_>) = self.outward_normals()?.into_iter().unzip();
        let Some(reaches) = other.reaches(&normals)? else { return self.with_rows([]) };
        let mut rows = Vec::<super::Row<T>>::new();
        for (at, (&source, reach)) in sources.iter().zip(&reaches).enumerate() {
            let row = &self.rows()[source];
            let height = |reach: &super::support::Reach<T>| dot(&row.dense(reach.point.len()), &reach.point);
            if reach.ray.is_some() {
                return self.emptied();
            } else if row.relation() == Relation::Equal && at > 0 && sources[at - 1] == source {
                // An equation leaves room only for a set that is flat along it.
                let (high, low) = (height(&reaches[at - 1]), height(reach));
                let size = high.abs() + low.abs() + row.bound().abs();
                if !(high - low).is_negligible(&size, self.tolerance) {
                    return self.emptied();
                }
            } else {
                rows.push(row.restated(row.terms().to_vec(), row.bound().clone() - height(reach)));
            }
        }
        self.with_rows(rows)
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The points in both sets.
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn intersection(&self, other: &Self) -> Result<Self> {
        self.to_h()?.intersection(&other.to_h()?)?.to_v()
    }

    /// The closed convex hull of the two sets' union. The generators are put together, and not reduced.
    ///
    /// # Errors
    /// If the two are in different spaces.
    pub fn hull_with(&self, other: &Self) -> Result<Self> {
        self.joined(other, self.points().iter().chain(other.points()).cloned())
    }

    /// The sums of a point of each set. The result has a point for each pair, and is not reduced.
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn minkowski_sum(&self, other: &Self) -> Result<Self> {
        check_size(self.points().len().saturating_mul(other.points().len()), self.ambient_dimension())?;
        self.joined(other, self.points().iter().flat_map(|a| other.points().iter().map(|b| sum(a, b))))
    }

    /// The points x for which all of `x + other` lies in this set.
    ///
    /// # Errors
    /// If the two are in different spaces, or too large.
    pub fn pontryagin_difference(&self, other: &Self) -> Result<Self> {
        self.to_h()?.pontryagin_difference(&other.to_h()?)?.to_v()
    }

    /// Some points, with the rays and lines of those of the two sets that are not empty.
    fn joined(&self, other: &Self, points: impl Iterator<Item = Vec<T>>) -> Result<Self> {
        check_dimension(other.ambient_dimension(), self.ambient_dimension())?;
        let mut joined = self.blank(self.ambient_dimension());
        points.into_iter().try_for_each(|point| joined.push_point(point))?;
        for set in [self, other] {
            if !set.is_empty() && !joined.is_empty() {
                set.rays().iter().try_for_each(|ray| joined.push_ray(ray.clone()))?;
                set.lines().iter().try_for_each(|line| joined.push_line(line.clone()))?;
            }
        }
        Ok(joined)
    }
}
