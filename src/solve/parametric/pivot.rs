//! The primal side: a step along an edge, the exchange that ends it, and the guard against drift.

use super::basis::{Binding, Coordinate};
use super::{Exit, Place, Row, Simplex, Wall};
use crate::num::Vec2;
use crate::num::tolerance::{AUDIT, BLOCK, DRIFT, PIVOT, PRIMAL, ROUNDING};
use crate::solve::dense::{subtract, vectorised};
use crate::solve::{Trouble, poll};

/// What a primal step did.
pub(super) struct Step {
    pub length: f64,
    /// A block went from one corner to the next, and the basis and its prices stay as they were.
    pub flipped: bool,
}

impl Simplex {
    /// Follows an exit to the next vertex. `cost` is what the objectives gain per unit of the step.
    pub(super) fn step(&mut self, exit: Exit, cost: Vec2) -> Result<Step, Trouble> {
        poll();
        self.pivots += 1;
        if self.head(exit)? > DRIFT && self.basis.updated {
            self.basis.invert()?;
            self.head(exit)?;
        }
        // A row that depends on the binding ones seems to move by rounding alone, and must not join them.
        let mut ignored = Vec::new();
        let (wall, length, binding) = loop {
            let (wall, length) = self.first_wall(exit, &ignored).ok_or(Trouble("a step has no end"))?;
            let Wall::Row(row) = wall else { break (wall, length, None) };
            let binding = self.bind(row)?;
            let (pivot, size) =
                self.scratch.moves.iter().fold((0.0, 0.0), |(pivot, size): (f64, f64), &(block, motion)| {
                    (pivot + binding.gradient[block].dot(motion), size.max(motion.max_abs()))
                });
            if pivot > PIVOT * size && self.basis.rows.iter().all(|other| other.row != row) {
                break (wall, length, Some(binding));
            }
            ignored.push(row);
        };
        for &(block, motion) in &self.scratch.moves {
            self.points[block] += motion * length;
        }
        subtract(&mut self.readings, -length, &self.scratch.rates);
        let flipped = match (self.slide(exit), wall) {
            (Some((sliding, ..)), Wall::Corner { block, corner }) if sliding == block => {
                self.put(block, Place::Corner(corner));
                true
            }
            _ => {
                self.exchange(exit, wall, binding, cost)?;
                false
            }
        };
        Ok(Step { length, flipped })
    }

    /// Sets the basis's free direction for an exit.
    pub(super) fn direct(&mut self, exit: Exit) {
        match (exit, self.heading(exit)) {
            (_, Some((block, heading))) => self.basis.head_along(block, heading),
            (Exit::Row(position), _) => self.basis.head_off_row(position),
            _ => {}
        }
    }

    /// Works out how blocks and readings move along an exit. Returns by how much the binding rows
    /// fail to stay put, relative to the move.
    fn head(&mut self, exit: Exit) -> Result<f64, Trouble> {
        self.direct(exit);
        let heading = self.heading(exit);
        let (moves, rates) = (&mut self.scratch.moves, &mut self.scratch.rates);
        moves.clear();
        moves.extend(heading);
        let mut size: f64 = 1.0;
        for (coordinate, &rate) in self.basis.coordinates.iter().zip(&self.basis.direction) {
            if rate != 0.0 {
                moves.push((coordinate.block, coordinate.direction * rate));
                size = size.max(rate.abs());
            }
        }
        self.program.response.apply(moves, rates)?;
        let kept = self.basis.rows.iter().enumerate().filter(|&(i, _)| exit != Exit::Row(i));
        Ok(kept.fold(0.0, |worst: f64, (_, row)| worst.max(row.form.at(rates).abs())) / size)
    }

