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
//! and w screen out the limits that can never bind. A subtree without devices or ratings then depends
//! on its parent's voltage alone, and folds into that voltage's range.
//!
//! Last, each bus gets units of its own. With T and A the products of M and of α from the source down to it,
//! F = T D is its demand as the source sees it, and w/A its voltage. In those, M and α are 1, so the `sweeps` only add.

use nalgebra::Matrix3;

use super::branch_law::Terminal;
use super::sweeps::{Probe, Stretch, Sweeps};
use super::{Label, LinearModel};
use crate::grid::Part;
use crate::num::{LinearMap, Vec2, circle_normals};
use crate::solve::parametric::{Limits, Program, Range};

/// A voltage ratio or a determinant outside this range means a resonance or a collapse, where sweeps lose accuracy.
const SOUND_RATIO: std::ops::Range<f64> = 0.01..100.0;

/// The power at one end of the branch above a bus: `by_demand D + by_w w`.
#[derive(Clone, Copy, Default)]
struct Meter {
    by_demand: LinearMap,
    by_w: Vec2,
}

impl Meter {
    fn read(&self, demand: Vec2, w: f64) -> Vec2 {
        self.by_demand.at(demand) + self.by_w * w
    }

    fn scaled(self, factor: f64) -> Self {
        Self { by_demand: self.by_demand.scaled(factor), by_w: self.by_w * factor }
    }
}

/// A bus while the feeder is being built.
#[derive(Clone, Default)]
struct Draft {
    bus: usize,
    branch: usize,
    parent: usize,
    alpha: f64,
    beta: Vec2,
    m: LinearMap,
    sigma: Vec2,
    /// The power that the parent sends into the branch.
    sent: Meter,
    /// D and w with all devices at zero.
    demand: Vec2,
    w: f64,
    /// A box around what the devices can add to D.
    centre: Vec2,
    radius: Vec2,
    /// The least and the greatest w that the devices and the limits above allow.
    reach: [f64; 2],
    is_home: bool,
    needed: bool,
    needed_children: usize,
}

/// A needed bus in its own units.
#[derive(Clone, Copy, Default)]
struct Scaled {
    /// T and A.
    frame: LinearMap,
    gain: f64,
    /// Its w/A is that at the lower end of the stretch `above`, plus `drop·F`.
    above: u32,
    drop: Vec2,
    stretch: u32,
}

/// A tree that some injections move.
pub(super) struct Feeder {
    pub sweeps: Sweeps,
    /// For each injection, the map from its p and q to the units that the sweeps take.
    pub frames: Vec<LinearMap>,
    pub offset: Vec<f64>,
    pub ranges: Vec<Range>,
    pub discs: Vec<usize>,
}

/// The program of a part of fed buses, if it is a tree and its sweeps are sound.
pub(super) fn program(model: &LinearModel, part: &Part) -> Option<Program> {
    if part.buses.len() != part.branches.len() {
        return None;
    }
    let mut blocks: Vec<_> = part.devices.iter().map(|&device| model.block(device)).collect();
    let homes = part.devices.iter().map(|&device| model.grid.devices[device].bus);
    let injections: Vec<_> = homes.zip(blocks.iter().map(|block| block.bounds())).collect();
    let Feeder { sweeps, frames, offset, ranges, discs } =
        Feeder::new(model, &part.buses, &part.branches, &injections)?;
    blocks.iter_mut().zip(&frames).for_each(|(block, frame)| block.transform(frame));
    let limits = Limits::new(&ranges, discs, model.sides);
    Some(Program { blocks: blocks.into(), response: Box::new(sweeps), offset, limits })
}

