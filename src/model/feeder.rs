//! The response of a radial feeder to its devices, by one sweep up the tree and one down.
//!
//! The subtree below a bus draws `D + σw`: a part D that its loads and devices set, and a part that
//! follows the bus's squared voltage w through shunts and losses. Eliminating from the leaves gives
//!
//! ```text
//! D_parent += M D        going up
//! w = α w_parent + β·D   going down
//! ```
//!
//! with no division by an impedance, so a switch of 10⁻⁸ p.u. costs no accuracy. Interval bounds on D
//! and w screen out the ratings that can never bind. A subtree without devices or ratings then depends
//! on its parent's voltage alone, and folds into that voltage's range.

use nalgebra::Matrix3;

use super::branch_law::Terminal;
use super::{Label, LinearModel};
use crate::grid::Part;
use crate::num::{Polygon, Vec2, circle_normals};
use crate::solve::Trouble;
use crate::solve::parametric::{Limits, Program, Range, Response};

/// A voltage ratio α outside this range means a resonance or a collapse, where sweeps lose accuracy.
const SOUND_RATIO: std::ops::Range<f64> = 0.01..100.0;

/// The coefficients of one bus in the sweeps. A parent precedes its children.
#[derive(Clone, Copy, Default)]
struct Node {
    parent: usize,
    alpha: f64,
    beta: Vec2,
    m: [Vec2; 2],
}

/// The power at one end of the branch above a node: `by_demand D + by_w w`.
#[derive(Clone, Copy, Default)]
struct Meter {
    node: usize,
    by_demand: [Vec2; 2],
    by_w: Vec2,
}

impl Meter {
    fn read(&self, demand: Vec2, w: f64) -> Vec2 {
        demand.combine(&self.by_demand) + self.by_w * w
    }

    fn scaled(self, factor: f64) -> Self {
        Self { by_demand: self.by_demand.map(|column| column * factor), by_w: self.by_w * factor, ..self }
    }
}

/// A bus while the feeder is being built.
#[derive(Clone, Default)]
struct Draft {
    bus: usize,
    branch: usize,
    node: Node,
    /// The branch's end at this bus, and its end at the parent.
    meters: [Meter; 2],
    sigma: Vec2,
    /// D and w with all devices at zero.
    demand: Vec2,
    w: f64,
    /// A box around what the devices can add to D.
    centre: Vec2,
    radius: Vec2,
    needed: bool,
}

/// The program of a feeder, unless its sweeps would be unsound.
pub(super) fn program(model: &LinearModel, part: &Part) -> Option<Program> {
    let (mut drafts, positions, w_source) = order(model, part)?;
    let blocks: Vec<_> = part.devices.iter().map(|&device| model.block(device)).collect();
    let position =
        |device: usize| positions[part.buses.partition_point(|&bus| bus < model.grid.devices[device].bus)];
    for (&device, block) in part.devices.iter().zip(&blocks) {
        drafts[position(device)].add_device(block);
    }
    eliminate(model, &mut drafts)?;
    let meters = screen(model, &mut drafts, w_source);
    let (kept, ranges) = fold(model, &mut drafts);

    let exchange = drafts[0].meters[1].read(drafts[0].demand, drafts[0].w);
    let mut offset = vec![exchange.x, exchange.y];
    offset.extend(drafts.iter().filter(|draft| draft.needed).map(|draft| draft.w));
    for meter in &meters {
        let power = meter.read(drafts[meter.node].demand, drafts[meter.node].w);
        offset.extend([power.x, power.y]);
    }
    let discs =
        meters.iter().map(|meter| Label::Rating(drafts[meter.node].branch).code(model.grid)).collect();
    let needed = drafts.iter().filter(|draft| draft.needed);
    let sweeps = Sweeps {
        nodes: needed.map(|draft| Node { parent: kept[draft.node.parent], ..draft.node }).collect(),
        meters: meters.iter().map(|&meter| Meter { node: kept[meter.node], ..meter }).collect(),
        homes: part.devices.iter().map(|&device| kept[position(device)]).collect(),
        demands: vec![Vec2::ZERO; ranges.len()],
        w_prices: vec![Vec2::ZERO; ranges.len()],
        demand_prices: vec![[Vec2::ZERO; 2]; ranges.len()],
    };
    Some(Program {
        blocks,
        response: Box::new(sweeps),
        offset,
        limits: Limits::new(&ranges, discs, model.sides),
    })
}

