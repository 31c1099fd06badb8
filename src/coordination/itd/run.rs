//! The coordinator of a run. It knows the study's own file, and what the areas tell it.

use std::time::Instant;

use twox_hash::XxHash64;

use super::area::Terms;
use super::message::{Content, Failure, Reply, Request};
use super::ties::{BORDERS, ends_in};
use super::timeline::Calendar;
use super::{
    AreaCost, CentralCheck, CoordinatedStep, Coordination, CoordinationMode as Mode, CoordinationOptions,
    CoordinationOutcome, Memory, Message,
};
use crate::grid::Groups;
use crate::solve::aladin::{Approach, Coordinator, Guess, Joint, whole};
use crate::solve::{Budget, Trouble};
use crate::{Error, Result};

/// The coordinator's dense system has a row for each border of each tie in each period. This many take 512 MiB.
const MOST_ROWS: usize = 8192;

/// The multiples of the usual weights with which ALADIN starts again, carefully.
const RESTARTS: [f64; 2] = [1.0, 30.0];

/// Takes a message to each area, and brings back their replies in the same order.
pub(crate) type Post<'a> = &'a mut dyn FnMut(Vec<Message>) -> Result<Vec<Message>>;

pub(crate) struct Run<'a> {
    study: &'a Coordination,
    options: &'a CoordinationOptions,
    post: Post<'a>,
    budget: Budget,
    calendar: Calendar,
    terms: Terms,
    /// The steps to run.
    pub steps: usize,
    /// Of all inputs and options that a result depends on.
    pub digest: u64,
    pub outcome: CoordinationOutcome,
}

/// Why a step has no new plan: the run can go on after a failure, but not after an error.
enum Halt {
    Failure(Failure),
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Trouble> for Halt {
    fn from(trouble: Trouble) -> Self {
        Self::Failure(trouble.into())
    }
}

fn out_of_turn() -> Error {
    Error::Argument("the areas' replies do not fit the requests".into())
}

/// The parts of each reply, all of which must have one form.
macro_rules! unpack {
    ($replies:expr, $form:pat => $parts:expr) => {
        $replies
            .into_iter()
            .map(|reply| if let $form = reply { Ok($parts) } else { Err(out_of_turn()) })
            .collect::<Result<Vec<_>>>()?
    };
}

impl<'a> Run<'a> {
    /// Meets the areas, and settles the steps and the units.
    pub fn new(study: &'a Coordination, options: &'a CoordinationOptions, post: Post<'a>) -> Result<Self> {
        let (mode, origin) = (options.mode, &study.origin);
        if !(1e-9..=1e-2).contains(&options.tolerance)
            || options.max_iterations == 0
            || options.steps == Some(0)
        {
            return Err(Error::Argument(
                "the tolerance is from 1e-9 to 0.01, and steps and iterations are at least 1".into(),
            ));
        }
        let ties = study.ties.iter().filter(|_| mode != Mode::Isolated).map(|tie| tie.name.clone()).collect();
        let areas = study.area_names().map(|name| AreaCost { name: name.into(), cost: 0.0 }).collect();
        let (step_hours, total_cost, steps, obstacle, infeasible, warnings) = Default::default();
        let outcome = CoordinationOutcome {
            mode,
            step_hours,
            total_cost,
            areas,
            ties,
            steps,
            obstacle,
            infeasible,
            warnings,
        };
        let terms =
            Terms { base: 0.0, unit: 0.0, hours: 0.0, has_ties: mode != Mode::Isolated, is_anchor: true };
        let (budget, calendar) = (Budget::new(&options.limits), Calendar::default());
        let mut run = Self { study, options, post, budget, calendar, terms, steps: 0, digest: 0, outcome };

        let mut digests = vec![study.digest, options.tolerance.to_bits(), options.max_iterations as u64];
        for (reply, area) in run.ask_all(Request::Introduce)?.into_iter().zip(&study.areas) {
            let Reply::Introduced { name, calendar, scales: [base, price], digest, warnings } = reply else {
                return Err(out_of_turn());
            };
            if name != area.name {
                return Err(Error::Argument(format!(
                    "area {name} replies in the place of area {}",
                    area.name
                )));
            }
            run.calendar.merge(calendar, &area.origin, &format!("area {name}'s"))?;
            (run.terms.base, run.terms.unit) = (run.terms.base.max(base), run.terms.unit.max(price));
            run.outcome.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
            digests.push(digest);
        }
        run.outcome.warnings.dedup();
        run.digest =
            XxHash64::oneshot(0, &digests.into_iter().flat_map(u64::to_le_bytes).collect::<Vec<_>>());
        run.terms.unit *= run.terms.base;
        let Calendar { ref times, step_hours: shown, lengths: [_, known] } = run.calendar;
        run.steps = options.steps.or(study.steps).or(known).unwrap_or(1);
        let rows = BORDERS * study.ties.len() * run.periods(0);
        let cause = match (study.step_hours, shown) {
            _ if run.terms.unit == 0.0 => "nothing has a cost to minimise: give a case an mpc.gencost".into(),
            _ if known.is_some_and(|known| run.steps > known) => {
                format!(
                    "{} steps are asked for, but the actual values end after {}",
                    run.steps,
                    known.unwrap_or(0)
                )
            }
            _ if mode == Mode::Distributed && rows > MOST_ROWS => {
                format!(
                    "ties times periods is {}, over the distributed mode's limit of {}",
                    rows / BORDERS,
                    MOST_ROWS / BORDERS
                )
            }
            (Some(given), Some(shown)) if (given / shown - 1.0).abs() > 1e-9 => {
                format!("step_minutes is {}, but the profiles' steps last {}", 60.0 * given, 60.0 * shown)
            }
            (None, None) if times.len() > 1 => {
                "the profiles' times do not show one length for all steps: give step_minutes".into()
            }
            (given, shown) => {
                run.terms.hours = given.or(shown).unwrap_or(1.0);
                run.outcome.step_hours = run.terms.hours;
                return Ok(run);
            }
        };
        Err(origin.error(cause))
    }

