//! A polyhedron as the points, rays and lines that generate it.

use super::check_tolerance;
use crate::num::tolerance::MEMBERSHIP;
use crate::{Result, Scalar};

/// The convex hull of some points, plus the cone of some rays and the span of some lines.
/// Without a point it is empty.
///
/// ```
/// use flexhull::VPolyhedron;
///
/// let mut strip = VPolyhedron::from_points(2, [vec![0.0, 0.0], vec![1.0, 0.0]])?;
/// strip.push_ray(vec![0.0, 1.0])?;
/// assert_eq!((strip.points().len(), strip.rays().len()), (2, 1));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct VPolyhedron<T> {
    variables: usize,
    points: Vec<Vec<T>>,
    rays: Vec<Vec<T>>,
    lines: Vec<Vec<T>>,
    pub(crate) tolerance: f64,
}

impl<T: Scalar> VPolyhedron<T> {
    /// The empty set in a space of so many variables.
    pub fn new(variables: usize) -> Self {
        Self { variables, points: Vec::new(), rays: Vec::new(), lines: Vec::new(), tolerance: MEMBERSHIP }
    }

    /// The convex hull of some points.
    ///
    /// # Errors
    /// As for [`push_point`](Self::push_point).
    pub fn from_points(variables: usize, points: impl IntoIterator<Item = Vec<T>>) -> Result<Self> {
        let mut hull = Self::new(variables);
        points.into_iter().try_for_each(|point| hull.push_point(point))?;
        Ok(hull)
    }

    /// Adds a point.
    ///
    /// # Errors
    /// If it has another dimension than the space, or a number that is not finite.
    pub fn push_point(&mut self, point: Vec<T>) -> Result<()> {
        self.check(&point).map(|()| self.points.push(point))
    }

    /// Adds a direction in which the set runs to infinity.
    ///
    /// # Errors
    /// As for [`push_point`](Self::push_point).
    pub fn push_ray(&mut self, ray: Vec<T>) -> Result<()> {
        self.check(&ray).map(|()| self.rays.push(ray))
    }

    /// Adds a direction in which the set runs to infinity both ways.
    ///
    /// # Errors
    /// As for [`push_point`](Self::push_point).
    pub fn push_line(&mut self, line: Vec<T>) -> Result<()> {
        self.check(&line).map(|()| self.lines.push(line))
    }

    /// The number of variables.
    pub fn ambient_dimension(&self) -> usize {
        self.variables
    }

    /// The points, in the order in which they were added.
    pub fn points(&self) -> &[Vec<T>] {
        &self.points
    }

    /// The rays, in the order in which they were added.
    pub fn rays(&self) -> &[Vec<T>] {
        &self.rays
    }

    /// The lines, in the order in which they were added.
    pub fn lines(&self) -> &[Vec<T>] {
        &self.lines
    }

    /// Whether the set has no point.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    fn check(&self, vector: &[T]) -> Result<()> {
        super::check_vector(vector, self.variables)
    }

    /// The empty set in a space of so many variables, with this set's tolerance.
    pub(crate) fn blank(&self, variables: usize) -> Self {
        Self { tolerance: self.tolerance, ..Self::new(variables) }
    }
}

impl VPolyhedron<f64> {
    /// The same set with another tolerance than the default of 10⁻⁹. `docs/polyhedra.md` says what it governs.
    ///
    /// # Errors
    /// Unless it is between 10⁻¹³ and 10⁻³.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        check_tolerance(tolerance).map(|()| Self { tolerance, ..self })
    }

    /// The relative tolerance of its operations.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }
}
