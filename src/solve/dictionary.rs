//! A dense simplex dictionary, in floats or in exact integers, over rows `(b, a)` for `b + a·x >= 0`.
//!
//! The table gives each basic variable in terms of the nonbasic ones. The coordinates x are variables
//! too: free ones, which enter the basis once and stay. An equation, or a row that a face holds tight,
//! is a nonbasic slack that may not move. Rows can be added at any time, and objectives start warm.
//!
//! Pivots follow Dantzig's rule, and Bland's after a stall. A pivot costs O(rows × variables).

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Attempt, Budget, Trouble};
use crate::num::tolerance::PIVOT;
use crate::num::{Bits, Number, negated, sum_of, unit_vector};

/// After this many steps of no length, Bland's rule takes over until the point moves.
const STALL: usize = 30;

/// A floating table is rebuilt from its rows when it has drifted, and at the latest after this many pivots
/// per variable.
const REFRESH: usize = 20;

/// A floating program that misses feasibility by less than this many tolerances is in doubt.
const DOUBT: f64 = 1e3;

/// Where a linear function is least.
#[derive(Debug, Clone)]
pub(crate) enum Least<N> {
    /// At this point, whose first coordinate is the positive denominator of the others.
    At(Vec<N>),
    /// Nowhere: it falls along this ray, whose first coordinate is zero.
    Along(Vec<N>),
}

impl<N> Least<N> {
    pub fn generator(self) -> Vec<N> {
        let (Self::At(generator) | Self::Along(generator)) = self;
        generator
    }
}

/// Variables count from 0: the coordinates, then a slack for each row.
#[derive(Clone)]
pub(crate) struct Dictionary<'b, N> {
    rows: Arc<Vec<Vec<N>>>,
    /// Row 0 is the objective, and column 0 the constants. Each row is `scale` times its variable.
    pub table: Vec<Vec<N>>,
    pub scale: N,
    /// The variable of each row and of each column of the table, from index 1 on.
    pub basic: Vec<usize>,
    pub nonbasic: Vec<usize>,
    /// By variable: the slacks that must be zero.
    fixed: Vec<bool>,
    dimension: usize,
    tolerance: f64,
    pivots: usize,
    budget: &'b Budget,
}

impl<'b, N: Number> Dictionary<'b, N> {
    /// The whole space of so many coordinates.
    pub fn new(dimension: usize, tolerance: f64, budget: &'b Budget) -> Self {
        Self {
            rows: Arc::default(),
            table: vec![vec![N::ZERO; dimension + 1]],
            scale: N::ONE,
            basic: vec![usize::MAX],
            nonbasic: std::iter::once(usize::MAX).chain(0..dimension).collect(),
            fixed: vec![false; dimension],
            dimension,
            tolerance,
            pivots: 0,
            budget,
        }
    }

    pub fn rows(&self) -> &[Vec<N>] {
        &self.rows
    }

    /// Adds rows, each with whether it is an equation, and moves to a point that meets all. Tells if
    /// there is one; if not, the dictionary is spent.
    pub fn add(&mut self, rows: impl IntoIterator<Item = (Vec<N>, bool)>) -> Attempt<bool> {
        for (row, is_equation) in rows {
            self.table.push(self.express(&row));
            self.basic.push(self.fixed.len());
            self.fixed.push(is_equation);
            Arc::make_mut(&mut self.rows).push(row);
        }
        // Equations go first, so that they use up free coordinates.
        for row in 1..self.table.len() {
            if self.fixed[self.basic[row]] {
                let free = self.best_pivot(row, |variable| variable < self.dimension);
                match free.or_else(|| self.best_pivot(row, |variable| !self.fixed[variable])) {
                    Some(column) => self.pivot(row, column)?,
                    None if self.sign(row, 0) != 0 => return self.verdict_on(row),
                    None => {}
                }
            }
        }
        for column in 1..=self.dimension {
            if self.nonbasic[column] < self.dimension {
                let rows = self.slack_rows().filter(|&row| self.table[row][column].sign(self.tolerance) != 0);
                if let Some(row) = rows
                    .max_by(|&a, &b| self.table[a][column].merit().total_cmp(&self.table[b][column].merit()))
                {
                    self.pivot(row, column)?;
                }
            }
        }
        self.mend()
    }

