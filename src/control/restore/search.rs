//! Branch and bound on the specification's own choices.
//!
//! A branch's linear program holds only the rows that its decisions force and that some earlier answer broke. If its answer
//! meets the whole specification, it is the best within that branch. Otherwise the multipliers tell what each broken row
//! would cost at least, and so each option and each choice. The dearest choice bounds the branch, and is decided next, each
//! option from a copy of the warm simplex. An option that one branch has covered counts as false in the later ones.
//! There are no binary variables, and no big M.

use std::cmp::Reverse;

use super::Restoration;
use super::graph::{FALSE, Graph, Id, Node, TRUE, value_of};
use crate::control::logic::Predicate;
use crate::solve::simplex::{Outcome, Row, Simplex};
use crate::solve::{Budget, Trouble};
use crate::{Error, Result};

/// A row that is missed by less than this, in units of a typical input, holds.
const MET: f64 = 1e-10;

/// A branch must promise this share less effort than the best schedule so far.
const GAP: f64 = 1e-9;

/// What is to be planned.
pub(super) struct Task<'a> {
    /// The signals if all inputs but the `committed` first ones are zero.
    pub known: &'a [Vec<f64>],
    pub committed: &'a [Vec<f64>],
    /// The sample from which the specification is to hold.
    pub from: usize,
    pub margin: f64,
}

pub(super) struct Found {
    /// For all steps, the committed ones too.
    pub inputs: Option<Vec<Vec<f64>>>,
    pub is_complete: bool,
    pub nodes: usize,
}

#[derive(Clone)]
struct Branch {
    lp: Simplex,
    bound: f64,
    /// The rows in its program, the option taken at each choice that is decided, and the options that are covered.
    rows: Vec<Id>,
    decided: Vec<[Id; 2]>,
    covered: Vec<Id>,
}

/// A choice that is being tried, option by option.
struct Fork {
    parent: Branch,
    /// Each node's value at the parent's answer.
    values: Vec<f64>,
    choice: Id,
    /// Those that are left, each with its bound, the most promising last.
    options: Vec<(f64, Id)>,
}

/// The variables are the positive and the negative part of each free input, in units of `unit`; and then any |dv|.
struct Search<'a> {
    study: &'a Restoration,
    task: &'a Task<'a>,
    graph: Graph<'a>,
    root: Id,
    count: usize,
    unit: f64,
    objective: Vec<(usize, f64)>,
    /// The signals that the rows speak of, their samples at the last answer, and each node's value there.
    used: Vec<usize>,
    signals: Vec<Vec<f64>>,
    values: Vec<f64>,
    best: Option<(f64, Vec<f64>)>,
    nodes: usize,
}

pub(super) fn least_effort(
    study: &Restoration,
    task: &Task,
    most_nodes: usize,
    budget: &Budget,
) -> Result<Found> {
    let (plant, mut graph) = (&study.plant, Graph::new(&study.plant, task));
    let root = study
        .spec
        .as_ref()
        .map(|spec| plant.bind(spec))
        .transpose()?
        .map_or(TRUE, |bound| bound.unroll(&mut graph)[task.from]);
    let mut search = Search::new(study, task, graph, root);
    let failed = |why: Trouble| Error::Solver(format!("{}: no schedule was found: {why}", study.origin));
    let (mut forks, mut is_complete) = (Vec::from_iter(search.first().map_err(failed)?), true);
    while let Some(Fork { parent, values, choice, options }) = forks.last_mut() {
        let Some((_, option)) = options.pop().filter(|option| !search.is_beaten(option.0)) else {
            forks.pop();
            continue;
        };
        if search.nodes >= most_nodes {
            is_complete = false;
            break;
        }
        budget.step("searching for a schedule", None, 0)?;
        let mut child = parent.clone();
        child.decided.push([*choice, option]);
        parent.covered.push(option);
        search.values.copy_from_slice(values);
        search.enforce(&mut child, option);
        forks.extend(search.settle(child).map_err(failed)?);
    }
    let steps = |(_, inputs): (f64, Vec<f64>)| {
        task.committed.iter().cloned().chain(inputs.chunks(plant.inputs.len()).map(Vec::from)).collect()
    };
    Ok(Found { inputs: search.best.map(steps), is_complete, nodes: search.nodes })
}

