//! Projection: a file per method, behind [`HPolyhedron::project`].
//!
//! `plane` has the methods for sparse sets of thousands of variables and at most two axes, which also say
//! what shapes each edge. The others take any polyhedron to any dimension.

mod esp;
mod fourier_motzkin;
pub(crate) mod hull;
pub(crate) mod plane;
pub(crate) mod sparse;
mod vertex;

use nalgebra::DMatrix;

use crate::num::Number;
use crate::polyhedron::program::{Program, in_arithmetic};
use crate::polyhedron::{check_size, check_variables};
use crate::solve::dictionary::Dictionary;
use crate::solve::{Attempt, Budget, Trouble};
use crate::{Error, HPolyhedron, Options, Projection, Relation, Result, Row, Scalar, VPolyhedron};

/// A set with an interior, as rows `(b, a)` whose first columns are kept.
struct Problem<'b, N> {
    rows: Vec<Vec<N>>,
    /// The number of kept columns, with the constant's.
    kept: usize,
    inside: Vec<N>,
    tolerance: f64,
    budget: &'b Budget,
}

impl<'b, N: Number> Problem<'b, N> {
    fn dictionary(&self) -> Attempt<Dictionary<'b, N>> {
        let mut dictionary = Dictionary::new(self.inside.len() - 1, self.tolerance, self.budget);
        let is_met = dictionary.add(self.rows.iter().map(|row| (row.clone(), false)))?;
        if is_met { Ok(dictionary) } else { Err(Trouble("a set with an interior point seems empty").into()) }
    }

    /// A function of the kept columns, as one of all.
    fn padded(&self, function: &[N]) -> Vec<N> {
        function.iter().cloned().chain(std::iter::repeat(N::ZERO)).take(self.inside.len()).collect()
    }
}

/// Substitutes the equations, hands what is left to a method, and puts the two together again.
fn by_programs<T: Scalar, N: Number>(
    set: &HPolyhedron<T>,
    keep: &[usize],
    method: Projection,
    budget: &Budget,
) -> Attempt<HPolyhedron<T>> {
    let others = (0..set.ambient_dimension()).filter(|variable| !keep.contains(variable));
    let program = Program::<N>::reordered(set, &keep.iter().copied().chain(others).collect::<Vec<_>>())?;
    let (width, space) = (keep.len() + 1, set.subspace(keep));
    let Some(core) = program.core(&[width..program.units.len(), 1..width], budget)? else {
        return Ok(space.emptied()?);
    };
    let kept = core.columns.partition_point(|&column| column < width);
    let problem =
        Problem { rows: core.rows, kept, inside: core.inside, tolerance: program.tolerance, budget };
    let facets = match method {
        _ if kept == 1 => Vec::new(),
        Projection::Esp => esp::facets(problem)?,
        Projection::FourierMotzkin => fourier_motzkin::facets(problem)?,
        Projection::Auto if core.columns.len() <= kept + 1 => fourier_motzkin::facets(problem)?,
        _ => hull::facets(&problem)?,
    };
    let equations = core
        .equations
        .rows
        .iter()
        .filter(|(pivot, _)| *pivot < width)
        .map(|(_, row)| program.row(&row[..width], true));
    let inequalities = facets.into_iter().map(|facet| {
        let mut row = vec![N::ZERO; width];
        core.columns.iter().zip(facet).for_each(|(&column, entry)| row[column] = entry);
        N::normalise(&mut row);
        program.row(&row, false)
    });
    let shadow = space.with_rows(equations.chain(inequalities))?;
    budget.check_answer(shadow.rows().len())?;
    Ok(shadow)
}

/// Whether listing the vertices is sure to be cheap, by the upper bound theorem (McMullen, 1970).
fn has_few_vertices<T: Scalar>(set: &HPolyhedron<T>) -> bool {
    const FEW: f64 = 3e3;
    let equations = set.rows().iter().filter(|row| row.relation() == Relation::Equal).count();
    let (rows, half) = (set.rows().len() - equations, set.ambient_dimension().saturating_sub(equations) / 2);
    (1..=half).fold(2.0, |bound, i| bound * (rows.saturating_sub(half + i) + 1) as f64 / i as f64) <= FEW
}

impl<T: Scalar> HPolyhedron<T> {
    /// The shadow on some variables, counted from 0 and in the order given, as a least list of rows.
    ///
    /// ```
    /// use flexhull::{HPolyhedron, Rational};
    ///
    /// let cube = HPolyhedron::<Rational>::cube(4);
    /// let square = cube.project(&[0, 1])?;
    /// assert_eq!(square.vertices()?.len(), 4);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a variable stands twice or is not in the space, or the set or its shadow is too large.
    pub fn project(&self, keep: &[usize]) -> Result<Self> {
        self.project_with(keep, &Options::default())
    }

    /// As [`project`](Self::project), with a choice of method and limits.
    ///
    /// # Errors
    /// Also if one of those limits is reached.
    pub fn project_with(&self, keep: &[usize], options: &Options) -> Result<Self> {
        check_variables(keep, self.ambient_dimension())?;
        check_size(self.rows().len(), self.ambient_dimension())?;
        let budget = Budget::new(&options.limits);
        match options.projection {
            Projection::Vertex => Ok(vertex::shadow(self, keep, options, &budget)?),
            Projection::Auto if T::EXACT && has_few_vertices(self) => {
                Ok(vertex::shadow(self, keep, options, &budget)?)
            }
            method => in_arithmetic!(T, by_programs(self, keep, method, &budget)),
        }
    }

    /// The points `matrix x + offset` for x in the set, as a least list of rows.
    ///
    /// # Errors
    /// If the map does not start from the set's space, or the set or its image is too large.
    pub fn image(&self, matrix: &DMatrix<T>, offset: &[T]) -> Result<Self> {
        let (from, to) = (self.ambient_dimension(), offset.len());
        if matrix.shape() != (to, from) {
            return Err(Error::Argument(format!(
                "the map needs a {to}x{from} matrix, not {}x{}",
                matrix.nrows(),
                matrix.ncols()
            )));
        }
        let graph = (0..to).map(|i| {
            Row::equal(
                (0..from).map(|j| (j, -matrix[(i, j)].clone())).chain([(from + i, T::one())]),
                offset[i].clone(),
            )
        });
        let lifted = Self::new(from + to)
            .with_tolerance_of(self.tolerance)
            .with_rows(self.rows().iter().cloned().chain(graph))?;
        lifted.project(&(from..from + to).collect::<Vec<_>>())
    }
}

impl<T: Scalar> VPolyhedron<T> {
    /// The shadow on some variables, counted from 0 and in the order given, as a least list of generators.
    ///
    /// # Errors
    /// If a variable stands twice or is not in the space, or the set is too large.
    pub fn project(&self, keep: &[usize]) -> Result<Self> {
        self.project_with(keep, &Options::default())
    }

    /// As [`project`](Self::project), within limits. Generators need no choice of method.
    ///
    /// # Errors
    /// Also if one of those limits is reached.
    pub fn project_with(&self, keep: &[usize], options: &Options) -> Result<Self> {
        check_variables(keep, self.ambient_dimension())?;
        let pick = |vector: &[T]| keep.iter().map(|&variable| vector[variable].clone()).collect();
        self.mapped(&vec![T::zero(); keep.len()], pick)?.reduced_with(options)
    }
}
