//! A warm-started primal simplex for sparse rows `lower <= a·x <= upper` over free variables.
//!
//! The basis is the square matrix of the rows that hold with equality, in a sparse LU. A variable that
//! no row holds yet is pinned by an artificial row, which never returns once it leaves; so lines and
//! dependent equations need no special care. Phase 1 mends one broken row at a time and breaks no
//! other, so a row that cannot be mended comes with an irreducible set of rows in conflict.
//!
//! A pivot costs three sparse solves and one pass over the rows.

use std::sync::Arc;

use super::lu::Lu;
use super::{Affine, RatioTest, Trouble};
use crate::num::tolerance::{AUDIT, DRIFT, DUAL, PIVOT, PRICED, PRIMAL, ROUNDING, sensitivity_unit};

/// After this many steps of no length, the row to release is drawn at random, which breaks any cycle.
const STALL: usize = 50;

#[derive(Debug, Clone)]
pub(crate) struct Row {
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Row {
    pub fn new(form: Affine, [lower, upper]: [f64; 2]) -> Self {
        Self { terms: form.terms, lower: lower - form.constant, upper: upper - form.constant }
    }

    /// The same row with a greatest coefficient of 1.
    fn scaled(mut self) -> Arc<Self> {
        let size = self.terms.iter().fold(0.0, |size: f64, term| size.max(term.1.abs()));
        if size > 0.0 {
            self.terms.iter_mut().for_each(|term| term.1 /= size);
            (self.lower, self.upper) = (self.lower / size, self.upper / size);
        }
        Arc::new(self)
    }

    pub fn at(&self, x: &[f64]) -> f64 {
        self.terms.iter().map(|&(j, a)| a * x[j]).sum()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Outcome {
    Optimal,
    Unbounded,
    /// These rows cannot hold together.
    Infeasible(Vec<usize>),
}

/// What holds one position of the basis.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Hold {
    Pin { variable: usize },
    Lower { row: usize },
    Upper { row: usize },
    Equation { row: usize },
}

impl Hold {
    fn row(self) -> Option<usize> {
        match self {
            Self::Pin { .. } => None,
            Self::Lower { row } | Self::Upper { row } | Self::Equation { row } => Some(row),
        }
    }
}

/// How a run of pivots ended.
enum Stop {
    Optimal,
    Unbounded,
    Mended,
}

#[derive(Clone)]
pub(crate) struct Simplex {
    /// Copies share their rows, so that branching is cheap.
    rows: Vec<Arc<Row>>,
    holds: Vec<Hold>,
    held: Vec<bool>,
    /// Rows that phase 1 has yet to mend. They block no step.
    broken: Vec<bool>,
    feasible: bool,
    lu: Lu,
    /// Whether the factors have been updated since they were computed.
    updated: bool,
    x: Vec<f64>,
    values: Vec<f64>,
    multipliers: Vec<f64>,
    /// Each row's factor on the tolerances.
    units: Vec<f64>,
    /// The first basis, to return to after trouble, and the least pivot that is accepted.
    first: Vec<Hold>,
    least_pivot: f64,
    pivots: usize,
    random: fastrand::Rng,
}

impl Simplex {
    /// Starts from the equations, with the variables in `inputs` at zero. If those do not determine the
    /// other variables, it starts from the origin instead, at the price of one pivot per equation.
    pub fn new(variables: usize, rows: Vec<Row>, inputs: &[usize]) -> Result<Self, Trouble> {
        let rows: Vec<_> = rows.into_iter().map(Row::scaled).collect();
        let equations = (0..rows.len()).filter(|&i| rows[i].lower == rows[i].upper);
        let pins = inputs.iter().map(|&variable| Hold::Pin { variable });
        let mut holds: Vec<_> = equations.map(|row| Hold::Equation { row }).chain(pins).collect();
        let lu = match (holds.len() == variables).then(|| factor(&rows, &holds)) {
            Some(Ok(lu)) => lu,
            _ => {
                holds = (0..variables).map(|variable| Hold::Pin { variable }).collect();
                factor(&rows, &holds)?
            }
        };
        let mut simplex = Self {
            values: vec![0.0; rows.len()],
            held: vec![false; rows.len()],
            broken: vec![false; rows.len()],
            units: vec![1.0; rows.len()],
            feasible: false,
            x: vec![0.0; variables],
            multipliers: vec![0.0; variables],
            first: holds.clone(),
            least_pivot: PIVOT,
            updated: false,
            pivots: 0,
            random: fastrand::Rng::with_seed(1),
            rows,
            holds,
            lu,
        };
        simplex.calibrate()?;
        simplex.begin()?;
        Ok(simplex)
    }

    /// Scales each row's tolerances by how strongly it responds to the pinned variables.
    fn calibrate(&mut self) -> Result<(), Trouble> {
        let mut responses = vec![0.0; self.rows.len()];
        for _ in 0..2 {
            let draw = |hold: &Hold| if hold.row().is_none() { self.random.f64_inclusive() } else { 0.0 };
            let mut probe: Vec<f64> = self.holds.iter().map(draw).collect();
            self.lu.solve_transposed(&mut probe)?;
            responses
                .iter_mut()
                .zip(&self.rows)
                .for_each(|(response, row)| *response += row.at(&probe).abs());
        }
        let inequalities =
            self.units.iter_mut().zip(responses).zip(&self.rows).filter(|(_, row)| row.lower < row.upper);
        inequalities.for_each(|((unit, response), _)| *unit = sensitivity_unit(response));
        Ok(())
    }

    /// Moves to the point of the first basis, which must be factored.
    fn begin(&mut self) -> Result<(), Trouble> {
        self.held.fill(false);
        self.holds.iter().filter_map(|hold| hold.row()).for_each(|row| self.held[row] = true);
        self.x.fill(0.0);
        self.feasible = false;
        self.settle(0.0)?;
        self.settle(0.0)
    }

    /// Adds a row, which the present point may break.
    pub fn push(&mut self, row: Row) {
        let row = row.scaled();
        self.values.push(row.at(&self.x));
        self.rows.push(row);
        self.held.push(false);
        self.broken.push(false);
        self.units.push(1.0);
        self.feasible = false;
    }

    pub fn point(&self) -> &[f64] {
        &self.x
    }

    pub fn pivots(&self) -> usize {
        self.pivots
    }

    /// The rows whose multiplier is not zero at the last optimum.
    pub fn priced_rows(&self) -> Vec<usize> {
        let priced = self.holds.iter().zip(&self.multipliers).filter(|(_, y)| y.abs() > PRICED);
        priced.filter_map(|(hold, _)| hold.row()).collect()
    }

    /// At least how far the last optimum would fall if it had to reach a row's lower bound: the dual simplex's first step.
    pub fn least_loss(&mut self, row: &Row) -> Result<f64, Trouble> {
        let mut rates = vec![0.0; self.x.len()];
        row.terms.iter().for_each(|&(j, a)| rates[j] = a);
        let noise = ROUNDING * rates.iter().fold(0.0, |size: f64, rate| size.max(rate.abs()));
        self.lu.solve(&mut rates)?;
        let price = |((hold, y), rate): ((&Hold, &f64), f64)| {
            let rate = match hold {
                Hold::Pin { .. } => rate.abs(),
                Hold::Lower { .. } => rate,
                Hold::Upper { .. } => -rate,
                Hold::Equation { .. } => 0.0,
            };
            if rate > noise { (y.abs() - DUAL).max(0.0) / rate } else { f64::INFINITY }
        };
        let cheapest =
            self.holds.iter().zip(&self.multipliers).zip(rates).map(price).fold(f64::INFINITY, f64::min);
        let lack = row.lower - row.at(&self.x);
        Ok(if lack > 0.0 { lack * cheapest } else { 0.0 })
    }

    /// Maximises a sparse objective of about unit length, from the last basis.
    ///
    /// After numerical trouble it starts over, and refuses the smallest pivots from then on.
    pub fn maximise(&mut self, objective: &[(usize, f64)]) -> Result<Outcome, Trouble> {
        loop {
            match self.optimise(objective) {
                Err(_) if self.least_pivot < AUDIT => {
                    self.least_pivot *= 100.0;
                    self.holds.clone_from(&self.first);
                    self.lu = factor(&self.rows, &self.holds)?;
                    self.begin()?;
                }
                outcome => return outcome,
            }
        }
    }

    fn optimise(&mut self, objective: &[(usize, f64)]) -> Result<Outcome, Trouble> {
        for _ in 0..5 {
            if let Some(conflict) = self.find_feasible()? {
                return Ok(Outcome::Infeasible(conflict));
            }
            if let Stop::Unbounded = self.climb(objective, None)? {
                return Ok(Outcome::Unbounded);
            }
            self.settle(10.0 * PRIMAL)?;
            if (0..self.rows.len()).all(|row| self.breach(row) <= AUDIT) {
                return Ok(Outcome::Optimal);
            }
            self.feasible = false;
        }
        Err(Trouble("the simplex keeps drifting out of the feasible set"))
    }

    /// By how much a row is missed, in its own unit.
    fn breach(&self, row: usize) -> f64 {
        (self.rows[row].lower - self.values[row]).max(self.values[row] - self.rows[row].upper)
            / self.units[row]
    }

    /// Phase 1. Returns the rows in conflict if there is no feasible point.
    fn find_feasible(&mut self) -> Result<Option<Vec<usize>>, Trouble> {
        if self.feasible {
            return Ok(None);
        }
        for row in 0..self.rows.len() {
            self.broken[row] = !self.held[row] && self.breach(row) > PRIMAL;
        }
        loop {
            super::poll();
            let broken = (0..self.rows.len()).filter(|&row| self.broken[row]);
            let Some(worst) = broken.max_by(|&a, &b| self.breach(a).total_cmp(&self.breach(b))) else {
                self.feasible = true;
                return Ok(None);
            };
            let sign = if self.values[worst] < self.rows[worst].lower { 1.0 } else { -1.0 };
            let objective: Vec<_> =
                self.rows[worst].terms.iter().map(|&(j, a)| (j, sign * a / self.units[worst])).collect();
            if let Stop::Optimal = self.climb(&objective, Some(worst))?
                && self.breach(worst) > 10.0 * PRIMAL
            {
                return Ok(Some([vec![worst], self.priced_rows()].concat()));
            }
            self.broken[worst] = false;
        }
    }

    /// Pivots until the objective is greatest, or until the row that it is `mending` holds.
    fn climb(&mut self, objective: &[(usize, f64)], mending: Option<usize>) -> Result<Stop, Trouble> {
        let (mut direction, mut rates) = (vec![0.0; self.x.len()], vec![0.0; self.rows.len()]);
        let (mut test, mut stalled) = (RatioTest::new(), 0);
        for _ in 0..1000 + 50 * (self.x.len() + self.rows.len()) {
            if mending.is_some_and(|row| !self.broken[row]) {
                return Ok(Stop::Mended);
            }
            self.multipliers.fill(0.0);
            objective.iter().for_each(|&(j, c)| self.multipliers[j] += c);
            self.lu.solve(&mut self.multipliers)?;
            let Some(released) = self.choose_release(stalled > STALL) else {
                if self.proves(objective) {
                    return Ok(Stop::Optimal);
                }
                // Updates through an ill-conditioned basis spoil the factors for good.
                if !std::mem::take(&mut self.updated) {
                    return Err(Trouble("the multipliers cannot be found to working precision"));
                }
                self.lu = factor(&self.rows, &self.holds)?;
                continue;
            };

            direction.fill(0.0);
            direction[released] = self.multipliers[released].signum();
            self.lu.solve_transposed(&mut direction)?;
            let noise = self.least_pivot * direction.iter().fold(0.0, |size: f64, d| size.max(d.abs()));
            let released_row = self.holds[released].row();
            test.clear();
            for (row, limits) in self.rows.iter().enumerate() {
                let moves = !self.held[row] || released_row == Some(row);
                let (rate, value) = (if moves { limits.at(&direction) } else { 0.0 }, self.values[row]);
                rates[row] = rate;
                let scale = 1.0 / self.units[row];
                let rate = rate * scale;
                let (lower, upper) = (Hold::Lower { row }, Hold::Upper { row });
                if mending == Some(row) {
                    test.offer(if rate > 0.0 { lower } else { upper }, self.breach(row), rate.abs(), PRIMAL);
                } else if self.broken[row] {
                } else if rate > noise && limits.upper < f64::INFINITY {
                    test.offer(upper, (limits.upper - value) * scale, rate, PRIMAL);
                } else if rate < -noise && limits.lower > f64::NEG_INFINITY {
                    test.offer(lower, (value - limits.lower) * scale, -rate, PRIMAL);
                }
            }
            let Some((hold, step)) = test.first() else { return Ok(Stop::Unbounded) };

            self.x.iter_mut().zip(&direction).for_each(|(x, d)| *x += step * d);
            for (row, rate) in rates.iter().enumerate() {
                self.values[row] += step * rate;
                self.broken[row] = self.broken[row] && self.breach(row) > PRIMAL;
            }
            stalled = if step > PRIMAL { 0 } else { stalled + 1 };
            self.exchange(released, hold)?;
        }
        Err(Trouble("the simplex does not end"))
    }

    /// Whether the multipliers really combine the held rows into the objective.
    fn proves(&self, objective: &[(usize, f64)]) -> bool {
        let mut residual = vec![0.0; self.x.len()];
        objective.iter().for_each(|&(j, c)| residual[j] += c);
        let mut size: f64 = 1.0;
        for (hold, &y) in self.holds.iter().zip(&self.multipliers) {
            size = size.max(y.abs());
            match *hold {
                Hold::Pin { variable } => residual[variable] -= y,
                Hold::Lower { row } | Hold::Upper { row } | Hold::Equation { row } => {
                    self.rows[row].terms.iter().for_each(|&(j, a)| residual[j] -= y * a)
                }
            }
        }
        residual.iter().all(|r| r.abs() <= DRIFT * size)
    }

    /// The position whose release improves the objective fastest (Dantzig's rule), or any that does.
    fn choose_release(&mut self, at_random: bool) -> Option<usize> {
        let (mut best, mut choice) = (0.0, None);
        for (position, (hold, &y)) in self.holds.iter().zip(&self.multipliers).enumerate() {
            let gain = match hold {
                Hold::Pin { .. } => y.abs(),
                Hold::Lower { .. } => y,
                Hold::Upper { .. } => -y,
                Hold::Equation { .. } => continue,
            };
            if gain > DUAL {
                let score = if at_random { 1.0 + self.random.f64_inclusive() } else { gain };
                if score > best {
                    (best, choice) = (score, Some(position));
                }
            }
        }
        choice
    }

    fn exchange(&mut self, position: usize, hold: Hold) -> Result<(), Trouble> {
        let Some(row) = hold.row() else { return Ok(()) };
        if let Some(old) = self.holds[position].row() {
            self.held[old] = false;
        }
        let fixed = self.rows[row].lower == self.rows[row].upper;
        self.holds[position] = if fixed { Hold::Equation { row } } else { hold };
        (self.held[row], self.broken[row]) = (true, false);
        self.pivots += 1;
        self.updated = self.lu.replace(position, &self.rows[row].terms);
        if !self.updated {
            self.lu = factor(&self.rows, &self.holds)?;
            self.settle(10.0 * PRIMAL)?;
        }
        Ok(())
    }

    /// Recomputes the rows' values, and moves back onto each held row that is missed by over `slack`.
    /// Smaller misses stay: an ill-conditioned basis would turn them into large moves.
    fn settle(&mut self, slack: f64) -> Result<(), Trouble> {
        let miss = |hold: &Hold| {
            let miss = match *hold {
                Hold::Pin { .. } => 0.0,
                Hold::Lower { row } | Hold::Equation { row } => {
                    self.rows[row].lower - self.rows[row].at(&self.x)
                }
                Hold::Upper { row } => self.rows[row].upper - self.rows[row].at(&self.x),
            };
            if hold.row().is_some_and(|row| miss.abs() > slack * self.units[row]) { miss } else { 0.0 }
        };
        let mut correction: Vec<f64> = self.holds.iter().map(miss).collect();
        if correction.iter().any(|&miss| miss != 0.0) {
            self.lu.solve_transposed(&mut correction)?;
            self.x.iter_mut().zip(&correction).for_each(|(x, c)| *x += c);
        }
        self.values.iter_mut().zip(&self.rows).for_each(|(value, row)| *value = row.at(&self.x));
        Ok(())
    }
}

/// Factors the transposed basis: column i is the row that holds position i.
fn factor(rows: &[Arc<Row>], holds: &[Hold]) -> Result<Lu, Trouble> {
    let column = |hold: &Hold| match *hold {
        Hold::Pin { variable } => vec![(variable, 1.0)],
        Hold::Lower { row } | Hold::Upper { row } | Hold::Equation { row } => rows[row].terms.clone(),
    };
    Lu::new(&holds.iter().map(column).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use good_lp::{Expression, ResolutionError, Solution, SolverModel, variable, variables};

    use super::*;

    /// The optimum by minilp, inside a box that is wide enough to tell an unbounded program.
    fn oracle(count: usize, rows: &[Row], objective: &[(usize, f64)]) -> Option<f64> {
        let mut problem = variables!();
        let x = problem.add_vector(variable().clamp(-1e6, 1e6), count);
        let sum = |terms: &[(usize, f64)]| terms.iter().map(|&(j, a)| a * x[j]).sum::<Expression>();
        let mut model = problem.maximise(sum(objective)).using(good_lp::microlp);
        for row in rows {
            model.add_constraint(sum(&row.terms).geq(row.lower.max(-1e9)));
            model.add_constraint(sum(&row.terms).leq(row.upper));
        }
        match model.solve() {
            Ok(solution) => Some(solution.eval(sum(objective))),
            Err(ResolutionError::Infeasible) => None,
            Err(error) => panic!("{error}"),
        }
    }

    #[test]
    fn agrees_with_minilp_on_degenerate_programs() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut seen = [0; 3];
        for _ in 0..400 {
            let count = random.usize(1..7);
            let terms = |random: &mut fastrand::Rng| -> Vec<_> {
                (0..count).map(|j| (j, f64::from(random.i32(-2..=2)))).filter(|t| t.1 != 0.0).collect()
            };
            let rows: Vec<_> = (0..random.usize(1..12))
                .map(|_| {
                    let upper = f64::from(random.i32(-1..4));
                    let lower = upper - [0.0, 3.0, f64::INFINITY, f64::INFINITY][random.usize(..4)];
                    Row { terms: terms(&mut random), lower, upper }
                })
                .collect();
            let mut simplex = Simplex::new(count, rows.clone(), &[]).unwrap();
            for _ in 0..3 {
                let objective = terms(&mut random);
                match (simplex.maximise(&objective).unwrap(), oracle(count, &rows, &objective)) {
                    (Outcome::Optimal, Some(best)) => {
                        let ours: f64 = objective.iter().map(|&(j, c)| c * simplex.point()[j]).sum();
                        assert!((ours - best).abs() < 1e-6, "{ours} against {best}");
                        seen[0] += 1;
                    }
                    (Outcome::Unbounded, Some(best)) if best > 1e3 => seen[1] += 1,
                    (Outcome::Infeasible(conflict), None) => {
                        let subset: Vec<_> = conflict.iter().map(|&row| rows[row].clone()).collect();
                        assert_eq!(oracle(count, &subset, &[]), None, "the conflict can be met");
                        seen[2] += 1;
                    }
                    (ours, theirs) => panic!("{ours:?} against {theirs:?} on {rows:?}"),
                }
            }
        }
        assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
    }
}