impl Draft {
    fn add_device(&mut self, block: &Polygon) {
        let [low, high] = block.bounds();
        self.centre -= (low + high) * 0.5;
        self.radius += (high - low) * 0.5;
        self.needed = true;
    }
}

/// The buses breadth first, so that neighbours in a sweep seldom wait for each other; the position of
/// each of the part's buses; and the reference bus's squared voltage.
fn order(model: &LinearModel, part: &Part) -> Option<(Vec<Draft>, Vec<usize>, f64)> {
    // Peeling leaves finds each bus's parent without adjacency lists: a leaf's one remaining branch is
    // the exclusive or of all that it had.
    let grid = model.grid;
    let local = |bus: usize| part.buses.binary_search(&bus).ok();
    let ends: Vec<_> = part.branches.iter().map(|&branch| grid.branches[branch].ends.map(local)).collect();
    let (mut degree, mut link) = (vec![0; ends.len()], vec![0; ends.len()]);
    for (index, end) in
        ends.iter().enumerate().flat_map(|(i, ends)| ends.iter().flatten().map(move |&end| (i, end)))
    {
        degree[end] += 1;
        link[end] ^= index;
    }
    let mut peeled: Vec<_> = (0..ends.len()).filter(|&bus| degree[bus] == 1).collect();
    let mut parents = vec![None; ends.len()];
    for next in 0..ends.len() {
        let leaf = *peeled.get(next)?;
        parents[leaf] = ends[link[leaf]].into_iter().flatten().find(|&end| end != leaf);
        if let Some(parent) = parents[leaf] {
            link[parent] ^= link[leaf];
            degree[parent] -= 1;
            peeled.extend((degree[parent] == 1).then_some(parent));
        }
    }
    let mut depth = degree;
    peeled.iter().rev().for_each(|&bus| depth[bus] = parents[bus].map_or(0, |parent| depth[parent] + 1));
    peeled.sort_by_key(|&bus| depth[bus]);
    let mut positions = vec![0; ends.len()];
    peeled.iter().enumerate().for_each(|(position, &bus)| positions[bus] = position);

    let drafts: Vec<_> = (peeled.iter())
        .map(|&bus| {
            let data = &grid.buses[part.buses[bus]];
            Draft {
                bus: part.buses[bus],
                branch: part.branches[link[bus]],
                node: Node { parent: parents[bus].map_or(0, |parent| positions[parent]), ..Node::default() },
                sigma: Vec2::new(data.shunt_mva.re, -data.shunt_mva.im) * (1.0 / model.base),
                demand: Vec2::new(data.load_mva.re, data.load_mva.im) * (1.0 / model.base),
                ..Draft::default()
            }
        })
        .collect();
    let source = grid.branches[drafts[0].branch].ends.into_iter().find(|&end| end != drafts[0].bus)?;
    Some((drafts, positions, grid.buses[source].vm_pu.powi(2)))
}