impl<'a> Search<'a> {
    fn new(study: &'a Restoration, task: &'a Task<'a>, graph: Graph<'a>, root: Id) -> Self {
        let (mut used, mut needs) = (Vec::new(), Vec::new());
        for node in &graph.nodes {
            if let Node::Row { predicate, sample, scale } = node {
                used.extend(predicate.terms.iter().map(|term| term.0));
                needs.extend(
                    Some(value_of(predicate, task.known, *sample).abs() / scale)
                        .filter(|need| need.is_normal()),
                );
            }
        }
        used.sort_unstable();
        used.dedup();
        needs.sort_by(f64::total_cmp);
        let unit = needs.get(needs.len() / 2).map_or(1.0, |need| need.log2().round().exp2());
        let count = (study.plant.steps - task.committed.len()) * study.plant.inputs.len();
        let (signals, values) = (task.known.to_vec(), vec![0.0; graph.nodes.len()]);
        Self {
            study,
            task,
            graph,
            root,
            count,
            unit,
            objective: Vec::new(),
            used,
            signals,
            values,
            best: None,
            nodes: 0,
        }
    }

    /// `lower <= gains · inputs <= upper`
    fn on_inputs(&self, gains: impl Iterator<Item = (usize, f64)>, lower: f64, upper: f64) -> Row {
        let terms = gains
            .filter(|term| term.1 != 0.0)
            .flat_map(|(index, gain)| [(2 * index, gain), (2 * index + 1, -gain)]);
        Row { terms: terms.collect(), lower: lower / self.unit, upper: upper / self.unit }
    }

    /// The program of the inputs' own limits.
    fn first(&mut self) -> Result<Option<Fork>, Trouble> {
        let (inputs, mut rows, mut weights) = (&self.study.plant.inputs, Vec::new(), Vec::new());
        for (index, input) in inputs.iter().cycle().take(self.count).enumerate() {
            rows.extend([0, 1].map(|part| Row {
                terms: vec![(2 * index + part, 1.0)],
                lower: 0.0,
                upper: input.limit / self.unit,
            }));
            weights.extend([input.weight; 2]);
            if input.step_limit.is_finite() {
                let before = index.checked_sub(inputs.len());
                let last =
                    self.task.committed.last().filter(|_| before.is_none()).map_or(0.0, |last| last[index]);
                let terms = [(index, 1.0)].into_iter().chain(before.map(|before| (before, -1.0)));
                rows.push(self.on_inputs(terms, last - input.step_limit, last + input.step_limit));
            }
        }
        for sample in (self.task.committed.len() + 1..=self.study.plant.steps)
            .filter(|_| self.study.voltage_weight > 0.0)
        {
            let (gains, value) = self.graph.row(&Predicate::variable(0), sample);
            let scale = gains.iter().fold(0.0, |most: f64, gain| most.max(gain.abs()));
            for sign in [1.0, -1.0].into_iter().filter(|_| scale > 0.0) {
                let mut row = self.on_inputs(
                    gains.iter().map(|gain| sign * gain).enumerate(),
                    f64::NEG_INFINITY,
                    -sign * value,
                );
                row.terms.push((weights.len(), -scale));
                rows.push(row);
            }
            weights.extend((scale > 0.0).then_some(self.study.voltage_weight * scale));
        }
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        self.objective = weights.iter().map(|weight| -weight / heaviest).enumerate().collect();
        let lp = Simplex::new(weights.len(), rows, &Vec::from_iter(0..weights.len()))?;
        let (rows, decided, covered) = Default::default();
        if self.root == FALSE {
            Ok(None)
        } else {
            self.settle(Branch { lp, bound: 0.0, rows, decided, covered })
        }
    }

    fn is_beaten(&self, bound: f64) -> bool {
        bound >= self.best.as_ref().map_or(f64::INFINITY, |best| best.0 * (1.0 - GAP))
    }

    /// The inputs at a branch's answer, without the simplex's rounding around zero and the limits.
    fn inputs<'b>(&'b self, branch: &'b Branch) -> impl Iterator<Item = f64> + 'b {
        let parts = branch.lp.point().chunks(2).take(self.count).zip(self.study.plant.inputs.iter().cycle());
        parts.map(|(parts, input)| match parts[0] - parts[1] {
            net if net.abs() < 1e-13 => 0.0,
            net => (net * self.unit).clamp(-input.limit, input.limit),
        })
    }

    /// Each node's value at a branch's answer: how far its inputs are from meeting it, if that is negative.
    fn evaluate(&mut self, branch: &Branch) {
        let (plant, mut signals) = (&self.study.plant, std::mem::take(&mut self.signals));
        self.used.iter().for_each(|&signal| signals[signal].copy_from_slice(&self.task.known[signal]));
        for (index, size) in self.inputs(branch).enumerate().filter(|input| input.1 != 0.0) {
            let (from, input) =
                (self.task.committed.len() + index / plant.inputs.len(), index % plant.inputs.len());
            self.used
                .iter()
                .for_each(|&signal| plant.add_pulse(signal, &mut signals[signal], from, input, size));
        }
        // The simplex answers for its own rows.
        self.values.fill(f64::NEG_INFINITY);
        branch.rows.iter().for_each(|&row| self.values[row as usize] = 0.0);
        for (index, node) in self.graph.nodes.iter().enumerate() {
            let of = |part: &Id| self.values[*part as usize];
            self.values[index] = match node {
                Node::Row { predicate, sample, scale } => {
                    (value_of(predicate, &signals, *sample) / (scale * self.unit) + MET)
                        .max(self.values[index])
                }
                Node::All(parts) => parts.iter().map(of).fold(f64::INFINITY, f64::min),
                Node::Any(options) => options.iter().map(of).fold(f64::NEG_INFINITY, f64::max),
            };
        }
        self.signals = signals;
    }

