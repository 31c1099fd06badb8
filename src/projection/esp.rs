//! Equality-set projection (Jones, Kerrigan and Maciejowski, 2004).
//!
//! A face of the shadow is known by its equality set: the rows that are tight on all of its preimage. From
//! one facet, the walk finds its ridges, and across each the adjacent facet. If the preimage has the facet's
//! own dimension, the ridges are its needed rows. If it has more, which is dual degeneracy, the facet is
//! itself a projection, and its ridges come from the same method one dimension down.
//!
//! The work is done on the cone over the set, cut by a plane h = 1 that makes the shadow a polytope. Turning
//! a facet about a ridge is a fractional program, solved by Dinkelbach's iteration on one warm dictionary.

use std::collections::{HashMap, HashSet, VecDeque};

use super::Problem;
use crate::num::{Bits, Int, Number, negated, sum_of, unit_vector};
use crate::polyhedron::conversion::Generators;
use crate::solve::dictionary::{Dictionary, Least};
use crate::solve::echelon::{Echelon, Kernel};
use crate::solve::redundancy::needed_rows;
use crate::solve::{Attempt, Stop, Trouble};

/// The recursion is as deep as the shadow's dimension, and must not overflow a thread's stack.
const DEEPEST: usize = 200;

/// The preimage of a face of the shadow. Its points are (denominator, z₀, z₁, ...).
struct Face<'b, N> {
    dictionary: Dictionary<'b, N>,
    equality_set: Bits,
    inside: Vec<N>,
}

/// A facet of a face: a function of the kept columns that is zero on it and positive on the rest.
type Facet<N> = (Vec<N>, Bits);

struct Walk<'p, 'b, N> {
    problem: &'p Problem<'b, N>,
    h: Vec<N>,
    known: HashMap<Bits, Vec<Facet<N>>>,
}

/// A linear function on the cone, as a row of a dictionary.
fn linear<N: Number>(function: &[N]) -> Vec<N> {
    [&[N::ZERO], function].concat()
}

pub(super) fn facets<N: Number>(mut problem: Problem<N>) -> Attempt<Vec<Vec<N>>> {
    // A floating walk loses its way at a face whose size is near the tolerance. A finer one sees that face.
    for _ in 0..if N::EXACT { 0 } else { 3 } {
        match facets_once(&problem) {
            Err(Stop::Doubt(_)) => problem.tolerance /= 10.0,
            outcome => return outcome,
        }
    }
    facets_once(&problem)
}

fn facets_once<N: Number>(problem: &Problem<N>) -> Attempt<Vec<Vec<N>>> {
    let Problem { kept, tolerance, budget, .. } = *problem;
    if kept > DEEPEST {
        return Err(crate::Error::Limit(format!(
            "equality-set projection keeps at most {DEEPEST} variables"
        ))
        .into());
    }
    let (width, mut plain) = (problem.inside.len(), problem.dictionary()?);
    let mut rows = [problem.rows.clone(), vec![unit_vector(width, 0)]].concat();
    let (mut h, mut lines) = (unit_vector(kept, 0), Echelon::new(tolerance));
    for axis in (1..kept).map(|axis| unit_vector::<N>(width, axis)).flat_map(|axis| [negated(&axis), axis]) {
        if let Least::Along(_) = plain.minimise(&axis)? {
            (h, lines) = make_pointed(problem, &mut rows)?;
            break;
        }
    }
    let mut dictionary = Dictionary::new(width, tolerance, budget);
    let section = [vec![N::ONE.negated()], problem.padded(&h)].concat();
    if !dictionary.add(rows.iter().map(|row| (linear(row), false)).chain([(section, true)]))? {
        return Err(Trouble("the cross-section seems empty").into());
    }
    let (equality_set, inside) = dictionary.equality_set()?;
    let mut flat = Echelon::new(tolerance);
    lines.rows.iter().for_each(|(pivot, _)| _ = flat.insert(unit_vector(kept, *pivot)));
    let found = Walk { problem, h, known: HashMap::new() }
        .facets_of(&mut Face { dictionary, equality_set, inside }, &flat)?;

    let lifted = found.into_iter().map(|(normal, _)| {
        // The coefficients of the columns that were set to zero make the facet parallel to the lines.
        lines.rows.iter().rev().fold(normal, |normal, (pivot, line)| {
            let line = if line[*pivot] < N::ZERO { negated(line) } else { line.clone() };
            N::combine(&line[*pivot], &normal, &N::dot(&normal, &line).negated(), &unit_vector(kept, *pivot))
        })
    });
    let facets: Vec<_> = lifted.filter(|facet| facet[1..].iter().any(|entry| !entry.is_nil())).collect();
    if N::EXACT { Ok(facets) } else { confirm(problem, &mut plain, facets) }
}