    /// The ratio test: first the blocks' own walls, which bound the step, then the limits within it.
    fn first_wall(&mut self, exit: Exit, ignored: &[Row]) -> Option<(Wall, f64)> {
        let (slide, heading) = (self.slide(exit), self.heading(exit));
        let (test, moves) = (&mut self.scratch.test, &self.scratch.moves);
        test.clear();
        let crossing = |block: usize, test: &mut super::RatioTest<Wall>| {
            let motion = moves.iter().filter(|m| m.0 == block).fold(Vec2::ZERO, |sum, m| sum + m.1);
            for (index, side) in self.program.blocks[block].sides.iter().enumerate() {
                let normal = side.direction.right();
                let slack = normal.dot(side.start - self.points[block]);
                test.offer(Wall::Side { block, side: index }, slack, normal.dot(motion), BLOCK);
            }
        };
        let mut going_inside = None;
        if let Some((block, side, corner)) = slide {
            test.offer(
                Wall::Corner { block, corner },
                self.program.blocks[block].sides[side].length,
                1.0,
                BLOCK,
            );
        } else if let Some((block, _)) = heading {
            going_inside = Some(block);
            crossing(block, test);
        }
        for (&Coordinate { block, direction, span }, &rate) in
            self.basis.coordinates.iter().zip(&self.basis.direction)
        {
            if rate == 0.0 || going_inside == Some(block) {
                continue;
            }
            if let Place::Side(side) = self.places[block] {
                let value = self.points[block].dot(direction);
                let slack = if rate > 0.0 { span[1] - value } else { value - span[0] };
                if slack <= test.reach * rate.abs() {
                    let corner = if rate > 0.0 { self.program.blocks[block].next(side) } else { side };
                    test.offer(Wall::Corner { block, corner }, slack, rate.abs(), BLOCK);
                }
            } else {
                crossing(block, test);
            }
        }
        if test.reach.is_finite() {
            self.program.limits.obstruct(&self.readings, &self.scratch.rates, ignored, test);
        }
        test.first()
    }

    /// Changes the basis: `exit` opens it and `wall` closes it. The free direction must be the exit's.
    /// If the wall is a row, `binding` is that row.
    pub(super) fn exchange(
        &mut self,
        exit: Exit,
        wall: Wall,
        binding: Option<Binding>,
        cost: Vec2,
    ) -> Result<(), Trouble> {
        if let Some((block, side, _)) = self.slide(exit) {
            let rate = if matches!(exit, Exit::Backward(_)) { -1.0 } else { 1.0 };
            self.basis.add_coordinate(self.along(block, side), rate);
            self.put(block, Place::Side(side));
        } else if let Some((block, direction)) = self.heading(exit) {
            self.basis.add_coordinate(Coordinate { block, direction, span: [0.0; 2] }, 1.0);
            self.put(block, Place::Inside);
        } else if let Exit::Row(position) = exit {
            self.basis.rows.swap_remove(position);
        }
        match wall {
            Wall::Row(_) => self.basis.add_row(binding.ok_or(Trouble("a row has no gradient"))?, cost),
            Wall::Corner { block, corner } => {
                self.put(block, Place::Corner(corner));
                self.basis.fix_block(block, cost)
            }
            Wall::Side { block, side } => {
                let line = self.program.blocks[block].sides[side];
                let normal = line.direction.right();
                let gap = normal.dot(line.start - self.points[block]);
                self.points[block] += normal * gap;
                self.put(block, Place::Side(side));
                self.basis.confine_block(self.along(block, side), cost)
            }
        }
    }

    /// A row with its gradient, ready to join the basis.
    pub(super) fn bind(&mut self, row: Row) -> Result<Binding, Trouble> {
        let form = self.program.limits.form(row);
        let lanes = &mut self.scratch.gradients;
        self.program.response.apply_transposed(&form.times(Vec2::X), lanes)?;
        // The bits of magnitudes are ordered as their values, and integers need no care for NaN.
        let bits = |[x, y]: &[Vec2; 2]| x.x.abs().to_bits().max(y.x.abs().to_bits());
        let size = f64::from_bits(vectorised(
            #[inline(always)]
            || {
                let mut greatest = 0;
                for gradient in lanes.iter() {
                    greatest = greatest.max(bits(gradient) as i64);
                }
                greatest as u64
            },
        ));
        let scale = if size > 0.0 { 1.0 / size } else { 1.0 };
        Ok(Binding {
            row,
            label: self.program.limits.label(row),
            form: form.scaled(scale),
            gradient: lanes.iter().map(|[x, y]| Vec2::new(x.x, y.x) * scale).collect(),
            column: Vec::new(),
            price: Vec2::ZERO,
        })
    }

