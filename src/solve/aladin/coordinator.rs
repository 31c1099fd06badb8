//! The coordinator's half of ALADIN: the prices at the borders, the barrier, and the length of each step.
//!
//! Its constants are for objectives whose steepest slope is about 10, and for ports of about 1.

use nalgebra::DMatrix;

use super::dense::Symmetric;
use super::message::{Aim, Answer, BLENDS, Question, Seams, Standing};
use super::{Joint, greatest};
use crate::solve::Trouble;

/// The first barrier: without a guess, and with one. A lower one would make the new first stage's steps too short.
const FIRST_BARRIERS: [f64; 2] = [1e-1, 1e-2];

/// The primal and the dual residual at which it has converged.
const CONVERGED: [f64; 2] = [1e-6, 1e-3];

/// An iteration aims at a share of its barrier in this range.
const CUTS: [f64; 2] = [0.03, 0.15];

/// A step goes this share of the way to the nearest zero of a slack or a multiplier.
const BOLDNESS: f64 = 0.99;

const MOST_CORRECTORS: usize = 5;

/// The regularisation's range, and the factor by which it moves. An area's angles can turn together at no cost, so with
/// less its compliance would drown in rounding.
const REGULARISATION: [f64; 2] = [1e-6, 1e3];
const GROWTH: f64 = 30.0;

/// A careful run has this factor instead, and lowers its barrier only once the residuals are within so many barriers.
const CAREFUL_GROWTH: f64 = 3.0;
const CAREFUL_REACH: f64 = 30.0;

/// It has stalled if, in so many iterations, neither its barrier nor its primal residual has halved, and it has not been
/// walking downhill within its equations.
const PATIENCE: usize = 12;

pub(crate) const STALLED: Trouble = Trouble("ALADIN stalls");
const TOO_SLOW: Trouble = Trouble("ALADIN does not converge within its iterations");
const WRONG_ANSWER: Trouble = Trouble("an answer does not fit its question");

/// How a run begins. A careful one is cold, and suits a problem that is far from convex.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Approach {
    Cold,
    Warm,
    Careful,
}

/// `ask` puts one question to each chain.
pub(crate) struct Coordinator<A> {
    ask: A,
    /// For each chain and each of its borders at each stage: its joint's row, and its sign there.
    places: Vec<Vec<(usize, f64)>>,
    rows: usize,
}

/// How much of the trial to blend in, and how far the step can then go.
type Choice = [f64; 2];

/// Where an iteration stands: its primal residual, its barrier, and the last barrier that is needed.
#[derive(Clone, Copy)]
struct Position {
    primal: f64,
    barrier: f64,
    least: f64,
    /// Whether the barrier is to stay for now.
    is_held: bool,
}

impl Position {
    fn is_low(&self) -> bool {
        self.barrier <= 1.5 * self.least
    }
}

/// Tells a run that has stalled from one that is slow.
struct Headway {
    /// The barrier and the primal residual when each last halved.
    marks: [f64; 2],
    last_cost: f64,
    /// The iterations since there was any.
    idle: usize,
}

impl Headway {
    /// Notes an iteration. `descent` is its cost and the least fall of that which counts, if a fall counts at all.
    fn has_stalled(&mut self, at: Position, descent: Option<[f64; 2]>) -> bool {
        self.idle += 1;
        if descent.is_some_and(|[cost, least]| cost < std::mem::replace(&mut self.last_cost, cost) - least) {
            self.idle = 0;
        }
        for (mark, value) in self.marks.iter_mut().zip([at.barrier, at.primal]) {
            if value < *mark / 2.0 {
                (*mark, self.idle) = (value, 0);
            }
        }
        self.idle >= PATIENCE
    }
}

