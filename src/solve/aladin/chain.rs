//! One chain's half of ALADIN: its stages' local programs, and their part in the coupled QP.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::joints::Joints;
use super::kkt::{Kkt, Point};
use super::local::Local;
use super::message::{Aim, Answer, BLENDS, Question, Seams, Standing};
use super::{Guess, Stage, blend, greatest};
use crate::solve::Trouble;

/// After a step, a limit keeps its own barrier if that is within this factor of the mean. The optimum does not need them
/// equal, and evening them out would take several iterations.
const SPREAD: f64 = 30.0;

/// A corrector draws each product to within this factor of its target.
const CENTRED: f64 = 10.0;

const OUT_OF_TURN: Failure = (None, Trouble("a message is out of turn, or of the wrong size"));

/// Why a chain has no answer, and the stage that is to blame.
pub(crate) type Failure = (Option<usize>, Trouble);

/// Stages in the order of time.
pub(crate) struct Chain {
    links: Vec<Link>,
    states: usize,
    /// The present QP, and the ports' values after its trial step at the best step's prices.
    qp: Option<(Joints, Vec<DMatrix<f64>>)>,
}

struct Link {
    stage: Stage,
    kkt: Kkt,
    is_near: bool,
    prices: Vec<f64>,
    centres: Vec<f64>,
    /// The best answer of the QP so far, and the one on trial.
    step: Step,
    trial: Step,
}

#[derive(Default)]
struct Step {
    /// What it asks of the products s κ.
    changes: Vec<f64>,
    prices: Vec<f64>,
    point: Point,
}

impl Link {
    fn adopt(&mut self, share: f64) {
        blend(&mut self.step.changes, &self.trial.changes, share);
        blend(&mut self.step.prices, &self.trial.prices, share);
        self.step.point.blend(&self.trial.point, share);
    }

    fn aim(&mut self, aim: Aim) {
        let (at, Step { changes, point: step, .. }) = (&self.kkt.at, &self.step);
        let pairs = at.s.iter().zip(&at.kappa).zip(step.s.iter().zip(&step.kappa));
        for (change, (((s, kappa), (by_s, by_kappa)), asked)) in
            self.trial.changes.iter_mut().zip(pairs.zip(changes))
        {
            *change = match aim {
                Aim::Hold => 0.0,
                Aim::Barrier { target, length } => target - s * kappa - length * by_s * by_kappa,
                Aim::Further { target, length } => {
                    let product = (s + length * by_s) * (kappa + length * by_kappa);
                    asked
                        + (product.clamp(target / CENTRED, CENTRED * target) - product).max(-CENTRED * target)
                }
            };
        }
    }

    /// The trial step, at prices that change by so much.
    fn step_at(&self, price_steps: &[f64]) -> Result<Point, Trouble> {
        self.kkt.step(&sum(&self.prices, price_steps), &self.trial.changes)
    }

    /// Each trial starts from the best step's prices, and so also mends the rounding errors of that.
    fn drift(&self) -> Result<DMatrix<f64>, Trouble> {
        let values = self.kkt.port_values_after(&self.step_at(&self.step.prices)?);
        Ok(DMatrix::from_vec(values.len(), 1, values))
    }
}

