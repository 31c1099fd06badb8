//! A linear map of the plane.

use super::Vec2;

/// A 2×2 matrix, as its two columns.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct LinearMap(pub [Vec2; 2]);

impl LinearMap {
    pub const IDENTITY: Self = Self([Vec2::X, Vec2::Y]);

    pub fn at(&self, vector: Vec2) -> Vec2 {
        vector.combine(&self.0)
    }

    /// The linear function `covector · self(x)`, as a vector.
    pub fn pull_back(&self, covector: Vec2) -> Vec2 {
        Vec2::new(self.0[0].dot(covector), self.0[1].dot(covector))
    }

    /// The map that applies `first`, and then this one.
    pub fn after(&self, first: &Self) -> Self {
        Self(first.0.map(|column| self.at(column)))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self(self.0.map(|column| column * factor))
    }

    /// The half-widths of a box around the image of a box with these half-widths.
    pub fn spread(&self, radius: Vec2) -> Vec2 {
        radius.combine(&self.0.map(Vec2::abs))
    }

    pub fn determinant(&self) -> f64 {
        self.0[0].cross(self.0[1])
    }

    pub fn inverse(&self) -> Self {
        let [a, b] = self.0;
        Self([Vec2::new(b.y, -a.y), Vec2::new(-b.x, a.x)]).scaled(1.0 / self.determinant())
    }
}
