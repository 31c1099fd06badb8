//! A description as exact integer vectors in homogeneous coordinates, as the kernels take it.
//!
//! A row `a·x <= b` is the vector (b, -a). A point is (1, x) and a ray (0, x), up to a positive factor.

use super::{HPolyhedron, Relation, Row, VPolyhedron};
use crate::num::{Int, clear_denominators};
use crate::{Error, Result, Scalar};

/// The most variables, and the most entries of a description, in the operations on dense matrices.
pub(crate) const MOST_VARIABLES: usize = 4000;
pub(crate) const MOST_ENTRIES: usize = 20_000_000;

pub(crate) fn check_size(rows: usize, variables: usize) -> Result<()> {
    if variables > MOST_VARIABLES || rows.saturating_mul(variables + 1) > MOST_ENTRIES {
        return Err(Error::Limit(format!(
            "{rows} rows in {variables} variables are over the limit of {MOST_VARIABLES} variables and {MOST_ENTRIES} entries"
        )));
    }
    Ok(())
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Span {
    /// Equations, or lines.
    pub both_ways: Vec<Vec<Int>>,
    /// Inequalities, or points and rays.
    pub one_way: Vec<Vec<Int>>,
}

impl Span {
    pub fn push(&mut self, vector: Vec<Int>, both_ways: bool) {
        if both_ways { &mut self.both_ways } else { &mut self.one_way }.push(vector);
    }

    pub fn len(&self) -> usize {
        self.both_ways.len() + self.one_way.len()
    }

    /// Each vector, with whether it goes both ways.
    pub fn flagged(&self) -> impl Iterator<Item = (Vec<Int>, bool)> {
        self.both_ways
            .iter()
            .map(|vector| (vector.clone(), true))
            .chain(self.one_way.iter().map(|vector| (vector.clone(), false)))
    }
}

/// The divisor that gives a direction whole entries if exact, and a greatest entry of 1 if floating.
fn divisor<T: Scalar>(direction: &[Int]) -> Int {
    let sizes = direction.iter().filter(|_| !T::EXACT).map(|entry| entry.clone().max(-entry));
    sizes.fold(Int::ONE, Ord::max)
}

/// The scalars of a generator after its first coordinate.
pub(crate) fn coordinates<T: Scalar>(generator: &[Int]) -> Vec<T> {
    let divisor = if generator[0].is_zero() { divisor::<T>(generator) } else { generator[0].clone() };
    generator[1..].iter().map(|entry| T::from_fraction(entry, &divisor)).collect()
}

impl<T: Scalar> Row<T> {
    pub(crate) fn to_vector(&self, variables: usize) -> Vec<Int> {
        let mut fractions = vec![(Int::ZERO, Int::ONE); variables + 1];
        fractions[0] = self.bound().fraction();
        for (variable, coefficient) in self.terms() {
            let (numerator, denominator) = coefficient.fraction();
            fractions[variable + 1] = (-&numerator, denominator);
        }
        clear_denominators(fractions)
    }

    pub(crate) fn from_vector(vector: &[Int], is_equation: bool) -> Self {
        let divisor = divisor::<T>(&vector[1..]);
        let terms = vector[1..].iter().enumerate().filter(|(_, entry)| !entry.is_zero());
        let terms = terms.map(|(variable, entry)| (variable, T::from_fraction(&-entry, &divisor)));
        let row = Self::at_most(terms, T::from_fraction(&vector[0], &divisor));
        if is_equation { row.into_equation() } else { row }
    }
}

impl<T: Scalar> HPolyhedron<T> {
    pub(crate) fn span(&self) -> Result<Span> {
        check_size(self.rows().len(), self.ambient_dimension())?;
        let mut span = Span::default();
        self.rows().iter().for_each(|row| {
            span.push(row.to_vector(self.ambient_dimension()), row.relation() == Relation::Equal)
        });
        Ok(span)
    }

    /// The tolerance, if any number may have been rounded.
    pub(crate) fn rounding(&self) -> Option<f64> {
        let mut numbers =
            self.rows().iter().flat_map(|row| row.terms().iter().map(|term| &term.1).chain([row.bound()]));
        numbers.any(T::is_rounded).then_some(self.tolerance)
    }

    /// The same space with these rows.
    pub(crate) fn bounded_by(&self, rows: &Span) -> Result<Self> {
        self.with_rows(rows.flagged().map(|(vector, is_equation)| Row::from_vector(&vector, is_equation)))
    }

    /// The set in the same space with these generators.
    pub(crate) fn generated_by(&self, generators: &Span) -> Result<VPolyhedron<T>> {
        let mut set = VPolyhedron::new(self.ambient_dimension());
        set.tolerance = self.tolerance;
        for (generator, is_line) in generators.flagged() {
            match (is_line, generator[0].is_zero()) {
                (true, _) => set.push_line(coordinates(&generator))?,
                (_, true) => set.push_ray(coordinates(&generator))?,
                _ => set.push_point(coordinates(&generator))?,
            }
        }
        Ok(set)
    }

    /// The empty set in the same space.
    pub(crate) fn emptied(&self) -> Result<Self> {
        self.with_rows([Row::at_most([], -T::one())])
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The points, the rays and the lines, each with its first homogeneous coordinate and whether it is a line.
    pub(crate) fn generators(&self) -> impl Iterator<Item = (i64, &[T], bool)> {
        let groups = [(1, self.points(), false), (0, self.rays(), false), (0, self.lines(), true)];
        groups
            .into_iter()
            .flat_map(|(first, group, is_line)| group.iter().map(move |vector| (first, &vector[..], is_line)))
    }

    pub(crate) fn span(&self) -> Result<Span> {
        check_size(self.generators().count(), self.ambient_dimension())?;
        let mut span = Span::default();
        for (first, vector, is_line) in self.generators() {
            let fractions =
                std::iter::once((Int::Small(first), Int::ONE)).chain(vector.iter().map(T::fraction));
            span.push(clear_denominators(fractions.collect()), is_line);
        }
        Ok(span)
    }

    /// The tolerance, if any number may have been rounded.
    pub(crate) fn rounding(&self) -> Option<f64> {
        self.generators().flat_map(|generator| generator.1).any(T::is_rounded).then_some(self.tolerance)
    }
}
