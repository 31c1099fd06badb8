//! A polyhedron as sparse rows, with optional names for its variables and rows.

use super::{check_numbers, check_tolerance};
use crate::num::tolerance::MEMBERSHIP;
use crate::{Error, Result, Scalar};

/// How a row's two sides compare.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// `a·x <= b`
    AtMost,
    /// `a·x = b`
    Equal,
}

/// One inequality or equation of an [`HPolyhedron`].
#[derive(Debug, Clone, PartialEq)]
pub struct Row<T> {
    terms: Vec<(usize, T)>,
    relation: Relation,
    bound: T,
    name: Option<String>,
}

impl<T: Scalar> Row<T> {
    /// The row `a·x <= bound`, from pairs of variable and coefficient. Repeated variables add up.
    pub fn at_most(terms: impl IntoIterator<Item = (usize, T)>, bound: T) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 = kept.1.clone() + later.1.clone();
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Self { terms, relation: Relation::AtMost, bound, name: None }
    }

    /// The row `a·x = bound`.
    pub fn equal(terms: impl IntoIterator<Item = (usize, T)>, bound: T) -> Self {
        Self { relation: Relation::Equal, ..Self::at_most(terms, bound) }
    }

    /// The same row with a name.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The nonzero coefficients, by ascending variable.
    pub fn terms(&self) -> &[(usize, T)] {
        &self.terms
    }

    /// The coefficient of one variable.
    pub fn coefficient(&self, variable: usize) -> T {
        let found = self.terms.binary_search_by_key(&variable, |term| term.0);
        found.map_or_else(|_| T::zero(), |index| self.terms[index].1.clone())
    }

    /// Whether this is an inequality or an equation.
    pub fn relation(&self) -> Relation {
        self.relation
    }

    /// The right-hand side.
    pub fn bound(&self) -> &T {
        &self.bound
    }

    /// The name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The coefficients of all of so many variables.
    pub(crate) fn dense(&self, variables: usize) -> Vec<T> {
        let mut dense = vec![T::zero(); variables];
        self.terms.iter().for_each(|(variable, coefficient)| dense[*variable] = coefficient.clone());
        dense
    }

    /// The same relation and name with other sides.
    pub(crate) fn restated(&self, terms: impl IntoIterator<Item = (usize, T)>, bound: T) -> Self {
        Self { relation: self.relation, name: self.name.clone(), ..Self::at_most(terms, bound) }
    }

    pub(crate) fn into_equation(self) -> Self {
        Self { relation: Relation::Equal, ..self }
    }

    pub(crate) fn holds_at(&self, point: &[T], tolerance: f64) -> bool {
        let (mut excess, mut magnitude) = (-self.bound.clone(), self.bound.abs());
        for (variable, coefficient) in &self.terms {
            let term = coefficient.clone() * point[*variable].clone();
            magnitude = magnitude + term.abs();
            excess = excess + term;
        }
        excess.is_negligible(&magnitude, tolerance)
            || (self.relation == Relation::AtMost && excess < T::zero())
    }
}

/// The points that satisfy a list of linear inequalities and equations.
///
/// ```
/// use flexhull::{HPolyhedron, Row};
///
/// let mut triangle = HPolyhedron::with_variables(["x", "y"]);
/// triangle.push(Row::at_most([(0, -1.0)], 0.0))?;
/// triangle.push(Row::at_most([(1, -1.0)], 0.0))?;
/// triangle.push(Row::at_most([(0, 1.0), (1, 1.0)], 1.0).named("budget"))?;
/// assert!(triangle.contains(&[0.3, 0.7]));
/// assert!(!triangle.contains(&[0.4, 0.7]));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct HPolyhedron<T> {
    variables: usize,
    /// Empty, or one per variable.
    names: Vec<String>,
    rows: Vec<Row<T>>,
    pub(crate) tolerance: f64,
}

impl<T: Scalar> HPolyhedron<T> {
    /// The whole space of so many unnamed variables.
    pub fn new(variables: usize) -> Self {
        Self { variables, names: Vec::new(), rows: Vec::new(), tolerance: MEMBERSHIP }
    }

    /// The whole space of these variables.
    pub fn with_variables(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        Self { variables: names.len(), names, rows: Vec::new(), tolerance: MEMBERSHIP }
    }

    /// The cube `[-1, 1]ⁿ`.
    ///
    /// ```
    /// use flexhull::{HPolyhedron, Rational};
    ///
    /// let square = HPolyhedron::<Rational>::cube(2);
    /// let third = Rational::new(1.into(), 3.into());
    /// assert!(square.contains(&[third.clone(), -third]));
    /// ```
    pub fn cube(variables: usize) -> Self {
        let sides = |j| [T::one(), -T::one()].map(|sign| Row::at_most([(j, sign)], T::one()));
        Self { rows: (0..variables).flat_map(sides).collect(), ..Self::new(variables) }
    }

    /// Adds a row.
    ///
    /// # Errors
    /// If it uses a variable that the space lacks, or a number that is not finite.
    pub fn push(&mut self, row: Row<T>) -> Result<()> {
        if let Some((variable, _)) = row.terms.last().filter(|term| term.0 >= self.variables) {
            let cause = format!("a row uses variable {variable} in a space of {} variables", self.variables);
            return Err(Error::Argument(cause));
        }
        check_numbers(row.terms.iter().map(|term| &term.1).chain([&row.bound]))?;
        self.rows.push(row);
        Ok(())
    }

    /// The number of variables.
    pub fn ambient_dimension(&self) -> usize {
        self.variables
    }

    /// The name of a variable, if the variables have names.
    pub fn variable_name(&self, variable: usize) -> Option<&str> {
        self.names.get(variable).map(String::as_str)
    }

    /// The rows, in the order in which they were added.
    pub fn rows(&self) -> &[Row<T>] {
        &self.rows
    }

    /// Whether a point satisfies every row. A point of another dimension does not.
    ///
    /// The test is exact for rationals. In `f64`, a row may be missed by the tolerance times the size of its terms.
    pub fn contains(&self, point: &[T]) -> bool {
        point.len() == self.variables && point.iter().all(T::is_number) && self.broken_row(point).is_none()
    }

    /// The first row that a point breaks: the witness that it is outside.
    pub(crate) fn broken_row(&self, point: &[T]) -> Option<usize> {
        self.rows.iter().position(|row| !row.holds_at(point, self.tolerance))
    }

    pub(crate) fn with_tolerance_of(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The same space, with its names and tolerance, and other rows.
    pub(crate) fn with_rows(&self, rows: impl IntoIterator<Item = Row<T>>) -> Result<Self> {
        let mut other = Self { names: self.names.clone(), rows: Vec::new(), ..*self };
        rows.into_iter().try_for_each(|row| other.push(row))?;
        Ok(other)
    }

    /// The whole space of some of the variables.
    pub(crate) fn subspace(&self, variables: &[usize]) -> Self {
        let names = variables.iter().filter_map(|&variable| self.names.get(variable).cloned()).collect();
        Self { variables: variables.len(), names, rows: Vec::new(), tolerance: self.tolerance }
    }
}

impl HPolyhedron<f64> {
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
