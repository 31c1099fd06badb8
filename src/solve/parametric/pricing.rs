//! The dual side: reduced gradients, and the reduced costs of the exits.

use super::{Exit, Place, Simplex};
use crate::num::Vec2;
use crate::num::tolerance::{AUDIT, DRIFT, DUAL, PRICED};
use crate::solve::Trouble;
use crate::solve::dense::vectorised;

impl Simplex {
    /// Sets the objectives: `first · image` and `second · image`.
    pub(super) fn aim_at(&mut self, first: Vec2, second: Vec2) {
        self.aim = [Vec2::new(first.x, second.x), Vec2::new(first.y, second.y)];
    }

    /// Computes the reduced gradients from the rows' prices. `extra` adds to the objectives.
    pub(super) fn spread_prices(&mut self, extra: &[(usize, Vec2)]) -> Result<(), Trouble> {
        let weights = &mut self.scratch.weights;
        weights.clear();
        weights.extend([(0, self.aim[0]), (1, self.aim[1])]);
        weights.extend(extra);
        for row in &self.basis.rows {
            let [first, second] = row.form.times(-row.price);
            weights.push(first);
            if second.0 != first.0 {
                weights.push(second);
            }
        }
        self.program.response.apply_transposed(weights, &mut self.gradients)
    }

    /// Computes the reduced gradients, and refines the prices until those of the basis vanish.
    ///
    /// The first objective may keep a residual of the size of `DUAL`: the walk shifts costs by as much.
    pub(super) fn price(&mut self) -> Result<(), Trouble> {
        for attempt in 0..4 {
            self.spread_prices(&[])?;
            let size = self.basis.rows.iter().fold(Vec2::new(1.0, 1.0), |size, row| size + row.price.abs());
            // What refinement with a fresh inverse leaves is the rounding of the response itself.
            let allowed = Vec2::new(10.0 * DUAL, 0.0) + size * if attempt < 3 { DRIFT / 10.0 } else { DUAL };
            let residuals =
                || self.basis.coordinates.iter().map(|c| c.direction.combine(&self.gradients[c.block]));
            let within = residuals()
                .fold([true; 2], |[x, y], r| [x & (r.x.abs() <= allowed.x), y & (r.y.abs() <= allowed.y)]);
            if within == [true; 2] {
                return Ok(());
            }
            let keep = |within: bool, residual: f64| if within { 0.0 } else { residual };
            let residuals: Vec<_> =
                residuals().map(|r| Vec2::new(keep(within[0], r.x), keep(within[1], r.y))).collect();
            if attempt > 0 && self.basis.updated {
                self.basis.invert()?;
            }
            for row in &mut self.basis.rows {
                row.price = row.column.iter().zip(&residuals).fold(row.price, |sum, (&h, &r)| sum + r * h);
            }
        }
        Err(Trouble("the multipliers cannot be found to working precision"))
    }

    /// A block's reduced gradient for the first objective.
    pub(super) fn pull(&self, block: usize) -> Vec2 {
        Vec2::new(self.gradients[block][0].x, self.gradients[block][1].x)
    }

    /// Calls `visit` with each exit of a block and its reduced costs.
    #[inline]
    pub(super) fn costs_of(&self, block: usize, mut visit: impl FnMut(Exit, Vec2)) {
        visit(Exit::Forward(block), self.exits[block][0].combine(&self.gradients[block]));
        visit(Exit::Backward(block), self.exits[block][1].combine(&self.gradients[block]));
    }

    /// Calls `visit` with each exit and its reduced costs, which are zero for a missing exit.
    #[inline]
    pub(super) fn costs(&self, mut visit: impl FnMut(Exit, Vec2)) {
        for (block, (exits, gradient)) in self.exits.iter().zip(&self.gradients).enumerate() {
            visit(Exit::Forward(block), exits[0].combine(gradient));
            visit(Exit::Backward(block), exits[1].combine(gradient));
        }
        self.row_costs(visit);
    }

    /// The same for at least those exits whose cost for the first objective and `turn` times the second is above
    /// `DUAL`, or above `AUDIT` for the first alone. Blocks are sifted in the vector unit, without a branch.
    #[inline]
    pub(super) fn gaining_costs(&self, turn: f64, mut visit: impl FnMut(Exit, Vec2)) {
        const BATCH: usize = 256;
        for (batch, (exits, gradients)) in
            self.exits.chunks(BATCH).zip(self.gradients.chunks(BATCH)).enumerate()
        {
            let mut flags = [0u8; BATCH];
            vectorised(
                #[inline(always)]
                || {
                    for (flag, (exits, [x, y])) in flags.iter_mut().zip(exits.iter().zip(gradients)) {
                        let (now, then) =
                            (Vec2::new(x.x, y.x), Vec2::new(x.x + turn * x.y, y.x + turn * y.y));
                        let gains = |exit: Vec2| (exit.dot(then) > DUAL / 2.0) | (exit.dot(now) > AUDIT);
                        *flag = u8::from(gains(exits[0]) | gains(exits[1]));
                    }
                },
            );
            for (word, &flags) in flags[..exits.len().next_multiple_of(8)].as_chunks().0.iter().enumerate() {
                let mut flags = u64::from_le_bytes(flags);
                while flags != 0 {
                    self.costs_of(BATCH * batch + 8 * word + flags.trailing_zeros() as usize / 8, &mut visit);
                    flags &= flags - 1;
                }
            }
        }
        self.row_costs(visit);
    }

    #[inline]
    fn row_costs(&self, mut visit: impl FnMut(Exit, Vec2)) {
        self.basis.rows.iter().enumerate().for_each(|(position, row)| visit(Exit::Row(position), -row.price));
    }

    /// The labels of the limits whose multiplier is positive for a blend of the two objectives.
    pub(super) fn priced(&self, blend: Vec2) -> impl Iterator<Item = usize> {
        self.basis.rows.iter().filter(move |row| row.price.dot(blend) > PRICED).map(|row| row.label)
    }

    /// The labels of the limits that shape the optimum of the first objective.
    pub fn priced_limits(&self) -> impl Iterator<Item = usize> {
        self.priced(Vec2::X)
    }

    /// The labels of the blocks' sides that face the first objective squarely.
    pub fn facing_sides(&self) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter_map(|block| self.facing_side(block, Vec2::X))
    }

    /// The label of a side at a block's place that a blend of the objectives presses it squarely against.
    pub(super) fn facing_side(&self, block: usize, blend: Vec2) -> Option<usize> {
        let (Place::Corner(side) | Place::Side(side)) = self.places[block] else { return None };
        let (polygon, [x, y]) = (&self.program.blocks[block], self.gradients[block]);
        let pull = Vec2::new(x.dot(blend), y.dot(blend));
        let faces = |direction: Vec2| pull.dot(direction).abs() <= AUDIT && pull.cross(direction) > PRICED;
        let near = [polygon.sides[side], polygon.sides[polygon.previous(side)]];
        near.iter().find(|side| faces(side.direction)).map(|side| side.label)
    }
}
