//! The first vertex: a dual simplex from the corners that are best when no limit binds.
//!
//! Its ratio test takes long steps: blocks pass from corner to corner for as long as the broken limit
//! stays broken, so the pivots number about as many as the limits that end up binding. The costs are
//! shifted at random against ties, and a few primal steps undo the shift.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::basis::{Binding, sparse_dot};
use super::limits::Form;
use super::{Exit, Place, Program, Simplex, Wall};
use crate::num::Vec2;
use crate::num::tolerance::{BLOCK, DUAL, PIVOT, PRIMAL, ROUNDING};
use crate::solve::{Trouble, poll};

/// The size of the random shift of each block's costs: far above `DUAL`, far below a real cost.
const SHIFT: f64 = 1e-7;

/// An exit that mends the broken wall at `cost.y` per unit, and loses `-cost.x` of the objective.
#[derive(Debug, Clone, Copy)]
struct Remedy {
    exit: Exit,
    cost: Vec2,
    ratio: f64,
}

impl Remedy {
    fn new(exit: Exit, cost: Vec2) -> Option<Self> {
        (cost.y > DUAL).then(|| Self { exit, cost, ratio: (-cost.x).max(0.0) / cost.y })
    }
}

/// The cheapest remedy is the greatest, for the heap's sake.
impl Ord for Remedy {
    fn cmp(&self, other: &Self) -> Ordering {
        other.ratio.total_cmp(&self.ratio).then(self.cost.y.total_cmp(&other.cost.y))
    }
}

impl PartialOrd for Remedy {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Remedy {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Remedy {}

impl Simplex {
    /// Moves to the vertex that is furthest along a unit `direction`, from scratch.
    /// If there is no feasible point, returns the labels of limits that cannot hold together.
    pub fn maximise(&mut self, direction: Vec2) -> Result<Option<Vec<usize>>, Trouble> {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = || SHIFT * (2.0 * random.f64_inclusive() - 1.0);
        let shifts: Vec<_> = self.points.iter().map(|_| Vec2::new(draw(), draw())).collect();
        self.ignore_limits(direction, |block| shifts[block])?;
        for _ in 0..self.pivot_budget() {
            self.settle(PRIMAL / 10.0)?;
            let mut worst = (None, 0.0);
            self.breaches(PRIMAL, |wall, breach| {
                if breach > worst.1 {
                    worst = (Some(wall), breach);
                }
            });
            let Some(wall) = worst.0 else {
                self.aim_at(direction, direction.left());
                return self.polish().map(|()| None);
            };
            // With no feasible point the prices grow without bound, and soon prove it.
            if worst.1 > 1.0 {
                let prices = self.basis.rows.iter().map(|row| (row.label, row.form, row.price.x)).collect();
                if let Some(conflict) = self.refutation(prices)? {
                    return Ok(Some(conflict));
                }
            }
            if let Some(conflict) = self.mend(wall, &shifts)? {
                return Ok(Some(conflict));
            }
        }
        Err(Trouble("the dual simplex does not end"))
    }

    /// Empties the basis, and puts each block in its best corner for a direction and a shift of its own costs.
    fn ignore_limits(&mut self, direction: Vec2, shift: impl Fn(usize) -> Vec2) -> Result<(), Trouble> {
        self.basis = super::Basis::default();
        self.aim_at(direction, Vec2::ZERO);
        self.spread_prices(&[])?;
        for block in 0..self.places.len() {
            self.put(
                block,
                Place::Corner(self.program.blocks[block].furthest(self.pull(block) + shift(block))),
            );
        }
        Ok(())
    }

    /// The limits that [`maximise`](Self::maximise) would find broken at first. Its pivots grow with their number.
    pub fn obstacles(&mut self, direction: Vec2) -> Result<usize, Trouble> {
        self.ignore_limits(direction, |_| Vec2::ZERO)?;
        self.read()?;
        let mut count = 0;
        self.breaches(PRIMAL, |_, _| count += 1);
        Ok(count)
    }

