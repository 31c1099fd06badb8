//! The largest ball inside a polyhedron, by one linear program.

use super::{Answer, HPolyhedron, Row, VPolyhedron};
use crate::{Result, Scalar};

/// A Euclidean ball.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ball<T> {
    /// The centre.
    pub centre: Vec<T>,
    /// The radius.
    pub radius: T,
}

/// The length of a vector: exact if that is a float times its greatest entry, and else a hair more.
fn length_or_more<T: Scalar>(vector: &[T]) -> T {
    let greatest = vector.iter().map(T::abs).fold(T::zero(), |a, b| if b > a { b } else { a });
    if greatest.is_zero() {
        return greatest;
    }
    let shrunk: Vec<_> = vector.iter().map(|entry| entry.clone() / greatest.clone()).collect();
    let square = super::dot(&shrunk, &shrunk);
    let mut root = square.approximate().sqrt();
    while T::from_float(root) * T::from_float(root) < square {
        root = root.next_up();
    }
    T::from_float(root) * greatest
}

impl<T: Scalar> HPolyhedron<T> {
    /// A largest ball inside the set. A flat set has one of radius 0.
    ///
    /// Irrational lengths of normals are rounded up, so a rational ball is exactly inside, and its radius
    /// is within 10⁻¹⁵ of the greatest.
    ///
    /// ```
    /// let ball = flexhull::HPolyhedron::<f64>::cube(3).chebyshev_ball()?.finite().unwrap();
    /// assert_eq!((ball.centre, ball.radius), (vec![0.0; 3], 1.0));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn chebyshev_ball(&self) -> Result<Answer<Ball<T>>> {
        let variables = self.ambient_dimension();
        let mut lifted = Self::new(variables + 1).with_tolerance_of(self.tolerance);
        for (index, normal) in self.outward_normals()? {
            let row = &self.rows()[index];
            let bound =
                if normal == row.dense(variables) { row.bound().clone() } else { -row.bound().clone() };
            let radius = (variables, length_or_more(&normal));
            lifted.push(if radius.1.is_zero() {
                row.clone()
            } else {
                Row::at_most(normal.into_iter().enumerate().chain([radius]), bound)
            })?;
        }
        lifted.push(Row::at_most([(variables, -T::one())], T::zero()))?;
        let up = Row::at_most([(variables, T::one())], T::zero()).dense(variables + 1);
        Ok(lifted
            .support(&up)?
            .map(|top| Ball { centre: top.point[..variables].to_vec(), radius: top.value }))
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// As [`HPolyhedron::chebyshev_ball`].
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if the set is too large.
    pub fn chebyshev_ball(&self) -> Result<Answer<Ball<T>>> {
        self.to_h()?.chebyshev_ball()
    }
}
