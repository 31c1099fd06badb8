//! A polygon that another method has found, with each side explained by a linear program.

use super::hull::Hull;
use super::{Cause, Contact, Halt, Projector};
use crate::num::Vec2;

pub(crate) struct KnownPolygon<'a> {
    /// Counter-clockwise, and at least one.
    pub corners: Vec<Vec2>,
    pub explainer: &'a mut Hull,
}

impl Projector for KnownPolygon<'_> {
    fn support(&mut self, direction: Vec2) -> Result<Contact, Halt> {
        let furthest =
            self.corners.iter().copied().max_by(|a, b| direction.dot(*a).total_cmp(&direction.dot(*b)));
        Ok(Contact { point: furthest.unwrap_or_default(), cause: self.explainer.support(direction)?.cause })
    }

    fn trace(&mut self) -> Result<Vec<Contact>, Halt> {
        let before = self.corners.iter().cycle().skip(self.corners.len() - 1);
        let contact = |(&from, &point): (&Vec2, &Vec2)| {
            let cause = if from == point {
                Cause::default()
            } else {
                self.explainer.support((point - from).unit().right())?.cause
            };
            Ok(Contact { point, cause })
        };
        before.zip(&self.corners).map(contact).collect()
    }

    fn pivots(&self) -> usize {
        self.explainer.pivots()
    }
}
