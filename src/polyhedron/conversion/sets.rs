//! The sets of rows that rays lie on, as bits.

use crate::solve::dense::vectorised;

/// Sets of equal length, back to back.
pub(super) struct Sets {
    pub words: Vec<u64>,
    pub stride: usize,
}

/// The number of rows that two sets share.
#[inline(always)]
pub(super) fn shared(a: &[u64], b: &[u64]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum()
}

/// Calls `visit` with the position of each bit that is set.
#[inline(always)]
pub(super) fn for_each_bit(words: &[u64], mut visit: impl FnMut(usize)) {
    for (word, &(mut rest)) in words.iter().enumerate() {
        while rest != 0 {
            visit(64 * word + rest.trailing_zeros() as usize);
            rest &= rest - 1;
        }
    }
}

impl Sets {
    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.words[index * self.stride..][..self.stride]
    }

    /// The rows that any of some sets has.
    pub fn union(&self, members: impl Iterator<Item = usize>) -> Vec<u64> {
        let mut union = vec![0; self.stride];
        for member in members {
            union.iter_mut().zip(self.get(member)).for_each(|(union, word)| *union |= word);
        }
        union
    }

    /// For each of some sets, whether it has exactly so many rows.
    pub fn have_size(&self, members: &[u32], size: u32) -> Vec<bool> {
        let mut answers = vec![false; members.len()];
        vectorised(
            #[inline(always)]
            || {
                for (answer, &member) in answers.iter_mut().zip(members) {
                    *answer = shared(self.get(member as usize), self.get(member as usize)) == size;
                }
            },
        );
        answers
    }

    /// The sets that share at least `need` rows with `rows`.
    pub fn sharing(&self, rows: &[u64], need: u32) -> Vec<u32> {
        let (mut found, mut count) = (vec![0; self.words.len() / self.stride], 0);
        vectorised(
            #[inline(always)]
            || {
                // Without a branch, which could not be predicted.
                let mut index = 0;
                let mut note = |shared: u32| {
                    found[count] = index;
                    (index, count) = (index + 1, count + usize::from(shared >= need));
                };
                match *rows {
                    [a] => {
                        for &set in &self.words {
                            note(shared(&[set], &[a]));
                        }
                    }
                    [a, b] => {
                        for set in self.words.as_chunks::<2>().0 {
                            note(shared(set, &[a, b]));
                        }
                    }
                    _ => {
                        for set in self.words.chunks_exact(self.stride) {
                            note(shared(set, rows));
                        }
                    }
                }
            },
        );
        found.truncate(count);
        found
    }

    /// Some of the sets within `rows`. To `pack` them is to move those rows together, if that halves the words.
    pub fn within(&self, members: &[u32], rows: &[u64], pack: bool) -> Self {
        let live: Vec<_> = (0..rows.len()).filter(|&word| rows[word] != 0).collect();
        let stride = (shared(rows, rows) as usize).div_ceil(64).max(1);
        if !live.is_empty() && (!pack || live.len() < 2 * stride) {
            let mut words = Vec::with_capacity(members.len() * live.len());
            for set in members.iter().map(|&member| self.get(member as usize)) {
                words.extend(live.iter().map(|&word| set[word] & rows[word]));
            }
            return Self { words, stride: live.len() };
        }
        let mut words = vec![0; members.len() * stride];
        vectorised(
            #[inline(always)]
            || {
                for (&member, set) in members.iter().zip(words.chunks_exact_mut(stride)) {
                    let mut before = 0;
                    for &word in &live {
                        for_each_bit(&[self.get(member as usize)[word] & rows[word]], |bit| {
                            let bit = before + (rows[word] & !(u64::MAX << bit)).count_ones() as usize;
                            set[bit / 64] |= 1 << (bit % 64);
                        });
                        before += rows[word].count_ones() as usize;
                    }
                }
            },
        );
        Self { words, stride }
    }
}
