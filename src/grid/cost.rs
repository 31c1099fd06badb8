//! What a device's setpoint costs, in its file's currency per hour.

use crate::num::Vec2;
use crate::{Origin, Result};

/// A cost as a function of one power, in MW or Mvar.
#[derive(Debug, Clone)]
pub(crate) enum Curve {
    /// `Σ coefficients[k] (power - about)^k`
    Polynomial { about: f64, coefficients: Vec<f64> },
    /// Straight pieces between points of power and cost. They are convex, and the outer ones run on.
    Pieces(Vec<Vec2>),
}

impl Curve {
    pub const ZERO: Self = Self::Polynomial { about: 0.0, coefficients: Vec::new() };

    /// The pieces through some points, or why they are no cost that can be minimised.
    pub fn pieces(points: Vec<Vec2>) -> Result<Self, &'static str> {
        if points.len() < 2 || points.windows(2).any(|pair| pair[1].x <= pair[0].x) {
            return Err("a piecewise-linear cost needs two or more points of ascending power");
        }
        let (curve, size) = (Self::Pieces(points.clone()), Vec2::bounds(points.iter().map(|p| p.abs()))[1].y);
        // Published tables round their points, which dents a straight line a little.
        if points.iter().any(|point| curve.at(point.x) > point.y + 1e-4 * size) {
            return Err("a piecewise-linear cost must be convex: its slopes may not fall");
        }
        Ok(curve)
    }

    /// The slope and the value at zero of each piece.
    pub fn lines(points: &[Vec2]) -> impl Iterator<Item = (f64, f64)> {
        points.windows(2).map(|pair| {
            let slope = (pair[1].y - pair[0].y) / (pair[1].x - pair[0].x);
            (slope, pair[0].y - slope * pair[0].x)
        })
    }

    pub fn is_constant(&self) -> bool {
        match self {
            Self::Polynomial { coefficients, .. } => coefficients.iter().skip(1).all(|&c| c == 0.0),
            Self::Pieces(points) => Self::lines(points).all(|(slope, _)| slope == 0.0),
        }
    }

    pub fn at(&self, power: f64) -> f64 {
        match self {
            Self::Polynomial { about, coefficients } => {
                coefficients.iter().rfold(0.0, |sum, c| sum * (power - about) + c)
            }
            Self::Pieces(points) => {
                Self::lines(points).map(|(slope, value)| value + slope * power).fold(f64::MIN, f64::max)
            }
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) enum Cost {
    #[default]
    Unstated,
    /// `cost_p p + cost_p2 (p - p_mw)² + cost_q2 (q - q_mvar)²`, by those three columns of a device table.
    Table([f64; 3]),
    /// One curve for active and one for reactive power.
    Curves(Box<[Curve; 2]>),
    /// The file's cost is wrong. That stops only the work that needs it.
    Faulty { origin: Origin, cause: String },
}

impl Cost {
    /// A cost of 1 per square MVA away from the operating point.
    pub const DISTANCE: Self = Self::Table([0.0, 1.0, 1.0]);

    /// The curves of active and of reactive power, for a device whose operating point is `setpoint`.
    pub fn curves(&self, setpoint: impl FnOnce() -> Result<Vec2>) -> Result<[Curve; 2]> {
        match self {
            Self::Unstated => Ok([Curve::ZERO; 2]),
            &Self::Table([cost_p, cost_p2, cost_q2]) => {
                let Vec2 { x: p, y: q } = setpoint()?;
                Ok([
                    Curve::Polynomial { about: p, coefficients: vec![cost_p * p, cost_p, cost_p2] },
                    Curve::Polynomial { about: q, coefficients: vec![0.0, 0.0, cost_q2] },
                ])
            }
            Self::Curves(curves) => Ok((**curves).clone()),
            Self::Faulty { origin, cause } => Err(origin.error(cause)),
        }
    }
}
