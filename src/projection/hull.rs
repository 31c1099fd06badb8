//! Projection by a hull that grows from an oracle, in any dimension (Lassez and Lassez, 1992).
//!
//! The hull of the generators found so far is kept by double description. The oracle is asked about each of
//! its facets: it confirms the facet, or gives a generator beyond it. So there is one query per facet and per
//! generator. Floating points are put on a fine lattice, so the hull itself is always exact.

use super::Problem;
use crate::num::{Int, Number, negated};
use crate::polyhedron::Span;
use crate::polyhedron::conversion::{Generators, Kind, Noise, tidy};
use crate::solve::dictionary::Least;
use crate::solve::{Attempt, Budget, Stop, Trouble};

/// A grown hull: its equations and facets, and generators that include all its vertices.
pub(crate) struct Grown {
    pub rows: Span,
    pub generators: Vec<Vec<Int>>,
}

/// Rounding splits facets into pieces, which take time too. So many of those count as one facet.
const SPLINTERS: usize = 8;

/// Grows the hull of a set that is not empty. The oracle gives a generator on which a row is negative,
/// if there is one. With a `tolerance`, faces that differ by less are merged.
pub(crate) fn grow<E: From<Stop>>(
    width: usize,
    tolerance: Option<f64>,
    budget: &Budget,
    oracle: impl FnMut(&[Int]) -> Result<Option<Vec<Int>>, E>,
) -> Result<Grown, E> {
    grow_in_stages(width, tolerance, budget, oracle, |_| false)
}

/// The same for an oracle that grows stricter. Once it has confirmed all facets, `again` may count them, and
/// says whether to ask about them anew.
pub(crate) fn grow_in_stages<E: From<Stop>>(
    width: usize,
    tolerance: Option<f64>,
    budget: &Budget,
    mut oracle: impl FnMut(&[Int]) -> Result<Option<Vec<Int>>, E>,
    mut again: impl FnMut(&dyn Fn() -> usize) -> bool,
) -> Result<Grown, E> {
    let (mut valid, mut rows, mut generators) = (Generators::new(width, &[]), Span::default(), Vec::new());
    let facets = |valid: &Generators, generators: &[Vec<Int>]| {
        let all = (0..valid.len()).map(|facet| valid.ray(facet));
        let mut facets = all.filter(|facet| facet[1..].iter().any(|entry| !entry.is_zero())).collect();
        tolerance
            .into_iter()
            .for_each(|noise| tidy(&mut facets, Kind::Rows, generators, Noise::Solver(noise)));
        facets
    };
    loop {
        let found = if let Some(line) = valid.lines().first().cloned() {
            let found = oracle(&negated(&line))?.map_or_else(|| oracle(&line), |found| Ok(Some(found)))?;
            rows.both_ways.extend(found.is_none().then(|| valid.lines().remove(0)));
            found
        } else if let Some(facet) = valid.marks.iter().rposition(|&is_confirmed| !is_confirmed) {
            let found = oracle(&valid.ray(facet))?;
            valid.marks[facet] = true;
            found
        } else if again(&|| Vec::len(&facets(&valid, &generators)).max(valid.len() / SPLINTERS)) {
            valid.marks.fill(false);
            None
        } else {
            break;
        };
        if let Some(generator) = found {
            valid.cut(&generator, budget)?;
            generators.push(generator);
        }
        budget.step("growing the hull", None, valid.len())?;
    }
    rows.one_way = facets(&valid, &generators);
    if let Some(noise) = tolerance.map(Noise::Solver) {
        tidy(&mut generators, Kind::Generators, &rows.one_way, noise);
    }
    Ok(Grown { rows, generators })
}

pub(super) fn facets<N: Number>(problem: &Problem<N>) -> Attempt<Vec<Vec<N>>> {
    let mut dictionary = problem.dictionary()?;
    let oracle = |row: &[Int]| -> Attempt<_> {
        let row = problem.padded(&N::from_lattice(row));
        let generator = match dictionary.minimise(&row)? {
            Least::At(point) if N::dot(&row, &point).sign(problem.tolerance) >= 0 => return Ok(None),
            // Rounding would tilt the facets that are parallel to a ray.
            Least::Along(_) if !N::EXACT => return Err(Trouble("the shadow is unbounded").into()),
            least => least.generator(),
        };
        let mut image = N::to_lattice(&generator[..problem.kept]);
        Int::make_primitive(&mut image);
        Ok(Some(image))
    };
    let Grown { rows, .. } =
        grow(problem.kept, (!N::EXACT).then_some(problem.tolerance), problem.budget, oracle)?;
    if !rows.both_ways.is_empty() {
        return Err(Trouble("the shadow is flat within tolerance").into());
    }
    Ok(rows.one_way.iter().map(|row| N::from_lattice(row)).collect())
}
