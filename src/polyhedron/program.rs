//! A polyhedron as dense rows in the kernels' arithmetic, for the operations that solve linear programs.
//!
//! A floating polyhedron is scaled and solved in floats. Where a verdict that changes the kind of set falls
//! within the tolerance (is it empty? is it flat?), the whole operation is done again exactly.

use std::collections::HashSet;
use std::ops::Range;

use super::{HPolyhedron, Relation, Row, check_size};
use crate::num::{Number, negated};
use crate::solve::dictionary::Dictionary;
use crate::solve::echelon::Echelon;
use crate::solve::{Attempt, Budget, Trouble};
use crate::{Result, Scalar};

/// Calls `function::<T, N>(arguments)` in floats if `T` is floating, and exactly if not or in doubt.
macro_rules! in_arithmetic {
    ($scalar:ty, $function:ident($($argument:expr),*)) => {
        match (!<$scalar>::EXACT).then(|| $function::<$scalar, f64>($($argument),*)) {
            None | Some(Err($crate::solve::Stop::Doubt(_))) => $function::<$scalar, $crate::num::Int>($($argument),*),
            Some(outcome) => outcome,
        }
        .map_err($crate::Error::from)
    };
}
pub(crate) use in_arithmetic;

/// Rows `(b, a)` for `b + a·x >= 0`, each with whether it is an equation.
pub(crate) struct Program<N> {
    pub rows: Vec<(Vec<N>, bool)>,
    /// The unit of each column. They are 1 in exact arithmetic.
    pub units: Vec<f64>,
    pub tolerance: f64,
}

/// A set that is not empty, in coordinates of its affine hull, where it has an interior.
pub(crate) struct Core<N> {
    /// Independent rows that hold with equality, and their indices.
    pub equations: Echelon<N>,
    pub equation_sources: Vec<usize>,
    /// The columns that the equations leave free, ascending from the constant's.
    pub columns: Vec<usize>,
    /// The other rows over those columns, and their indices.
    pub rows: Vec<Vec<N>>,
    pub sources: Vec<usize>,
    /// A point at which all those rows are positive.
    pub inside: Vec<N>,
}

/// Powers of two that bring each column's greatest entry, and the median row's constant, near 1.
fn units<T: Scalar>(rows: &[Vec<T>], width: usize) -> Vec<f64> {
    let (mut greatest, mut distances) = (vec![0.0; width], Vec::new());
    for row in rows {
        let size = row[1..].iter().fold(0.0, |size: f64, entry| size.max(entry.approximate().abs()));
        if size > 0.0 {
            greatest
                .iter_mut()
                .zip(row)
                .for_each(|(greatest, entry)| *greatest = (entry.approximate().abs() / size).max(*greatest));
            distances.extend(Some(row[0].approximate().abs() / size).filter(|&distance| distance > 0.0));
        }
    }
    distances.sort_by(f64::total_cmp);
    let length = distances.get(distances.len() / 2).copied().unwrap_or(1.0);
    let unit =
        |greatest: &f64| Some((length / greatest).log2().round().exp2()).filter(|unit| unit.is_normal());
    std::iter::once(1.0).chain(greatest[1..].iter().map(|greatest| unit(greatest).unwrap_or(1.0))).collect()
}

impl<N: Number> Program<N> {
    /// The rows of a polyhedron, with its variables in the given order.
    pub fn reordered<T: Scalar>(set: &HPolyhedron<T>, order: &[usize]) -> Result<Self> {
        check_size(set.rows().len(), set.ambient_dimension())?;
        let vector = |row: &Row<T>| {
            let dense = row.dense(order.len());
            std::iter::once(row.bound().clone())
                .chain(order.iter().map(|&variable| -dense[variable].clone()))
                .collect()
        };
        let vectors: Vec<Vec<T>> = set.rows().iter().map(vector).collect();
        let units = if N::EXACT { vec![1.0; order.len() + 1] } else { units(&vectors, order.len() + 1) };
        let flags = set.rows().iter().map(|row| row.relation() == Relation::Equal);
        let mut rows: Vec<_> =
            vectors.iter().map(|vector| N::from_scalars(vector, &units)).zip(flags).collect();
        if !N::EXACT {
            // A row and its opposite are an equation beyond doubt.
            let key = |row: &[N]| {
                row.iter().map(|entry| (N::ratio::<f64>(entry, &N::ONE, 1.0)).to_bits()).collect::<Vec<_>>()
            };
            let mut seen = HashSet::new();
            for (row, is_equation) in &mut rows {
                *is_equation |= seen.contains(&key(&negated(row)));
                seen.insert(key(row));
            }
        }
        Ok(Self { rows, units, tolerance: set.tolerance })
    }

