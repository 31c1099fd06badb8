//! Reverse search (Avis and Fukuda, 1992; Avis, 2000), in exact integers.
//!
//! The cone's extreme rays are the vertices of a cross-section. With a lexicographic ratio test, the
//! simplex method leads from each feasible basis to one root, and the search walks that tree backwards.
//! A vertex is reported at its lexicographically least basis, so nothing needs to be remembered: memory
//! grows with the depth of the tree, not with the answer.
//!
//! Subtrees are searched in rounds of a fixed size, so the output's order does not depend on the threads.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::{Sink, Span};
use crate::num::{Int, Number, sum_of};
use crate::solve::dictionary::Dictionary;
use crate::solve::echelon::Kernel;
use crate::solve::{Attempt, Budget};

/// The subtrees of one round, and the bases that each may visit in it.
const JOBS: usize = 32;
const VISITS: usize = 128;

pub(super) fn enumerate(dimension: usize, rows: &Span, budget: &Budget, sink: &mut Sink) -> Attempt<()> {
    let mut lines = Kernel::whole(dimension);
    rows.both_ways.iter().chain(&rows.one_way).for_each(|row| drop(lines.cut(row, 0.0)));
    sink.lines(&lines.basis)?;

    // The rows' sum is positive on the whole cone but for its lines, so where it is 1 is a polytope.
    let mut section = sum_of(dimension, &rows.one_way);
    Int::make_primitive(&mut section);
    let affine = |constant: i64, row: &[Int]| [&[Int::Small(constant)], row].concat();
    let equations = rows.both_ways.iter().map(|row| affine(0, row)).chain([affine(-1, &section)]);
    let mut root = Dictionary::new(dimension, 0.0, budget);
    if !root
        .add(equations.map(|row| (row, true)).chain(rows.one_way.iter().map(|row| (affine(0, row), false))))?
    {
        return Ok(());
    }

    let search = Search::new(&mut root, dimension + rows.both_ways.len() + 1 + rows.one_way.len());
    let (mut pending, mut found) = (vec![root], 0);
    while !pending.is_empty() {
        let jobs = pending.split_off(pending.len().saturating_sub(JOBS));
        for (rays, unvisited) in
            jobs.into_par_iter().map(|job| search.explore(job)).collect::<Attempt<Vec<_>>>()?
        {
            found += rays.len();
            rays.into_iter().try_for_each(|ray| sink.ray(ray))?;
            pending.extend(unvisited);
        }
        budget.step("reverse search", None, found)?;
    }
    Ok(())
}

type Basis<'b> = Dictionary<'b, Int>;

struct Search {
    /// Each variable's place in the lexicographic order. The root's basic slacks come first.
    ranks: Vec<usize>,
    /// The rows and columns of the table that hold slacks; pivots among them keep it so.
    rows: Vec<usize>,
    columns: Vec<usize>,
}

impl Search {
    /// Makes `root` the only optimum, by maximising minus the sum of its nonbasic slacks.
    fn new(root: &mut Basis, variables: usize) -> Self {
        let (rows, columns): (Vec<_>, Vec<_>) = (root.slack_rows().collect(), root.slack_columns().collect());
        let mut ranks = vec![usize::MAX; variables];
        let slacks = rows
            .iter()
            .map(|&row| root.basic[row])
            .chain(columns.iter().map(|&column| root.nonbasic[column]));
        slacks.enumerate().for_each(|(rank, variable)| ranks[variable] = rank);
        root.table[0].fill(Int::ZERO);
        columns.iter().for_each(|&column| root.table[0][column] = -&root.scale);
        Self { ranks, rows, columns }
    }

    /// Searches part of a subtree. Returns the rays found, and the roots of what is left.
    fn explore<'b>(&self, top: Basis<'b>) -> Attempt<(Vec<Vec<Int>>, Vec<Basis<'b>>)> {
        let (mut rays, mut pending) = (Vec::new(), vec![top]);
        for _ in 0..VISITS {
            let Some(basis) = pending.pop() else { break };
            if self.is_least(&basis) {
                let mut ray = basis.generator(0).split_off(1);
                Int::make_primitive(&mut ray);
                rays.push(ray);
            }
            let mut columns = self.columns.clone();
            columns.sort_unstable_by_key(|&column| self.ranks[basis.nonbasic[column]]);
            for &column in columns.iter().filter(|&&column| basis.table[0][column].signum() < 0) {
                if let Some(row) = self
                    .leaving(&basis, column, &columns)
                    .filter(|&row| self.pivots_back(&basis, row, column))
                {
                    let mut child = basis.clone();
                    child.pivot(row, column)?;
                    pending.push(child);
                }
            }
        }
        Ok((rays, pending))
    }

    /// Whether no pivot of zero length would put an earlier slack into the basis.
    fn is_least(&self, basis: &Basis) -> bool {
        self.rows.iter().filter(|&&row| basis.table[row][0].is_zero()).all(|&row| {
            let is_earlier =
                |column: usize| self.ranks[basis.nonbasic[column]] < self.ranks[basis.basic[row]];
            self.columns.iter().all(|&column| !is_earlier(column) || basis.table[row][column].is_zero())
        })
    }

    /// The ratio test, with each slack's bound lowered by ε to the power of its rank.
    fn leaving(&self, basis: &Basis, column: usize, by_rank: &[usize]) -> Option<usize> {
        let compare = |&a: &usize, &b: &usize| {
            let (first, second) = (&basis.table[a], &basis.table[b]);
            let at = |j: usize| Int::compare_ratios(&second[j], &second[column], &first[j], &first[column]);
            let (a_rank, b_rank) = (self.ranks[basis.basic[a]], self.ranks[basis.basic[b]]);
            let earlier = by_rank.iter().take_while(|&&j| self.ranks[basis.nonbasic[j]] < a_rank.min(b_rank));
            at(0)
                .then_with(|| {
                    earlier.map(|&j| at(j).reverse()).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
                })
                .then(b_rank.cmp(&a_rank))
        };
        self.rows.iter().copied().filter(|&row| basis.table[row][column].signum() < 0).min_by(compare)
    }

    /// Whether, after this pivot, Bland's rule would undo it: no earlier slack has a positive cost.
    fn pivots_back(&self, basis: &Basis, row: usize, column: usize) -> bool {
        let (costs, entries) = (&basis.table[0], &basis.table[row]);
        let mut earlier = self
            .columns
            .iter()
            .filter(|&&j| j != column && self.ranks[basis.nonbasic[j]] < self.ranks[basis.basic[row]]);
        earlier.all(|&j| &costs[j] * &entries[column] >= &costs[column] * &entries[j])
    }
}