    /// More pivots than any sound run takes.
    pub(super) fn pivot_budget(&self) -> usize {
        let sides: usize = self.program.blocks.iter().map(|polygon| polygon.sides.len()).sum();
        10_000 + 100 * (sides + self.readings.len())
    }

    /// Primal steps, until no exit improves the first objective.
    fn polish(&mut self) -> Result<(), Trouble> {
        self.price()?;
        for _ in 0..self.pivot_budget() {
            let mut best = (None, Vec2::new(10.0 * DUAL, 0.0));
            self.costs(|exit, cost| {
                if cost.x > best.1.x {
                    best = (Some(exit), cost);
                }
            });
            let Some(exit) = best.0 else { return self.audit() };
            if !self.step(exit, best.1)?.flipped {
                self.price()?;
            }
        }
        Err(Trouble("the primal simplex does not end"))
    }

    /// One dual pivot, which makes a broken wall hold. Returns the conflict if nothing can.
    fn mend(&mut self, wall: Wall, shifts: &[Vec2]) -> Result<Option<Vec<usize>>, Trouble> {
        poll();
        self.pivots += 1;
        let binding = if let Wall::Row(row) = wall { Some(self.bind(row)?) } else { None };
        let (mut breach, tolerance) = match &binding {
            Some(binding) => self.price_row(binding)?,
            None => self.price_block(wall)?,
        };
        for (gradient, shift) in self.gradients.iter_mut().zip(shifts) {
            gradient[0].x += shift.x;
            gradient[1].x += shift.y;
        }
        let mut remedies = Vec::new();
        self.costs(|exit, cost| remedies.extend(Remedy::new(exit, cost)));
        let mut remedies = BinaryHeap::from(remedies);
        let mut chosen = loop {
            let Some(remedy) = remedies.pop() else {
                let conflict = self.refute_breach(binding.as_ref())?;
                return conflict.map(Some).ok_or(Trouble("the limits can be met only within rounding"));
            };
            if !self.is_open(&remedy) {
                continue;
            }
            let Some((block, side, corner)) = self.slide(remedy.exit) else { break remedy };
            let gain = remedy.cost.y * self.program.blocks[block].sides[side].length;
            if breach - gain <= tolerance {
                break remedy;
            }
            breach -= gain;
            self.put(block, Place::Corner(corner));
            self.costs_of(block, |exit, cost| remedies.extend(Remedy::new(exit, cost)));
        };
        // Of the remedies that tie within tolerance, the steepest makes the best pivot.
        let mut reach = chosen.ratio + DUAL / chosen.cost.y;
        while let Some(remedy) = remedies.pop().filter(|remedy| remedy.ratio <= reach) {
            reach = reach.min(remedy.ratio + DUAL / remedy.cost.y);
            if remedy.cost.y > chosen.cost.y && self.is_open(&remedy) {
                chosen = remedy;
            }
        }
        // A remedy that is too feeble to matter within the polygons would only ruin the basis.
        if breach > chosen.cost.y
            && let Some(conflict) = self.refute_breach(binding.as_ref())?
        {
            return Ok(Some(conflict));
        }
        // A block that has run past a corner and turns inwards meets the side beyond that corner.
        let wall = match (wall, self.heading(chosen.exit)) {
            (Wall::Corner { block, corner }, Some((moving, _))) if moving == block => {
                Wall::Side { block, side: self.side_beyond(block, corner) }
            }
            _ => wall,
        };
        self.direct(chosen.exit);
        self.exchange(chosen.exit, wall, binding, chosen.cost)?;
        Ok(None)
    }

    /// Whether a remedy still describes its exit, which changes when its block passes to another corner.
    fn is_open(&self, remedy: &Remedy) -> bool {
        self.heading(remedy.exit)
            .is_none_or(|(block, heading)| heading.combine(&self.gradients[block]) == remedy.cost)
    }