    fn ask(&mut self, requests: impl IntoIterator<Item = Request>) -> Result<Vec<Reply>> {
        self.budget.step("coordinating", Some((self.outcome.steps.len(), self.steps)), 0)?;
        let replies =
            (self.post)(requests.into_iter().map(|request| Message(Content::Request(request))).collect())?;
        let replies = unpack!(replies, Message(Content::Reply(reply)) => reply);
        if replies.len() == self.study.areas.len() { Ok(replies) } else { Err(out_of_turn()) }
    }

    fn ask_all(&mut self, request: Request) -> Result<Vec<Reply>> {
        self.ask(vec![request; self.study.areas.len()])
    }

    /// The horizon shrinks where the forecasts end.
    fn periods(&self, step: usize) -> usize {
        self.calendar.lengths[0]
            .map_or(usize::MAX, |known| known.saturating_sub(step))
            .clamp(1, self.study.horizon)
    }

    /// Starts the areas, afresh or after some saved steps.
    pub fn join(&mut self, saved: Option<(Vec<CoordinatedStep>, Vec<Memory>)>) -> Result<()> {
        let (count, terms) = (self.study.areas.len(), self.terms);
        let (steps, memories) = saved.unwrap_or_default();
        let ties = self.study.ties.iter().filter(|_| terms.has_ties);
        let mut groups = Groups::joining(count, ties.map(|tie| [tie.ends[0].0, tie.ends[1].0]));
        let mut memories = memories.into_iter();
        let request =
            |area| Request::Join(Terms { is_anchor: groups.find(area) == area, ..terms }, memories.next());
        self.ask((0..count).map(request))?;
        steps.into_iter().take(self.steps).for_each(|step| self.record(step));
        Ok(())
    }

    pub fn memories(&mut self) -> Result<Vec<Memory>> {
        Ok(unpack!(self.ask_all(Request::Save)?, Reply::Saved(memory) => memory))
    }

    fn record(&mut self, step: CoordinatedStep) {
        self.outcome.areas.iter_mut().zip(&step.areas).for_each(|(sum, area)| sum.cost += area.cost);
        self.outcome.total_cost += step.cost;
        self.outcome.steps.push(step);
    }

