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
use super::sweeps::{Meter, Node, Sweeps};
use super::{Label, LinearModel};
use crate::grid::Part;
use crate::num::{Polygon, Vec2, circle_normals};

use crate::solve::parametric::{Limits, Program, Range};

/// A voltage ratio α outside this range means a resonance or a collapse, where sweeps lose accuracy.
const SOUND_RATIO: std::ops::Range<f64> = 0.01..100.0;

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
    let nodes: Vec<_> = needed.map(|draft| Node { parent: kept[draft.node.parent], ..draft.node }).collect();
    let meters: Vec<_> = meters.iter().map(|&meter| Meter { node: kept[meter.node], ..meter }).collect();
    let homes: Vec<_> = part.devices.iter().map(|&device| kept[position(device)]).collect();
    let sweeps = Sweeps::new(&nodes, &meters, &homes);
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

        let mut ratings = model.ratings(draft.branch);
        ratings.rotate_left(usize::from(model.grid.branches[draft.branch].ends[1] == draft.bus));
        for (meter, rating) in
            draft.meters.iter().zip(ratings).filter_map(|(meter, rating)| Some((meter, rating?)))
        {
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