    /// Phase 1: raises one negative slack at a time, and lowers none below zero.
    fn mend(&mut self) -> Attempt<bool> {
        loop {
            let broken = self.slack_rows().filter(|&row| self.sign(row, 0) < 0);
            let Some(row) = broken.min_by(|&a, &b| order(&self.table[a][0], &self.table[b][0])) else {
                return Ok(true);
            };
            let mut stalled = 0;
            while self.sign(row, 0) < 0 {
                let Some(column) = self.entering(row, 1, stalled) else { return self.verdict_on(row) };
                let reaches_zero = |other: &usize| {
                    let (own, other) = (&self.table[row], &self.table[*other]);
                    N::compare_ratios(&own[0].negated(), &own[column], &other[0], &other[column].negated())
                        .is_le()
                };
                let leaving =
                    self.leaving(column, stalled).filter(|other| !reaches_zero(other)).unwrap_or(row);
                stalled = self.step(leaving, column, stalled)?;
            }
        }
    }

    fn verdict_on(&self, row: usize) -> Attempt<bool> {
        let is_clear = self.table[row][0].sign(DOUBT * self.tolerance) != 0;
        if is_clear { Ok(false) } else { Err(Trouble("the set is empty only within tolerance").into()) }
    }

    /// Minimises `c₀ + c·x`.
    pub fn minimise(&mut self, objective: &[N]) -> Attempt<Least<N>> {
        self.descend(objective, false)
    }

    /// A point or a ray of the set at which `c₀ + c·x` is negative, if there is one.
    pub fn find_negative(&mut self, objective: &[N]) -> Attempt<Option<Vec<N>>> {
        let least = self.descend(objective, true)?;
        Ok((matches!(least, Least::Along(_)) || self.sign(0, 0) < 0).then(|| least.generator()))
    }

    fn descend(&mut self, objective: &[N], until_negative: bool) -> Attempt<Least<N>> {
        let least = self.pivot_down(objective, until_negative)?;
        if N::EXACT || self.pivots == 0 || !self.has_drifted() {
            return Ok(least);
        }
        self.refresh()?;
        self.pivot_down(objective, until_negative)
    }

    /// Whether the rows that the basis holds tight are no longer so, at the point or along its edges.
    fn has_drifted(&self) -> bool {
        let mut probe = vec![N::ONE; self.dimension + 1];
        for (&variable, row) in
            self.basic.iter().zip(&self.table).filter(|(variable, _)| **variable < self.dimension)
        {
            probe[1 + variable] = row.iter().fold(N::ZERO, |sum, entry| sum.plus(entry));
        }
        // The probe is where each nonbasic variable is 1.
        let misses = |row: usize| {
            N::dot(&self.rows[row], &probe).plus(&N::ONE.negated()).sign(self.tolerance / 100.0) != 0
        };

        let mut held = self.nonbasic[1..].iter().filter_map(|variable| variable.checked_sub(self.dimension));
        self.pivots > REFRESH * (self.dimension + 10) || held.any(misses)
    }

    fn pivot_down(&mut self, objective: &[N], until_negative: bool) -> Attempt<Least<N>> {
        self.table[0] = self.express(objective);
        let line = (1..=self.dimension)
            .find(|&column| self.nonbasic[column] < self.dimension && self.sign(0, column) != 0);
        if let Some(column) = line {
            let ray = self.generator(column);
            return Ok(Least::Along(if self.sign(0, column) < 0 { ray } else { crate::num::negated(&ray) }));
        }
        let mut stalled = 0;
        while !(until_negative && self.sign(0, 0) < 0)
            && let Some(column) = self.entering(0, -1, stalled)
        {
            let Some(row) = self.leaving(column, stalled) else {
                return Ok(Least::Along(self.generator(column)));
            };
            stalled = self.step(row, column, stalled)?;
        }
        Ok(Least::At(self.generator(0)))
    }

