//! The search for a disc that passes its check and reaches far. Nothing here bears on the proof.
//!
//! The rim starts at the boundary's dispatches. Ring by ring it is then drawn in towards the centre. Upper
//! voltage limits make the feasible dispatches a set with dents, so a vertex that meets a limit slides along it.

use rayon::prelude::*;

use super::disc::{Disc, Ring, between};
use super::mend::Mender;
use crate::model::radial::Guess;
use crate::num::Vec2;
use crate::solve::{Attempt, Budget};

const MOST_VERTICES: usize = 1500;
const MOST_RINGS: usize = 100;
const MOST_ROUNDS: usize = 6;

/// A ring must come at least this share of the way to the centre.
const LEAST_STRIDE: f64 = 1.0 / 256.0;

pub(super) struct Fit<'a> {
    pub mender: Mender<'a>,
    pub centre: Vec<Vec2>,
    pub budget: &'a Budget,
}

impl Fit<'_> {
    /// A disc whose rim runs near these dispatches, with boxes of exchanges about `width` wide, in MVA.
    pub fn disc(&self, dispatches: Vec<Vec<Vec2>>, width: f64) -> Attempt<Option<Disc>> {
        let Some(rim) = self.rim(dispatches, width) else { return Ok(None) };
        let (mut rings, mut stride) = (vec![rim], 0.5);
        while stride >= LEAST_STRIDE && rings.len() <= MOST_RINGS {
            self.budget.step("certifying", None, 0)?;
            let outer = &rings[rings.len() - 1];
            if self.mender.checker.centre(&self.centre, outer).is_ok() {
                return Ok(Some(Disc { centre: self.centre.clone(), rings }));
            }
            let drawn_in = outer.dispatches.iter().map(|dispatch| between(dispatch, &self.centre, stride));
            match self.ring(self.freed(drawn_in.collect(), None), Some(outer)) {
                Ok(ring) => {
                    rings.push(ring);
                    stride = (1.5 * stride).min(0.5);
                }
                Err(_) => stride /= 2.0,
            }
        }
        Ok(None)
    }

    fn rim(&self, dispatches: Vec<Vec<Vec2>>, width: f64) -> Option<Ring> {
        let mut vertices = self.freed(dispatches, Some(&self.centre));
        for round in 0..MOST_ROUNDS {
            let pairs = vertices.iter().zip(vertices.iter().cycle().skip(1));
            let parts: Vec<_> =
                pairs.map(|(a, b)| (self.mender.checker.floats.gap(&a.1, &b.1) / width).sqrt()).collect();
            let finer = subdivided(&vertices, &parts);
            if finer.len() > vertices.len() && round < MOST_ROUNDS / 2 {
                vertices = self.freed(finer, Some(&self.centre));
                continue;
            }
            match self.ring(vertices, None) {
                Ok(rim) => return Some(rim),
                Err(rest) => vertices = self.freed(rest, Some(&self.centre)),
            }
        }
        None
    }

    /// Moves each dispatch until it has a box of its own, and leaves out those that get none.
    fn freed(&self, dispatches: Vec<Vec<Vec2>>, retreat: Option<&[Vec2]>) -> Vec<(Vec<Vec2>, Guess)> {
        dispatches
            .into_par_iter()
            .filter_map(|dispatch| self.mender.mended(dispatch, None, retreat))
            .collect()
    }

    /// Takes tangents halfway between neighbours, and moves each vertex until it suits them and the outer ring's.
    /// If some cannot, the error has the others.
    fn ring(&self, vertices: Vec<(Vec<Vec2>, Guess)>, outer: Option<&Ring>) -> Result<Ring, Vec<Vec<Vec2>>> {
        let pairs = vertices.iter().zip(vertices.iter().cycle().skip(1));
        let tangents = pairs.map(|(a, b)| between(&a.1.slopes, &b.1.slopes, 0.5)).collect();
        let count = outer.map_or(vertices.len().max(3), |outer| outer.dispatches.len());
        if vertices.len() < count {
            return Err(Vec::new());
        }
        let mut ring = Ring { dispatches: Vec::new(), tangents };
        let mend = |(index, (dispatch, _)): (usize, (Vec<Vec2>, Guess))| {
            let cells: Vec<_> =
                [&ring].into_iter().chain(outer).flat_map(|ring| ring.beside(index)).collect();
            Some(self.mender.mended(dispatch, Some(&cells), outer.is_none().then_some(&self.centre))?.0)
        };
        ring.dispatches = vertices.into_par_iter().enumerate().filter_map(mend).collect();
        if ring.dispatches.len() == count { Ok(ring) } else { Err(ring.dispatches) }
    }
}

/// Cuts each edge of a ring into about so many parts, as far as the limit on vertices allows.
fn subdivided(vertices: &[(Vec<Vec2>, Guess)], parts: &[f64]) -> Vec<Vec<Vec2>> {
    const WORTH_CUTTING: f64 = 1.25;
    let more: f64 = parts.iter().filter(|&&parts| parts > WORTH_CUTTING).sum();
    let thrift = (MOST_VERTICES.saturating_sub(vertices.len()) as f64 / more).min(1.0);
    let edges = vertices.iter().zip(vertices.iter().cycle().skip(1)).zip(parts);
    let cut = edges.flat_map(|((a, b), parts)| {
        let parts = if parts * thrift > WORTH_CUTTING { (parts * thrift).ceil() } else { 1.0 };
        (0..parts as usize).map(move |k| between(&a.0, &b.0, k as f64 / parts))
    });
    cut.collect()
}