    /// Recomputes the readings from the blocks.
    pub(super) fn read(&mut self) -> Result<(), Trouble> {
        self.scratch.moves.clear();
        self.scratch.moves.extend(self.points.iter().copied().enumerate());
        self.program.response.apply(&self.scratch.moves, &mut self.readings)?;
        subtract(&mut self.readings, -1.0, &self.program.offset);
        Ok(())
    }

    /// Recomputes the readings, and moves back onto each binding row that is missed by over `slack`.
    pub(super) fn settle(&mut self, slack: f64) -> Result<(), Trouble> {
        for attempt in 0..4 {
            self.read()?;
            // The dual simplex may send a block far outside its polygon, and rounding grows with it.
            let reach = self
                .basis
                .coordinates
                .iter()
                .fold(1.0, |reach: f64, c| reach.max(self.points[c.block].max_abs()));

            // What refinement with a fresh inverse leaves is the rounding of the response itself.
            let slack = if attempt < 3 { slack } else { AUDIT / 10.0 };
            let missed = |row: &Binding| {
                let miss = row.form.at(&self.readings) - row.form.bound;
                if miss.abs() > (slack * row.form.weights.length()).max(10.0 * ROUNDING * reach) {
                    miss
                } else {
                    0.0
                }
            };
            let misses: Vec<f64> = self.basis.rows.iter().map(missed).collect();
            if misses.iter().all(|&miss| miss == 0.0) {
                return Ok(());
            }
            if attempt > 0 && self.basis.updated {
                self.basis.invert()?;
            }
            let mut correction = vec![0.0; misses.len()];
            for (row, &miss) in self.basis.rows.iter().zip(&misses).filter(|(_, miss)| **miss != 0.0) {
                subtract(&mut correction, miss, &row.column);
            }
            for (coordinate, shift) in self.basis.coordinates.iter().zip(correction) {
                self.points[coordinate.block] += coordinate.direction * shift;
            }
        }
        Err(Trouble("the binding limits cannot be met to working precision"))
    }

    /// Calls `visit` with each wall that is overstepped by more than `tolerance`, and by how much.
    pub(super) fn breaches(&self, tolerance: f64, mut visit: impl FnMut(Wall, f64)) {
        self.program.limits.breaches(&self.readings, tolerance, |row, breach| visit(Wall::Row(row), breach));
        let mut visit = |wall, breach| {
            if breach > tolerance * (BLOCK / PRIMAL).sqrt() {
                visit(wall, breach);
            }
        };
        for &Coordinate { block, direction, span } in &self.basis.coordinates {
            let (polygon, point) = (&self.program.blocks[block], self.points[block]);
            if let Place::Side(side) = self.places[block] {
                visit(Wall::Corner { block, corner: side }, span[0] - point.dot(direction));
                visit(Wall::Corner { block, corner: polygon.next(side) }, point.dot(direction) - span[1]);
            } else {
                for (side, line) in polygon.sides.iter().enumerate() {
                    visit(Wall::Side { block, side }, line.direction.right().dot(point - line.start));
                }
            }
        }
    }

    /// Checks from scratch that the present point is feasible.
    pub(super) fn audit(&mut self) -> Result<(), Trouble> {
        self.settle(10.0 * PRIMAL)?;
        let mut sound = self.readings.iter().all(|reading| reading.is_finite());
        self.breaches(AUDIT, |_, _| sound = false);
        if sound { Ok(()) } else { Err(Trouble("a vertex drifted out of the feasible set")) }
    }
}