    /// Plans and applies the next step. Returns whether there was one.
    pub fn advance(&mut self) -> Result<bool> {
        let index = self.outcome.steps.len();
        if index == self.steps {
            return Ok(false);
        }
        let (time, periods) = (self.calendar.times.get(index).cloned(), self.periods(index));
        let mut step = CoordinatedStep { time, periods, ..CoordinatedStep::default() };
        let failure = match self.plan(index, &mut step) {
            Ok(()) => None,
            Err(Halt::Failure(failure)) => Some(failure),
            Err(Halt::Error(error)) => return Err(error),
        };
        step.failure = failure.as_ref().map(|failure| failure.cause.clone());
        let applied = unpack!(self.ask_all(Request::Apply)?, Reply::Applied(applied) => applied);
        let Some(applied) = applied.into_iter().collect::<Option<Vec<_>>>() else {
            let Failure { cause, is_infeasible } = failure.ok_or_else(out_of_turn)?;
            self.outcome.obstacle =
                Some(format!("step {} has no plan, and no earlier plan reaches it: {cause}", index + 1));
            self.outcome.infeasible = is_infeasible;
            return Ok(false);
        };
        let (areas, cuts): (Vec<_>, Vec<_>) = applied.into_iter().unzip();
        for joint in self.joints().chunks(BORDERS) {
            let [from, to] =
                joint[0].map(|(area, border)| cuts[area].get(border / BORDERS).ok_or_else(out_of_turn));
            let ((_, from), &(power, to)) = (from?, to?);
            let gap = from.zip(to).map_or(0.0, |(from, to)| (from[0] - to[0]).hypot(from[1] - to[1]));
            step.tie_mismatch_pu = step.tie_mismatch_pu.max(gap);
            step.ties.push(power);
        }
        self.record(CoordinatedStep { cost: areas.iter().map(|area| area.cost).sum(), areas, ..step });
        Ok(true)
    }

    /// Tie by tie, the borders that must agree.
    fn joints(&self) -> Vec<Joint> {
        let ties = if self.terms.has_ties { &self.study.ties[..] } else { &[] };
        let joint = |(tie, border): (usize, usize)| {
            [0, 1].map(|side| {
                let area = ties[tie].ends[side].0;
                (area, BORDERS * ends_in(ties, area).take_while(|&end| end != (tie, side)).count() + border)
            })
        };
        (0..ties.len()).flat_map(|tie| (0..BORDERS).map(move |border| (tie, border))).map(joint).collect()
    }

    fn plan(&mut self, index: usize, step: &mut CoordinatedStep) -> Result<(), Halt> {
        let begun = self.ask_all(Request::Begin { step: index, periods: step.periods })?;
        let clock = Instant::now();
        if self.options.mode == Mode::Isolated {
            // One area's failure does not keep the others from their plans.
            let request = |reply: &Reply| {
                if let Reply::Failed(_) = reply { Request::Wait } else { Request::SolveAlone }
            };
            let planned = self.ask(begun.iter().map(request))?;
            step.variables =
                unpack!(sound(begun)?, Reply::Ready { variables, .. } => variables).into_iter().sum();
            return note_plans(planned, clock, step);
        }
        let ready = unpack!(sound(begun)?, Reply::Ready { is_warm, variables } => (is_warm, variables));
        step.variables = ready.iter().map(|area| area.1).sum();
        if self.options.mode == Mode::Centralized {
            let (guesses, iterations) = self.solve_centrally()?;
            step.iterations = iterations;
            return note_plans(
                self.ask(guesses.into_iter().map(|own| Request::Adopt(Some(own))))?,
                clock,
                step,
            );
        }
        let central = match self.options.check.then(|| self.check()).transpose() {
            Err(Halt::Failure(failure)) if failure.is_infeasible => return Err(Halt::Failure(failure)),
            Err(Halt::Failure(Failure { cause, .. })) => {
                self.outcome
                    .warnings
                    .push(format!("step {} has no centralised optimum to compare with: {cause}", index + 1));
                None
            }
            central => central?,
        };
        let clock = Instant::now();
        let outcome = self.solve_together(ready.iter().all(|area| area.0), step);
        (step.iterations, step.seconds) = (step.residuals.len(), clock.elapsed().as_secs_f64());
        step.check = central.as_ref().map(|central| central.0.clone());
        if let (Err(Halt::Failure(failure)), Some((check, _))) = (&outcome, &central) {
            let cause = format!(
                "{}. The centralised solve does find a plan, at a cost of {}",
                failure.cause, check.planned_cost
            );
            return Err(Halt::Failure(Failure { cause, is_infeasible: false }));
        }
        outcome?;
        note_plans(self.ask_all(Request::Adopt(None))?, clock, step)?;
        if let (Some(check), Some(cost), Some((_, size))) = (&mut step.check, step.planned_cost, central) {
            check.gap = Some((cost - check.planned_cost) / size);
        }
        Ok(())
    }

