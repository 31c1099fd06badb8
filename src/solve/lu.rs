//! A thin door to `feral`'s sparse LU: Markowitz pivoting, with Forrest-Tomlin column updates.

use feral::{LuParams, SparseColMatrix, SparseLu};

use super::Trouble;

const SINGULAR: Trouble = Trouble("a basis is singular");

#[derive(Clone)]
pub(crate) struct Lu(SparseLu);

impl Lu {
    /// Factors the square matrix with these columns, each a list of (row, value).
    pub fn new(columns: &[Vec<(usize, f64)>]) -> Result<Self, Trouble> {
        let matrix = SparseColMatrix::from_sparse_columns(columns.len(), columns).map_err(|_| SINGULAR)?;
        SparseLu::factor_markowitz(&matrix, LuParams::default()).map(Self).map_err(|_| SINGULAR)
    }

    /// Overwrites `b` with the solution of `A x = b`.
    pub fn solve(&mut self, b: &mut [f64]) -> Result<(), Trouble> {
        super::poll();
        self.0.ftran(b).map_err(|_| SINGULAR)
    }

    /// Overwrites `b` with the solution of `Aᵀ x = b`.
    pub fn solve_transposed(&mut self, b: &mut [f64]) -> Result<(), Trouble> {
        self.0.btran(b).map_err(|_| SINGULAR)
    }

    /// Replaces one column. Returns false, and changes nothing, if the matrix must be factored afresh.
    pub fn replace(&mut self, index: usize, column: &[(usize, f64)]) -> bool {
        self.0.update_sparse(index, column).is_ok()
    }
}