/// For an unbounded shadow: drops the rows that never bind it, and zeroes one kept column per line of it.
/// Returns a function that is positive on all that is left, and the lines.
fn make_pointed<N: Number>(problem: &Problem<N>, rows: &mut Vec<Vec<N>>) -> Attempt<(Vec<N>, Echelon<N>)> {
    let (kept, budget, width) = (problem.kept, problem.budget, problem.inside.len());
    if !N::EXACT {
        return Err(Trouble("the shadow is unbounded").into());
    }
    // A row that the eliminated variables can raise, without lowering another, never binds.
    let mut recession = Dictionary::new(width - kept, 0.0, budget);
    recession.add(rows.iter().map(|row| (linear(&row[kept..]), false)))?;
    *rows = recession.equality_set()?.0.iter().map(|row| rows[row].clone()).collect();

    let (mut kernel, mut lines) = (Kernel::whole(width), Echelon::new(0.0));
    rows.iter().for_each(|row| drop(kernel.cut(row, 0.0)));
    kernel.basis.iter().for_each(|line| _ = lines.insert(line[..kept].to_vec()));
    for (pivot, _) in &lines.rows {
        rows.iter_mut().for_each(|row| row[*pivot] = N::ZERO);
    }

    // The rest have a sum with positive weights in which the eliminated variables cancel (Stiemke's lemma).
    let column = |column: usize| linear(&rows.iter().map(|row| row[column].clone()).collect::<Vec<_>>());
    let at_least_one =
        (0..rows.len()).map(|row| ([vec![N::ONE.negated()], unit_vector(rows.len(), row)].concat(), false));
    crate::polyhedron::check_size(rows.len(), rows.len())?;
    let mut weights = Dictionary::new(rows.len(), 0.0, budget);
    weights.add((kept..width).map(|eliminated| (column(eliminated), true)).chain(at_least_one))?;
    let weights = weights.generator(0);
    Ok(((0..kept).map(|kept| N::dot(&column(kept), &weights)).collect(), lines))
}

/// Checks floating facets against the set: each of their vertices must be nearly reached. Returns those needed.
fn confirm<N: Number>(
    problem: &Problem<N>,
    set: &mut Dictionary<N>,
    facets: Vec<Vec<N>>,
) -> Attempt<Vec<Vec<N>>> {
    let lattice: Vec<_> = facets.iter().map(|facet| N::to_lattice(facet)).collect();
    let mut cone = Generators::new(problem.kept, &[]);
    cone.cut_all(&lattice, problem.budget)?;
    let mut is_sound = cone.lines().is_empty();
    for vertex in (0..cone.len()).map(|index| cone.ray(index)) {
        let touching = facets.iter().zip(&lattice).filter(|(_, row)| Int::dot(row, &vertex).is_zero());
        let sum = problem.padded(&sum_of(problem.kept, touching.map(|(facet, _)| facet)));
        is_sound &= vertex[0].signum() > 0
            && N::dot(&sum, &set.minimise(&sum)?.generator()).sign(100.0 * problem.tolerance) == 0;
    }
    if !is_sound {
        return Err(Trouble("the facets do not close up").into());
    }
    let needed = needed_rows(&facets, &problem.inside[..problem.kept], problem.tolerance, problem.budget)?;
    Ok(needed.into_iter().map(|index| facets[index].clone()).collect())
}

