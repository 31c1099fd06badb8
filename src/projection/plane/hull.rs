//! The plain way: a hull grown from support queries to a linear program.
//!
//! Each chord between two known points is pushed outwards along its normal until it is a side. That
//! takes two queries per corner, each warm-started from the last. It works on the rows as they stand
//! and shares no arithmetic with the parametric method, so it serves as that method's cross-check.

use std::collections::BTreeMap;

use super::{Cause, Contact, Halt, Projector, outline};
use crate::num::Vec2;
use crate::num::tolerance::{AUDIT, OUTLINE};
use crate::polyhedron::{HPolyhedron, Relation};
use crate::solve::Trouble;
use crate::solve::simplex::{Outcome, Row, Simplex};

/// What a row can explain.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Role {
    /// Nothing: it defines a variable.
    Definition,
    Limit {
        label: usize,
    },
    /// A side of one block's polygon.
    Side {
        block: usize,
        label: usize,
    },
}

pub(crate) struct Hull {
    simplex: Simplex,
    roles: Vec<Role>,
    axes: usize,
}

impl Hull {
    /// Projects onto the first `axes` variables. `roles` has an entry per row. `inputs` is
    /// a hint: variables that determine all others through the equations.
    pub fn new(
        set: &HPolyhedron<f64>,
        axes: usize,
        roles: Vec<Role>,
        inputs: &[usize],
    ) -> Result<Self, Trouble> {
        let rows = set.rows().iter().map(|row| Row {
            terms: row.terms().to_vec(),
            lower: if row.relation() == Relation::Equal { *row.bound() } else { f64::NEG_INFINITY },
            upper: *row.bound(),
        });
        Ok(Self { simplex: Simplex::new(set.ambient_dimension(), rows.collect(), inputs)?, roles, axes })
    }

    /// The point of the shadow that is furthest along a direction of about unit length, and why.
    pub fn query(&mut self, direction: &[f64]) -> Result<(Vec<f64>, Cause), Halt> {
        match self.simplex.maximise(&direction.iter().copied().enumerate().collect::<Vec<_>>())? {
            Outcome::Optimal => {
                Ok((self.simplex.point()[..self.axes].to_vec(), self.cause(&self.simplex.priced_rows())))
            }
            Outcome::Infeasible(rows) => Err(Halt::Empty(self.cause(&rows).limits.to_vec())),
            Outcome::Unbounded => Err(Halt::Unbounded),
        }
    }

    fn cause(&self, rows: &[usize]) -> Cause {
        // A block with two priced sides sits in their corner.
        let (mut limits, mut lone_sides) = (Vec::new(), BTreeMap::new());
        for &row in rows {
            match self.roles[row] {
                Role::Definition => {}
                Role::Limit { label } => limits.push(label),
                Role::Side { block, label } => {
                    lone_sides.entry(block).and_modify(|side| *side = None).or_insert(Some(label));
                }
            }
        }
        Cause::new(limits, lone_sides.into_values().flatten().collect())
    }
}

impl Projector for Hull {
    fn support(&mut self, direction: Vec2) -> Result<Contact, Halt> {
        let (point, cause) = self.query(&[direction.x, direction.y][..self.axes.min(2)])?;
        Ok(Contact { point: Vec2::from_slice(&point), cause })
    }

    fn trace(&mut self) -> Result<Vec<Contact>, Halt> {
        let mut pending = Vec::new();
        for direction in [Vec2::X, -Vec2::Y, -Vec2::X, Vec2::Y] {
            pending.push(self.support(direction)?.point);
        }
        let size = outline::size(pending.iter().copied());
        let mut from = pending[0];
        let mut trace = Vec::new();
        while let Some(&to) = pending.last() {
            let (chord, mut cause) = (to - from, Cause::default());
            if chord.x.abs() > OUTLINE / 2.0 * size.x || chord.y.abs() > OUTLINE / 2.0 * size.y {
                let normal = chord.unit().right();
                let contact = self.support(normal)?;
                let rise = contact.point - from;
                let height = normal.dot(rise) / Vec2::new(normal.x * size.x, normal.y * size.y).length();
                if height < -100.0 * AUDIT {
                    return Err(Trouble("a support point lies inside the hull").into());
                }
                // Between two support points whose directions are under a right angle apart, the
                // boundary lies over the chord. A point beside it is noise, and would turn the walk.
                let over = (0.0..=chord.dot(chord)).contains(&chord.dot(rise));
                if over && height > OUTLINE / 2.0 {
                    pending.push(contact.point);
                    continue;
                }
                cause = contact.cause;
            }
            trace.push(Contact { point: to, cause });
            from = to;
            pending.pop();
        }
        Ok(trace)
    }

    fn pivots(&self) -> usize {
        self.simplex.pivots()
    }
}
