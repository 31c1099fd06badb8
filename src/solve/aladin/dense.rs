//! A dense symmetric system that may be indefinite.

use feral::{BunchKaufmanParams, Factors, SymmetricMatrix};
use nalgebra::DMatrix;

/// ALADIN's slack: two joined ports may stay apart by this times the change of their price.
const SLACK: f64 = 1e-11;

pub(super) struct Symmetric {
    /// A matrix without rows has none.
    factors: Option<Factors>,
    /// Its negative eigenvalues.
    pub negative: usize,
}

impl Symmetric {
    /// The system of some joints' prices, from their compliance. `None` if it is singular.
    pub fn new(mut matrix: DMatrix<f64>) -> Option<Self> {
        if matrix.is_empty() {
            return Some(Self { factors: None, negative: 0 });
        }
        matrix.set_diagonal(&matrix.diagonal().add_scalar(SLACK));
        let matrix = SymmetricMatrix::from_column_major(matrix.nrows(), matrix.data.into()).ok()?;
        let (factors, inertia) = feral::factor_single_front(&matrix, &BunchKaufmanParams::default()).ok()?;
        (inertia.zero == 0).then_some(Self { factors: Some(factors), negative: inertia.negative })
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        self.factors
            .as_ref()
            .and_then(|factors| feral::solve(factors, right).ok())
            .unwrap_or(vec![f64::NAN; right.len()])
    }

    pub fn inverse(&self, size: usize) -> DMatrix<f64> {
        let unit = DMatrix::<f64>::identity(size, size);
        DMatrix::from_iterator(
            size,
            size,
            unit.column_iter().flat_map(|column| self.solve(column.as_slice())),
        )
    }
}