impl Feeder {
    /// The `branches` hang the ascending `buses` from one reference bus. An injection is a bus, and a box around its powers.
    pub fn new(
        model: &LinearModel,
        buses: &[usize],
        branches: &[usize],
        injections: &[(usize, [Vec2; 2])],
    ) -> Option<Self> {
        let (mut drafts, positions, w_source) = order(model, buses, branches)?;
        let position = |bus: usize| positions[buses.partition_point(|&other| other < bus)];
        let homes: Vec<_> = injections.iter().map(|injection| position(injection.0)).collect();
        for (&home, &(_, [low, high])) in homes.iter().zip(injections) {
            let draft = &mut drafts[home];
            draft.centre -= (low + high) * 0.5;
            draft.radius += (high - low) * 0.5;
            (draft.is_home, draft.needed) = (true, true);
        }
        eliminate(model, &mut drafts)?;
        let meters = screen(model, &mut drafts, w_source);
        let bounds = fold(model, &mut drafts);
        let (scaled, stretches) = rescale(&drafts)?;

        let exchange = drafts[0].sent.read(drafts[0].demand, drafts[0].w);
        let (mut offset, mut ranges, mut probes) = (vec![exchange.x, exchange.y], Vec::new(), Vec::new());
        let probe = |&Scaled { above, drop, stretch, .. }: &Scaled, by_flow: Vec2, by_w: f64| Probe {
            by_flow: by_flow + drop * by_w,
            by_w,
            stretch,
            parent: above,
        };
        let needed = || drafts.iter().zip(&scaled).zip(&bounds).filter(|((draft, _), _)| draft.needed);
        let within = needed().filter(|((draft, _), range)| {
            !draft.ends_stretch() && (draft.reach[0] <= range.bounds[0] || draft.reach[1] >= range.bounds[1])
        });
        for ((draft, own), range) in needed().filter(|((draft, _), _)| draft.ends_stretch()).chain(within) {
            offset.push(draft.w / own.gain);
            ranges.push(Range { bounds: range.bounds.map(|bound| bound / own.gain), ..*range });
            probes.extend((!draft.ends_stretch()).then(|| probe(own, Vec2::ZERO, 1.0)));
        }
        for (index, meter) in &meters {
            let (own, power) = (&scaled[*index], meter.read(drafts[*index].demand, drafts[*index].w));
            let by_flow = meter.by_demand.after(&own.frame.inverse());
            offset.extend([power.x, power.y]);
            let part = |axis: Vec2| probe(own, by_flow.pull_back(axis), meter.by_w.dot(axis) * own.gain);
            probes.extend([Vec2::X, Vec2::Y].map(part));
        }
        Some(Self {
            sweeps: Sweeps::new(&stretches, probes, homes.iter().map(|&home| scaled[home].stretch).collect()),
            frames: homes.iter().map(|&home| scaled[home].frame).collect(),
            offset,
            ranges,
            discs: meters
                .iter()
                .map(|meter| Label::Rating(drafts[meter.0].branch).code(model.grid))
                .collect(),
        })
    }
}

impl Draft {
    fn ends_stretch(&self) -> bool {
        self.is_home || self.needed_children != 1
    }
}

/// The buses breadth first; the position of each among those; and the reference bus's squared voltage.
fn order(model: &LinearModel, buses: &[usize], branches: &[usize]) -> Option<(Vec<Draft>, Vec<usize>, f64)> {
    // Peeling leaves finds each bus's parent without adjacency lists: a leaf's one remaining branch is
    // the exclusive or of all that it had.
    let grid = model.grid;
    let local = |bus: usize| buses.binary_search(&bus).ok();
    let ends: Vec<_> = branches.iter().map(|&branch| grid.branches[branch].ends.map(local)).collect();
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
            let data = &grid.buses[buses[bus]];
            Draft {
                bus: buses[bus],
                branch: branches[link[bus]],
                parent: parents[bus].map_or(0, |parent| positions[parent]),
                sigma: Vec2::new(data.shunt_mva.re, -data.shunt_mva.im) * (1.0 / model.base),
                demand: Vec2::new(data.load_mva.re, data.load_mva.im) * (1.0 / model.base),
                ..Draft::default()
            }
        })
        .collect();
    let source = grid.branches[drafts[0].branch].ends.into_iter().find(|&end| end != drafts[0].bus)?;
    Some((drafts, positions, grid.buses[source].vm_pu.powi(2)))
}

/// Computes each bus's coefficients, from the leaves up.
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
        let m = LinearMap([through[0] + kappa * beta.x, through[1] + kappa * beta.y]);
        (draft.alpha, draft.beta, draft.m) = (alpha, beta, m);
        draft.sent = Meter { by_demand: LinearMap(through), by_w: kappa };
        if index > 0 {
            let Draft { parent, demand, centre, radius, .. } = *draft;
            let parent = &mut drafts[parent];
            parent.sigma += kappa * alpha;
            parent.demand += m.at(demand);
            parent.centre += m.at(centre);
            parent.radius += m.spread(radius);
        }
    }
    Some(())
}