    fn solve_centrally(&mut self) -> Result<(Vec<Vec<Guess>>, usize), Halt> {
        let chains = unpack!(self.ask_all(Request::Disclose)?, Reply::Disclosed(chain) => chain);
        Ok(whole::solve(&chains, &self.joints())?)
    }

    /// The centralised solve, and the size of its cost. Areas' costs may cancel, or all be nothing.
    fn check(&mut self) -> Result<(CentralCheck, f64), Halt> {
        let (clock, (guesses, iterations)) = (Instant::now(), self.solve_centrally()?);
        let seconds = clock.elapsed().as_secs_f64();
        let costs =
            unpack!(self.ask(guesses.into_iter().map(Request::Price))?, Reply::Planned { cost, .. } => cost);
        let size =
            costs.iter().map(|cost| cost.abs()).sum::<f64>().max(0.1 * self.terms.unit * self.terms.hours);
        Ok((CentralCheck { planned_cost: costs.into_iter().sum(), gap: None, iterations, seconds }, size))
    }

    /// ALADIN. If it stalls or diverges, it starts afresh.
    fn solve_together(&mut self, is_warm: bool, step: &mut CoordinatedStep) -> Result<(), Halt> {
        let (joints, &CoordinationOptions { tolerance, max_iterations, .. }) = (self.joints(), self.options);
        let (areas, mut restarts) = (self.study.areas.len(), RESTARTS.into_iter());
        let mut approach = if is_warm { Approach::Warm } else { Approach::Cold };
        loop {
            let ask = |questions: Vec<_>| -> Result<_, Halt> {
                let replies = sound(self.ask(questions.into_iter().map(Request::Aladin))?)?;
                Ok(unpack!(replies, Reply::Aladin(answer) => answer))
            };
            let mut coordinator = Coordinator::new(areas, step.periods, &joints, ask);
            let failure = match coordinator.run(approach, tolerance, &mut step.residuals, max_iterations) {
                // Only the first round can show a period to be infeasible by itself.
                Err(Halt::Failure(failure)) if !(failure.is_infeasible && step.residuals.is_empty()) => {
                    failure
                }
                outcome => return outcome,
            };
            let Some(stiffness) = restarts.next().filter(|_| step.residuals.len() < max_iterations) else {
                return Err(Halt::Failure(Failure { is_infeasible: false, ..failure }));
            };
            self.ask_all(Request::Restart(stiffness))?;
            approach = Approach::Careful;
        }
    }
}

/// The replies, unless one is a failure.
fn sound(replies: Vec<Reply>) -> Result<Vec<Reply>, Halt> {
    let sound =
        |reply| if let Reply::Failed(failure) = reply { Err(Halt::Failure(failure)) } else { Ok(reply) };
    replies.into_iter().map(sound).collect()
}

fn note_plans(replies: Vec<Reply>, clock: Instant, step: &mut CoordinatedStep) -> Result<(), Halt> {
    step.seconds = clock.elapsed().as_secs_f64();
    let plans = unpack!(sound(replies)?, Reply::Planned { cost, iterations } => (cost, iterations));
    step.iterations = plans.iter().map(|plan| plan.1).fold(step.iterations, usize::max);
    step.planned_cost = Some(plans.iter().map(|plan| plan.0).sum());
    Ok(())
}
