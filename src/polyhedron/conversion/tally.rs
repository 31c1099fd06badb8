//! Counts the rows that one set shares with each of many, 256 sets at a time.
//!
//! The sets are stored by row: a column has a bit for each set of a block. A query's columns are added up with
//! carry-save adders, as in Harley and Seal's population count, at about six vector instructions for each.

use std::array::from_fn;

use super::sets::{Sets, for_each_bit, shared};

/// A bit for each set of a block.
type Column = [u64; 4];

const BLOCK: usize = 256;

pub(super) struct Tally {
    /// For each block, a column for each row, and one of zeros.
    columns: Vec<Column>,
    rows: usize,
    /// For each block, the rows that any of its sets has.
    unions: Sets,
    /// For each block, its targets.
    targets: Vec<Column>,
}

/// The sum and the carry of three bits, in each lane.
#[inline(always)]
fn add(a: Column, b: Column, c: Column) -> (Column, Column) {
    (from_fn(|i| a[i] ^ b[i] ^ c[i]), from_fn(|i| a[i] & b[i] | (a[i] ^ b[i]) & c[i]))
}

/// Transposes 64 by 64 bits, by swapping ever smaller squares across the diagonal.
#[inline(always)]
fn transpose(square: &mut [Column; 64]) {
    let mut mask = u64::MAX;
    for size in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << size;
        for pair in square.chunks_exact_mut(2 * size) {
            let (upper, lower) = pair.split_at_mut(size);
            for (a, b) in upper.iter_mut().zip(lower) {
                let swapped: Column = from_fn(|i| (a[i] >> size ^ b[i]) & mask);
                (*a, *b) = (from_fn(|i| a[i] ^ swapped[i] << size), from_fn(|i| b[i] ^ swapped[i]));
            }
        }
    }
}

impl Tally {
    /// For some `members` of the sets, of which the first so many are `targets`.
    #[inline(always)]
    pub fn new(sets: &Sets, members: &[u32], targets: usize) -> Self {
        let (rows, blocks) = (64 * sets.stride, members.len().div_ceil(BLOCK));
        let mut columns = vec![[0; 4]; blocks * (rows + 1)];
        let mut unions = Sets { words: Vec::new(), stride: sets.stride };
        for (members, columns) in members.chunks(BLOCK).zip(columns.chunks_exact_mut(rows + 1)) {
            for (word, square) in columns.as_chunks_mut::<64>().0.iter_mut().enumerate() {
                let mut union = 0;
                for (lane, &member) in members.iter().enumerate() {
                    square[lane % 64][lane / 64] = sets.get(member as usize)[word];
                    union |= square[lane % 64][lane / 64];
                }
                unions.words.push(union);
                transpose(square);
            }
        }
        let below = |first: usize| !u64::MAX.unbounded_shl(targets.saturating_sub(first).min(64) as u32);
        let targets = (0..blocks).map(|block| from_fn(|i| below(BLOCK * block + 64 * i))).collect();
        Self { columns, rows, unions, targets }
    }

    /// Lists, by their places among the members, the targets that share at least `need` rows with `own`, and all that
    /// share more. `own` has at least `need` rows, and that is not zero.
    #[inline(always)]
    pub fn search(&self, own: &[u64], need: u32, rows: &mut Vec<usize>, [near, nearer]: [&mut Vec<u32>; 2]) {
        rows.clear();
        for_each_bit(own, |row| rows.push(row));
        let planes = (rows.len() as u32 - need).max(need).ilog2() + 1;
        rows.resize(rows.len().next_multiple_of(4), self.rows);
        for (block, columns) in self.columns.chunks_exact(self.rows + 1).enumerate() {
            if shared(own, self.unions.get(block)) < need {
                continue;
            }
            let (enough, more) = match planes {
                ..=3 => count::<3>(columns, rows, need),
                4 => count::<4>(columns, rows, need),
                5 => count::<5>(columns, rows, need),
                6..=9 => count::<9>(columns, rows, need),
                _ => count::<31>(columns, rows, need),
            };
            if enough == [0; 4] {
                continue;
            }
            let targets: Column = from_fn(|i| enough[i] & self.targets[block][i]);
            for_each_bit(&targets, |lane| near.push((BLOCK * block + lane) as u32));
            for_each_bit(&more, |lane| nearer.push((BLOCK * block + lane) as u32));
        }
    }
}

/// The sets that have at least `need` of some rows, and those that have more.
///
/// The counters start at `-need`, so they overflow on reaching it. They are too wide to overflow twice.
#[inline(always)]
fn count<const PLANES: usize>(columns: &[Column], rows: &[usize], need: u32) -> (Column, Column) {
    let start = need.wrapping_neg();
    let mut planes: [Column; PLANES] = from_fn(|plane| [u64::from(start >> plane & 1).wrapping_neg(); 4]);
    let mut enough = [0; 4];
    for &[a, b, c, d] in rows.as_chunks().0 {
        let (ones, twos) = add(planes[0], columns[a], columns[b]);
        let (ones, more_twos) = add(ones, columns[c], columns[d]);
        let (twos, mut carry) = add(planes[1], twos, more_twos);
        (planes[0], planes[1]) = (ones, twos);
        for plane in &mut planes[2..] {
            (*plane, carry) = add(*plane, carry, [0; 4]);
        }
        enough = from_fn(|i| enough[i] | carry[i]);
    }
    (enough, from_fn(|i| enough[i] & planes.iter().fold(0, |any, plane| any | plane[i])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_counting_each_set_finds() {
        let mut random = fastrand::Rng::with_seed(5);
        for (stride, size) in [(1, 1), (1, 256), (1, 700), (2, 257), (3, 64), (40, 300)] {
            for thinning in 0..4 {
                let mut word = || (0..thinning).fold(u64::MAX, |word, _| word & random.u64(..));
                let sets = Sets { words: (0..stride * size).map(|_| word()).collect(), stride };
                let (members, targets): (Vec<_>, _) =
                    ((0..size as u32).rev().collect(), random.usize(..=size));
                let (tally, own) = (Tally::new(&sets, &members, targets), sets.get(0));
                let counts: Vec<_> = members.iter().map(|&at| shared(own, sets.get(at as usize))).collect();
                for need in
                    [1, counts[0], counts[size / 2], counts[size - 1]].into_iter().filter(|&need| need > 0)
                {
                    let (mut near, mut nearer) = (Vec::new(), Vec::new());
                    tally.search(own, need, &mut Vec::new(), [&mut near, &mut nearer]);
                    let those = |end: usize, least: u32| -> Vec<u32> {
                        (0..end as u32).filter(|&place| counts[place as usize] >= least).collect()
                    };
                    assert_eq!((near, nearer), (those(targets, need), those(size, need + 1)));
                }
            }
        }
    }
}
