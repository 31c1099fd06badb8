//! The dense basis: binding rows against free coordinates, kept as an explicit inverse.
//!
//! A pivot first opens the basis, by one coordinate more or one row less, which leaves one free
//! direction. It then closes it against the constraint that ends the step. Exact zeros are skipped,
//! so rows that do not interact cost nothing.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::limits::{Form, Row};
use crate::num::Vec2;
use crate::num::tolerance::{PIVOT, ROUNDING};
use crate::solve::Trouble;
use crate::solve::dense::{kernel, vectorised};

/// A direction in which a block is free to move.
#[derive(Debug, Clone, Copy)]
pub(super) struct Coordinate {
    pub block: usize,
    pub direction: Vec2,
    /// For a block on a side: the values of `point · direction` at the side's two corners.
    pub span: [f64; 2],
}

/// A row that holds with equality, scaled so that its gradient's greatest entry is 1.
#[derive(Clone)]
pub(super) struct Binding {
    pub row: Row,
    pub label: usize,
    pub form: Form,
    /// The row's gradient by each block.
    pub gradient: Arc<[Vec2]>,
    /// The change of the coordinates that raises this row by 1 and keeps the others.
    pub column: Vec<f64>,
    /// The row's multiplier for each of the two objectives.
    pub price: Vec2,
}

#[derive(Clone, Default)]
pub(super) struct Basis {
    pub coordinates: Vec<Coordinate>,
    pub rows: Vec<Binding>,
    /// The free direction of the pivot under way, by coordinate.
    pub direction: Vec<f64>,
    /// Whether the inverse has been updated since it was computed.
    pub updated: bool,
    pushes: Vec<f64>,
}

impl Basis {
    /// Sets the direction that lowers one binding row and keeps the others.
    pub fn head_off_row(&mut self, position: usize) {
        self.direction.clear();
        self.direction.extend(self.rows[position].column.iter().map(|entry| -entry));
    }

    /// Sets the direction that keeps all rows while a block moves along `heading`.
    pub fn head_along(&mut self, block: usize, heading: Vec2) {
        self.direction.clear();
        self.direction.resize(self.coordinates.len(), 0.0);
        // All loads come before the first use, since each is from another row's memory.
        self.pushes.clear();
        self.pushes.extend(self.rows.iter().map(|row| row.gradient[block].dot(heading)));
        let terms = self.pushes.iter().zip(&self.rows).filter(|(push, _)| push.abs() > ROUNDING);
        let direction = &mut self.direction[..];
        vectorised(
            #[inline(always)]
            || {
                kernel::subtract_all(direction, terms.map(|(&push, row)| (push, &row.column[..])));
                direction
                    .iter_mut()
                    .for_each(|entry| *entry = if entry.abs() > ROUNDING { *entry } else { 0.0 });
            },
        );
    }

    /// Opens the basis by a coordinate, which changes by `rate` along the direction.
    pub fn add_coordinate(&mut self, coordinate: Coordinate, rate: f64) {
        self.coordinates.push(coordinate);
        self.direction.push(rate);
        self.rows.iter_mut().for_each(|row| row.column.push(0.0));
    }

    /// A row's gradient, by coordinate, without its zeros.
    pub fn restrict(&self, gradient: &[Vec2]) -> Vec<(usize, f64)> {
        let entries = self.coordinates.iter().map(|c| gradient[c.block].dot(c.direction)).enumerate();
        let mut terms = Vec::with_capacity(self.coordinates.len());
        terms.extend(entries.filter(|(_, entry)| entry.abs() > ROUNDING));
        terms
    }

    /// The same for a linear function of one block.
    pub fn restrict_to_block(&self, block: usize, normal: Vec2) -> Vec<(usize, f64)> {
        let own = self.coordinates.iter().enumerate().filter(|(_, c)| c.block == block);
        own.map(|(i, c)| (i, normal.dot(c.direction))).collect()
    }

