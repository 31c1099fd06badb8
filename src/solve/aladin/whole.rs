//! All chains as one nonlinear program, for one solver.

use super::{Guess, Joint, Stage};
use crate::solve::Trouble;
use crate::solve::nonlinear::{self, Start};
use crate::solve::problem::{Bounds, Outcome, Problem, Solution};

/// A chain's stages, what is known of them, and its number of states.
#[derive(Debug, Clone)]
pub(crate) struct Disclosure {
    pub stages: Vec<Stage>,
    pub guesses: Vec<Guess>,
    pub states: usize,
}

/// Each chain's optimum, and the solver's iterations.
pub(crate) fn solve(chains: &[Disclosure], joints: &[Joint]) -> Result<(Vec<Vec<Guess>>, usize), Trouble> {
    let (mut problem, mut start, mut flat) = (Problem::default(), Solution::default(), Vec::new());
    // For each stage of each chain: its first variable and its first row.
    let mut firsts = vec![Vec::new(); chains.len()];
    for (chain, firsts) in chains.iter().zip(&mut firsts) {
        for (stage, guess) in chain.stages.iter().zip(&chain.guesses) {
            let row = problem.constraints.len();
            firsts.push([problem.append(stage.problem.clone(), 1.0), row]);
            let own =
                guess.solution.clone().unwrap_or(Solution::without_multipliers(&stage.problem, &stage.start));
            start.x.extend(own.x);
            start.variable_multipliers.extend(own.variable_multipliers);
            start.constraint_multipliers.extend(own.constraint_multipliers);
            flat.extend(&stage.start);
        }
    }
    // The ports that must agree, each by its chain, its stage and its place.
    let mut pairs = Vec::new();
    for (index, &Disclosure { ref stages, states, .. }) in chains.iter().enumerate() {
        let places = (1..stages.len()).flat_map(|stage| (0..states).map(move |k| (stage, k)));
        pairs.extend(places.map(|(stage, k)| [(index, stage - 1, states + k), (index, stage, k)]));
    }
    for (joint, stage) in
        joints.iter().flat_map(|joint| (0..chains[0].stages.len()).map(move |stage| (joint, stage)))
    {
        pairs.push(joint.map(|(chain, border)| (chain, stage, 2 * chains[chain].states + border)));
    }
    let first_joint = problem.constraints.len();
    for pair in &pairs {
        let [left, right] = pair.map(|(chain, stage, port)| {
            let mut form = chains[chain].stages[stage].ports[port].form.clone();
            form.shift(firsts[chain][stage][0]);
            form
        });
        problem.require(left - right, Bounds::ZERO);
        let (chain, stage, port) = pair[0];
        start.constraint_multipliers.push(chains[chain].guesses[stage].prices[port]);
    }

    let attempt = |start: Start| match nonlinear::solve(&problem, start)? {
        Outcome::Solved(solution) => Ok(solution),
        Outcome::Infeasible(_) => Err(super::INFEASIBLE),
        Outcome::Unbounded => Err(Trouble("the cost falls without end")),
    };
    let is_warm = chains.iter().flat_map(|chain| &chain.guesses).any(|guess| guess.solution.is_some());
    let warm = is_warm.then(|| attempt(Start::Shifted(&start)).ok()).flatten();
    let found = warm.map_or_else(|| attempt(Start::Cold(&flat)), Ok)?;

    let part = |(stage, &[column, row]): (&Stage, &[usize; 2])| {
        let (columns, rows) =
            (column..column + stage.start.len(), row..row + stage.problem.constraints.len());
        let solution = Solution {
            x: found.x[columns.clone()].to_vec(),
            variable_multipliers: found.variable_multipliers[columns].to_vec(),
            constraint_multipliers: found.constraint_multipliers[rows].to_vec(),
            iterations: 0,
        };
        let ports = stage.ports.iter().map(|port| port.form.at(&solution.x)).collect();
        Guess { solution: Some(solution), ports, prices: vec![0.0; stage.ports.len()] }
    };
    let mut guesses: Vec<Vec<_>> = chains
        .iter()
        .zip(&firsts)
        .map(|(chain, firsts)| chain.stages.iter().zip(firsts).map(part).collect())
        .collect();
    for (pair, price) in pairs.iter().zip(&found.constraint_multipliers[first_joint..]) {
        for (&(chain, stage, port), sign) in pair.iter().zip([1.0, -1.0]) {
            guesses[chain][stage].prices[port] = sign * price;
        }
    }
    Ok((guesses, found.iterations))
}
