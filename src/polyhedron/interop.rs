//! To and from `nalgebra`'s matrices, `geo`'s polygons, and the other scalar.

use geo_types::{Coord, LineString, Polygon};
use nalgebra::{DMatrix, DVector};

use super::{Answer, HPolyhedron, Relation, Row, VPolyhedron, check_dimension};
use crate::{Result, Scalar};

fn cast<T: Scalar, U: Scalar>(value: &T) -> U {
    let (numerator, denominator) = value.fraction();
    U::from_fraction(&numerator, &denominator)
}

impl<T: Scalar> HPolyhedron<T> {
    /// The set `a x <= b`.
    ///
    /// ```
    /// use flexhull::HPolyhedron;
    ///
    /// let (a, b) = HPolyhedron::<f64>::cube(2).to_matrices();
    /// assert_eq!(HPolyhedron::from_matrices(&a, &b)?.vertices()?.len(), 4);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the two differ in their number of rows, or hold a number that is not finite.
    pub fn from_matrices(a: &DMatrix<T>, b: &DVector<T>) -> Result<Self> {
        check_dimension(b.len(), a.nrows())?;
        let rows = a
            .row_iter()
            .zip(b)
            .map(|(row, bound)| Row::at_most(row.iter().cloned().enumerate(), bound.clone()));
        Self::new(a.ncols()).with_rows(rows)
    }

    /// The set as `a x <= b`, in which an equation takes two rows.
    pub fn to_matrices(&self) -> (DMatrix<T>, DVector<T>) {
        let sides = |row: &'_ Row<T>| {
            if row.relation() == Relation::Equal { vec![T::one(), -T::one()] } else { vec![T::one()] }
        };
        let rows: Vec<_> =
            self.rows().iter().flat_map(|row| sides(row).into_iter().map(move |sign| (row, sign))).collect();
        let a = DMatrix::from_fn(rows.len(), self.ambient_dimension(), |i, j| {
            rows[i].0.coefficient(j) * rows[i].1.clone()
        });
        (a, DVector::from_fn(rows.len(), |i, _| rows[i].0.bound().clone() * rows[i].1.clone()))
    }

    /// The same set in another scalar. A float becomes the short fraction that it is the rounding of, such
    /// as 1/10, or else its binary value.
    ///
    /// # Errors
    /// If a number is too large for a float.
    pub fn cast<U: Scalar>(&self) -> Result<HPolyhedron<U>> {
        let names = (0..self.ambient_dimension()).map_while(|variable| self.variable_name(variable));
        let space = if self.variable_name(0).is_some() {
            HPolyhedron::with_variables(names)
        } else {
            HPolyhedron::new(self.ambient_dimension())
        };
        space.with_tolerance_of(self.tolerance).with_rows(self.rows().iter().map(|row| {
            let plain =
                Row::at_most(row.terms().iter().map(|(variable, a)| (*variable, cast(a))), cast(row.bound()));
            let plain = if row.relation() == Relation::Equal { plain.into_equation() } else { plain };
            row.name().into_iter().fold(plain, Row::named)
        }))
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The convex hull of a matrix's rows.
    ///
    /// # Errors
    /// If it holds a number that is not finite.
    pub fn from_matrix(points: &DMatrix<T>) -> Result<Self> {
        Self::from_points(points.ncols(), points.row_iter().map(|row| row.iter().cloned().collect()))
    }

    /// The points, the rays and the lines, each as the rows of a matrix.
    pub fn to_matrices(&self) -> [DMatrix<T>; 3] {
        [self.points(), self.rays(), self.lines()]
            .map(|rows| DMatrix::from_fn(rows.len(), self.ambient_dimension(), |i, j| rows[i][j].clone()))
    }

    /// As [`HPolyhedron::cast`].
    ///
    /// # Errors
    /// If a number is too large for a float.
    pub fn cast<U: Scalar>(&self) -> Result<VPolyhedron<U>> {
        let (mut other, vector) =
            (VPolyhedron::new(self.ambient_dimension()), |vector: &Vec<T>| vector.iter().map(cast).collect());
        other.tolerance = self.tolerance;
        self.points().iter().try_for_each(|point| other.push_point(vector(point)))?;
        self.rays().iter().try_for_each(|ray| other.push_ray(vector(ray)))?;
        self.lines().iter().try_for_each(|line| other.push_line(vector(line)))?;
        Ok(other)
    }

    /// The convex hull of a polygon.
    ///
    /// # Errors
    /// If it holds a number that is not finite.
    pub fn from_polygon(polygon: &Polygon<f64>) -> Result<Self> {
        VPolyhedron::from_points(2, polygon.exterior().coords().map(|corner| vec![corner.x, corner.y]))?
            .reduced()?
            .cast()
    }

    /// A set in the plane as a polygon, counter-clockwise. A segment or a point gives one without area.
    ///
    /// ```
    /// let polygon = flexhull::HPolyhedron::<f64>::cube(2).to_v()?.to_polygon()?.finite().unwrap();
    /// assert_eq!(polygon.exterior().lines().count(), 4);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the set is not in the plane.
    pub fn to_polygon(&self) -> Result<Answer<Polygon<f64>>> {
        check_dimension(self.ambient_dimension(), 2)?;
        let reduced = self.reduced()?;
        if reduced.is_empty() || !reduced.rays().is_empty() || !reduced.lines().is_empty() {
            return Ok(if reduced.is_empty() { Answer::Empty } else { Answer::Unbounded });
        }
        let corners = counter_clockwise(reduced.points().to_vec());
        let ring: LineString = corners
            .iter()
            .map(|corner| Coord { x: corner[0].approximate(), y: corner[1].approximate() })
            .collect();
        Ok(Answer::Finite(Polygon::new(ring, Vec::new())))
    }
}

/// The vertices of a convex polygon, counter-clockwise from the least.
pub(crate) fn counter_clockwise<T: Scalar>(mut vertices: Vec<Vec<T>>) -> Vec<Vec<T>> {
    vertices.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let (Some(first), Some(last)) = (vertices.first().cloned(), vertices.last().cloned()) else {
        return vertices;
    };
    let step = |to: &[T], axis: usize| to[axis].clone() - first[axis].clone();
    let (above, below): (Vec<_>, Vec<_>) = vertices
        .into_iter()
        .partition(|v| v.len() == 2 && step(&last, 0) * step(v, 1) > step(&last, 1) * step(v, 0));
    below.into_iter().chain(above.into_iter().rev()).collect()
}