/// Fills in the voltages, from the source down. Returns the meters, scaled by their rating and each with its bus's
/// position, whose polygon some setpoints within the voltage limits might leave.
fn screen(model: &LinearModel, drafts: &mut [Draft], w_source: f64) -> Vec<(usize, Meter)> {
    let apothem = circle_normals(model.sides).1;
    let (mut meters, mut spans) = (Vec::new(), Vec::<[f64; 2]>::with_capacity(drafts.len()));
    for index in 0..drafts.len() {
        let Draft { parent, alpha, beta, .. } = drafts[index];
        let (w_above, [low, high]) =
            if index == 0 { (w_source, [w_source; 2]) } else { (drafts[parent].w, spans[parent]) };
        let draft = &mut drafts[index];
        draft.w = alpha * w_above + beta.dot(draft.demand);
        let centre = draft.demand + draft.centre;
        let (shift, play) = (beta.dot(centre), beta.abs().dot(draft.radius));
        draft.reach = [alpha * low + shift - play, alpha * high + shift + play];
        let [least, most] = model.w_range(draft.bus).bounds;
        let (low, high) = (least.max(draft.reach[0]), most.min(draft.reach[1]));
        spans.push([low, high]);

        let mut ratings = model.ratings(draft.branch);
        ratings.rotate_left(usize::from(model.grid.branches[draft.branch].ends[1] == draft.bus));
        let ends = [Meter { by_demand: LinearMap::IDENTITY, by_w: draft.sigma }.scaled(-1.0), draft.sent];
        for (meter, rating) in ends.iter().zip(ratings).filter_map(|(meter, rating)| Some((meter, rating?))) {
            let play = meter.by_demand.spread(draft.radius) + meter.by_w.abs() * ((high - low).abs() / 2.0);
            if (meter.read(centre, (low + high) / 2.0).abs() + play).length() >= apothem * rating {
                meters.push((index, meter.scaled(1.0 / rating)));
                draft.needed = true;
            }
        }
    }
    meters
}

/// Folds the voltage range of each subtree that is not needed into its parent's. Returns all ranges.
fn fold(model: &LinearModel, drafts: &mut [Draft]) -> Vec<Range> {
    let mut ranges: Vec<_> = drafts.iter().map(|draft| model.w_range(draft.bus)).collect();
    drafts[0].needed = true;
    for index in (1..drafts.len()).rev() {
        let Draft { parent, alpha, beta, demand, needed, .. } = drafts[index];
        if needed {
            drafts[parent].needed = true;
            drafts[parent].needed_children += 1;
            continue;
        }
        let Range { bounds, labels } = ranges[index];
        let above = &mut ranges[parent];
        for (end, tighter) in [1.0, -1.0].into_iter().enumerate() {
            let bound = (bounds[end] - beta.dot(demand)) / alpha;
            if tighter * bound > tighter * above.bounds[end] {
                (above.bounds[end], above.labels[end]) = (bound, labels[end]);
            }
        }
    }
    ranges
}

/// The needed buses in their own units, and the stretches.
fn rescale(drafts: &[Draft]) -> Option<(Vec<Scaled>, Vec<Stretch>)> {
    let (mut scaled, mut stretches) = (vec![Scaled::default(); drafts.len()], Vec::new());
    let needed = || drafts.iter().enumerate().filter(|(_, draft)| draft.needed);
    for (index, draft) in needed() {
        let parent = match scaled[draft.parent] {
            _ if index == 0 => Scaled { frame: LinearMap::IDENTITY, gain: 1.0, ..Scaled::default() },
            end if drafts[draft.parent].ends_stretch() => {
                Scaled { above: end.stretch, drop: Vec2::ZERO, ..end }
            }
            within => within,
        };
        let (frame, gain) = (parent.frame.after(&draft.m), parent.gain * draft.alpha);
        let size = frame.0[0].max_abs().max(frame.0[1].max_abs());
        if ![gain, frame.determinant(), size * size].iter().all(|ratio| SOUND_RATIO.contains(ratio)) {
            return None;
        }
        let drop = parent.drop + frame.inverse().pull_back(draft.beta) * (1.0 / gain);
        stretches.extend(draft.ends_stretch().then_some((parent.above, drop)));
        scaled[index] = Scaled { frame, gain, above: parent.above, drop, stretch: stretches.len() as u32 };
    }
    for (index, draft) in needed().rev() {
        if index > 0 && !drafts[draft.parent].ends_stretch() {
            scaled[draft.parent].stretch = scaled[index].stretch;
        }
    }
    Some((scaled, stretches))
}