/// Computes each node's coefficients, from the leaves up.
fn eliminate(model: &LinearModel, drafts: &mut [Draft]) -> Option<()> {
    for index in (0..drafts.len()).rev() {
        let draft = &mut drafts[index];
        let here = usize::from(model.grid.branches[draft.branch].ends[1] == draft.bus);
        let ends = &model.laws[draft.branch].ends;
        let rows = |end: &Terminal, sign: f64| {
            Matrix3::from_rows(&[end.w, sign * end.power[0], sign * end.power[1]])
        };
        // The chain matrix: from (w, P, Q) received here to (w, P, Q) sent by the parent.
        let chain = rows(&ends[1 - here], 1.0) * rows(&ends[here], -1.0).try_inverse()?;
        let powers = |column: usize| Vec2::new(chain[(1, column)], chain[(2, column)]);
        let (drop, through) = (Vec2::new(chain[(0, 1)], chain[(0, 2)]), [powers(1), powers(2)]);

        let alpha = 1.0 / (chain[(0, 0)] + drop.dot(draft.sigma));
        if !SOUND_RATIO.contains(&alpha) {
            return None;
        }
        let (beta, kappa) = (drop * -alpha, powers(0) + draft.sigma.combine(&through));
        let m = [through[0] + kappa * beta.x, through[1] + kappa * beta.y];
        draft.node = Node { alpha, beta, m, ..draft.node };
        let received = Meter { node: index, by_demand: [Vec2::X, Vec2::Y], by_w: draft.sigma };
        draft.meters = [received.scaled(-1.0), Meter { node: index, by_demand: through, by_w: kappa }];
        if index > 0 {
            let Draft { node, demand, centre, radius, .. } = *draft;
            let parent = &mut drafts[node.parent];
            parent.sigma += kappa * alpha;
            parent.demand += demand.combine(&m);
            parent.centre += centre.combine(&m);
            parent.radius += radius.combine(&m.map(Vec2::abs));
        }
    }
    Some(())
}

/// Fills in the voltages, from the source down. Returns the meters, scaled by their rating, whose
/// polygon some setpoints within the voltage limits might leave.
fn screen(model: &LinearModel, drafts: &mut [Draft], w_source: f64) -> Vec<Meter> {
    let apothem = circle_normals(model.sides).1;
    let (mut meters, mut spans) = (Vec::new(), Vec::<[f64; 2]>::with_capacity(drafts.len()));
    for index in 0..drafts.len() {
        let Node { parent, alpha, beta, .. } = drafts[index].node;
        let (w_above, [low, high]) =
            if index == 0 { (w_source, [w_source; 2]) } else { (drafts[parent].w, spans[parent]) };
        let draft = &mut drafts[index];
        draft.w = alpha * w_above + beta.dot(draft.demand);
        let centre = draft.demand + draft.centre;
        let (shift, play) = (beta.dot(centre), beta.abs().dot(draft.radius));
        let [least, most] = model.w_range(draft.bus).bounds;
        let (low, high) = (least.max(alpha * low + shift - play), most.min(alpha * high + shift + play));
        spans.push([low, high]);

        let Some(rating) = model.rating(draft.branch) else { continue };
        for meter in &draft.meters[..model.laws[draft.branch].rated_ends().len()] {
            let play = draft.radius.combine(&meter.by_demand.map(Vec2::abs))
                + meter.by_w.abs() * ((high - low).abs() / 2.0);
            if (meter.read(centre, (low + high) / 2.0).abs() + play).length() >= apothem * rating {
                meters.push(meter.scaled(1.0 / rating));
                draft.needed = true;
            }
        }
    }
    meters
}

/// Folds the voltage range of each subtree that is not needed into its parent's. Returns each draft's
/// index among the needed ones, and their ranges.
fn fold(model: &LinearModel, drafts: &mut [Draft]) -> (Vec<usize>, Vec<Range>) {
    let mut ranges: Vec<_> = drafts.iter().map(|draft| model.w_range(draft.bus)).collect();
    drafts[0].needed = true;
    for index in (1..drafts.len()).rev() {
        let Draft { node, demand, needed, .. } = drafts[index];
        if needed {
            drafts[node.parent].needed = true;
            continue;
        }
        let Range { bounds, labels } = ranges[index];
        let above = &mut ranges[node.parent];
        for (end, tighter) in [1.0, -1.0].into_iter().enumerate() {
            let bound = (bounds[end] - node.beta.dot(demand)) / node.alpha;
            if tighter * bound > tighter * above.bounds[end] {
                (above.bounds[end], above.labels[end]) = (bound, labels[end]);
            }
        }
    }
    let indices = drafts
        .iter()
        .scan(0, |count, draft| Some(std::mem::replace(count, *count + usize::from(draft.needed))));
    (
        indices.collect(),
        ranges.into_iter().zip(&*drafts).filter(|(_, draft)| draft.needed).map(|(range, _)| range).collect(),
    )
}