    /// Makes every column keep the constraint `normal`, by adding the free direction to it. `cost` is
    /// what the objectives gain along that direction. Returns the pivot.
    fn eliminate(&mut self, normal: &[(usize, f64)], cost: Vec2) -> Result<f64, Trouble> {
        let pivot = sparse_dot(normal, &self.direction);
        if pivot.abs() < PIVOT * PIVOT || !pivot.is_finite() {
            return Err(Trouble("a pivot vanishes"));
        }
        let mut dense = Vec::new();
        if normal.len() > 8.max(self.direction.len() / 6) {
            dense.resize(self.direction.len(), 0.0);
            normal.iter().for_each(|&(i, a)| dense[i] = a);
        }
        let (inverse_pivot, rows, direction) = (1.0 / pivot, &mut self.rows[..], &self.direction[..]);
        vectorised(
            #[inline(always)]
            || {
                for Binding { column, price, .. } in rows {
                    let push = if dense.is_empty() {
                        sparse_dot(normal, column)
                    } else {
                        kernel::dot(&dense, column)
                    };
                    if push.abs() > ROUNDING {
                        kernel::subtract(column, push * inverse_pivot, direction);
                        *price -= cost * (push * inverse_pivot);
                    }
                }
            },
        );
        self.updated = true;
        Ok(pivot)
    }

    /// Closes the basis by a row.
    pub fn add_row(&mut self, mut row: Binding, cost: Vec2) -> Result<(), Trouble> {
        let pivot = self.eliminate(&self.restrict(&row.gradient), cost)?;
        row.column.clear();
        row.column.extend(self.direction.iter().map(|entry| entry / pivot));
        row.price = cost * (1.0 / pivot);
        self.rows.push(row);
        Ok(())
    }

    /// Closes the basis by fixing a block that had one coordinate.
    pub fn fix_block(&mut self, block: usize, cost: Vec2) -> Result<(), Trouble> {
        let index = self.coordinates.iter().position(|c| c.block == block).ok_or(LOST)?;
        self.eliminate(&[(index, 1.0)], cost)?;
        self.remove_coordinate(index);
        Ok(())
    }

    /// Closes the basis by confining a block that had two coordinates to the one along a side.
    pub fn confine_block(&mut self, along: Coordinate, cost: Vec2) -> Result<(), Trouble> {
        self.eliminate(&self.restrict_to_block(along.block, along.direction.right()), cost)?;
        let shares = self.restrict_to_block(along.block, along.direction);
        let &[(kept, _), (dropped, _)] = shares.as_slice() else { return Err(LOST) };
        self.rows.iter_mut().for_each(|row| row.column[kept] = sparse_dot(&shares, &row.column));
        self.coordinates[kept] = along;
        self.remove_coordinate(dropped);
        Ok(())
    }

    fn remove_coordinate(&mut self, index: usize) {
        self.coordinates.swap_remove(index);
        for row in &mut self.rows {
            row.column.swap_remove(index);
        }
    }

    /// Computes the inverse afresh, in O(k³).
    pub fn invert(&mut self) -> Result<(), Trouble> {
        let size = self.rows.len();
        let matrix = DMatrix::from_fn(size, size, |i, j| {
            self.rows[i].gradient[self.coordinates[j].block].dot(self.coordinates[j].direction)
        });
        let inverse = matrix.lu().try_inverse().ok_or(Trouble("the basis is singular"))?;
        for (row, column) in self.rows.iter_mut().zip(inverse.column_iter()) {
            row.column.copy_from_slice(column.as_slice());
        }
        self.updated = false;
        Ok(())
    }
}

const LOST: Trouble = Trouble("a block is missing from the basis");

#[inline]
pub(super) fn sparse_dot(terms: &[(usize, f64)], dense: &[f64]) -> f64 {
    terms.iter().map(|&(i, a)| a * dense[i]).sum()
}
