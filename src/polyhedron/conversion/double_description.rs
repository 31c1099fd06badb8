//! The double description method (Motzkin et al., 1953; Fukuda and Prodon, 1996), in exact integers.
//!
//! It starts from the whole space and cuts it by one row at a time, keeping the lines and the extreme rays.
//! A row that crosses a line turns it into a ray. Any other keeps the rays on its side, and adds one on
//! each edge that it crosses. A row that cuts nothing is forgotten, so it never lengthens the bitsets.

use rayon::prelude::*;

use super::adjacency;
use super::rays::{Rays, Vector};
use super::sets::Sets;
use crate::num::Int;
use crate::solve::echelon::Kernel;
use crate::solve::{Attempt, Budget, MOST_BYTES, Stop};

/// New rays are computed this many at a time, and in parallel if there are over a quarter as many.
const BATCH: usize = 8192;

/// A cone, as the lines and extreme rays that generate it.
pub(crate) struct Generators {
    lines: Kernel<Int>,
    rays: Rays,
    /// For each ray, the rows that it lies on.
    zeros: Sets,
    /// For each ray, a mark for the caller's use. A new ray has none.
    pub marks: Vec<bool>,
    rows: usize,
    /// The number of lines that have become rays: the dimension of the cone's pointed part, at most.
    rank: usize,
    most_bytes: usize,
}

impl Generators {
    /// The subspace of so many coordinates on which all `equations` hold.
    pub fn new(dimension: usize, equations: &[Vec<Int>]) -> Self {
        let mut lines = Kernel::whole(dimension);
        equations.iter().for_each(|equation| drop(lines.cut(equation, 0.0)));
        let zeros = Sets { words: Vec::new(), stride: 1 };
        Self {
            lines,
            rays: Rays::new(dimension),
            zeros,
            marks: Vec::new(),
            rows: 0,
            rank: 0,
            most_bytes: MOST_BYTES,
        }
    }

    #[cfg(test)]
    pub fn with_memory(self, most_bytes: usize) -> Self {
        Self { most_bytes, ..self }
    }

    pub fn lines(&mut self) -> &mut Vec<Vec<Int>> {
        &mut self.lines.basis
    }

    pub fn len(&self) -> usize {
        self.rays.len()
    }

    pub fn ray(&self, index: usize) -> Vec<Int> {
        self.rays.get(index)
    }

    /// Cuts by all rows, in lexicographic order, which keeps the cones on the way small.
    pub fn cut_all(&mut self, rows: &[Vec<Int>], budget: &Budget) -> Attempt<()> {
        let mut sorted: Vec<_> = rows.iter().collect();
        sorted.sort_unstable();
        sorted.dedup();
        for (done, row) in sorted.iter().enumerate() {
            self.cut(row, budget)?;
            budget.step("double description", Some((done + 1, sorted.len())), self.len())?;
        }
        Ok(())
    }

    /// Keeps the part of the cone where `row · z >= 0`.
    pub fn cut(&mut self, row: &[Int], budget: &Budget) -> Attempt<()> {
        if let Some(line) = self.lines.cut(row, 0.0) {
            self.turn_into_ray(line, row);
            return Ok(());
        }
        let evaluation = self.rays.evaluate(row);
        let signs = &evaluation.signs;
        if !signs.contains(&-1) {
            return Ok(());
        }
        let pairs = adjacency::pairs(&self.zeros, signs, self.rank, budget)?;
        if (self.len() + pairs.len()) * (self.rays.bytes_per_ray() + 16 * self.zeros.stride + 32)
            > self.most_bytes
        {
            return Err(Stop::Memory);
        }
        let (word, mask) = self.next_bit();
        let stride = self.zeros.stride;
        for batch in pairs.chunks(BATCH) {
            budget.check_time()?;
            let between = |&[positive, negative]: &[u32; 2]| {
                self.rays.between(&evaluation, positive as usize, negative as usize)
            };
            let vectors: Vec<_> = if batch.len() > BATCH / 4 {
                batch.par_iter().map(between).collect()
            } else {
                batch.iter().map(between).collect()
            };
            for (vector, &[positive, negative]) in vectors.into_iter().zip(batch) {
                self.rays.push(vector);
                let (new, negative) = (self.zeros.words.len(), negative as usize * stride);
                self.zeros
                    .words
                    .extend_from_within(positive as usize * stride..(positive as usize + 1) * stride);
                let (old, set) = self.zeros.words.split_at_mut(new);
                set.iter_mut().zip(&old[negative..]).for_each(|(word, other)| *word &= other);
                set[word] |= mask;
            }
        }
        self.marks.resize(self.len(), false);
        for (ray, &sign) in signs.iter().enumerate().rev().filter(|(_, sign)| **sign <= 0) {
            if sign == 0 {
                self.zeros.words[ray * stride + word] |= mask;
            } else {
                self.rays.swap_remove(ray);
                self.marks.swap_remove(ray);
                self.zeros.words.copy_within(self.rays.len() * stride.., ray * stride);
                self.zeros.words.truncate(self.rays.len() * stride);
            }
        }
        Ok(())
    }

    /// Slides all rays along a line onto a row that crosses it, and keeps the line's positive half.
    fn turn_into_ray(&mut self, line: Vec<Int>, row: &[Int]) {
        let (height, signs) = (Int::dot(row, &line), self.rays.evaluate(row).signs);
        let (word, mask) = self.next_bit();
        for (index, sign) in signs.into_iter().enumerate() {
            if sign != 0 {
                let ray = self.rays.get(index);
                self.rays.set(index, Vector::new(Int::combine(&height, &ray, &-&Int::dot(row, &ray), &line)));
                self.marks[index] = false;
            }
            self.zeros.words[index * self.zeros.stride + word] |= mask;
        }
        self.rays.push(Vector::new(line));
        self.marks.push(false);
        let earlier_rows = (0..self.zeros.stride).map(|at| {
            if at < word {
                u64::MAX
            } else if at == word {
                mask - 1
            } else {
                0
            }
        });
        self.zeros.words.extend(earlier_rows);
        self.rank += 1;
    }

    /// The bit of a new row, as (word, mask).
    fn next_bit(&mut self) -> (usize, u64) {
        let (Sets { words, stride }, row) = (&mut self.zeros, self.rows);
        if row == 64 * *stride {
            *words = words.chunks_exact(*stride).flat_map(|set| set.iter().copied().chain([0])).collect();
            *stride += 1;
        }
        self.rows += 1;
        (row / 64, 1 << (row % 64))
    }
}
