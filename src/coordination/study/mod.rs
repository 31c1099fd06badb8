//! Bandeira et al.'s Algorithm 1 on a whole tree of operators, held against the centralised optimum (`central`) and
//! the AC power flow of all grids together (`replay`).

mod central;
mod replay;

use rayon::prelude::*;
use serde::Serialize;

use super::{Decision, Offer, OfferOptions, Operator, Order};
use crate::flex::Replay;
use crate::grid::{BusId, Grid};
use crate::model::Model;
use crate::{Error, Limits, OpfOptions, Origin, Result};

/// A tree of operators, from [`Study::read`].
///
/// ```
/// # #[cfg(feature = "nlp")] {
/// let outcome = flexhull::Study::read("examples/three-levels/certified.toml")?.run(&Default::default())?;
/// assert!(outcome.ac_feasible == Some(true) && outcome.gap.is_some_and(|gap| gap < 0.02));
/// # }
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Study {
    pub(crate) origin: Origin,
    /// The top first, and each after its parent.
    pub(crate) members: Vec<Member>,
}

#[derive(Debug, Clone)]
pub(crate) struct Member {
    pub name: String,
    /// The index of its parent, and its bus there.
    pub parent: Option<(usize, BusId)>,
    pub source: Source,
}

#[derive(Debug, Clone)]
pub(crate) enum Source {
    /// `in_ac` makes it disaggregate in AC, whatever the model of its offer.
    Grid { grid: Grid, model: Model, options: OfferOptions, in_ac: bool },
    /// An operator that is known by its offer alone.
    Offer(Offer),
}

/// The outcome of [`Study::run`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StudyOutcome {
    /// Why the study is infeasible, naming the operator: it has no offer or no optimum, or cannot deliver its order.
    pub obstacle: Option<String>,
    /// What the top operator expects to pay per hour, by the offers.
    pub planned_cost: Option<f64>,
    /// The cost of all operators' setpoints, if every order is delivered.
    pub cost: Option<f64>,
    /// The optimum of one operator who knows every grid, each in the model that it disaggregates in.
    pub centralised_cost: Option<f64>,
    /// By how much the cost is above that, as a share of it.
    pub gap: Option<f64>,
    /// Whether the AC power flow of all grids together keeps every limit, unless there is none.
    pub ac_feasible: Option<bool>,
    /// The top first, and each after its parent.
    pub operators: Vec<OperatorOutcome>,
    /// What a user should know, by operator.
    pub warnings: Vec<String>,
}

/// What one operator of a study offers, is asked for, and does.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct OperatorOutcome {
    /// Its name.
    pub name: String,
    /// The operator above it.
    pub parent: Option<String>,
    /// Its offer.
    #[serde(skip)]
    pub offer: Option<Offer>,
    /// The order that it got.
    pub order: Option<Order>,
    /// Its setpoints, and the orders that it gave.
    pub decision: Option<Decision>,
    /// Its grid in the AC power flow of all grids together.
    pub replay: Option<Replay>,
    /// The voltage at its interconnection there.
    pub vm_pu: Option<f64>,
}

/// An error with the operator's name before it.
pub(crate) fn blamed(origin: &Origin, name: &str, error: Error) -> Error {
    match error {
        Error::Solver(cause) => Error::Solver(format!("{origin}: operator {name}: {cause}")),
        Error::Limit(cause) => Error::Limit(format!("{origin}: operator {name}: {cause}")),
        other => origin.error(format!("operator {name}: {other}")),
    }
}

/// A study on its way: for each member, its operator if it has a grid.
struct Run<'a> {
    study: &'a Study,
    operators: Vec<Option<Operator>>,
    outcome: StudyOutcome,
}

impl Study {
    /// Aggregates upwards, solves the top problem, and disaggregates downwards. Operators of one level work in parallel.
    ///
    /// # Errors
    /// Those of [`Operator`]'s steps, with the operator's name. An infeasible study is no error.
    pub fn run(&self, limits: &Limits) -> Result<StudyOutcome> {
        let blank = |member: &Member| {
            let (offer, order, decision, replay, vm_pu) = Default::default();
            let parent = member.parent.as_ref().map(|parent| self.members[parent.0].name.clone());
            OperatorOutcome { name: member.name.clone(), parent, offer, order, decision, replay, vm_pu }
        };
        let (obstacle, planned_cost, cost, centralised_cost, gap, ac_feasible, warnings) = Default::default();
        let operators = self.members.iter().map(blank).collect();
        let outcome = StudyOutcome {
            obstacle,
            planned_cost,
            cost,
            centralised_cost,
            gap,
            ac_feasible,
            operators,
            warnings,
        };
        let mut run = Run { study: self, operators: vec![None; self.members.len()], outcome };
        let levels = self.levels();
        for level in levels.iter().rev() {
            run.aggregate(level, limits)?;
            if run.outcome.obstacle.is_some() {
                return Ok(run.outcome);
            }
        }
        levels.iter().try_for_each(|level| run.decide(level))?;
        run.judge()?;
        Ok(run.outcome)
    }

    /// The members by their distance from the top.
    fn levels(&self) -> Vec<Vec<usize>> {
        let deeper = |level: &Vec<usize>| {
            Some(level.iter().flat_map(|&index| self.children(index)).collect::<Vec<_>>())
                .filter(|next| !next.is_empty())
        };
        std::iter::successors(Some(vec![0]), deeper).collect()
    }

