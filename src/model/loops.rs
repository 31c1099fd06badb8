//! The response of a part with few loops: the sweeps of a spanning tree, and a dense block for the chords.
//!
//! The powers at the chords' ends are linear in the devices. The sparse LU gives those coefficients once, and
//! from then on each end is one more injection into the tree. With e ends and m devices a response costs
//! O(n + e·m), but in vector instructions, where the LU chases an index for each entry.

use std::sync::Arc;

use super::feeder::Feeder;
use super::mesh::Mesh;
use super::sweeps::Sweeps;
use super::system::System;
use super::{Label, LinearModel};
use crate::grid::{Groups, Part};
use crate::num::{LinearMap, Vec2};
use crate::solve::Trouble;
use crate::solve::dense::vectorised;
use crate::solve::parametric::{Limits, Program, Response};

/// With more chords than this the dense block costs about as much as the LU.
const MOST_CHORDS: usize = 48;

/// One end of a chord. Its power is what enters the chord there.
struct End {
    /// Its block in the tree, and what its power moves that block by. At a reference bus it adds to the exchange.
    block: Option<(usize, LinearMap)>,
    /// The first of its two readings if it has a rating, and the inverse of that.
    meter: Option<(usize, f64)>,
}

#[derive(Clone)]
struct Loops {
    tree: Sweeps,
    ends: Arc<[End]>,
    /// Block by block, how it changes the power of each end.
    shares: Arc<[LinearMap]>,
    tree_readings: usize,
    powers: Vec<Vec2>,
    moves: Vec<(usize, Vec2)>,
    prices: Vec<[Vec2; 2]>,
    gradients: Vec<[Vec2; 2]>,
}

/// A spanning tree that hangs from one reference bus, and the other branches. The stiffest branches are in the
/// tree, so that a chord's flow is never the quotient of a tiny impedance.
fn cut(model: &LinearModel, part: &Part) -> (Vec<usize>, Vec<usize>) {
    let grid = model.grid;
    let mut branches = part.branches.clone();
    let size = |branch: usize| grid.branches[branch].impedance_pu.norm_sqr();
    branches.sort_by(|&a, &b| size(a).total_cmp(&size(b)));
    let (mut groups, mut has_root) = (Groups::joining(part.buses.len(), std::iter::empty()), false);
    branches.into_iter().partition(|&branch| {
        match grid.branches[branch].ends.map(|bus| part.buses.binary_search(&bus)) {
            [Ok(from), Ok(to)] => groups.join(from, to),
            _ => !std::mem::replace(&mut has_root, true),
        }
    })
}

/// The program of a part of fed buses, unless it has many loops or its tree's sweeps would be unsound.
pub(super) fn program(
    model: &LinearModel,
    part: &Part,
    system: &System,
    mesh: &mut Mesh,
) -> Result<Option<Program>, Trouble> {
    let grid = model.grid;
    if !(1..=MOST_CHORDS).contains(&part.branches.len().saturating_sub(part.buses.len())) {
        return Ok(None);
    }
    let (branches, chords) = cut(model, part);
    let mut blocks: Vec<_> = part.devices.iter().map(|&device| model.block(device)).collect();
    let mut injections: Vec<_> = part
        .devices
        .iter()
        .zip(&blocks)
        .map(|(&device, block)| (grid.devices[device].bus, block.bounds()))
        .collect();

    let forms = chords.iter().flat_map(|&chord| system.terminal_powers(model, chord)).flatten().collect();
    let idle = mesh.read_as(system, forms)?;
    let (mut columns, mut homes) = (Vec::new(), Vec::new());
    for (index, bus) in chords.iter().flat_map(|&chord| grid.branches[chord].ends).enumerate() {
        let mut column = vec![[Vec2::ZERO; 2]; blocks.len()];
        mesh.apply_transposed(&[(2 * index, Vec2::X), (2 * index + 1, Vec2::Y)], &mut column)?;
        let (mut centre, mut radius) = (Vec2::new(idle[2 * index], idle[2 * index + 1]), Vec2::ZERO);
        for (&share, &(_, [low, high])) in column.iter().zip(&injections) {
            centre += LinearMap(share).at(low.towards(high, 0.5));
            radius += LinearMap(share).spread((high - low) * 0.5);
        }
        homes.push(grid.buses[bus].is_fed().then(|| {
            injections.push((bus, [-centre - radius, radius - centre]));
            injections.len() - 1
        }));
        columns.push(column);
    }
    let Some(Feeder { sweeps, frames, mut offset, ranges, mut discs }) =
        Feeder::new(model, &part.buses, &branches, &injections)
    else {
        return Ok(None);
    };

    let (tree_readings, mut ends) = (offset.len(), Vec::new());
    let ratings = chords.iter().flat_map(|&chord| model.ratings(chord).map(|rating| (chord, rating)));
    for (home, (chord, rating)) in homes.into_iter().zip(ratings) {
        let meter = rating.map(|rating| {
            discs.push(Label::Rating(chord).code(grid));
            offset.extend([0.0; 2]);
            (offset.len() - 2, 1.0 / rating)
        });
        ends.push(End { block: home.map(|block| (block, frames[block].scaled(-1.0))), meter });
    }
    let shares = frames[..blocks.len()].iter().enumerate().flat_map(|(block, frame)| {
        let inverse = frame.inverse();
        columns.iter().map(move |column| LinearMap(column[block]).after(&inverse))
    });
    let mut loops = Loops {
        tree: sweeps,
        shares: shares.collect(),
        tree_readings,
        powers: idle.as_chunks().0.iter().map(|&[p, q]| Vec2::new(p, q)).collect(),
        moves: Vec::new(),
        prices: vec![[Vec2::ZERO; 2]; ends.len()],
        gradients: vec![[Vec2::ZERO; 2]; frames.len()],
        ends: ends.into(),
    };
    let mut circulating = vec![0.0; offset.len()];
    loops.inject(&mut circulating)?;
    offset.iter_mut().zip(circulating).for_each(|(offset, more)| *offset += more);
    blocks.iter_mut().zip(&frames).for_each(|(block, frame)| block.transform(frame));
    let limits = Limits::new(&ranges, discs, model.sides);
    Ok(Some(Program { blocks: blocks.into(), response: Box::new(loops), offset, limits }))
}

