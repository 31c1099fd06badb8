//! Which rays on opposite sides of a new row are adjacent, from the sets of rows that they lie on.
//!
//! Adjacent rays of a cone of dimension d share at least d - 2 rows. For one ray, the others that pass
//! that count are found in a bit-pattern tree (Terzer and Stelling, 2008). Its neighbours are those among
//! them whose shared set no other's contains, so the test never looks beyond that short list.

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

/// The rays that may neighbour a query, with their sets cut down to the rows that queries lie on.
struct Pool {
    rays: Vec<u32>,
    sets: Sets,
    nodes: Vec<Node>,
    unions: Sets,
}

/// The adjacent pairs (positive, negative), in an order that does not depend on the threads.
pub(super) fn pairs(zeros: &Sets, signs: &[i8], dimension: usize, budget: &Budget) -> Attempt<Vec<[u32; 2]>> {
    let count = |sign: i8| signs.iter().filter(|&&other| other == sign).count();
    let side = if count(-1) <= count(1) { -1 } else { 1 };
    let need = dimension.saturating_sub(2) as u32;
    let pool = Pool::new(zeros, signs, side, need);
    let queries: Vec<_> = (0..pool.rays.len()).filter(|&at| signs[pool.rays[at] as usize] == side).collect();
    let search = |queries: &[usize]| {
        budget.check_time()?;
        let mut found = Vec::new();
        let report = |query: u32, other: u32| {
            if signs[other as usize] == -side {
                found.push(if side > 0 { [query, other] } else { [other, query] });
            }
        };
        vectorised(
            #[inline(always)]
            || match pool.sets.stride {
                1 => pool.search::<1>(queries, need, report),
                2 => pool.search::<2>(queries, need, report),
                _ => pool.search::<0>(queries, need, report),
            },
        );
        Ok(found)
    };
    if queries.len() <= CHUNK {
        return search(&queries);
    }
    Ok(queries.par_chunks(CHUNK).map(search).collect::<Attempt<Vec<_>>>()?.concat())
}

impl Pool {
    fn new(zeros: &Sets, signs: &[i8], side: i8, need: u32) -> Self {
        let (mut union, mut queries) = (vec![0; zeros.stride], 0);
        for ray in (0..signs.len()).filter(|&ray| signs[ray] == side) {
            union.iter_mut().zip(zeros.get(ray)).for_each(|(union, word)| *union |= word);
            queries += 1;
        }
        let mut rays = Vec::new();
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
        let sets = packed(zeros, &rays, &union);
        let unions = Sets { words: Vec::new(), stride: sets.stride };
        let mut pool = Self { rays, sets, nodes: Vec::new(), unions };
        pool.split(0, pool.rays.len(), if queries < FEWEST_FOR_TREE { 0 } else { 64 });
        pool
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
                self.rays.swap(at, middle);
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
    fn search<const WORDS: usize>(&self, queries: &[usize], need: u32, mut report: impl FnMut(u32, u32)) {
        let stride = if WORDS == 0 { self.sets.stride } else { WORDS };
        let (sets, unions) = (&self.sets.words[..], &self.unions.words[..]);
        let (mut candidates, mut neighbours) = (Vec::<u64>::new(), Vec::<u64>::new());
        for &query in queries {
            let own = &sets[query * stride..][..stride];
            candidates.clear();
            let mut at = 0;
            while let Some(node) = self.nodes.get(at) {
                if shared(own, &unions[at * stride..][..stride]) < need {
                    at = node.skip as usize;
                    continue;
                }
                let (start, end) = (node.start as usize, node.end as usize);
                for (other, set) in (start..).zip(sets[start * stride..end * stride].chunks_exact(stride)) {
                    let count = shared(own, set);
                    if count >= need && other != query {
                        candidates.push(u64::from(!count) << 32 | other as u64);
                    }
                }
                at += 1;
            }
            // A ray on d - 1 rows has independent rows, so each that passes the count is a neighbour.
            let is_simple = shared(own, own) == need + 1;
            if !is_simple {
                candidates.sort_unstable();
            }
            neighbours.clear();
            for other in candidates.iter().map(|&candidate| candidate as u32 as usize) {
                let set = &sets[other * stride..][..stride];
                if !is_simple {
                    let covers =
                        |absent: &[u64]| absent.iter().zip(set).all(|(absent, word)| absent & word == 0);
                    if neighbours.chunks_exact(stride).any(covers) {
                        continue;
                    }
                    neighbours.extend(own.iter().zip(set).map(|(own, word)| own & !word));
                }
                report(self.rays[query], self.rays[other]);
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
