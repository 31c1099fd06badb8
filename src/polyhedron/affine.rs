//! Affine maps: the image of generators, and the preimage and slices of rows.
//!
//! The image of rows is a projection, and so lives with those.

use nalgebra::DMatrix;

use super::{
    HPolyhedron, VPolyhedron, check_dimension, check_numbers, check_variables, check_vector, dot, sum,
};
use crate::{Result, Scalar};

impl<T: Scalar> HPolyhedron<T> {
    /// The points y for which `matrix y + offset` lies in the set.
    ///
    /// ```
    /// use flexhull::{HPolyhedron, nalgebra::DMatrix};
    ///
    /// let diagonal = HPolyhedron::cube(2).preimage(&DMatrix::from_element(2, 1, 2.0), &[0.0, 1.0])?;
    /// assert!(diagonal.contains(&[-0.5]) && diagonal.contains(&[0.0]) && !diagonal.contains(&[0.1]));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the map does not lead into the set's space.
    pub fn preimage(&self, matrix: &DMatrix<T>, offset: &[T]) -> Result<Self> {
        check_dimension(matrix.nrows(), self.ambient_dimension())?;
        check_vector(offset, self.ambient_dimension()).and_then(|()| check_numbers(matrix))?;
        let rows = self.rows().iter().map(|row| {
            let terms = row.terms().iter().flat_map(|(i, a)| {
                (0..matrix.ncols()).map(move |j| (j, a.clone() * matrix[(*i, j)].clone()))
            });
            row.restated(terms, row.bound().clone() - dot(&row.dense(offset.len()), offset))
        });
        Self::new(matrix.ncols()).with_tolerance_of(self.tolerance).with_rows(rows)
    }

    /// The set of the other variables, when some are given as (variable, value).
    ///
    /// # Errors
    /// If a variable stands twice or is not in the space.
    pub fn slice(&self, given: &[(usize, T)]) -> Result<Self> {
        check_variables(&given.iter().map(|pair| pair.0).collect::<Vec<_>>(), self.ambient_dimension())?;
        check_numbers(given.iter().map(|pair| &pair.1))?;
        let value_of =
            |variable: usize| given.iter().find(|pair| pair.0 == variable).map(|pair| pair.1.clone());
        let free: Vec<_> =
            (0..self.ambient_dimension()).filter(|&variable| value_of(variable).is_none()).collect();
        let rows = self.rows().iter().map(|row| {
            let (mut bound, mut size) = (row.bound().clone(), row.bound().abs());
            for term in row.terms().iter().filter_map(|(variable, a)| Some(a.clone() * value_of(*variable)?))
            {
                (size, bound) = (size + term.abs(), bound - term);
            }
            let terms = row
                .terms()
                .iter()
                .filter_map(|(variable, a)| Some((free.binary_search(variable).ok()?, a.clone())));
            // A slice along a facet must not come out empty by rounding.
            row.restated(
                terms,
                if bound.is_negligible(&size, 4.0 * f64::EPSILON) { T::zero() } else { bound },
            )
        });
        self.subspace(&free).with_rows(rows)
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The points `matrix x + offset` for x in the set. The generators are mapped, and not reduced.
    ///
    /// # Errors
    /// If the map does not start from the set's space.
    pub fn image(&self, matrix: &DMatrix<T>, offset: &[T]) -> Result<Self> {
        check_dimension(matrix.ncols(), self.ambient_dimension())?;
        check_vector(offset, matrix.nrows()).and_then(|()| check_numbers(matrix))?;
        let rows: Vec<Vec<T>> = matrix.row_iter().map(|row| row.iter().cloned().collect()).collect();
        self.mapped(offset, |vector| rows.iter().map(|row| dot(row, vector)).collect())
    }

    /// The points y for which `matrix y + offset` lies in the set.
    ///
    /// # Errors
    /// If the map does not lead into the set's space, or the set is too large.
    pub fn preimage(&self, matrix: &DMatrix<T>, offset: &[T]) -> Result<Self> {
        self.to_h()?.preimage(matrix, offset)?.to_v()
    }

    /// The set of the other variables, when some are given as (variable, value).
    ///
    /// # Errors
    /// If a variable stands twice or is not in the space, or the set is too large.
    pub fn slice(&self, given: &[(usize, T)]) -> Result<Self> {
        self.to_h()?.slice(given)?.to_v()
    }

    pub(crate) fn mapped(&self, offset: &[T], linear: impl Fn(&[T]) -> Vec<T>) -> Result<Self> {
        let mut image = self.blank(offset.len());
        for (first, vector, is_line) in self.generators() {
            match (first, is_line) {
                (0, true) => image.push_line(linear(vector))?,
                (0, false) => image.push_ray(linear(vector))?,
                _ => image.push_point(sum(&linear(vector), offset))?,
            }
        }
        Ok(image)
    }
}