impl Loops {
    /// The readings for the present moves and the present powers of the ends.
    fn inject(&mut self, readings: &mut [f64]) -> Result<(), Trouble> {
        let ends = || self.ends.iter().zip(&self.powers);
        self.moves
            .extend(ends().filter_map(|(end, &power)| end.block.map(|(block, map)| (block, map.at(power)))));
        self.tree.apply(&self.moves, &mut readings[..self.tree_readings])?;
        for (end, power) in ends() {
            if end.block.is_none() {
                (readings[0], readings[1]) = (readings[0] + power.x, readings[1] + power.y);
            }
            if let Some((first, scale)) = end.meter {
                (readings[first], readings[first + 1]) = (power.x * scale, power.y * scale);
            }
        }
        Ok(())
    }
}

impl Response for Loops {
    fn apply(&mut self, moves: &[(usize, Vec2)], readings: &mut [f64]) -> Result<(), Trouble> {
        let (powers, shares) = (&mut self.powers[..], &self.shares[..]);
        powers.fill(Vec2::ZERO);
        vectorised(
            #[inline(always)]
            || {
                for &(block, motion) in moves {
                    let shares = &shares[block * powers.len()..];
                    powers.iter_mut().zip(shares).for_each(|(power, share)| *power += share.at(motion));
                }
            },
        );
        self.moves.clear();
        self.moves.extend(moves);
        self.inject(readings)
    }

    fn apply_transposed(
        &mut self,
        weights: &[(usize, Vec2)],
        gradients: &mut [[Vec2; 2]],
    ) -> Result<(), Trouble> {
        self.moves.clear();
        self.moves.extend(weights.iter().filter(|weight| weight.0 < self.tree_readings));
        self.tree.apply_transposed(&self.moves, &mut self.gradients)?;
        let on_pair = |first: usize| {
            let mut pair = [Vec2::ZERO; 2];
            let own = weights.iter().filter(|weight| (first..first + 2).contains(&weight.0));
            own.for_each(|&(reading, weight)| pair[reading - first] += weight);
            pair
        };
        let is_metered = self.moves.len() < weights.len();
        for (price, end) in self.prices.iter_mut().zip(&*self.ends) {
            *price = match end.block {
                Some((block, map)) => map.0.map(|column| column.combine(&self.gradients[block])),
                None => on_pair(0),
            };
            if let Some((first, scale)) = end.meter.filter(|_| is_metered) {
                let own = on_pair(first);
                *price = [price[0] + own[0] * scale, price[1] + own[1] * scale];
            }
        }
        let (prices, rows) =
            (&self.prices[..], self.shares.chunks_exact(self.prices.len()).zip(&self.gradients));
        vectorised(
            #[inline(always)]
            || {
                for (gradient, (shares, &in_tree)) in gradients.iter_mut().zip(rows) {
                    *gradient = shares.iter().zip(prices).fold(
                        in_tree,
                        |[x, y], (LinearMap([by_x, by_y]), price)| {
                            [x + by_x.combine(price), y + by_y.combine(price)]
                        },
                    );
                }
            },
        );
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Response> {
        Box::new(self.clone())
    }
}