impl<E: From<Trouble>, A: FnMut(Vec<Question>) -> Result<Vec<Answer>, E>> Coordinator<A> {
    pub fn new(chains: usize, stages: usize, joints: &[Joint], ask: A) -> Self {
        let places_of = |chain: usize| {
            let sides = (0..)
                .zip(joints)
                .flat_map(|(index, joint)| [(joint[0], index, 1.0), (joint[1], index, -1.0)]);
            let mut own: Vec<_> = sides.filter(|side| side.0.0 == chain).collect();
            own.sort_by_key(|side| side.0);
            let at =
                |stage: usize| own.iter().map(move |&(_, index, sign)| (stage * joints.len() + index, sign));
            (0..stages).flat_map(at).collect()
        };
        Self { ask, places: (0..chains).map(places_of).collect(), rows: stages * joints.len() }
    }

    /// Iterates until the barrier raises the cost by about `tolerance` of it at most. Each round of local programs adds its
    /// primal and dual residual to `trace`, which may grow to `most`.
    pub fn run(
        &mut self,
        approach: Approach,
        tolerance: f64,
        trace: &mut Vec<[f64; 2]>,
        most: usize,
    ) -> Result<(), E> {
        let (mut barrier, mut step, mut regularisation) =
            (FIRST_BARRIERS[usize::from(approach == Approach::Warm)], None, 0.0);
        let mut headway = Headway { marks: [f64::INFINITY; 2], last_cost: f64::INFINITY, idle: 0 };
        let is_careful = approach == Approach::Careful;
        let growth = if is_careful { CAREFUL_GROWTH } else { GROWTH };
        while trace.len() < most {
            let (primal, all) = self.solve(barrier, step)?;
            trace.push([primal, all.dual]);
            // Each limit that binds costs about one barrier.
            let least = (tolerance * all.size / all.freedom.max(1) as f64).max(1e-9);
            let mut at =
                Position { primal, barrier: all.products / all.limits.max(1) as f64, least, is_held: false };
            if at.is_low() && primal <= CONVERGED[0] && all.dual <= CONVERGED[1] {
                return Ok(());
            }
            if headway
                .has_stalled(at, (is_careful && primal < 0.1).then_some([all.cost, tolerance * all.size]))
            {
                return Err(STALLED.into());
            }
            at.is_held = is_careful && primal.max(all.dual) > CAREFUL_REACH * at.barrier && !at.is_low();
            regularisation = f64::max(regularisation / growth, REGULARISATION[0]);
            (barrier, step) = loop {
                if regularisation > REGULARISATION[1] {
                    return Err(STALLED.into());
                }
                match self.step(at, regularisation)? {
                    Some((barrier, choice)) => break (barrier.max(0.1 * least), Some(choice)),
                    None => regularisation *= growth,
                }
            };
        }
        Err(TOO_SLOW.into())
    }

    fn ask_all(&mut self, question: Question) -> Result<Vec<Answer>, E> {
        (self.ask)(vec![question; self.places.len()])
    }

    /// By how much the two sides of each joint differ.
    fn gaps(&self, borders: &[Vec<f64>]) -> Vec<f64> {
        let mut gaps = vec![0.0; self.rows];
        for (places, values) in self.places.iter().zip(borders) {
            places.iter().zip(values).for_each(|(&(row, sign), value)| gaps[row] += sign * value);
        }
        gaps
    }

    /// The greatest gap at any joint.
    fn widest(&self, seams: Vec<Seams>) -> f64 {
        let (borders, own): (Vec<_>, Vec<_>) =
            seams.into_iter().map(|seams| (seams.borders, seams.gap)).unzip();
        greatest(self.gaps(&borders).into_iter().chain(own))
    }

    /// The local programs: the primal residual, and the standing of all chains together.
    fn solve(&mut self, barrier: f64, step: Option<Choice>) -> Result<(f64, Standing), E> {
        let (mut all, mut seams) = (Standing::default(), Vec::new());
        for answer in self.ask_all(Question::Solve { barrier, step })? {
            let Answer::Solved(own) = answer else { return Err(WRONG_ANSWER.into()) };
            (all.dual, all.size, all.freedom) =
                (all.dual.max(own.dual), all.size + own.size, all.freedom + own.freedom);
            (all.products, all.limits) = (all.products + own.products, all.limits + own.limits);
            all.cost += own.cost;
            seams.push(own.seams);
        }
        Ok((self.widest(seams), all))
    }