    /// Confines the set to the face on which the last objective is least, and which holds `point`.
    /// Exactly, the second follows from the first; in floats it keeps a very short edge from vanishing.
    pub fn keep_optimal_face(&mut self, point: &[N]) {
        for column in 1..=self.dimension {
            let Some(row) = self.nonbasic[column].checked_sub(self.dimension) else { continue };
            if self.sign(0, column) > 0
                && (N::EXACT || N::dot(&self.rows[row], point).sign(self.tolerance) <= 0)
            {
                self.fixed[self.nonbasic[column]] = true;
            }
        }
    }

    /// The rows that hold with equality on the whole set, and a point where all others are slack.
    pub fn equality_set(&mut self) -> Attempt<(Bits, Vec<N>)> {
        let mut inside = self.generator(0);
        let mut open: Vec<_> =
            (0..self.rows.len()).filter(|&row| !self.fixed[self.dimension + row]).collect();
        let mut witness = inside.clone();
        loop {
            let before = open.len();
            open.retain(|&row| N::dot(&self.rows[row], &witness).sign(self.tolerance) <= 0);
            let objective = negated(&sum_of(self.dimension + 1, open.iter().map(|&row| &self.rows[row])));
            // In floats a sum of slacks may pass the tolerance although none of them does.
            let is_stuck = open.len() == before && witness != inside;
            let found = match (N::EXACT, is_stuck || open.is_empty()) {
                (_, true) => None,
                (true, _) => self.find_negative(&objective)?,
                (false, _) => Some(self.minimise(&objective)?.generator()).filter(|found| *found != witness),
            };
            let Some(found) = found else { break };
            inside = sum_of(inside.len(), [&inside, &found]);
            witness = found;
        }
        N::normalise(&mut inside);
        let is_tight = |row: usize| self.fixed[self.dimension + row] || open.binary_search(&row).is_ok();
        Ok((Bits::from_fn(self.rows.len(), is_tight), inside))
    }

    /// A linear function of the coordinates, as a row of the table.
    fn express(&self, function: &[N]) -> Vec<N> {
        let own = |&variable: &usize| {
            if variable < self.dimension { function[1 + variable].times(&self.scale) } else { N::ZERO }
        };
        let mut row: Vec<_> = self.nonbasic.iter().map(own).collect();
        row[0] = function[0].times(&self.scale);
        for (&variable, solved) in self.basic.iter().zip(&self.table) {
            if variable < self.dimension && !function[1 + variable].is_nil() {
                row.iter_mut()
                    .zip(solved)
                    .for_each(|(sum, entry)| *sum = sum.plus(&function[1 + variable].times(entry)));
            }
        }
        row
    }

    /// The present point for column 0, and for any other the ray along which its variable grows.
    pub fn generator(&self, column: usize) -> Vec<N> {
        let mut generator = vec![N::ZERO; self.dimension + 1];
        if column == 0 || self.nonbasic[column] < self.dimension {
            generator[self.nonbasic[column].wrapping_add(1)] = self.scale.clone();
        }
        for (&variable, row) in
            self.basic.iter().zip(&self.table).filter(|(variable, _)| **variable < self.dimension)
        {
            generator[1 + variable] = row[column].clone();
        }
        if N::EXACT || column > 0 {
            N::normalise(&mut generator);
        }
        generator
    }

    fn sign(&self, row: usize, column: usize) -> i8 {
        self.table[row][column].sign(if column == 0 || row == 0 { self.tolerance } else { PIVOT })
    }

    /// The rows of the table whose variable is the slack of an inequality.
    pub fn slack_rows(&self) -> impl Iterator<Item = usize> {
        (1..self.table.len()).filter(|&row| self.basic[row] >= self.dimension && !self.fixed[self.basic[row]])
    }

    /// The columns whose variable is the slack of an inequality.
    pub fn slack_columns(&self) -> impl Iterator<Item = usize> {
        (1..=self.dimension)
            .filter(|&column| self.nonbasic[column] >= self.dimension && !self.fixed[self.nonbasic[column]])
    }

    fn best_pivot(&self, row: usize, allowed: impl Fn(usize) -> bool) -> Option<usize> {
        let entries = &self.table[row];
        let columns = (1..=self.dimension)
            .filter(|&column| allowed(self.nonbasic[column]) && entries[column].sign(self.tolerance) != 0);
        columns.max_by(|&a, &b| entries[a].merit().total_cmp(&entries[b].merit()))
    }

