//! Sets of small indices.

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bits(Vec<u64>);

/// Whether `b` has every bit of `a`.
#[inline(always)]
pub(crate) fn is_subset(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a & !b == 0)
}

impl Bits {
    /// The indices below `count` that pass a test. Sets that meet must have the same `count`.
    pub fn from_fn(count: usize, mut test: impl FnMut(usize) -> bool) -> Self {
        let mut words = vec![0; count.div_ceil(64)];
        (0..count).filter(|&index| test(index)).for_each(|index| words[index / 64] |= 1 << (index % 64));
        Self(words)
    }

    pub fn contains(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }

    pub fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect())
    }

    pub fn or(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a | b).collect())
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        is_subset(&self.0, &other.0)
    }

    /// For each of `count` indices, the sets that contain it.
    pub fn transpose(sets: &[Self], count: usize) -> Vec<Self> {
        let mut transposed = vec![Self::from_fn(0, |_| false); count];
        transposed.iter_mut().for_each(|set| set.0.resize(sets.len().div_ceil(64), 0));
        for (index, set) in sets.iter().enumerate() {
            set.iter().for_each(|member| transposed[member].0[index / 64] |= 1 << (index % 64));
        }
        transposed
    }

    /// The indices, ascending, of the sets that no other contains. Of equal sets the first is kept.
    pub fn maximal(sets: &[Self]) -> Vec<usize> {
        let mut order: Vec<_> = (0..sets.len()).collect();
        order.sort_by_cached_key(|&index| std::cmp::Reverse(sets[index].len()));
        // A superset shares the set's rarest member, so only the kept sets with that member are tried.
        let mut holders = vec![Vec::<usize>::new(); sets.first().map_or(0, |set| 64 * set.0.len())];
        let mut kept = Vec::new();
        for index in order {
            let rivals =
                sets[index].iter().map(|member| &holders[member]).min_by_key(|holders| holders.len());
            if !rivals.unwrap_or(&kept).iter().any(|&rival| sets[index].is_subset(&sets[rival])) {
                sets[index].iter().for_each(|member| holders[member].push(index));
                kept.push(index);
            }
        }
        kept.sort_unstable();
        kept
    }
}
