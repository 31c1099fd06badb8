//! Sparse LU for a matrix of 2×2 blocks with a symmetric pattern, as a power flow's Jacobian is.
//!
//! The pattern is ordered once, from the leaves or by approximate minimum degree, and then factored many times. Pivots are
//! the diagonal blocks, so a tree has no fill. With the order fixed, a factorisation is several times
//! cheaper than one that searches for pivots; Newton's method corrects what accuracy that costs.

use super::Trouble;
use crate::num::Vec2;

/// A 2×2 matrix, as its two columns.
pub(crate) type Block = [Vec2; 2];

const ZERO: Block = [Vec2::ZERO; 2];

/// Compressed rows: row i is `entries[starts[i]..starts[i + 1]]`.
struct Rows<T> {
    starts: Vec<usize>,
    entries: Vec<T>,
}

impl<T: Copy + Default> Rows<T> {
    /// Groups (row, entry) pairs by row, keeping their order.
    fn group(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(row, _)| starts[row + 1] += 1);
        (0..count).for_each(|row| starts[row + 1] += starts[row]);
        let (mut next, mut entries) = (starts.clone(), vec![T::default(); starts[count]]);
        for (row, entry) in pairs {
            entries[next[row]] = entry;
            next[row] += 1;
        }
        Self { starts, entries }
    }

    fn span(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    fn row(&self, row: usize) -> &[T] {
        &self.entries[self.span(row)]
    }
}

pub(crate) struct BlockLu {
    /// The node that is eliminated at each step. All other indices here are steps.
    order: Vec<usize>,
    /// The matrix's entries off the diagonal: column, and index into the flattened edge blocks.
    given: Rows<(usize, usize)>,
    lower: Rows<usize>,
    upper: Rows<usize>,
    lower_blocks: Vec<Block>,
    upper_blocks: Vec<Block>,
    inverse_pivots: Vec<Block>,
}

impl BlockLu {
    /// Orders a graph of `count` nodes. Edges may repeat, and must join different nodes.
    pub fn new(count: usize, edges: &[[usize; 2]]) -> Result<Self, Trouble> {
        let arcs = edges.iter().flat_map(|&[a, b]| [(a, b), (b, a)]);
        let order = leaves_first(count, edges).or_else(|| minimum_degree(count, arcs.clone()));
        let order = order.ok_or(Trouble("the matrix cannot be ordered"))?;
        let mut step = vec![0; count];
        order.iter().enumerate().for_each(|(index, &node)| step[node] = index);
        let given = Rows::group(count, arcs.enumerate().map(|(index, (a, b))| (step[a], (step[b], index))));

        // Row i of L is what the elimination tree reaches from the entries of row i.
        let (mut parent, mut seen) = (vec![usize::MAX; count], vec![usize::MAX; count]);
        let mut fill = Vec::new();
        for row in 0..count {
            for &(mut column, _) in given.row(row) {
                while column < row && seen[column] != row {
                    seen[column] = row;
                    fill.push((column, row));
                    parent[column] = parent[column].min(row);
                    column = parent[column];
                }
            }
        }
        let upper = Rows::group(count, fill.iter().copied());
        let transposed = (0..count).flat_map(|row| upper.row(row).iter().map(move |&column| (column, row)));
        Ok(Self {
            lower: Rows::group(count, transposed),
            lower_blocks: vec![ZERO; fill.len()],
            upper_blocks: vec![ZERO; fill.len()],
            inverse_pivots: vec![ZERO; count],
            order,
            given,
            upper,
        })
    }

    /// Factors the matrix with these diagonal blocks and, for each edge `[a, b]`, the blocks at (a, b)
    /// and at (b, a).
    pub fn factor(&mut self, diagonal: &[Block], edges: &[[Block; 2]]) -> Result<(), Trouble> {
        super::poll();
        let mut work = vec![ZERO; self.order.len()];
        for (row, &node) in self.order.iter().enumerate() {
            work[row] = diagonal[node];
            for &(column, index) in self.given.row(row) {
                let block = edges.as_flattened()[index];
                work[column] = [work[column][0] + block[0], work[column][1] + block[1]];
            }
            for at in self.lower.span(row) {
                let above = self.lower.entries[at];
                let entry = std::mem::take(&mut work[above]);
                let multiplier = self.inverse_pivots[above].map(|column| column.combine(&entry));
                self.lower_blocks[at] = multiplier;
                for (&column, block) in
                    self.upper.row(above).iter().zip(&self.upper_blocks[self.upper.span(above)])
                {
                    work[column][0] -= block[0].combine(&multiplier);
                    work[column][1] -= block[1].combine(&multiplier);
                }
            }
            for at in self.upper.span(row) {
                self.upper_blocks[at] = std::mem::take(&mut work[self.upper.entries[at]]);
            }
            let [a, b] = std::mem::take(&mut work[row]);
            let scale = 1.0 / a.cross(b);
            if !scale.is_finite() {
                return Err(Trouble("the Jacobian is singular"));
            }
            self.inverse_pivots[row] = [Vec2::new(b.y, -a.y) * scale, Vec2::new(-b.x, a.x) * scale];
        }
        Ok(())
    }

