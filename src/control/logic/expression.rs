//! Sums of signals and of magnitudes, as the greatest and least of linear pieces.
//!
//! "At least zero" turns a greatest into a choice and a least into a conjunction, with the same robustness.

use crate::solve::Affine;

/// A function of the signals at one step. It holds where it is at least zero.
pub(in crate::control) type Predicate = Affine;

/// Each magnitude in a sum doubles its pieces.
pub(super) const MOST_PIECES: usize = 64;

#[derive(Debug, Clone)]
pub(super) enum Expression {
    Linear(Affine),
    /// The greater of two, or else the lesser.
    Extreme {
        is_greater: bool,
        of: Box<[Self; 2]>,
    },
}

impl Expression {
    pub fn pieces(&self) -> usize {
        match self {
            Self::Linear(_) => 1,
            Self::Extreme { of, .. } => of.iter().map(Self::pieces).sum(),
        }
    }

    pub fn constant(&self) -> Option<f64> {
        match self {
            Self::Linear(form) if form.terms.is_empty() => Some(form.constant),
            _ => None,
        }
    }

    pub fn times(&self, factor: f64) -> Self {
        match self {
            Self::Linear(form) => Self::Linear(form * factor),
            Self::Extreme { is_greater, of } => Self::Extreme {
                is_greater: *is_greater == (factor >= 0.0),
                of: Box::new(of.each_ref().map(|own| own.times(factor))),
            },
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Linear(a), Self::Linear(b)) => Self::Linear(a + b),
            (Self::Extreme { is_greater, of }, rest) | (rest, Self::Extreme { is_greater, of }) => {
                Self::Extreme {
                    is_greater: *is_greater,
                    of: Box::new(of.each_ref().map(|own| own.plus(rest))),
                }
            }
        }
    }

    pub fn magnitude(self) -> Self {
        match self.constant() {
            Some(value) => Self::Linear(Affine::constant(value.abs())),
            None => Self::Extreme { is_greater: true, of: Box::new([self.times(-1.0), self]) },
        }
    }
}