    /// A column that moves a row of the table the way of `sign`.
    fn entering(&self, row: usize, sign: i8, stalled: usize) -> Option<usize> {
        let columns = self.slack_columns().filter(|&column| self.sign(row, column) == sign);
        let steepness = |a: &usize, b: &usize| order(&self.table[row][*a], &self.table[row][*b]);
        match sign {
            _ if stalled > STALL => columns.min_by_key(|&column| self.nonbasic[column]),
            1 => columns.max_by(steepness),
            _ => columns.min_by(steepness),
        }
    }

    /// The slack that reaches zero first as a column grows. In floats, near ties go to the larger pivot.
    fn leaving(&self, column: usize, stalled: usize) -> Option<usize> {
        let falling =
            || self.slack_rows().filter(|&row| self.sign(row, column) < 0 && self.sign(row, 0) >= 0);
        let room = |row: usize, leeway: &N| {
            if self.table[row][0] > N::ZERO { self.table[row][0].plus(leeway) } else { leeway.clone() }
        };
        let sooner = |a: usize, a_leeway: &N, b: usize, b_leeway: &N| {
            let [a_rate, b_rate] = [a, b].map(|row| self.table[row][column].negated());
            N::compare_ratios(&room(a, a_leeway), &a_rate, &room(b, b_leeway), &b_rate)
        };
        if N::EXACT || stalled > STALL {
            return falling()
                .min_by(|&a, &b| sooner(a, &N::ZERO, b, &N::ZERO).then(self.basic[a].cmp(&self.basic[b])));
        }
        let leeway = N::from_scalars(&[self.tolerance / 100.0, 1.0], &[1.0; 2]).swap_remove(0);
        let first = falling().min_by(|&a, &b| sooner(a, &leeway, b, &leeway))?;
        let near = falling().filter(|&row| sooner(row, &N::ZERO, first, &leeway).is_le());
        near.min_by(|&a, &b| order(&self.table[a][column], &self.table[b][column]))
    }

    /// A simplex pivot. Returns the number of steps in a row that had no length.
    fn step(&mut self, row: usize, column: usize, stalled: usize) -> Attempt<usize> {
        let moves = self.sign(row, 0) != 0;
        if !moves && self.table[row][0] < N::ZERO {
            self.table[row][0] = N::ZERO;
        }
        if !N::EXACT && (stalled > 100 * STALL || self.pivots > 1000 * (self.dimension + self.table.len())) {
            return Err(Trouble("the simplex does not end").into());
        }
        self.pivot(row, column)?;
        Ok(if moves { 0 } else { stalled + 1 })
    }

    pub fn pivot(&mut self, row: usize, column: usize) -> Attempt<()> {
        N::pivot(&mut self.table, row, column, &mut self.scale);
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        self.pivots += 1;
        self.budget.check_time()
    }

    /// Rebuilds the table for the present basis from the rows, which sheds the rounding of past pivots.
    fn refresh(&mut self) -> Attempt<()> {
        let mut held: Vec<_> =
            self.nonbasic[1..].iter().filter_map(|variable| variable.checked_sub(self.dimension)).collect();
        self.table =
            std::iter::once(unit_vector(self.dimension + 1, 0)).chain(self.rows.iter().cloned()).collect();
        self.basic = std::iter::once(usize::MAX).chain(self.dimension..self.fixed.len()).collect();
        self.nonbasic = std::iter::once(usize::MAX).chain(0..self.dimension).collect();
        while !held.is_empty() {
            let free = || (1..=self.dimension).filter(|&column| self.nonbasic[column] < self.dimension);
            let entries = (0..held.len()).flat_map(|at| free().map(move |column| (at, column)));
            let merit = |&(at, column): &(usize, usize)| self.table[1 + held[at]][column].merit();
            let best = entries
                .max_by(|a, b| merit(a).total_cmp(&merit(b)))
                .filter(|best| merit(best) > PIVOT / 100.0);
            let (at, column) = best.ok_or(Trouble("a basis is singular"))?;
            self.pivot(1 + held.swap_remove(at), column)?;
        }
        self.pivots = 0;
        if self.mend()? { Ok(()) } else { Err(Trouble("the simplex drifted out of the feasible set").into()) }
    }
}

fn order<N: Number>(a: &N, b: &N) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}