    pub fn new<T: Scalar>(set: &HPolyhedron<T>) -> Result<Self> {
        check_size(0, set.ambient_dimension())?;
        Self::reordered(set, &(0..set.ambient_dimension()).collect::<Vec<_>>())
    }

    /// A dictionary at a point of the set, unless that is empty.
    pub fn dictionary<'b>(&self, budget: &'b Budget) -> Attempt<Option<Dictionary<'b, N>>> {
        let mut dictionary = Dictionary::new(self.units.len() - 1, self.tolerance, budget);
        Ok(dictionary.add(self.rows.iter().cloned())?.then_some(dictionary))
    }

    /// The function `constant + linear·x`, up to a positive factor.
    pub fn function<T: Scalar>(&self, constant: T, linear: impl IntoIterator<Item = T>) -> Vec<N> {
        N::from_scalars(&std::iter::once(constant).chain(linear).collect::<Vec<_>>(), &self.units)
    }

    /// The coordinates of a point, or of a ray.
    pub fn coordinates<T: Scalar>(&self, generator: &[N]) -> Vec<T> {
        let denominator = if generator[0].is_nil() { &N::ONE } else { &generator[0] };
        generator
            .iter()
            .zip(&self.units)
            .skip(1)
            .map(|(entry, &unit)| N::ratio(entry, denominator, unit))
            .collect()
    }

    /// A row over the first variables.
    pub fn row<T: Scalar>(&self, vector: &[N], is_equation: bool) -> Row<T> {
        if N::EXACT {
            return Row::from_vector(&N::to_lattice(vector), is_equation);
        }
        let entries: Vec<f64> = vector
            .iter()
            .zip(&self.units)
            .map(|(entry, unit)| N::ratio(entry, &N::ONE, 1.0 / unit))
            .collect();
        let size = entries[1..].iter().fold(f64::MIN_POSITIVE, |size, entry| size.max(entry.abs()));
        let row = Row::at_most(
            entries[1..].iter().map(|entry| T::from_float(-entry / size)).enumerate(),
            T::from_float(entries[0] / size + 0.0),
        );
        if is_equation { row.into_equation() } else { row }
    }

    /// Substitutes the equations, hidden ones included, unless the set is empty. Each is solved for a
    /// variable in the first range of `preferred` columns that allows it.
    pub fn core(&self, preferred: &[Range<usize>], budget: &Budget) -> Attempt<Option<Core<N>>> {
        let (mut equations, mut equation_sources) = (Echelon::new(self.tolerance), Vec::new());
        let (explicit, mut sources): (Vec<_>, Vec<_>) =
            (0..self.rows.len()).partition(|&index| self.rows[index].1);
        for index in explicit {
            budget.check_time()?;
            if equations.insert_within(self.rows[index].0.clone(), preferred) {
                equation_sources.push(index);
            } else if equations.reduce(self.rows[index].0.clone())[0].sign(self.tolerance) != 0 {
                return if N::EXACT {
                    Ok(None)
                } else {
                    Err(Trouble("the equations may contradict each other").into())
                };
            }
        }
        let free = |equations: &Echelon<N>| {
            (0..self.units.len()).filter(|&column| !equations.is_pivot(column)).collect::<Vec<_>>()
        };
        let restated = |equations: &Echelon<N>, sources: &[usize], columns: &[usize]| -> Vec<Vec<N>> {
            let reduced = sources.iter().map(|&index| equations.reduce(self.rows[index].0.clone()));
            reduced.map(|row| columns.iter().map(|&column| row[column].clone()).collect()).collect()
        };
        let before = free(&equations);
        let mut dictionary = Dictionary::new(before.len() - 1, self.tolerance, budget);
        if !dictionary.add(restated(&equations, &sources, &before).into_iter().map(|row| (row, false)))? {
            return Ok(None);
        }
        let (tight, mut inside) = dictionary.equality_set()?;
        for index in tight.iter().map(|at| sources[at]) {
            if equations.insert_within(self.rows[index].0.clone(), preferred) {
                if !N::EXACT {
                    return Err(Trouble("the set is flat within tolerance").into());
                }
                equation_sources.push(index);
            }
        }
        sources = (0..sources.len()).filter(|&at| !tight.contains(at)).map(|at| sources[at]).collect();
        let columns = free(&equations);
        inside = inside
            .into_iter()
            .zip(before)
            .filter(|(_, column)| !equations.is_pivot(*column))
            .map(|(entry, _)| entry)
            .collect();
        Ok(Some(Core {
            rows: restated(&equations, &sources, &columns),
            equations,
            equation_sources,
            columns,
            sources,
            inside,
        }))
    }

    /// The same with no preference.
    pub fn any_core(&self, budget: &Budget) -> Attempt<Option<Core<N>>> {
        self.core(std::slice::from_ref(&(1..self.units.len())), budget)
    }
}