/// The readings are the exchange, each node's w, and each meter's power.
struct Sweeps {
    nodes: Vec<Node>,
    meters: Vec<Meter>,
    /// The node of each block.
    homes: Vec<usize>,
    demands: Vec<Vec2>,
    w_prices: Vec<Vec2>,
    demand_prices: Vec<[Vec2; 2]>,
}

impl Response for Sweeps {
    fn apply(&mut self, moves: &[(usize, Vec2)], readings: &mut [f64]) -> Result<(), Trouble> {
        let (nodes, demands) = (&self.nodes[..], &mut self.demands[..self.nodes.len()]);
        demands.fill(Vec2::ZERO);
        let mut deepest = 0;
        for &(block, motion) in moves {
            demands[self.homes[block]] -= motion;
            deepest = deepest.max(self.homes[block]);
        }
        for index in (1..=deepest).rev() {
            let passed = demands[index].combine(&nodes[index].m);
            demands[nodes[index].parent] += passed;
        }
        let (exchange, rest) = readings.split_at_mut(2);
        let (w, powers) = rest.split_at_mut(nodes.len());
        let sent = demands[0].combine(&nodes[0].m);
        exchange.copy_from_slice(&[sent.x, sent.y]);
        w[0] = nodes[0].beta.dot(demands[0]);
        for index in 1..nodes.len() {
            let node = &nodes[index];
            w[index] = node.alpha * w[node.parent] + node.beta.dot(demands[index]);
        }
        for (meter, pair) in self.meters.iter().zip(powers.chunks_exact_mut(2)) {
            let power = meter.read(demands[meter.node], w[meter.node]);
            pair.copy_from_slice(&[power.x, power.y]);
        }
        Ok(())
    }

    fn apply_transposed(
        &mut self,
        weights: &[(usize, Vec2)],
        gradients: &mut [[Vec2; 2]],
    ) -> Result<(), Trouble> {
        let (nodes, count) = (&self.nodes[..], self.nodes.len());
        let (by_w, by_demand) = (&mut self.w_prices[..count], &mut self.demand_prices[..count]);
        by_w.fill(Vec2::ZERO);
        by_demand.fill([Vec2::ZERO; 2]);
        let (mut exchange, mut deepest) = ([Vec2::ZERO; 2], 0);
        for &(reading, weight) in weights {
            if reading < 2 {
                exchange[reading] += weight;
            } else if let Some(power) = reading.checked_sub(2 + count) {
                let meter = &self.meters[power / 2];
                let pick = |v: Vec2| if power % 2 == 0 { v.x } else { v.y };
                by_w[meter.node] += weight * pick(meter.by_w);
                by_demand[meter.node][0] += weight * pick(meter.by_demand[0]);
                by_demand[meter.node][1] += weight * pick(meter.by_demand[1]);
                deepest = deepest.max(meter.node);
            } else {
                by_w[reading - 2] += weight;
                deepest = deepest.max(reading - 2);
            }
        }
        for index in (1..=deepest).rev() {
            let passed = by_w[index] * nodes[index].alpha;
            by_w[nodes[index].parent] += passed;
        }
        for (index, node) in nodes.iter().enumerate() {
            let above = if index == 0 { exchange } else { by_demand[node.parent] };
            by_demand[index][0] += node.m[0].combine(&above) + by_w[index] * node.beta.x;
            by_demand[index][1] += node.m[1].combine(&above) + by_w[index] * node.beta.y;
        }
        for (gradient, &home) in gradients.iter_mut().zip(&self.homes) {
            *gradient = by_demand[home].map(|price| -price);
        }
        Ok(())
    }
}