    /// The side that meets a block's present side at `corner`.
    fn side_beyond(&self, block: usize, corner: usize) -> usize {
        if self.places[block] == Place::Side(corner) {
            self.program.blocks[block].previous(corner)
        } else {
            corner
        }
    }

    /// Prices the mending of a row as the second objective. Returns the breach and its tolerance.
    fn price_row(&mut self, Binding { form, gradient, .. }: &Binding) -> Result<(f64, f64), Trouble> {
        self.price_second(&self.basis.restrict(gradient));
        self.spread_prices(&form.times(-Vec2::Y))?;
        Ok((form.at(&self.readings) - form.bound, PRIMAL * form.weights.length()))
    }

    /// The same for a wall of a block.
    fn price_block(&mut self, wall: Wall) -> Result<(f64, f64), Trouble> {
        let (block, normal, on_wall) = match wall {
            Wall::Row(_) => return Err(Trouble("a row has no gradient")),
            Wall::Corner { block, corner } => {
                let polygon = &self.program.blocks[block];
                let beyond = polygon.sides[self.side_beyond(block, corner)].direction;
                let normal =
                    if polygon.has_interior() { beyond.right() } else { -polygon.sides[corner].direction };
                (block, normal, polygon.sides[corner].start)
            }
            Wall::Side { block, side } => {
                let side = self.program.blocks[block].sides[side];
                (block, side.direction.right(), side.start)
            }
        };
        self.price_second(&self.basis.restrict_to_block(block, normal));
        self.spread_prices(&[])?;
        self.gradients[block][0].y -= normal.x;
        self.gradients[block][1].y -= normal.y;
        Ok((normal.dot(self.points[block] - on_wall), BLOCK))
    }

    /// Sets the rows' second prices to those of lowering a linear function of the coordinates.
    fn price_second(&mut self, function: &[(usize, f64)]) {
        for row in &mut self.basis.rows {
            row.price.y = -sparse_dot(function, &row.column);
        }
    }

    /// The refutation by the second prices, together with the broken row if the wall is one.
    fn refute_breach(&mut self, broken: Option<&Binding>) -> Result<Option<Vec<usize>>, Trouble> {
        let rows = self.basis.rows.iter().map(|row| (row.label, row.form, row.price.y));
        self.refutation(rows.chain(broken.map(|row| (row.label, row.form, 1.0))).collect())
    }

    /// Checks from scratch that no point of the blocks meets a weighted sum of rows, each given as
    /// (label, form, weight). If so, returns the labels of the rows that take part (Farkas's lemma).
    fn refutation(&mut self, mut rows: Vec<(usize, Form, f64)>) -> Result<Option<Vec<usize>>, Trouble> {
        let greatest = rows.iter().fold(0.0, |greatest: f64, row| greatest.max(row.2));
        rows.retain(|row| row.2 > PIVOT * greatest);
        let weights: Vec<_> =
            rows.iter().flat_map(|(_, form, weight)| form.times(Vec2::X * -weight)).collect();
        let Program { response, blocks, offset, .. } = &mut self.program;
        response.apply_transposed(&weights, &mut self.scratch.gradients)?;
        let fixed = rows.iter().map(|(_, form, weight)| weight * (form.bound - form.at(offset)));
        let best = blocks.iter().zip(&self.scratch.gradients).map(|(polygon, [x, y])| {
            let pull = Vec2::new(x.x, y.x);
            pull.dot(polygon.sides[polygon.furthest(pull)].start)
        });
        let (slack, size) =
            fixed.chain(best).fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        let allowance: f64 =
            rows.iter().map(|(_, form, weight)| PRIMAL * weight * form.weights.length()).sum();
        Ok((slack < -allowance - ROUNDING * size).then(|| rows.iter().map(|row| row.0).collect()))
    }
}
