//! Affine functions of a problem's variables, with the arithmetic that lets a model read like its formulas.

use std::borrow::Borrow;
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use crate::num::Vec2;

/// `constant + Σ a x[j]`, over terms `(j, a)`. No variable stands twice.
#[derive(Debug, Clone, Default)]
pub(crate) struct Affine {
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
}

impl Affine {
    pub fn variable(index: usize) -> Self {
        Self { terms: vec![(index, 1.0)], constant: 0.0 }
    }

    pub fn constant(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn at(&self, x: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(j, a)| sum + a * x[j])
    }

    pub fn pair_at([first, second]: &[Self; 2], x: &[f64]) -> Vec2 {
        Vec2::new(first.at(x), second.at(x))
    }

    /// If the function has one variable, sets that so that the function takes this value.
    pub fn assign(&self, x: &mut [f64], value: f64) {
        if let [(j, a)] = self.terms[..] {
            x[j] = (value - self.constant) / a;
        }
    }

    /// Renumbers its variables for a problem in which so many others come first.
    pub fn shift(&mut self, first: usize) {
        self.terms.iter_mut().for_each(|term| term.0 += first);
    }

    pub fn add_multiple(&mut self, other: &Self, factor: f64) {
        self.constant += factor * other.constant;
        for &(j, a) in other.terms.iter().filter(|term| factor * term.1 != 0.0) {
            match self.terms.iter_mut().find(|term| term.0 == j) {
                Some(term) => term.1 += factor * a,
                None => self.terms.push((j, factor * a)),
            }
        }
    }
}

impl<T: Borrow<Affine>> AddAssign<T> for Affine {
    fn add_assign(&mut self, other: T) {
        self.add_multiple(other.borrow(), 1.0);
    }
}

impl<T: Borrow<Affine>> SubAssign<T> for Affine {
    fn sub_assign(&mut self, other: T) {
        self.add_multiple(other.borrow(), -1.0);
    }
}

impl Mul<f64> for &Affine {
    type Output = Affine;

    fn mul(self, factor: f64) -> Affine {
        let mut product = Affine::default();
        product.add_multiple(self, factor);
        product
    }
}

impl Mul<f64> for Affine {
    type Output = Affine;

    fn mul(self, factor: f64) -> Affine {
        &self * factor
    }
}

/// Implements a binary operator, on values and on references, by its assigning form.
macro_rules! by_assignment {
    ($Trait:ident, $method:ident, $assign:ident) => {
        impl<T: Borrow<Affine>> $Trait<T> for Affine {
            type Output = Affine;

            fn $method(mut self, other: T) -> Affine {
                self.$assign(other);
                self
            }
        }

        impl<T: Borrow<Affine>> $Trait<T> for &Affine {
            type Output = Affine;

            fn $method(self, other: T) -> Affine {
                self.clone().$method(other)
            }
        }
    };
}

by_assignment!(Add, add, add_assign);
by_assignment!(Sub, sub, sub_assign);