    /// In the order of their offers in its operator.
    fn children(&self, parent: usize) -> Vec<usize> {
        (0..self.members.len())
            .filter(|&index| self.members[index].parent.as_ref().is_some_and(|own| own.0 == parent))
            .collect()
    }
}

impl Member {
    /// The model that it decides in, and the sides of its circles, if it has a grid.
    fn settings(&self) -> Option<(Model, OpfOptions)> {
        let Source::Grid { model, options, in_ac, .. } = &self.source else { return None };
        Some((
            if *in_ac || !model.is_linear() { Model::Ac } else { *model },
            OpfOptions { sides: options.region.sides },
        ))
    }
}

impl Run<'_> {
    fn note(&mut self, index: usize, obstacle: Option<String>, warnings: &[String]) {
        let name = &self.study.members[index].name;
        self.outcome.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
        self.outcome.obstacle =
            self.outcome.obstacle.take().or(obstacle.map(|why| format!("operator {name} {why}")));
    }

    /// Gives a level's members the offers beneath them, and makes their own.
    fn aggregate(&mut self, level: &[usize], limits: &Limits) -> Result<()> {
        let step = |&index: &usize| {
            let Member { name, parent, source } = &self.study.members[index];
            let Source::Grid { grid, model, options, .. } = source else { return Ok((None, None)) };
            let mut operator = Operator::new(grid.clone());
            for child in self.study.children(index) {
                if let (Some((_, bus)), Some(offer)) =
                    (&self.study.members[child].parent, &self.outcome.operators[child].offer)
                {
                    operator = operator.with_offer(bus.clone(), offer.clone())?;
                }
            }
            let mut options = options.clone();
            options.region.limits = limits.clone();
            let aggregation =
                parent.as_ref().map(|_| operator.aggregate(name, *model, &options)).transpose()?;
            Ok((Some(operator), aggregation))
        };
        for (&index, done) in level.iter().zip(level.par_iter().map(step).collect::<Vec<Result<_>>>()) {
            let member = &self.study.members[index];
            let (operator, aggregation) =
                done.map_err(|error| blamed(&self.study.origin, &member.name, error))?;
            self.operators[index] = operator;
            if let Source::Offer(offer) = &member.source {
                self.note(
                    index,
                    None,
                    &["only its offer is known, which the costs and the power flow take at its word".into()],
                );
                self.outcome.operators[index].offer =
                    Some(Offer { name: member.name.clone(), ..offer.clone() });
            } else if let Some(aggregation) = aggregation {
                self.note(
                    index,
                    aggregation.obstacle.map(|why| format!("has no offer: {why}")),
                    &aggregation.warnings,
                );
                self.outcome.operators[index].offer = aggregation.offer;
            }
        }
        Ok(())
    }

    /// Lets a level's members decide, and hands their orders down.
    fn decide(&mut self, level: &[usize]) -> Result<()> {
        let step = |&index: &usize| match (
            &self.operators[index],
            self.study.members[index].settings(),
            &self.outcome.operators[index].order,
        ) {
            (Some(operator), Some((model, options)), _) if index == 0 => {
                operator.allocate(model, &options).map(Some)
            }
            (Some(operator), Some((model, options)), Some(order)) => {
                operator.disaggregate(&Order { model, ..order.clone() }, &options).map(Some)
            }
            _ => Ok(None),
        };
        for (&index, done) in level.iter().zip(level.par_iter().map(step).collect::<Vec<_>>()) {
            let done =
                done.map_err(|error| blamed(&self.study.origin, &self.study.members[index].name, error))?;
            let Some(decision) = done else { continue };
            let what = if index == 0 { "has no feasible optimum" } else { "cannot deliver its order" };
            self.note(
                index,
                decision.obstacle.as_ref().map(|why| format!("{what}: {why}")),
                &decision.warnings,
            );
            for (child, order) in self.study.children(index).into_iter().zip(&decision.orders) {
                self.outcome.operators[child].order = Some(order.clone());
            }
            self.outcome.operators[index].decision = Some(decision);
        }
        Ok(())
    }

    /// Adds the costs, the centralised optimum and the power flow.
    fn judge(&mut self) -> Result<()> {
        let operators = &self.outcome.operators;
        let top = operators[0].decision.as_ref().filter(|top| top.delivered);
        self.outcome.planned_cost =
            top.map(|top| top.orders.iter().fold(top.cost, |sum, order| sum + order.cost));
        let own = |operator: &OperatorOutcome| match &operator.decision {
            Some(decision) => decision.delivered.then_some(decision.cost),
            None => operator.order.as_ref().map(|order| order.cost),
        };
        self.outcome.cost = operators.iter().map(own).sum();
        match central::optimum(self) {
            Ok(cost) => self.outcome.centralised_cost = Some(cost),
            Err(why) => {
                self.outcome.warnings.push(format!("there is no centralised optimum to compare with: {why}"))
            }
        }
        let pair = self.outcome.cost.zip(self.outcome.centralised_cost);
        self.outcome.gap = pair.map(|(cost, best)| (cost - best) / best.abs()).filter(|gap| gap.is_finite());
        replay::all(self)
    }
}
