//! The parametric (shadow-vertex) simplex for programs made of plane blocks.
//!
//! Each block is a point in its own polygon. A linear map, the [`Response`], turns the blocks into
//! readings; some readings are limited, and the first two are the image that is projected on. Few
//! limits bind at once, so nearly every block sits in a corner, and the basis is a small dense matrix:
//! one row per binding limit, one column per direction in which a block is free to move.
//!
//! The dual simplex (`dual`) finds the first vertex. Then the objective turns, either way round (`turn`), and
//! each vertex follows from the last by a primal pivot (`pivot`). With k binding limits, a pivot costs
//! O(k²) and two or three applications of the map. `notes/parametric-simplex.md` has the derivation.

mod basis;
mod dual;
mod limits;
mod pivot;
mod pricing;
mod turn;

use std::sync::Arc;

use basis::{Basis, Coordinate};
use limits::Row;
pub(crate) use limits::{Limits, Range};
pub(crate) use turn::Walk;

use super::{RatioTest, Trouble};
use crate::num::{Polygon, Vec2};

/// The linear part of the map from blocks to readings, and its transpose.
///
/// The readings are the image's two, then one per range of the [`Limits`], then two per disc.
pub(crate) trait Response: Send {
    /// Writes the change of all readings when some blocks move. A block may be listed twice.
    fn apply(&mut self, moves: &[(usize, Vec2)], readings: &mut [f64]) -> Result<(), Trouble>;

    /// Writes the gradients of two weighted sums of readings, one in each lane of a `Vec2`.
    /// For each block, the first entry is the derivative by its x and the second by its y.
    fn apply_transposed(
        &mut self,
        weights: &[(usize, Vec2)],
        gradients: &mut [[Vec2; 2]],
    ) -> Result<(), Trouble>;

    /// The same map with buffers of its own, for another thread.
    fn duplicate(&self) -> Box<dyn Response>;
}

impl Clone for Box<dyn Response> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

#[derive(Clone)]
pub(crate) struct Program {
    pub blocks: Arc<[Polygon]>,
    pub response: Box<dyn Response>,
    /// The readings when all blocks are at the origin.
    pub offset: Vec<f64>,
    pub limits: Limits,
}

/// Where a block is in its polygon.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Place {
    /// At the start of this side.
    Corner(usize),
    /// On this side, with one coordinate in the basis.
    Side(usize),
    /// With two coordinates in the basis.
    Inside,
}

/// A way to leave the present vertex.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Exit {
    /// Release the binding row at this position of the basis.
    Row(usize),
    /// Move a block: from a corner along its next side, or from a side inwards.
    Forward(usize),
    /// Move a block from a corner along its previous side.
    Backward(usize),
}

/// The constraint that ends a step.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Wall {
    Row(Row),
    /// A block on a side reaches this corner.
    Corner {
        block: usize,
        corner: usize,
    },
    /// A block inside its polygon reaches this side.
    Side {
        block: usize,
        side: usize,
    },
}

/// A basic solution of a [`Program`], priced for two objectives at once.
#[derive(Clone)]
pub(crate) struct Simplex {
    program: Program,
    places: Vec<Place>,
    points: Vec<Vec2>,
    /// The directions of each block's `Forward` and `Backward` exits; zero where there is none.
    exits: Vec<[Vec2; 2]>,
    readings: Vec<f64>,
    basis: Basis,
    /// The two objectives, as weights on the image's x and on its y.
    aim: [Vec2; 2],
    /// Each block's reduced gradient.
    gradients: Vec<[Vec2; 2]>,
    pivots: usize,
    scratch: Scratch,
}

/// Buffers that every pivot needs.
#[derive(Clone)]
struct Scratch {
    moves: Vec<(usize, Vec2)>,
    weights: Vec<(usize, Vec2)>,
    rates: Vec<f64>,
    gradients: Vec<[Vec2; 2]>,
    test: RatioTest<Wall>,
}

impl Simplex {
    pub fn new(mut program: Program) -> Result<Self, Trouble> {
        let (blocks, readings) = (program.blocks.len(), program.offset.len());
        let (mut response, mut rates) = (vec![0.0; readings], vec![0.0; readings]);
        for axis in [Vec2::X, Vec2::Y] {
            let moves: Vec<_> = (0..blocks).map(|block| (block, axis * (1.0 / blocks as f64))).collect();
            program.response.apply(&moves, &mut rates)?;
            response.iter_mut().zip(&rates).for_each(|(response, rate)| *response += rate.abs());
        }
        program.limits.calibrate(&mut program.offset, &response);
        Ok(Self {
            places: vec![Place::Corner(0); blocks],
            points: vec![Vec2::ZERO; blocks],
            exits: vec![[Vec2::ZERO; 2]; blocks],
            readings: program.offset.clone(),
            basis: Basis::default(),
            aim: [Vec2::ZERO; 2],
            gradients: vec![[Vec2::ZERO; 2]; blocks],
            pivots: 0,
            scratch: Scratch {
                moves: Vec::new(),
                weights: Vec::new(),
                rates,
                gradients: vec![[Vec2::ZERO; 2]; blocks],
                test: RatioTest::new(),
            },
            program,
        })
    }

    pub fn image(&self) -> Vec2 {
        Vec2::new(self.readings[0], self.readings[1])
    }

    pub fn pivots(&self) -> usize {
        self.pivots
    }

    pub fn block_count(&self) -> usize {
        self.places.len()
    }

    /// A copy at the same vertex, which has taken no pivots yet.
    pub fn fork(&self) -> Self {
        Self { pivots: 0, ..self.clone() }
    }

    /// Records a block's place and the exits from it. A block in a corner is put exactly there.
    fn put(&mut self, block: usize, place: Place) {
        let polygon = &self.program.blocks[block];
        let if_wide = |direction: Vec2| if polygon.has_interior() { direction } else { Vec2::ZERO };
        self.places[block] = place;
        self.exits[block] = match place {
            Place::Corner(side) => {
                self.points[block] = polygon.sides[side].start;
                [polygon.sides[side].direction, if_wide(-polygon.sides[polygon.previous(side)].direction)]
            }
            Place::Side(side) => [if_wide(polygon.sides[side].direction.left()), Vec2::ZERO],
            Place::Inside => [Vec2::ZERO; 2],
        };
    }

    /// A block's exit as (block, direction).
    fn heading(&self, exit: Exit) -> Option<(usize, Vec2)> {
        match exit {
            Exit::Row(_) => None,
            Exit::Forward(block) => Some((block, self.exits[block][0])),
            Exit::Backward(block) => Some((block, self.exits[block][1])),
        }
    }

    /// If an exit leaves a corner: the block, the side that it follows, and the corner at the far end.
    fn slide(&self, exit: Exit) -> Option<(usize, usize, usize)> {
        let (block, _) = self.heading(exit)?;
        let Place::Corner(corner) = self.places[block] else { return None };
        let polygon = &self.program.blocks[block];
        Some(match exit {
            Exit::Backward(_) => (block, polygon.previous(corner), polygon.previous(corner)),
            _ => (block, corner, polygon.next(corner)),
        })
    }

    /// The coordinate of a block that moves along one of its sides.
    fn along(&self, block: usize, side: usize) -> Coordinate {
        let side = &self.program.blocks[block].sides[side];
        let start = side.start.dot(side.direction);
        Coordinate { block, direction: side.direction, span: [start, start + side.length] }
    }
}
