//! A vector of the plane, laid out to fill one SIMD register.

use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(16))]
pub(crate) struct Vec2 {
    pub x: f64,
    pub y: f64,
}

impl Vec2 {
    pub const ZERO: Self = Self::new(0.0, 0.0);
    pub const X: Self = Self::new(1.0, 0.0);
    pub const Y: Self = Self::new(0.0, 1.0);

    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The first two coordinates of a point. One that has a single coordinate is on the x axis.
    pub fn from_slice(point: &[f64]) -> Self {
        Self::new(point[0], point.get(1).copied().unwrap_or(0.0))
    }

    pub fn at_angle(radians: f64) -> Self {
        let (y, x) = radians.sin_cos();
        Self { x, y }
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive if `other` lies counter-clockwise of `self`.
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    /// A quarter turn counter-clockwise.
    pub fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    /// A quarter turn clockwise: the outward normal of a counter-clockwise edge.
    pub fn right(self) -> Self {
        Self::new(self.y, -self.x)
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn unit(self) -> Self {
        let length = self.length();
        Self::new(self.x / length, self.y / length)
    }

    pub fn abs(self) -> Self {
        Self::new(self.x.abs(), self.y.abs())
    }

    pub fn max_abs(self) -> f64 {
        self.x.abs().max(self.y.abs())
    }

    /// The combination `x * vectors[0] + y * vectors[1]`.
    pub fn combine(self, vectors: &[Self; 2]) -> Self {
        vectors[0] * self.x + vectors[1] * self.y
    }

    /// The area of a polygon whose corners run counter-clockwise.
    pub fn area(corners: &[Self]) -> f64 {
        corners
            .windows(2)
            .fold(0.0, |sum, pair| sum + (pair[0] - corners[0]).cross(pair[1] - corners[0]) / 2.0)
    }

    /// The least and the greatest corner of the box around some points.
    pub fn bounds(points: impl IntoIterator<Item = Self>) -> [Self; 2] {
        let far = Self::new(f64::INFINITY, f64::INFINITY);
        points.into_iter().fold([far, -far], |[low, high], p| {
            [Self::new(low.x.min(p.x), low.y.min(p.y)), Self::new(high.x.max(p.x), high.y.max(p.y))]
        })
    }

    /// The greater side of the box around some points.
    pub fn extent(points: &[Self]) -> f64 {
        let [low, high] = Self::bounds(points.iter().copied());
        if points.is_empty() { 0.0 } else { (high - low).max_abs() }
    }

    /// The point at a share of the way to another.
    pub fn towards(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }

    /// The edges of a closed path: from each corner to the next.
    pub fn edges(corners: &[Self]) -> impl Iterator<Item = [Self; 2]> {
        (0..corners.len()).map(|i| [corners[i], corners[(i + 1) % corners.len()]])
    }

    /// The nearest edge of a closed path, and the nearest point on it.
    pub fn nearest_on(self, corners: &[Self]) -> (usize, Self) {
        let feet = Self::edges(corners).map(|[a, b]| {
            let share = (self - a).dot(b - a) / (b - a).dot(b - a);
            if share > 0.0 { a.towards(b, share.min(1.0)) } else { a }
        });
        let distance = |foot: Self| (foot - self).dot(foot - self);
        feet.enumerate().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).unwrap_or((0, self))
    }
}

impl Add for Vec2 {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Vec2 {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Vec2 {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Neg for Vec2 {
    type Output = Self;
    fn neg(self) -> Self {
        Self::new(-self.x, -self.y)
    }
}

impl AddAssign for Vec2 {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Vec2 {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
