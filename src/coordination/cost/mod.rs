//! The cost of an exchange: an approximation of the value function (Bandeira et al., section 6).

mod pieces;
mod quadratic;

use nalgebra::{DMatrix, DVector};
pub(super) use pieces::lower_bound;
pub(super) use quadratic::{fit, sample_points};
use serde::{Deserialize, Serialize};

use crate::num::Number;
use crate::solve::Affine;
use crate::solve::problem::{Bounds, Problem};

/// What the points z of an [`Offer`](crate::Offer) cost per hour. It is convex.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum OfferCost {
    /// `½ zᵀ hessian z + gradient · z + constant`, fitted by least squares.
    #[non_exhaustive]
    Quadratic {
        /// Symmetric, and positive semidefinite.
        hessian: Vec<Vec<f64>>,
        /// The gradient at z = 0.
        gradient: Vec<f64>,
        /// The value there.
        constant: f64,
        /// The greatest difference from the true cost at the samples, either way. Between them it may be greater.
        error: f64,
        /// The root mean square of those differences.
        rms_error: f64,
        /// The number of samples.
        samples: usize,
    },
    /// The greatest of some planes, which is a lower bound.
    #[non_exhaustive]
    Piecewise {
        /// The planes.
        planes: Vec<Plane>,
        /// How far the true cost may be above it.
        error: f64,
    },
}

/// The function `gradient · z + constant`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plane {
    /// Its slope along each axis.
    pub gradient: Vec<f64>,
    /// Its value at z = 0.
    pub constant: f64,
}

fn matrix(rows: &[Vec<f64>]) -> DMatrix<f64> {
    DMatrix::from_fn(rows.len(), rows.len(), |i, j| rows[i][j])
}

fn combination(weights: impl IntoIterator<Item = f64>, forms: &[Affine]) -> Affine {
    let mut sum = Affine::default();
    weights.into_iter().zip(forms).for_each(|(weight, form)| sum.add_multiple(form, weight));
    sum
}

impl OfferCost {
    /// The cost of a point, with a coordinate for each of the offer's axes.
    pub fn at(&self, point: &[f64]) -> f64 {
        let dot = |vector: &[f64]| vector.iter().zip(point).map(|(a, z)| a * z).sum::<f64>();
        match self {
            Self::Quadratic { hessian, gradient, constant, .. } => {
                dot(&hessian.iter().map(|row| dot(row)).collect::<Vec<_>>()) / 2.0 + dot(gradient) + constant
            }
            Self::Piecewise { planes, .. } => {
                planes.iter().map(|plane| dot(&plane.gradient) + plane.constant).fold(f64::MIN, f64::max)
            }
        }
    }

    /// Its `error`.
    pub fn error(&self) -> f64 {
        let (Self::Quadratic { error, .. } | Self::Piecewise { error, .. }) = self;
        *error
    }

    pub(super) fn constant(constant: f64, axes: usize) -> Self {
        Self::Piecewise { planes: vec![Plane { gradient: vec![0.0; axes], constant }], error: 0.0 }
    }

    /// Why it is no convex function of so many axes, if it is none.
    pub(crate) fn fault(&self, axes: usize) -> Option<&'static str> {
        let fits = |vector: &Vec<f64>| vector.len() == axes;
        match self {
            Self::Piecewise { planes, .. } if planes.is_empty() => Some("its cost has no plane"),
            Self::Piecewise { planes, .. } if planes.iter().all(|plane| fits(&plane.gradient)) => None,
            Self::Quadratic { hessian, gradient, .. }
                if axes > 0 && hessian.len() == axes && hessian.iter().chain([gradient]).all(fits) =>
            {
                let (hessian, rounding) = (matrix(hessian), 1e-9 * matrix(hessian).amax());
                let is_convex = (&hessian - hessian.transpose()).amax() <= rounding
                    && hessian.symmetric_eigenvalues().min() >= -rounding;
                (!is_convex).then_some("its cost's hessian is not symmetric and positive semidefinite")
            }
            _ => Some("its cost does not fit its axes"),
        }
    }

    /// Adds it to an objective, of which 1 stands for `unit`. `centre` is some point of the offer, and `spread` how
    /// much the cost varies over it.
    pub(super) fn add_to(
        &self,
        problem: &mut Problem,
        axes: &[Affine],
        centre: &[f64],
        spread: f64,
        unit: f64,
    ) {
        let steps: Vec<_> = axes.iter().zip(centre).map(|(axis, &at)| axis - Affine::constant(at)).collect();
        match self {
            _ if spread == 0.0 => {}
            Self::Quadratic { hessian, gradient, .. } => {
                let hessian = matrix(hessian);
                let slope =
                    &hessian * DVector::from_column_slice(centre) + DVector::from_column_slice(gradient);
                problem.objective.linear += combination(slope.iter().map(|slope| slope / unit), &steps);
                let eigen = hessian.symmetric_eigen();
                for (&curvature, direction) in eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter())
                {
                    let along = combination(direction.iter().copied(), &steps);
                    problem.objective.add_power(curvature.max(0.0) / (2.0 * unit), &along, 2);
                }
            }
            Self::Piecewise { planes, .. } => {
                let (rise, level) = (problem.variable(Bounds::FREE), self.at(centre));
                for Plane { gradient, constant } in planes {
                    let plane = combination(gradient.iter().copied(), &steps)
                        + Affine::constant(f64::dot(gradient, centre) + constant - level);
                    problem.require(&rise - plane * spread.recip(), Bounds::POSITIVE);
                }
                problem.objective.linear += rise * (spread / unit);
            }
        }
    }
}