    /// Overwrites `b` with the solution of `A x = b`.
    pub fn solve(&self, b: &mut [Vec2]) {
        let mut x: Vec<_> = self.order.iter().map(|&node| b[node]).collect();
        let reduce = |x: &[Vec2], row: usize, pattern: &Rows<usize>, blocks: &[Block]| {
            pattern.span(row).fold(x[row], |sum, at| sum - x[pattern.entries[at]].combine(&blocks[at]))
        };
        for row in 0..x.len() {
            x[row] = reduce(&x, row, &self.lower, &self.lower_blocks);
        }
        for row in (0..x.len()).rev() {
            x[row] = reduce(&x, row, &self.upper, &self.upper_blocks).combine(&self.inverse_pivots[row]);
            b[self.order[row]] = x[row];
        }
    }
}

/// An order of elimination without any fill, if the graph is a forest. A leaf's one remaining neighbour is the
/// exclusive or of all that it had.
fn leaves_first(count: usize, edges: &[[usize; 2]]) -> Option<Vec<usize>> {
    let (mut degrees, mut neighbours) = (vec![0; count], vec![0; count]);
    for (node, other) in edges.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
        degrees[node] += 1;
        neighbours[node] ^= other;
    }
    let mut order: Vec<_> = (0..count).filter(|&node| degrees[node] <= 1).collect();
    for next in 0..count {
        let leaf = *order.get(next)?;
        if degrees[leaf] == 1 {
            let other = neighbours[leaf];
            neighbours[other] ^= leaf;
            degrees[other] -= 1;
            order.extend((degrees[other] == 1).then_some(other));
        }
    }
    Some(order)
}

/// An order of elimination that makes little fill.
fn minimum_degree(count: usize, arcs: impl Iterator<Item = (usize, usize)> + Clone) -> Option<Vec<usize>> {
    let mut graph = Rows::group(count, arcs);
    let (mut starts, mut neighbours) = (vec![0], Vec::new());
    for node in 0..count {
        let span = graph.span(node);
        graph.entries[span].sort_unstable();
        for repeats in graph.row(node).chunk_by(usize::eq) {
            neighbours.push(i32::try_from(repeats[0]).ok()?);
        }
        starts.push(i32::try_from(neighbours.len()).ok()?);
    }
    let order = feral_amd::amd_order(&feral_amd::CscPattern::new(count, &starts, &neighbours)?).ok()?;
    Some(order.into_iter().map(|node| node as usize).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_meshed_system_with_repeated_edges() {
        let mut random = fastrand::Rng::with_seed(3);
        let edges: Vec<_> =
            (0..120).map(|_| [random.usize(..40), random.usize(..40)]).filter(|[a, b]| a != b).collect();
        let mut draw = || Vec2::new(random.f64_inclusive() - 0.5, random.f64_inclusive() - 0.5);
        let blocks: Vec<_> = edges.iter().map(|_| [[draw(), draw()], [draw(), draw()]]).collect();
        let diagonal: Vec<_> = (0..40).map(|_| [draw() + Vec2::Y * 9.0, draw() - Vec2::X * 9.0]).collect();
        let x: Vec<_> = (0..40).map(|_| draw()).collect();
        let mut b: Vec<_> = x.iter().zip(&diagonal).map(|(x, block)| x.combine(block)).collect();
        for (&[from, to], [there, back]) in edges.iter().zip(&blocks) {
            b[from] += x[to].combine(there);
            b[to] += x[from].combine(back);
        }
        let mut lu = BlockLu::new(40, &edges).unwrap();
        lu.factor(&diagonal, &blocks).unwrap();
        lu.solve(&mut b);
        assert!(b.iter().zip(&x).all(|(got, want)| (*got - *want).max_abs() < 1e-13));
    }
}
