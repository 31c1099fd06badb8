//! Which rays on opposite sides of a new row are adjacent, from the sets of rows that they lie on.
//!
//! Adjacent rays of a cone of dimension d share at least d - 2 rows. For one ray, the others that pass
//! that count are found in a bit-pattern tree (Terzer and Stelling, 2008). Its neighbours are those among
//! them whose shared set no other's contains, so the test never looks beyond that short list.
//!
//! A ray on exactly d - 1 rows is simple. Two simple rays are adjacent if their sets are equal but for one
//! row each, so where most rays are simple, a hash table of those subsets finds their pairs at once.

use rayon::prelude::*;

use crate::solve::dense::vectorised;
use crate::solve::{Attempt, Budget};

/// The most sets in a leaf of the tree.
const LEAF: usize = 24;

/// With fewer queries than this, a tree costs more to build than it saves.
const FEWEST_FOR_TREE: usize = 48;

/// The queries of one parallel task.
const CHUNK: usize = 256;

/// Sets of equal length, back to back.
pub(super) struct Sets {
    pub words: Vec<u64>,
    pub stride: usize,
}

impl Sets {
    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.words[index * self.stride..][..self.stride]
    }
}

#[inline(always)]
fn shared(a: &[u64], b: &[u64]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum()
}

/// A node, in preorder. If its union fails the count, the search goes on at `skip`.
struct Node {
    skip: u32,
    /// The positions of a leaf's sets; empty for an inner node.
    start: u32,
    end: u32,
}

/// Some sets in the order of a tree, with the index that each has among all.
struct Pool {
    members: Vec<usize>,
    sets: Sets,
    nodes: Vec<Node>,
    unions: Sets,
}

/// The adjacent pairs (positive, negative), in an order that does not depend on the threads.
pub(super) fn pairs(zeros: &Sets, signs: &[i8], dimension: usize, budget: &Budget) -> Attempt<Vec<[u32; 2]>> {
    let count = |sign: i8| signs.iter().filter(|&&other| other == sign).count();
    let side = if count(-1) <= count(1) { -1 } else { 1 };
    let need = dimension.saturating_sub(2) as u32;
    let (rays, union) = near(zeros, signs, side, need);
    let (sets, sign) = (packed(zeros, &rays, &union), |at: usize| signs[rays[at] as usize]);
    let is_simple =
        |at: &usize| shared(zeros.get(rays[*at] as usize), zeros.get(rays[*at] as usize)) == need + 1;
    let mut queries: Vec<_> = (0..rays.len()).filter(|&at| sign(at) == side).collect();
    let mut found = Vec::new();
    if queries.len() >= FEWEST_FOR_TREE && dimension > 2 {
        let (simple, others): (Vec<_>, Vec<_>) = queries.iter().copied().partition(is_simple);
        if simple.len() > others.len() {
            let (simple_targets, other_targets): (Vec<_>, Vec<_>) =
                (0..rays.len()).filter(|&at| sign(at) == -side).partition(is_simple);
            found = simple_pairs(&sets, &simple, &simple_targets, need);
            found.extend(Pool::new(&sets, other_targets, &simple).neighbours(
                &sets,
                &simple,
                need,
                budget,
                |_| true,
            )?);
            queries = others;
        }
    }
    if !queries.is_empty() {
        let pool = Pool::new(&sets, (0..rays.len()).collect(), &queries);
        found.extend(pool.neighbours(&sets, &queries, need, budget, |at| sign(at) == -side)?);
    }
    for pair in &mut found {
        *pair = if side > 0 { *pair } else { [pair[1], pair[0]] }.map(|at| rays[at as usize]);
    }
    Ok(found)
}

/// The union of the sets on one side, and the rays that share enough with it to neighbour any of them.
fn near(zeros: &Sets, signs: &[i8], side: i8, need: u32) -> (Vec<u32>, Vec<u64>) {
    let (mut union, mut rays) = (vec![0; zeros.stride], Vec::new());
    for ray in (0..signs.len()).filter(|&ray| signs[ray] == side) {
        union.iter_mut().zip(zeros.get(ray)).for_each(|(union, word)| *union |= word);
    }
    vectorised(
        #[inline(always)]
        || {
            for (ray, set) in zeros.words.chunks_exact(zeros.stride).enumerate() {
                if shared(set, &union) >= need {
                    rays.push(ray as u32);
                }
            }
        },
    );
    (rays, union)
}

