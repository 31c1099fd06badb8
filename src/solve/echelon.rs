//! Gaussian elimination, one vector at a time: the span of some vectors, and their kernel.

use std::ops::Range;

use crate::num::{Number, negated, unit_vector};

/// Independent vectors, each with a pivot column in which the later ones are zero.
#[derive(Debug, Clone)]
pub(crate) struct Echelon<N> {
    pub rows: Vec<(usize, Vec<N>)>,
    tolerance: f64,
}

impl<N: Number> Echelon<N> {
    pub fn new(tolerance: f64) -> Self {
        Self { rows: Vec::new(), tolerance }
    }

    /// A positive multiple of `vector`, plus whatever of the span clears its pivot columns.
    pub fn reduce(&self, mut vector: Vec<N>) -> Vec<N> {
        self.rows.iter().for_each(|(pivot, row)| N::eliminate(&mut vector, row, *pivot));
        vector
    }

    /// Adds a vector, with its pivot in the first range of columns that offers one. Tells if it did.
    pub fn insert_within(&mut self, vector: Vec<N>, preferred: &[Range<usize>]) -> bool {
        let mut vector = self.reduce(vector);
        for columns in preferred {
            let candidates = columns.clone().rev().filter(|&column| vector[column].sign(self.tolerance) != 0);
            if let Some(pivot) = candidates.max_by(|&a, &b| vector[a].merit().total_cmp(&vector[b].merit())) {
                self.rows.push((pivot, vector));
                return true;
            }
            vector[columns.clone()].fill(N::ZERO);
        }
        false
    }

    /// Adds a vector. Tells if it was independent of the others.
    pub fn insert(&mut self, vector: Vec<N>) -> bool {
        let all = 0..vector.len();
        self.insert_within(vector, &[all])
    }

    /// The dimension that some vectors span, by exact signs.
    pub fn rank(vectors: impl Iterator<Item = Vec<N>>) -> usize {
        let mut span = Self::new(0.0);
        for vector in vectors {
            if span.rows.len() == vector.len() {
                break;
            }
            span.insert(vector);
        }
        span.rows.len()
    }

    pub fn is_pivot(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row.0 == column)
    }
}

/// A basis of the vectors that are orthogonal to all that it has been cut by.
#[derive(Debug, Clone)]
pub(crate) struct Kernel<N> {
    pub basis: Vec<Vec<N>>,
}

impl<N: Number> Kernel<N> {
    pub fn whole(dimension: usize) -> Self {
        Self { basis: (0..dimension).map(|axis| unit_vector(dimension, axis)).collect() }
    }

    /// Keeps what is orthogonal to `normal`. If that is less, returns a vector that was lost, on the
    /// positive side of `normal`.
    pub fn cut(&mut self, normal: &[N], tolerance: f64) -> Option<Vec<N>> {
        let mut products: Vec<_> = self.basis.iter().map(|vector| N::dot(normal, vector)).collect();
        let crossing = (0..products.len()).rev().filter(|&index| products[index].sign(tolerance) != 0);
        let index = crossing.max_by(|&a, &b| products[a].merit().total_cmp(&products[b].merit()))?;
        let (mut lost, mut height) = (self.basis.remove(index), products.remove(index));
        if height < N::ZERO {
            (lost, height) = (negated(&lost), height.negated());
        }
        for (vector, product) in self.basis.iter_mut().zip(products).filter(|(_, product)| !product.is_nil())
        {
            *vector = N::combine(&height, vector, &product.negated(), &lost);
        }
        Some(lost)
    }
}
