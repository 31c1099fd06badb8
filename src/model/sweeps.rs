//! The two sweeps that give a radial feeder's response, and their transposes. `feeder` derives them.
//!
//! Few devices move and few limits are priced at a time, so the sweep up the tree visits only the paths
//! from those to the source. The sweep down visits every node, and reads as little as it can.

use crate::num::Vec2;
use crate::solve::Trouble;
use crate::solve::parametric::Response;

/// The coefficients of one bus: `D_parent += M D` and `w = α w_parent + β·D`.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub parent: usize,
    pub alpha: f64,
    pub beta: Vec2,
    pub m: [Vec2; 2],
}

/// The power at one end of the branch above a node: `by_demand D + by_w w`.
#[derive(Clone, Copy, Default)]
pub(super) struct Meter {
    pub node: usize,
    pub by_demand: [Vec2; 2],
    pub by_w: Vec2,
}

impl Meter {
    pub fn read(&self, demand: Vec2, w: f64) -> Vec2 {
        demand.combine(&self.by_demand) + self.by_w * w
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { by_demand: self.by_demand.map(|column| column * factor), by_w: self.by_w * factor, ..self }
    }
}

/// Some nodes with all their ancestors, as a bitset whose words run from the high bit to the low.
///
/// Successive pivots need nearly the same paths, so the set is kept, and emptied only now and then.
struct Paths {
    words: Vec<u64>,
    age: usize,
}

impl Paths {
    const LIFETIME: usize = 16;

    fn new(count: usize) -> Self {
        Self { words: vec![0; count.div_ceil(64)], age: 0 }
    }

    fn begin_sweep(&mut self) {
        self.age += 1;
        if self.age.is_multiple_of(Self::LIFETIME) {
            self.words.fill(0);
        }
    }

    #[inline]
    fn add(&mut self, mut node: usize, parents: &[u32]) {
        while self.words[node / 64] & (1 << (63 - node % 64)) == 0 {
            self.words[node / 64] |= 1 << (63 - node % 64);
            node = parents[node] as usize;
        }
    }