    /// The coupled QP's step, and the barrier after it. `None` if the QP is not convex along all its equations, or so
    /// ill-conditioned that a step would widen the gaps that it is to close.
    fn step(&mut self, at: Position, regularisation: f64) -> Result<Option<(f64, Choice)>, E> {
        let answers = self.ask_all(Question::Condense { regularisation })?;
        let Some((factors, drifts)) = self.assemble(answers) else { return Ok(None) };
        let ([_, length], _) = self.expand(&factors, &drifts, 1)?;
        let cut = (1.0 - length).powi(2).clamp(CUTS[0], CUTS[1]);
        let target = if at.is_low() || at.is_held { at.barrier } else { (cut * at.barrier).max(at.least) };
        let along = |length: f64| at.barrier + length * (target - at.barrier);
        let (mut blend, mut aim) =
            (1.0, if at.is_low() { Aim::Hold } else { Aim::Barrier { target, length } });
        for correctors in 0.. {
            let drift =
                |answer| if let Answer::Drift(drift) = answer { Ok(drift) } else { Err(WRONG_ANSWER) };
            let drifts: Vec<_> = self
                .ask_all(Question::Correct { blend, aim })?
                .into_iter()
                .map(drift)
                .collect::<Result<_, _>>()?;
            let ([best, length], gap) =
                self.expand(&factors, &drifts, if correctors == 0 { 1 } else { BLENDS.len() })?;
            if gap > at.primal.max(CONVERGED[0]) {
                break;
            } else if best == 0.0 || length == 1.0 || correctors == MOST_CORRECTORS {
                return Ok(Some((along(length), [best, length])));
            }
            let length = (1.5 * length + 0.2).min(1.0);
            (blend, aim) = (best, Aim::Further { target: along(length), length });
        }
        Ok(None)
    }

    fn assemble(&self, answers: Vec<Answer>) -> Option<(Symmetric, Vec<Vec<f64>>)> {
        let (mut matrix, mut drifts, mut count) = (DMatrix::zeros(self.rows, self.rows), Vec::new(), 0);
        for (answer, places) in answers.into_iter().zip(&self.places) {
            let Answer::Condensed { compliance, drift, concave } = answer else { return None };
            for (column, &(j, outer)) in compliance.chunks(places.len().max(1)).zip(places) {
                column
                    .iter()
                    .zip(places)
                    .for_each(|(entry, &(i, sign))| matrix[(i, j)] += outer * sign * entry);
            }
            drifts.push(drift);
            count += concave;
        }
        Some((Symmetric::new(matrix).filter(|factors| factors.negative == count)?, drifts))
    }

    /// Closes the borders in the trial step, and takes the one of the first few blends that can go furthest. Also
    /// returns the gap that rounding leaves.
    fn expand(
        &mut self,
        factors: &Symmetric,
        drifts: &[Vec<f64>],
        blends: usize,
    ) -> Result<(Choice, f64), E> {
        let steps = factors.solve(&self.gaps(drifts));
        if !greatest(steps.iter().copied()).is_finite() {
            return Err(STALLED.into());
        }
        let own = |places: &Vec<(usize, f64)>| Question::Expand {
            price_steps: places.iter().map(|&(row, sign)| sign * steps[row]).collect(),
        };
        let (mut choices, mut seams) = (BLENDS.map(|blend| [blend, 1.0]), Vec::new());
        for answer in (self.ask)(self.places.iter().map(own).collect())? {
            let Answer::Reach(reaches, own) = answer else { return Err(WRONG_ANSWER.into()) };
            seams.push(own);
            choices
                .iter_mut()
                .zip(reaches)
                .for_each(|([_, length], reach)| *length = length.min(BOLDNESS * reach));
        }
        let longer = |best: Choice, &choice: &Choice| if choice[1] > best[1] { choice } else { best };
        Ok((choices[..blends].iter().fold(choices[0], longer), self.widest(seams)))
    }
}