fn sum(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// Works on all stages in parallel. The first that fails is to blame, whatever the threads do.
fn each<T: Send>(
    links: &mut [Link],
    work: impl Fn(&mut Link) -> Result<T, Trouble> + Sync,
) -> Result<Vec<T>, Failure> {
    let outcomes = links.par_iter_mut().map(&work).collect::<Vec<_>>().into_iter().enumerate();
    outcomes.map(|(index, outcome)| outcome.map_err(|trouble| (Some(index), trouble))).collect()
}

impl Chain {
    /// `stiffness` multiplies all ports' weights.
    pub fn new(stages: &[Stage], guesses: &[Guess], states: usize, stiffness: f64) -> Self {
        let link = |(stage, guess): (&Stage, &Guess)| {
            let mut stage = stage.clone();
            stage.ports.iter_mut().for_each(|port| port.weight *= stiffness);
            let (mut kkt, (step, trial)) = (Kkt::new(&stage), Default::default());
            guess.solution.iter().for_each(|solution| kkt.go_to(solution));
            let (prices, centres) = (guess.prices.clone(), guess.ports.clone());
            Link { stage, kkt, is_near: guess.solution.is_some(), prices, centres, step, trial }
        };
        Self { links: stages.par_iter().zip(guesses).map(link).collect(), states, qp: None }
    }

    pub fn guesses(&self) -> Vec<Guess> {
        let guess = |link: &Link| Guess {
            solution: Some(link.kkt.solution()),
            ports: link.kkt.port_values().collect(),
            prices: link.prices.clone(),
        };
        self.links.iter().map(guess).collect()
    }

    pub fn answer(&mut self, question: &Question) -> Result<Answer, Failure> {
        match *question {
            Question::Solve { barrier, step } => self.solve(barrier, step),
            Question::Condense { regularisation } => self.condense(regularisation),
            Question::Expand { ref price_steps } => self.expand(price_steps),
            Question::Correct { blend, aim } => {
                let (joints, drifts) = self.qp.as_mut().ok_or(OUT_OF_TURN)?;
                *drifts = each(&mut self.links, |link| {
                    link.adopt(blend);
                    link.aim(aim);
                    link.drift()
                })?;
                Ok(Answer::Drift(joints.at_borders(drifts)))
            }
        }
    }

    fn solve(&mut self, barrier: f64, step: Option<[f64; 2]>) -> Result<Answer, Failure> {
        self.qp = None;
        let pulls = each(&mut self.links, |link| {
            if let Some([blend, length]) = step {
                link.adopt(blend);
                link.kkt.at.advance(&link.step.point, [length; 2]);
                link.centres = link.kkt.port_values().collect();
                link.prices
                    .iter_mut()
                    .zip(&link.step.prices)
                    .for_each(|(price, step)| *price += length * step);
            }
            let spread = if step.is_some() { SPREAD } else { 1.0 };
            let local = Local { prices: &link.prices, centres: &link.centres, barrier, spread };
            local.solve(&link.stage, &mut link.kkt, std::mem::replace(&mut link.is_near, true))?;
            Ok(greatest(local.pulls(&link.kkt)))
        })?;
        let systems = || self.links.iter().map(|link| &link.kkt);
        Ok(Answer::Solved(Standing {
            seams: self.seams(|link| link.kkt.port_values().collect()),
            dual: greatest(pulls),
            cost: systems().map(Kkt::objective).sum(),
            size: systems().map(|kkt| kkt.objective().abs()).sum(),
            freedom: systems().map(Kkt::freedom).sum(),
            products: systems().flat_map(|kkt| kkt.at.products()).sum(),
            limits: systems().map(|kkt| kkt.at.s.len()).sum(),
        }))
    }

    fn condense(&mut self, regularisation: f64) -> Result<Answer, Failure> {
        self.qp = None;
        let models = each(&mut self.links, |link| {
            let Some(concave) = link.kkt.factor(regularisation, 0.0) else { return Ok(None) };
            link.trial.changes = link.kkt.at.products().map(|product| -product).collect();
            link.step = Step { prices: vec![0.0; link.prices.len()], ..Step::default() };
            Ok(Some((concave, (link.kkt.compliance()?, link.drift()?))))
        })?;
        let condensed = || {
            let (counts, (compliances, drifts)): (Vec<_>, (_, Vec<_>)) =
                models.into_iter().collect::<Option<_>>()?;
            let joints = Joints::new(compliances, self.states)?;
            // Each negative eigenvalue of the joints' system is a concave direction that they rule out.
            let concave = counts.into_iter().sum::<usize>().checked_sub(joints.negative)?;
            let (compliance, drift) = (joints.compliance(), joints.at_borders(&drifts));
            self.qp = Some((joints, drifts));
            greatest(compliance.iter().chain(&drift).copied()).is_finite().then_some(Answer::Condensed {
                compliance,
                drift,
                concave,
            })
        };
        Ok(condensed().unwrap_or(Answer::Singular))
    }

    fn expand(&mut self, at_borders: &[f64]) -> Result<Answer, Failure> {
        let (joints, drifts) =
            self.qp.as_ref().filter(|qp| qp.0.size() == at_borders.len()).ok_or(OUT_OF_TURN)?;
        let steps = joints.price_steps(drifts, at_borders);
        self.links
            .iter_mut()
            .zip(steps)
            .for_each(|(link, step)| link.trial.prices = sum(&link.step.prices, &step));
        let reaches = each(&mut self.links, |link| {
            link.trial.point = link.step_at(&link.trial.prices)?;
            Ok(BLENDS.map(|share| {
                let mut step = link.step.point.clone();
                step.blend(&link.trial.point, share);
                link.kkt.at.reach(&step).into_iter().fold(f64::MAX, f64::min)
            }))
        })?;
        let reaches =
            std::array::from_fn(|blend| reaches.iter().map(|reach| reach[blend]).fold(f64::MAX, f64::min));
        Ok(Answer::Reach(reaches, self.seams(|link| link.kkt.port_values_after(&link.trial.point))))
    }

    fn seams(&self, port_values: impl Fn(&Link) -> Vec<f64>) -> Seams {
        let (values, n) = (self.links.iter().map(port_values).collect::<Vec<_>>(), self.states);
        Seams {
            borders: values.iter().flat_map(|ports| &ports[2 * n..]).copied().collect(),
            gap: greatest(values.windows(2).flat_map(|pair| (0..n).map(|k| pair[0][n + k] - pair[1][k]))),
        }
    }
}