    /// Visits the nodes, children before parents.
    #[inline]
    fn climb(&self, mut visit: impl FnMut(usize)) {
        for (word, mut bits) in self.words.iter().copied().enumerate().rev() {
            while bits != 0 {
                visit(64 * word + 63 - bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

/// The readings are the exchange, each node's w, and each meter's power.
///
/// Nodes come after their parents. Node 0 is the source, where w is fixed and D is the exchange.
pub(super) struct Sweeps {
    parents: Vec<u32>,
    alphas: Vec<f64>,
    betas: Vec<Vec2>,
    ms: Vec<[Vec2; 2]>,
    /// Every M is the identity, as without losses and shunts.
    lossless: bool,
    meters: Vec<Meter>,
    /// The node of each block.
    homes: Vec<u32>,
    moved: Paths,
    priced: Paths,
    /// Between sweeps, the next three are zero.
    demands: Vec<Vec2>,
    w_prices: Vec<Vec2>,
    /// An index into `sources`, whose first entry is zero.
    source_of: Vec<u32>,
    /// What a node adds to the price of D that it inherits.
    sources: Vec<[Vec2; 2]>,
    prices: Vec<[Vec2; 2]>,
}

impl Sweeps {
    /// The first node hangs from the source. Indices count the given nodes.
    pub fn new(nodes: &[Node], meters: &[Meter], homes: &[usize]) -> Self {
        let source = Node::default();
        let all = || std::iter::once(&source).chain(nodes);
        let count = nodes.len() + 1;
        Self {
            parents: [0, 0].into_iter().chain(nodes[1..].iter().map(|node| node.parent as u32 + 1)).collect(),
            alphas: all().map(|node| node.alpha).collect(),
            betas: all().map(|node| node.beta).collect(),
            ms: all().map(|node| node.m).collect(),
            lossless: nodes.iter().all(|node| node.m == [Vec2::X, Vec2::Y]),
            meters: meters.iter().map(|&meter| Meter { node: meter.node + 1, ..meter }).collect(),
            homes: homes.iter().map(|&home| home as u32 + 1).collect(),
            moved: Paths::new(count),
            priced: Paths::new(count),
            demands: vec![Vec2::ZERO; count],
            w_prices: vec![Vec2::ZERO; count],
            source_of: vec![0; count],
            sources: vec![[Vec2::ZERO; 2]],
            prices: vec![[Vec2::ZERO; 2]; count],
        }
    }

    /// The node's own entry in `sources`.
    fn source(&mut self, node: usize) -> &mut [Vec2; 2] {
        if self.source_of[node] == 0 {
            self.source_of[node] = self.sources.len() as u32;
            self.sources.push([Vec2::ZERO; 2]);
        }
        &mut self.sources[self.source_of[node] as usize]
    }

    /// Hands each node's price down to its children through `inherit`.
    #[inline]
    fn descend(&mut self, inherit: impl Fn(&[Vec2; 2], [Vec2; 2]) -> [Vec2; 2]) {
        let (prices, sources) = (&mut self.prices[..], &self.sources[..]);
        let count = prices.len();
        let (parents, ms, source_of) = (&self.parents[..count], &self.ms[..count], &self.source_of[..count]);
        for node in 1..count {
            let (above, own) =
                (inherit(&ms[node], prices[parents[node] as usize]), sources[source_of[node] as usize]);
            prices[node] = [above[0] + own[0], above[1] + own[1]];
        }
    }
}

impl Response for Sweeps {
    fn apply(&mut self, moves: &[(usize, Vec2)], readings: &mut [f64]) -> Result<(), Trouble> {
        let count = self.parents.len();
        let (demands, betas, ms) = (&mut self.demands[..count], &self.betas[..count], &self.ms[..count]);
        // The source's w borrows the place of the exchange's Q.
        let (w, powers) = readings[1..].split_at_mut(count);
        w.fill(0.0);
        let (parents, alphas) = (&self.parents[..count], &self.alphas[..count]);
        self.moved.begin_sweep();
        for &(block, motion) in moves {
            demands[self.homes[block] as usize] -= motion;
            self.moved.add(self.homes[block] as usize, parents);
        }
        self.moved.climb(|node| {
            let demand = demands[node];
            demands[parents[node] as usize] += demand.combine(&ms[node]);
            w[node] = betas[node].dot(demand);
        });
        for node in 1..count {
            w[node] += alphas[node] * w[parents[node] as usize];
        }
        for (meter, pair) in self.meters.iter().zip(powers.as_chunks_mut().0) {
            let power = meter.read(demands[meter.node], w[meter.node]);
            *pair = [power.x, power.y];
        }
        readings[..2].copy_from_slice(&[demands[0].x, demands[0].y]);
        demands.fill(Vec2::ZERO);
        Ok(())
    }

    fn apply_transposed(
        &mut self,
        weights: &[(usize, Vec2)],
        gradients: &mut [[Vec2; 2]],
    ) -> Result<(), Trouble> {
        // Prices are those of injections, so they are the opposite of the weights on demand.
        let count = self.parents.len();
        self.prices[0] = [Vec2::ZERO; 2];
        self.priced.begin_sweep();
        for &(reading, weight) in weights {
            if reading < 2 {
                self.prices[0][reading] -= weight;
            } else if let Some(power) = reading.checked_sub(1 + count) {
                let Meter { node, by_demand, by_w } = self.meters[power / 2];
                let part = |v: Vec2| weight * if power % 2 == 0 { v.x } else { v.y };
                self.w_prices[node] -= part(by_w);
                let source = self.source(node);
                *source = [source[0] - part(by_demand[0]), source[1] - part(by_demand[1])];
                self.priced.add(node, &self.parents);
            } else {
                self.w_prices[reading - 1] -= weight;
                self.priced.add(reading - 1, &self.parents);
            }
        }
        let (w_prices, source_of, sources) =
            (&mut self.w_prices[..count], &mut self.source_of[..count], &mut self.sources);
        let (parents, alphas, betas) = (&self.parents[..count], &self.alphas[..count], &self.betas[..count]);
        self.priced.climb(|node| {
            let (price, own) = (std::mem::take(&mut w_prices[node]), sources[source_of[node] as usize]);
            w_prices[parents[node] as usize] += price * alphas[node];
            source_of[node] = sources.len() as u32;
            sources.push([own[0] + price * betas[node].x, own[1] + price * betas[node].y]);
        });
        if self.lossless {
            self.descend(|_, above| above);
        } else {
            self.descend(|m, above| m.map(|column| column.combine(&above)));
        }
        for (gradient, &home) in gradients.iter_mut().zip(&self.homes) {
            *gradient = self.prices[home as usize];
        }
        self.source_of.fill(0);
        self.sources.truncate(1);
        Ok(())
    }
}
