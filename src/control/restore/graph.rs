//! A specification over all steps, as a graph of conjunctions and choices whose leaves are rows in the inputs.
//!
//! Equal parts are shared. A predicate that the inputs' limits decide is a constant, and drops out.

use std::collections::HashMap;

use super::Plant;
use super::search::Task;
use crate::control::logic::{Algebra, Predicate};

pub(super) type Id = u32;

pub(super) const TRUE: Id = 0;
pub(super) const FALSE: Id = 1;

/// A predicate that is fixed holds within this share of the size of its terms.
const ROUNDING: f64 = 1e-9;

/// A choice within a choice is merged into it, if it has at most so many options.
const MOST_MERGED: usize = 256;

#[derive(Debug)]
pub(super) enum Node {
    /// `predicate` is at least zero at a sample. `scale` is its greatest gain from any input.
    Row {
        predicate: Predicate,
        sample: usize,
        scale: f64,
    },
    All(Vec<Id>),
    Any(Vec<Id>),
}

pub(super) struct Graph<'a> {
    plant: &'a Plant,
    task: &'a Task<'a>,
    /// Each after its parts.
    pub nodes: Vec<Node>,
    known: HashMap<Vec<u64>, Id>,
}

impl<'a> Graph<'a> {
    pub fn new(plant: &'a Plant, task: &'a Task<'a>) -> Self {
        Self { plant, task, nodes: vec![Node::All(Vec::new()), Node::Any(Vec::new())], known: HashMap::new() }
    }

    /// A predicate's gain from each free input, step by step, and its value if they are all zero.
    pub fn row(&self, predicate: &Predicate, sample: usize) -> (Vec<f64>, f64) {
        let (plant, terms) = (self.plant, &predicate.terms);
        let places = (self.task.committed.len()..plant.steps)
            .flat_map(|from| (0..plant.inputs.len()).map(move |input| (from, input)));
        let gain = |(from, input)| {
            terms.iter().map(|&(signal, factor)| factor * plant.gain(signal, sample, from, input)).sum()
        };
        (places.map(gain).collect(), value_of(predicate, self.task.known, sample))
    }

    fn add(&mut self, key: Vec<u64>, make: impl FnOnce(&mut Self) -> Result<Node, Id>) -> Id {
        if let Some(&id) = self.known.get(&key) {
            return id;
        }
        let id = make(self).map_or_else(
            |id| id,
            |node| {
                self.nodes.push(node);
                (self.nodes.len() - 1) as Id
            },
        );
        self.known.insert(key, id);
        id
    }
}

pub(super) fn value_of(predicate: &Predicate, signals: &[Vec<f64>], sample: usize) -> f64 {
    predicate
        .terms
        .iter()
        .fold(predicate.constant, |sum, &(signal, factor)| sum + factor * signals[signal][sample])
}

impl Algebra for Graph<'_> {
    type Value = Id;

    fn predicate(&mut self, predicate: &Predicate, sample: usize) -> Id {
        let terms = predicate.terms.iter().flat_map(|&(signal, factor)| [signal as u64, factor.to_bits()]);
        let key = [2, sample as u64, (predicate.constant + 0.0).to_bits()].into_iter().chain(terms).collect();
        self.add(key, |graph| {
            let ((gains, value), margin) = (graph.row(predicate, sample), graph.task.margin);
            let limits = graph.plant.inputs.iter().map(|input| input.limit).cycle();
            let reach: f64 = gains
                .iter()
                .zip(limits)
                .filter(|pair| *pair.0 != 0.0)
                .map(|(gain, limit)| gain.abs() * limit)
                .sum();
            let rounding = ROUNDING * (predicate.constant.abs() + (value - predicate.constant).abs());
            // The margin is asked only where the inputs have a say.
            let value = if reach > 0.0 { value - margin } else { value };
            if value + reach < -rounding || value - reach >= 0.0 || reach == 0.0 {
                return Err(if value + reach < -rounding { FALSE } else { TRUE });
            }
            let predicate = Predicate { constant: predicate.constant - margin, ..predicate.clone() };
            Ok(Node::Row {
                predicate,
                sample,
                scale: gains.iter().fold(0.0, |most, gain| gain.abs().max(most)),
            })
        })
    }

    fn join(&mut self, is_all: bool, values: &[Id]) -> Id {
        let (idle, decisive) = if is_all { (TRUE, FALSE) } else { (FALSE, TRUE) };
        let mut parts = Vec::new();
        for &id in values.iter().filter(|&&id| id != idle) {
            match &self.nodes[id as usize] {
                _ if id == decisive => return decisive,
                Node::Any(options) if !is_all && options.len() <= MOST_MERGED => parts.extend(options),
                _ => parts.push(id),
            }
        }
        parts.sort_unstable();
        parts.dedup();
        if !is_all {
            // An option that only adds to another is no better. So "from some step on" is left with its latest step.
            let options = parts.clone();
            let adds = |own: &[Id]| own.iter().any(|part| options.binary_search(part).is_ok());
            parts.retain(|&id| !matches!(&self.nodes[id as usize], Node::All(own) if adds(own)));
        }
        if parts.len() <= 1 {
            return parts.pop().unwrap_or(idle);
        }
        let key = [u64::from(is_all)].into_iter().chain(parts.iter().map(|&id| id.into())).collect();
        self.add(key, |_| Ok(if is_all { Node::All(parts) } else { Node::Any(parts) }))
    }
}
