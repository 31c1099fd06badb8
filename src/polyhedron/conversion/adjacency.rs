//! Which rays on opposite sides of a new row are adjacent, from the sets of rows that they lie on.
//!
//! Adjacent rays of a cone whose rows have rank d share at least d - 2 rows. Two that pass this count are adjacent unless
//! a third lies on all the rows that they share (Fukuda and Prodon, 1996). In that case those rows leave a face of three
//! or more dimensions, in which the first ray has a neighbour that shares more with it. So the test looks only at the few
//! rays that share d - 1 rows or more with the first.
//!
//! A ray on exactly d - 1 rows is simple, and adjacent to all that pass the count. Two simple rays then differ in one
//! row each, so where most rays are simple, a hash table of those subsets finds their pairs at once.

use rayon::prelude::*;

use super::sets::{Sets, for_each_bit, shared};
use super::tally::Tally;
use crate::num::is_subset;
use crate::solve::dense::vectorised;
use crate::solve::{Attempt, Budget};

/// With fewer queries than these, each aid costs more than it saves. A tally also needs so many sets.
const FEWEST_FOR_TALLY: (usize, usize) = (4, 40);
const FEWEST_FOR_PACKING: usize = 16;
const FEWEST_FOR_TABLE: usize = 48;
const FEWEST_FOR_SORTING: usize = 2048;

/// The queries of one parallel task.
const CHUNK: usize = 256;

/// The adjacent pairs (positive, negative), in an order that does not depend on the threads.
pub(super) fn pairs(zeros: &Sets, signs: &[i8], dimension: usize, budget: &Budget) -> Attempt<Vec<[u32; 2]>> {
    let count = |sign: i8| signs.iter().map(|&other| u32::from(other == sign)).sum::<u32>();
    let side = if count(-1) <= count(1) { -1 } else { 1 };
    let need = dimension.saturating_sub(2) as u32;
    // The rays of the smaller side are the queries. Only their rows matter, and only rays with enough of those.
    let rows = zeros.union((0..signs.len()).filter(|&ray| signs[ray] == side));
    let rays = zeros.sharing(&rows, need);
    let (mut own_side, mut targets, mut others) = (Vec::new(), Vec::new(), Vec::new());
    for (at, &ray) in (0..).zip(&rays) {
        match signs[ray as usize] * side {
            1 => own_side.push(at),
            -1 => targets.push(at),
            _ => others.push(at),
        }
    }
    let sets = zeros.within(&rays, &rows, own_side.len() >= FEWEST_FOR_PACKING);
    let simple = zeros.have_size(&rays, need + 1);
    let is_simple = |&at: &u32| simple[at as usize];
    let search = |targets: Vec<u32>, others: &[u32], queries: &[u32]| {
        let (count, mut members) = (targets.len(), targets);
        members.extend(others);
        Search { sets: &sets, members, targets: count, need, simple: &simple }.pairs(queries, budget)
    };
    let (simple_queries, mut queries): (Vec<_>, Vec<_>) = own_side.iter().copied().partition(is_simple);
    let mut found = Vec::new();
    if simple_queries.len() >= FEWEST_FOR_TABLE && simple_queries.len() > queries.len() && need > 0 {
        let (simple_targets, other_targets): (Vec<_>, Vec<_>) = targets.iter().copied().partition(is_simple);
        found = simple_pairs(&sets, &simple_queries, &simple_targets, need);
        found.extend(search(other_targets, &[], &simple_queries)?);
    } else {
        queries.extend(simple_queries);
    }
    if !queries.is_empty() {
        others.extend(own_side);
        found.extend(search(targets, &others, &queries)?);
    }
    for pair in &mut found {
        *pair = if side > 0 { *pair } else { [pair[1], pair[0]] }.map(|at| rays[at as usize]);
    }
    Ok(found)
}