impl<'b, N: Number> Walk<'_, 'b, N> {
    fn image<'a>(&self, point: &'a [N]) -> &'a [N] {
        &point[1..=self.problem.kept]
    }

    fn at(&self, function: &[N], point: &[N]) -> N {
        N::dot(function, self.image(point))
    }

    fn least(&self, dictionary: &mut Dictionary<N>, function: &[N]) -> Attempt<Vec<N>> {
        match dictionary.minimise(&linear(&self.problem.padded(function)))? {
            Least::At(point) => Ok(point),
            Least::Along(_) => Err(Trouble("the cross-section seems unbounded").into()),
        }
    }

    /// The part of a face where a function is least, which holds `point` if that is given.
    fn subface(&self, face: &mut Face<'b, N>, function: &[N], point: Option<&[N]>) -> Attempt<Face<'b, N>> {
        let least = self.least(&mut face.dictionary, function)?;
        let mut dictionary = face.dictionary.clone();
        dictionary.keep_optimal_face(point.unwrap_or(&least));
        let (equality_set, inside) = dictionary.equality_set()?;
        Ok(Face { dictionary, equality_set, inside })
    }

    /// The least `across + t facet` that is not negative on a face, and a point where it is zero. If
    /// `across` is negative where `facet` is zero, there is none: then `facet` and such a point.
    fn turn(&self, face: &mut Face<N>, facet: &[N], across: &[N]) -> Attempt<(Vec<N>, Vec<N>)> {
        let mut point = face.inside.clone();
        for _ in 0..1000 {
            let turned =
                N::combine(&self.at(facet, &point), across, &self.at(across, &point).negated(), facet);
            let lowest = self.least(&mut face.dictionary, &turned)?;
            if self.at(&turned, &lowest).sign(self.problem.tolerance / 10.0) >= 0 {
                return Ok((turned, point));
            } else if self.at(facet, &lowest).sign(self.problem.tolerance / 1e4) <= 0 {
                return Ok((facet.to_vec(), lowest));
            }
            point = lowest;
        }
        Err(Trouble("a facet does not come to rest").into())
    }

    /// A function among `free` that is zero at a face's inner point, and so changes sign on the face.
    fn transversal(&self, face: &Face<N>, free: &Kernel<N>) -> Attempt<Vec<N>> {
        let mut through = free.clone();
        through.cut(self.image(&face.inside), 0.0);
        through.basis.pop().ok_or(Trouble("a face has no direction left").into())
    }

    /// The facets of a face on which the functions in `flat` are zero.
    fn facets_of(&mut self, face: &mut Face<'b, N>, flat: &Echelon<N>) -> Attempt<Vec<Facet<N>>> {
        let kept = self.problem.kept;
        let free = Kernel {
            basis: (0..kept)
                .filter(|&axis| !flat.is_pivot(axis))
                .map(|axis| unit_vector(kept, axis))
                .collect(),
        };
        let normals = match free.basis.len() {
            0 | 1 => Vec::new(),
            2 => {
                let along = self.transversal(face, &free)?;
                let end = |across: Vec<N>| {
                    let end = self.least(&mut face.dictionary, &across)?;
                    Ok(N::combine(
                        &self.at(&self.h, &end),
                        &across,
                        &self.at(&across, &end).negated(),
                        &self.h,
                    ))
                };
                [negated(&along), along].into_iter().map(end).collect::<Attempt<_>>()?
            }
            _ => match (self.known.get(&face.equality_set), self.needed_rows_of(face)?) {
                (Some(known), _) => return Ok(known.clone()),
                (_, Some(rows)) => rows,
                _ => {
                    let facets = self.walk(face, flat, free)?;
                    self.known.insert(face.equality_set.clone(), facets.clone());
                    return Ok(facets);
                }
            },
        };
        normals
            .into_iter()
            .map(|normal| self.subface(face, &normal, None).map(|facet| (normal, facet.equality_set)))
            .collect()
    }

    /// If a face's equations determine the eliminated variables: the rows that it needs, without them.
    fn needed_rows_of(&self, face: &Face<N>) -> Attempt<Option<Vec<Vec<N>>>> {
        let Problem { kept, tolerance, budget, .. } = *self.problem;
        let Some((_section, rows)) = face.dictionary.rows().split_last() else { return Ok(None) };
        let (mut equations, mut others) = (Echelon::new(tolerance), Vec::new());
        for row in face.equality_set.iter().filter_map(|row| rows.get(row)) {
            equations.insert_within(row.clone(), &[kept + 1..row.len(), 1..kept + 1]);
        }
        for row in (0..rows.len()).filter(|&row| !face.equality_set.contains(row)) {
            let mut row = equations.reduce(rows[row].clone());
            if row.split_off(kept + 1).iter().any(|entry| entry.sign(tolerance / 100.0) != 0) {
                return Ok(None);
            }
            others.push(row);
        }
        let needed = needed_rows(&others, &face.inside[..=kept], tolerance, budget)?;
        Ok(Some(needed.into_iter().map(|row| others[row][1..].to_vec()).collect()))
    }

    fn walk(
        &mut self,
        face: &mut Face<'b, N>,
        flat: &Echelon<N>,
        mut free: Kernel<N>,
    ) -> Attempt<Vec<Facet<N>>> {
        // In floats an edge may be too short to have two ends, and must not end the walk around a polygon.
        let crosses_once = N::EXACT || free.basis.len() > 3;

        // The first facet: a valid function turns about the points that it touches, until they fix it.
        let (mut normal, mut point) = (self.h.clone(), Vec::new());
        while free.basis.len() > 1 {
            (normal, point) = self.turn(face, &normal, &self.transversal(face, &free)?)?;
            free.cut(self.image(&point), self.problem.tolerance / 1e3)
                .ok_or(Trouble("the first facet has too few points"))?;
        }
        let first = self.subface(face, &normal, Some(&point))?;
        let (mut seen, mut crossed) = (HashSet::from([first.equality_set.clone()]), HashSet::new());
        let (mut pending, mut facets) = (VecDeque::from([(normal, first)]), Vec::new());
        while let Some((normal, mut facet)) = pending.pop_front() {
            if flat.rows.is_empty() {
                self.problem.budget.step("equality-set projection", None, facets.len())?;
            }
            let mut flatter = flat.clone();
            if !flatter.insert(normal.clone()) {
                return Err(Trouble("a facet is its whole face").into());
            }
            for (across, ridge) in self.facets_of(&mut facet, &flatter)? {
                if crossed.insert(ridge) || !crosses_once {
                    let (adjacent, point) = self.turn(face, &normal, &across)?;
                    let next = self.subface(face, &adjacent, Some(&point))?;
                    if seen.insert(next.equality_set.clone()) {
                        pending.push_back((adjacent, next));
                    }
                }
            }
            facets.push((normal, facet.equality_set));
        }
        Ok(facets)
    }
}
