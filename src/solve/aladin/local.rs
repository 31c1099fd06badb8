//! ALADIN's local nonlinear program: one stage, at given prices of its ports, and drawn towards given values of them.
//!
//! ```text
//! minimise  f(x) + Σ price u(x) + ½ Σ weight (u(x) - centre)² - μ Σ ln s    within the stage's equations
//! ```
//!
//! The coupled step leaves it a few Newton steps from its answer, so those come first, without a line search. Only if
//! they fail, also from further inside the limits, does the general solver take over.

use super::kkt::Kkt;
use super::{INFEASIBLE, Stage};
use crate::solve::nonlinear::{self, Start};
use crate::solve::problem::{Outcome, Solution};
use crate::solve::{Affine, Trouble};

/// It is solved once the rows' miss, and that of stationarity, are below these shares of the barrier, or at rounding.
const SOLVED: [f64; 2] = [1e-3, 1e-1];
const ROUNDING: [f64; 2] = [1e-9, 1e-7];

/// A limit counts as binding if its multiplier is over this times its slack.
const BINDING: f64 = 10.0;

/// A fresh start has this barrier.
const ROOMY: f64 = 0.1;

/// A step goes this share of the way to the nearest zero of a slack or a multiplier.
const BOLDNESS: f64 = 0.995;

pub(super) struct Local<'a> {
    pub prices: &'a [f64],
    pub centres: &'a [f64],
    /// Each limit keeps the barrier that it has, within a factor `spread` of this one.
    pub barrier: f64,
    pub spread: f64,
}

impl Local<'_> {
    /// Solves it from where the system stands, unless that is not near.
    pub fn solve(&self, stage: &Stage, kkt: &mut Kkt, is_near: bool) -> Result<(), Trouble> {
        if is_near && self.newton(kkt, None, 25) {
            return Ok(());
        }
        kkt.go_to(&Solution::without_multipliers(&stage.problem, &stage.start));
        if self.newton(kkt, Some(ROOMY.max(self.barrier)), 80) {
            return Ok(());
        }
        let mut problem = stage.problem.clone();
        for ((port, price), &centre) in stage.ports.iter().zip(self.prices).zip(self.centres) {
            problem.objective.linear += &port.form * *price;
            problem.objective.add_power(port.weight / 2.0, &(&port.form - Affine::constant(centre)), 2);
        }
        match nonlinear::solve(&problem, Start::Cold(&stage.start))? {
            Outcome::Solved(solution) => kkt.go_to(&solution),
            _ => return Err(INFEASIBLE),
        }
        self.newton(kkt, None, 80).then_some(()).ok_or(Trouble("the limits leave no room between them"))
    }

    /// What the objective's terms in the ports add to their prices.
    pub fn pulls(&self, kkt: &Kkt) -> impl Iterator<Item = f64> {
        let offsets = kkt.port_values().zip(self.centres).map(|(value, centre)| value - centre);
        offsets.zip(&kkt.ports).map(|(offset, port)| port.weight * offset)
    }

    /// Returns whether it converges. With a `first` barrier it follows that down.
    fn newton(&self, kkt: &mut Kkt, first: Option<f64>, most_steps: usize) -> bool {
        let mut targets = vec![self.barrier; kkt.at.s.len()];
        for ((s, kappa), target) in kkt.at.s.iter_mut().zip(&mut kkt.at.kappa).zip(&mut targets) {
            if *s > 0.0 && *kappa > 0.0 && first.is_none() {
                *target = (*s * *kappa).clamp(self.barrier / self.spread, self.barrier * self.spread);
            }
            // The pair moves onto its product, mostly by the lesser of the two. That also mends one that is past zero.
            let (product, lead) = (first.unwrap_or(*target), *s - *kappa / BINDING);
            let greater = (lead.abs() + (lead * lead + 4.0 * product / BINDING).sqrt()) / 2.0;
            *s = if lead > 0.0 { greater } else { product / BINDING / greater };
            *kappa = product / *s;
        }
        for _ in 0..most_steps {
            kkt.linearise();
            let prices: Vec<_> = self.pulls(kkt).zip(self.prices).map(|(pull, price)| pull + price).collect();
            let residuals = kkt.residuals(&prices);
            if kkt.at.products().zip(&targets).all(|(product, target)| (product / target - 1.0).abs() < 0.5)
                && (0..2).all(|kind| residuals[kind] <= ROUNDING[kind].max(SOLVED[kind] * self.barrier))
            {
                return true;
            }
            let is_convex = [0.0, 1e-4, 1e-2, 1.0, 1e2, 1e4, 1e6]
                .into_iter()
                .any(|shift| kkt.factor(1.0, shift) == Some(0));
            let tenth = 0.1 * kkt.at.products().sum::<f64>() / targets.len().max(1) as f64;
            let floor = if tenth > self.barrier { tenth } else { 0.0 };
            let changes =
                kkt.at.products().zip(&targets).map(|(product, target)| target.max(floor) - product);
            let (true, Ok(step)) = (is_convex, kkt.step(&prices, &changes.collect::<Vec<_>>())) else {
                break;
            };
            let lengths = kkt.at.reach(&step).map(|reach| (BOLDNESS * reach).min(1.0));
            kkt.at.advance(&step, lengths);
        }
        false
    }
}