/// The pairs of a simple query and a simple target that share `need` rows.
///
/// A set's hash is the exclusive or of a random key per row, so each subset's is one step away.
fn simple_pairs(sets: &Sets, queries: &[usize], targets: &[usize], need: u32) -> Vec<[u32; 2]> {
    let mut random = fastrand::Rng::with_seed(1);
    let keys: Vec<_> = (0..64 * sets.stride).map(|_| random.u64(..)).collect();
    let subsets = |at: usize, hashes: &mut Vec<u64>| {
        hashes.clear();
        for (keys, &(mut rest)) in keys.chunks_exact(64).zip(sets.get(at)) {
            while rest != 0 {
                hashes.push(keys[rest.trailing_zeros() as usize]);
                rest &= rest - 1;
            }
        }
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
            slots[free] = hash >> 32 << 32 | (query as u64 + 1);
            present[hash as usize & mask] |= 1 << (hash >> 61);
        }
    }
    for &target in targets {
        subsets(target, &mut hashes);
        let first = found.len();
        for &hash in hashes.iter().filter(|&&hash| present[hash as usize & mask] >> (hash >> 61) & 1 == 1) {
            let run = (hash as usize & mask..).map(|slot| slots[slot & mask]).take_while(|&entry| entry != 0);
            for query in run.filter(|entry| entry >> 32 == hash >> 32).map(|entry| entry as u32 - 1) {
                if shared(sets.get(query as usize), sets.get(target)) == need
                    && !found[first..].contains(&[query, target as u32])
                {
                    found.push([query, target as u32]);
                }
            }
        }
    }
    found
}

impl Pool {
    fn new(all: &Sets, members: Vec<usize>, queries: &[usize]) -> Self {
        let (stride, mut words) = (all.stride, Vec::with_capacity(members.len() * all.stride));
        members.iter().for_each(|&at| words.extend_from_slice(all.get(at)));
        let (sets, unions) = (Sets { words, stride }, Sets { words: Vec::new(), stride });
        let mut pool = Self { members, sets, nodes: Vec::new(), unions };
        pool.split(0, pool.members.len(), if queries.len() < FEWEST_FOR_TREE { 0 } else { 64 });
        pool
    }

    /// The pairs of a query and a neighbour of it that is `wanted`.
    fn neighbours(
        &self,
        all: &Sets,
        queries: &[usize],
        need: u32,
        budget: &Budget,
        wanted: impl Fn(usize) -> bool + Sync,
    ) -> Attempt<Vec<[u32; 2]>> {
        let search = |queries: &[usize]| {
            budget.check_time()?;
            let mut found = Vec::new();
            let report = |query: usize, other: usize| {
                found.extend(wanted(other).then_some([query as u32, other as u32]))
            };
            vectorised(
                #[inline(always)]
                || match all.stride {
                    1 => self.search::<1>(all, queries, need, report),
                    2 => self.search::<2>(all, queries, need, report),
                    _ => self.search::<0>(all, queries, need, report),
                },
            );
            Ok(found)
        };
        if queries.len() <= CHUNK {
            return search(queries);
        }
        Ok(queries.par_chunks(CHUNK).map(search).collect::<Attempt<Vec<_>>>()?.concat())
    }

    /// Adds the subtree of some positions, which it reorders, down to at most `depth` more levels.
    fn split(&mut self, start: usize, end: usize, depth: usize) {
        let (node, stride) = (self.nodes.len(), self.sets.stride);
        self.nodes.push(Node { skip: 0, start: start as u32, end: end as u32 });
        self.unions.words.resize((node + 1) * stride, 0);
        let bit = (end - start > LEAF && depth > 0).then(|| self.evenest_bit(start, end)).flatten();
        if let Some((word, mask)) = bit {
            let mut middle = start;
            for at in start..end {
                let is_clear = self.sets.words[at * stride + word] & mask == 0;
                (0..stride).for_each(|word| self.sets.words.swap(at * stride + word, middle * stride + word));
                self.members.swap(at, middle);
                middle += usize::from(is_clear);
            }
            self.nodes[node].end = start as u32;
            for (start, end) in [(start, middle), (middle, end)] {
                let child = self.nodes.len();
                self.split(start, end, depth - 1);
                (0..stride).for_each(|word| {
                    self.unions.words[node * stride + word] |= self.unions.words[child * stride + word]
                });
            }
        } else {
            for at in start..end {
                self.unions.words[node * stride..]
                    .iter_mut()
                    .zip(self.sets.get(at))
                    .for_each(|(union, word)| *union |= word);
            }
        }
        self.nodes[node].skip = self.nodes.len() as u32;
    }

    /// The bit, as (word, mask), that is set in nearest to half of a sample of 15 sets.
    fn evenest_bit(&self, start: usize, end: usize) -> Option<(usize, u64)> {
        let mut best = (0, None);
        for word in 0..self.sets.stride {
            // A counter of four bit planes, for all 64 bits at once.
            let mut planes = [0u64; 4];
            for sample in 0..15 {
                let mut carry = self.sets.get(start + (end - start) * sample / 15)[word];
                planes.iter_mut().for_each(|plane| (*plane, carry) = (*plane ^ carry, *plane & carry));
            }
            // Complementing the counts above 7 gives each bit's minority.
            let minority = [2, 1, 0].map(|plane| planes[plane] ^ planes[3]);
            let (mask, size) = minority.into_iter().fold((u64::MAX, 0), |(mask, size), plane| {
                if mask & plane == 0 { (mask, 2 * size) } else { (mask & plane, 2 * size + 1) }
            });
            if size > best.0 {
                best = (size, Some((word, mask & mask.wrapping_neg())));
            }
        }
        best.1
    }

