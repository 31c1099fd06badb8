//! The two sweeps that give a radial feeder's response, and their transposes. `feeder` derives them.
//!
//! They run over *stretches*: chains of buses that no device and no fork interrupts, so that one flow F passes all of
//! them. In the units that `feeder` chooses, a stretch's flow is the plain sum of those below it, and
//!
//! ```text
//! w = w_parent + drop·F
//! ```
//!
//! at its lower end. Every other reading is a [`Probe`], which no further value depends on.

use crate::num::Vec2;
use crate::solve::Trouble;
use crate::solve::dense::vectorised;
use crate::solve::parametric::Response;

/// The readings before the first voltage: the exchange.
const EXCHANGE: usize = 2;

/// A stretch's parent, and its drop.
pub(super) type Stretch = (u32, Vec2);

/// A reading within a stretch: `by_flow·F + by_w w_parent`.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub by_flow: Vec2,
    pub by_w: f64,
    pub stretch: u32,
    pub parent: u32,
}

/// The readings are the exchange, the w at each stretch's lower end, and then the probes.
///
/// Stretches come after their parents, breadth first, so that neighbours in a sweep seldom wait for each other.
/// Stretch 0 is the source, where w is fixed and F is the exchange.
#[derive(Clone)]
pub(super) struct Sweeps {
    parents: Vec<u32>,
    drops: Vec<Vec2>,
    probes: Vec<Probe>,
    /// The stretch that ends at each block.
    homes: Vec<u32>,
    /// Up to so many terms are quicker taken up their own paths than by a sweep of all stretches.
    few: usize,
    /// The flows going forwards, and the prices of w going backwards. Between sweeps they are zero.
    sums: Vec<Vec2>,
    /// The price of an injection, by its p and its q.
    prices: Vec<[Vec2; 2]>,
}

impl Sweeps {
    /// The `stretches` are those from 1 on.
    pub fn new(stretches: &[Stretch], probes: Vec<Probe>, homes: Vec<u32>) -> Self {
        let (parents, drops) = [(0, Vec2::ZERO)].iter().chain(stretches).copied().unzip();
        let count = stretches.len() + 1;
        let mut depths = vec![0; count];
        (1..count).for_each(|stretch| depths[stretch] = depths[stretches[stretch - 1].0 as usize] + 1);
        let few = count * count / depths.iter().sum::<usize>().max(1);
        let (sums, prices) = (vec![Vec2::ZERO; count], vec![[Vec2::ZERO; 2]; count]);
        Self { parents, drops, probes, homes, few, sums, prices }
    }

    /// Subtracts each term from the sum of its stretch, and from those of all stretches above.
    #[inline(always)]
    fn gather(parents: &[u32], sums: &mut [Vec2], is_sparse: bool, terms: impl Iterator<Item = (u32, Vec2)>) {
        let sums = &mut sums[..parents.len()];
        for (mut stretch, term) in terms {
            sums[stretch as usize] -= term;
            while is_sparse && stretch > 0 {
                stretch = parents[stretch as usize];
                sums[stretch as usize] -= term;
            }
        }
        for stretch in (1..if is_sparse { 0 } else { parents.len() }).rev() {
            let sum = sums[stretch];
            sums[parents[stretch] as usize] += sum;
        }
    }
}

impl Response for Sweeps {
    fn apply(&mut self, moves: &[(usize, Vec2)], readings: &mut [f64]) -> Result<(), Trouble> {
        let count = self.parents.len();
        let (parents, drops, flows) = (&self.parents[..], &self.drops[..count], &mut self.sums[..count]);
        let terms = moves.iter().map(|&(block, motion)| (self.homes[block], motion));
        Self::gather(parents, flows, moves.len() <= self.few, terms);
        // The source's w borrows the place of the exchange's Q.
        let (w, probed) = readings[EXCHANGE - 1..].split_at_mut(count);
        vectorised(
            #[inline(always)]
            || w.iter_mut().zip(drops.iter().zip(&*flows)).for_each(|(w, (drop, &flow))| *w = drop.dot(flow)),
        );
        for stretch in 1..count {
            w[stretch] += w[parents[stretch] as usize];
        }
        for (reading, probe) in probed.iter_mut().zip(&self.probes) {
            *reading =
                probe.by_flow.dot(flows[probe.stretch as usize]) + probe.by_w * w[probe.parent as usize];
        }
        readings[..EXCHANGE].copy_from_slice(&[flows[0].x, flows[0].y]);
        flows.fill(Vec2::ZERO);
        Ok(())
    }

    fn apply_transposed(
        &mut self,
        weights: &[(usize, Vec2)],
        gradients: &mut [[Vec2; 2]],
    ) -> Result<(), Trouble> {
        // Prices are those of injections, so they are the opposite of the weights on flows.
        let count = self.parents.len();
        let (parents, drops, homes) = (&self.parents[..], &self.drops[..count], &self.homes[..]);
        let (w_prices, prices) = (&mut self.sums[..count], &mut self.prices[..count]);
        prices.fill([Vec2::ZERO; 2]);
        let on_w = weights.iter().filter_map(|&(reading, weight)| {
            if reading < EXCHANGE {
                prices[0][reading] -= weight;
                return None;
            }
            let Some(probe) = reading.checked_sub(EXCHANGE - 1 + count) else {
                return Some(((reading + 1 - EXCHANGE) as u32, weight));
            };
            let Probe { by_flow, by_w, stretch, parent } = self.probes[probe];
            prices[stretch as usize][0] -= weight * by_flow.x;
            prices[stretch as usize][1] -= weight * by_flow.y;
            (by_w != 0.0).then(|| (parent, weight * by_w))
        });
        Self::gather(parents, w_prices, weights.len() <= self.few + EXCHANGE, on_w);
        vectorised(
            #[inline(always)]
            || {
                for stretch in 1..count {
                    let (above, own) = (prices[parents[stretch] as usize], prices[stretch]);
                    let (price, drop) = (w_prices[stretch], drops[stretch]);
                    prices[stretch] =
                        [above[0] + (own[0] + price * drop.x), above[1] + (own[1] + price * drop.y)];
                }
                gradients
                    .iter_mut()
                    .zip(homes)
                    .for_each(|(gradient, &home)| *gradient = prices[home as usize]);
            },
        );
        w_prices.fill(Vec2::ZERO);
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Response> {
        Box::new(self.clone())
    }
}