/// The pairs of a simple query and a simple target that share `need` rows.
///
/// A set's hash is the exclusive or of a random key per row, so each subset's is one step away.
fn simple_pairs(sets: &Sets, queries: &[u32], targets: &[u32], need: u32) -> Vec<[u32; 2]> {
    let mut random = fastrand::Rng::with_seed(1);
    let keys: Vec<_> = (0..64 * sets.stride).map(|_| random.u64(..)).collect();
    let subsets = |at: u32, hashes: &mut Vec<u64>| {
        hashes.clear();
        for_each_bit(sets.get(at as usize), |row| hashes.push(keys[row]));
        let whole = hashes.iter().fold(0, |sum, key| sum ^ key);
        // A target that has lost a row to the union can share only what it has left.
        if hashes.len() == need as usize {
            *hashes = vec![whole]
        } else {
            hashes.iter_mut().for_each(|key| *key ^= whole)
        }
    };
    // A slot holds half of a subset's hash and its query, counted from 1. A bit per hash spares most probes.
    let mut slots = vec![0u64; (3 * queries.len() * (need as usize + 1) / 2).next_power_of_two()];
    let (mask, mut hashes, mut found) = (slots.len() - 1, Vec::new(), Vec::new());
    let mut present = vec![0u8; slots.len()];
    for &query in queries {
        subsets(query, &mut hashes);
        for &hash in &hashes {
            let free = (hash as usize & mask..)
                .map(|slot| slot & mask)
                .find(|&slot| slots[slot] == 0)
                .unwrap_or_default();
            slots[free] = hash >> 32 << 32 | (u64::from(query) + 1);
            present[hash as usize & mask] |= 1 << (hash >> 61);
        }
    }
    for &target in targets {
        subsets(target, &mut hashes);
        let first = found.len();
        for &hash in hashes.iter().filter(|&&hash| present[hash as usize & mask] >> (hash >> 61) & 1 == 1) {
            let run = (hash as usize & mask..).map(|slot| slots[slot & mask]).take_while(|&entry| entry != 0);
            for query in run.filter(|entry| entry >> 32 == hash >> 32).map(|entry| entry as u32 - 1) {
                if shared(sets.get(query as usize), sets.get(target as usize)) == need
                    && !found[first..].contains(&[query, target])
                {
                    found.push([query, target]);
                }
            }
        }
    }
    found
}

/// The sets among which queries look for their neighbours.
struct Search<'a> {
    sets: &'a Sets,
    /// The targets, and then the others, which can only stand between a query and a target.
    members: Vec<u32>,
    targets: usize,
    need: u32,
    simple: &'a [bool],
}

impl Search<'_> {
    /// The pairs of a query and a target that are adjacent.
    fn pairs(mut self, queries: &[u32], budget: &Budget) -> Attempt<Vec<[u32; 2]>> {
        if queries.len() >= FEWEST_FOR_SORTING {
            // Like sets come to share a block, which a query can then often skip.
            let (targets, others) = self.members.split_at_mut(self.targets);
            for part in [targets, others] {
                part.sort_unstable_by_key(|&at| self.sets.get(at as usize)[0]);
            }
        }
        let pays = queries.len() >= FEWEST_FOR_TALLY.0 && self.members.len() >= FEWEST_FOR_TALLY.1;
        let tally = (pays && self.need > 0).then(|| {
            vectorised(
                #[inline(always)]
                || Tally::new(self.sets, &self.members, self.targets),
            )
        });
        let search = |queries: &[u32]| {
            budget.check_time()?;
            Ok(vectorised(
                #[inline(always)]
                || match self.sets.stride {
                    1 => self.search::<1>(queries, tally.as_ref()),
                    2 => self.search::<2>(queries, tally.as_ref()),
                    _ => self.search::<0>(queries, tally.as_ref()),
                },
            ))
        };
        if queries.len() <= CHUNK {
            return search(queries);
        }
        Ok(queries.par_chunks(CHUNK).map(search).collect::<Attempt<Vec<_>>>()?.concat())
    }

    /// `WORDS` is the stride of the sets, or 0 for any.
    #[inline(always)]
    fn search<const WORDS: usize>(&self, queries: &[u32], tally: Option<&Tally>) -> Vec<[u32; 2]> {
        let stride = if WORDS == 0 { self.sets.stride } else { WORDS };
        let set = |at: u32| &self.sets.words[at as usize * stride..][..stride];
        let (mut found, mut rows, mut common) = (Vec::new(), Vec::new(), vec![0; stride]);
        // The targets that pass the count, and all that pass it with a row to spare.
        let (mut near, mut nearer) = (Vec::new(), Vec::new());
        for &query in queries {
            let own = set(query);
            near.clear();
            nearer.clear();
            if let Some(tally) = tally {
                tally.search(own, self.need, &mut rows, [&mut near, &mut nearer]);
                near.iter_mut().chain(&mut nearer).for_each(|at| *at = self.members[*at as usize]);
            } else {
                for (place, &member) in self.members.iter().enumerate() {
                    let count = shared(own, set(member));
                    if count >= self.need {
                        near.extend((place < self.targets).then_some(member));
                        nearer.extend((count > self.need).then_some(member));
                    }
                }
            }
            nearer.retain(|&other| other != query);
            'targets: for &target in &near {
                if !nearer.is_empty() && !self.simple[target as usize] {
                    // The fullest word of the shared rows rules out most sets alone.
                    let (common, mut key, mut most) = (&mut common[..stride], 0, 0);
                    for (word, (a, b)) in own.iter().zip(set(target)).enumerate() {
                        common[word] = a & b;
                        (most, key) = (most, key).max((common[word].count_ones(), word));
                    }
                    for (place, &other) in nearer.iter().enumerate() {
                        let has_key = common[key] & !self.sets.words[other as usize * stride + key] == 0;
                        if has_key && other != target && is_subset(common, set(other)) {
                            // It is likely to stand before the next targets too.
                            nearer.swap(place, place / 4);
                            continue 'targets;
                        }
                    }
                }
                found.push([query, target]);
            }
        }
        found
    }
}