    /// Reports each query with each of its neighbours. `WORDS` is the stride, or 0 for any.
    #[inline(always)]
    fn search<const WORDS: usize>(
        &self,
        all: &Sets,
        queries: &[usize],
        need: u32,
        mut report: impl FnMut(usize, usize),
    ) {
        let stride = if WORDS == 0 { self.sets.stride } else { WORDS };
        let (sets, unions) = (&self.sets.words[..], &self.unions.words[..]);
        let (mut candidates, mut neighbours) = (Vec::<u64>::new(), Vec::<u64>::new());
        let (mut live, mut common) = (Vec::new(), Vec::new());
        for &query in queries {
            let own = &all.words[query * stride..][..stride];
            // Of a wide set, few words are not zero.
            live.clear();
            live.extend(
                (0..stride).filter(|&word| WORDS != 0 || own[word] != 0).map(|word| (word, own[word])),
            );
            let is_sparse = WORDS == 0 && 3 * live.len() < stride;
            let count = |set: &[u64]| {
                if is_sparse {
                    live.iter().map(|&(word, bits)| (set[word] & bits).count_ones()).sum()
                } else {
                    shared(own, set)
                }
            };
            candidates.clear();
            let mut at = 0;
            while let Some(node) = self.nodes.get(at) {
                if count(&unions[at * stride..][..stride]) < need {
                    at = node.skip as usize;
                    continue;
                }
                let (start, end) = (node.start as usize, node.end as usize);
                for (other, set) in (start..).zip(sets[start * stride..end * stride].chunks_exact(stride)) {
                    let count = count(set);
                    if count >= need && self.members[other] != query {
                        candidates.push(u64::from(!count) << 32 | other as u64);
                    }
                }
                at += 1;
            }
            // A simple ray has independent rows, so each that passes the count is a neighbour.
            if count(own) == need + 1 {
                candidates
                    .iter()
                    .for_each(|&candidate| report(query, self.members[candidate as u32 as usize]));
                continue;
            }
            // The others come by falling count. Of each neighbour, the rows that it lacks are kept.
            candidates.sort_unstable();
            neighbours.clear();
            let width = if WORDS == 0 { live.len().next_multiple_of(4).max(4) } else { WORDS };
            common.resize(width, 0);
            for other in candidates.iter().map(|&candidate| candidate as u32 as usize) {
                common.fill(0);
                common
                    .iter_mut()
                    .zip(&live)
                    .for_each(|(common, &(word, bits))| *common = sets[other * stride + word] & bits);
                let meets = |a: &[u64], b: &[u64]| a.iter().zip(b).fold(0, |any, (a, b)| any | a & b) != 0;
                let covers = |lacks: &[u64]| match WORDS {
                    0 => !lacks
                        .as_chunks::<4>()
                        .0
                        .iter()
                        .zip(common.as_chunks::<4>().0)
                        .any(|(a, b)| meets(a, b)),
                    _ => !meets(&lacks[..WORDS], &common[..WORDS]),
                };
                if !neighbours.chunks_exact(width).any(covers) {
                    let end = neighbours.len() + width;
                    neighbours.extend(live.iter().zip(&common).map(|(&(_, bits), common)| bits & !common));
                    neighbours.resize(end, 0);
                    report(query, self.members[other]);
                }
            }
        }
    }
}

/// The sets of some rays within `union`, with its bits moved together if that saves words.
fn packed(zeros: &Sets, rays: &[u32], union: &[u64]) -> Sets {
    let live: Vec<_> = (0..union.len()).filter(|&word| union[word] != 0).collect();
    let stride = (shared(union, union) as usize).div_ceil(64).max(1);
    if !live.is_empty() && live.len() < 2 * stride {
        let cut = |&ray: &u32| live.iter().map(move |&word| zeros.get(ray as usize)[word] & union[word]);
        return Sets { words: rays.iter().flat_map(cut).collect(), stride: live.len() };
    }
    let mut words = vec![0; rays.len() * stride];
    vectorised(
        #[inline(always)]
        || {
            for (&ray, set) in rays.iter().zip(words.chunks_exact_mut(stride)) {
                let mut before = 0;
                for &word in &live {
                    let mut rest = zeros.get(ray as usize)[word] & union[word];
                    while rest != 0 {
                        let bit = before + (union[word] & (rest - 1) & !rest).count_ones() as usize;
                        set[bit / 64] |= 1 << (bit % 64);
                        rest &= rest - 1;
                    }
                    before += union[word].count_ones() as usize;
                }
            }
        },
    );
    Sets { words, stride }
}
