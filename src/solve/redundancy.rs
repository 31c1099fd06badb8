//! The rows that a full-dimensional set needs, by Clarkson's method (1994).
//!
//! Each row is tested against the needed rows found so far, so the programs are only as large as the
//! answer. Where it fails, a ray from an interior point to the witness meets a needed row first.

use std::cmp::Ordering;

use super::dictionary::Dictionary;
use super::{Attempt, Budget, Trouble};
use crate::num::Number;

/// The indices, ascending, of a least subset of `rows` that bounds the same set. `inside` is a point at
/// which all rows are positive. Of rows that say the same, the first is kept.
pub(crate) fn needed_rows<N: Number>(
    rows: &[Vec<N>],
    inside: &[N],
    tolerance: f64,
    budget: &Budget,
) -> Attempt<Vec<usize>> {
    let depths: Vec<_> = rows.iter().map(|row| N::dot(row, inside)).collect();
    let mut open: Vec<_> = (0..rows.len())
        .rev()
        .filter(|&row| rows[row][1..].iter().any(|entry| entry.sign(tolerance) != 0))
        .collect();
    if open.iter().any(|&row| depths[row].sign(tolerance / 1e3) <= 0) {
        return Err(Trouble("the set is too thin for its tolerance").into());
    }
    let (mut found, mut needed) = (Dictionary::new(inside.len() - 1, tolerance, budget), Vec::new());
    while let Some(&row) = open.last() {
        budget.step("redundancy removal", Some((rows.len() - open.len(), rows.len())), needed.len())?;
        let Some(witness) = found.find_negative(&rows[row])? else {
            open.pop();
            continue;
        };
        // The ray meets first the row that is most negative for its depth. Ties fall as they would if the
        // witness were moved a little along each axis in turn.
        let heights: Vec<_> = open.iter().map(|&row| N::dot(&rows[row], &witness)).collect();
        let compare = |&a: &usize, &b: &usize| {
            let (a_depth, b_depth) = (&depths[open[a]], &depths[open[b]]);
            let entries =
                std::iter::once((&heights[a], &heights[b])).chain(rows[open[a]].iter().zip(&rows[open[b]]));
            let mut signs = entries
                .map(|(x, y)| x.times(b_depth).plus(&y.times(a_depth).negated()).sign(tolerance / 1e3));
            signs.find(|&sign| sign != 0).map_or(Ordering::Equal, |sign| sign.cmp(&0)).then(b.cmp(&a))
        };
        let first =
            (0..open.len()).filter(|&at| heights[at] < N::ZERO).min_by(compare).unwrap_or(open.len() - 1);
        let row = open.remove(first);
        needed.push(row);
        if !found.add([(rows[row].clone(), false)])? {
            return Err(Trouble("a set with an interior point seems empty").into());
        }
    }
    needed.sort_unstable();
    Ok(needed)
}