    fn row(&self, predicate: &Predicate, sample: usize) -> Row {
        let (gains, value) = self.graph.row(predicate, sample);
        self.on_inputs(gains.into_iter().enumerate(), -value, f64::INFINITY)
    }

    /// Adds the broken rows that a node forces under a branch's decisions. Returns the broken choices that it forces.
    fn enforce(&self, branch: &mut Branch, top: Id) -> Vec<Id> {
        let (mut pending, mut is_seen, mut open) = (vec![top], vec![false; self.values.len()], Vec::new());
        while let Some(id) = pending.pop() {
            if self.values[id as usize] >= 0.0 || std::mem::replace(&mut is_seen[id as usize], true) {
                continue;
            }
            match &self.graph.nodes[id as usize] {
                Node::Row { predicate, sample, .. } => {
                    branch.lp.push(self.row(predicate, *sample));
                    branch.rows.push(id);
                }
                Node::All(parts) => pending.extend(parts),
                Node::Any(_) => match branch.decided.iter().find(|decision| decision[0] == id) {
                    Some(decision) => pending.push(decision[1]),
                    None => open.push(id),
                },
            }
        }
        open
    }

    /// Solves a branch until it keeps all rows that it forces. Returns the choice to try next, if one could pay.
    fn settle(&mut self, mut branch: Branch) -> Result<Option<Fork>, Trouble> {
        loop {
            self.nodes += 1;
            match branch.lp.maximise(&self.objective)? {
                Outcome::Optimal => {}
                Outcome::Infeasible(_) => return Ok(None),
                Outcome::Unbounded => return Err(Trouble("the effort falls without end")),
            }
            branch.bound =
                -self.objective.iter().zip(branch.lp.point()).map(|(term, x)| term.1 * x).sum::<f64>();
            if self.is_beaten(branch.bound) {
                return Ok(None);
            }
            self.evaluate(&branch);
            if self.values[self.root as usize] >= 0.0 {
                self.best = Some((branch.bound, self.inputs(&branch).collect()));
                return Ok(None);
            }
            let (before, open) = (branch.rows.len(), self.enforce(&mut branch, self.root));
            if branch.rows.len() == before {
                return self.fork(branch, &open);
            }
        }
    }

    /// For each node, a bound on the effort with it met.
    fn bounds(&self, branch: &mut Branch) -> Result<Vec<f64>, Trouble> {
        let mut bounds = vec![branch.bound; self.values.len()];
        branch.covered.iter().for_each(|&option| bounds[option as usize] = f64::INFINITY);
        for (index, node) in self.graph.nodes.iter().enumerate() {
            let of = |part: &Id| bounds[*part as usize];
            bounds[index] = bounds[index].max(match node {
                Node::Row { .. } if self.values[index] >= 0.0 => 0.0,
                Node::Row { predicate, sample, .. } => {
                    branch.bound + branch.lp.least_loss(&self.row(predicate, *sample))?
                }
                Node::All(parts) => parts.iter().map(of).fold(0.0, f64::max),
                Node::Any(options) => options.iter().map(of).fold(f64::INFINITY, f64::min),
            });
        }
        Ok(bounds)
    }

    /// Of some open choices: one that has a single option left, or else the dearest, and of those the earliest.
    fn fork(&self, mut parent: Branch, open: &[Id]) -> Result<Option<Fork>, Trouble> {
        let bounds = self.bounds(&mut parent)?;
        let options = |choice: Id| {
            let all = if let Node::Any(all) = &self.graph.nodes[choice as usize] { &all[..] } else { &[] };
            all.iter()
                .map(|&option| (bounds[option as usize], option))
                .filter(|option| !self.is_beaten(option.0))
        };
        let urgency = |&choice: &Id| {
            (2 - options(choice).take(2).count(), bounds[choice as usize] as f32, Reverse(choice))
        };
        let most = open.iter().map(urgency).reduce(|a, b| if b > a { b } else { a });
        Ok(most.map(|(_, _, Reverse(choice))| {
            let mut options: Vec<_> = options(choice).collect();
            options.sort_by(|a, b| b.0.total_cmp(&a.0));
            Fork { parent, values: self.values.clone(), choice, options }
        }))
    }
}
