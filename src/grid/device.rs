//! A controllable device: the intersection of its limits, and its operating point.

use super::{Cost, Curve};
use crate::num::{HalfPlane, NoPolygon, Polygon, Vec2, circle_normals};
use crate::{Error, Origin, Result};

/// A circle becomes a polygon of this many sides, which loses 2.5 % of its area.
pub(crate) const DEFAULT_SIDES: usize = 16;

/// Past this the polygon is within 10⁻⁵ of its circle, and building it takes long.
const MOST_SIDES: usize = 720;

pub(crate) fn check_sides(sides: usize) -> Result<()> {
    if (3..=MOST_SIDES).contains(&sides) {
        return Ok(());
    }
    Err(Error::Argument(format!("a circle needs 3 to {MOST_SIDES} sides, not {sides}")))
}

/// The sine of an angle with this cosine, without the cancellation of 1 - cos².
fn sine(cosine: f64) -> f64 {
    ((1.0 - cosine) * (1.0 + cosine)).sqrt()
}

/// One of the limits that a device may have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DeviceLimit {
    PMin,
    PMax,
    QMin,
    QMax,
    SMax,
    CosPhiMin,
    CosPhi,
}

impl DeviceLimit {
    pub const ALL: [Self; 7] =
        [Self::PMin, Self::PMax, Self::QMin, Self::QMax, Self::SMax, Self::CosPhiMin, Self::CosPhi];

    /// Its column in a device table.
    pub fn column(self) -> &'static str {
        match self {
            Self::PMin => "p_min_mw",
            Self::PMax => "p_max_mw",
            Self::QMin => "q_min_mvar",
            Self::QMax => "q_max_mvar",
            Self::SMax => "s_max_mva",
            Self::CosPhiMin => "cos_phi_min",
            Self::CosPhi => "cos_phi",
        }
    }
}

/// The finite value of each limit that is filled in, by [`DeviceLimit`].
#[derive(Debug, Clone, Default)]
pub(crate) struct Capability([Option<f64>; DeviceLimit::ALL.len()]);

impl Capability {
    pub fn get(&self, limit: DeviceLimit) -> Option<f64> {
        self.0[limit as usize]
    }

    /// Sets a limit, or says why the value cannot be one. An infinite bound is no limit.
    pub fn set(&mut self, limit: DeviceLimit, value: f64) -> Result<(), &'static str> {
        use DeviceLimit::*;
        match limit {
            PMin | QMin if value == f64::NEG_INFINITY => return Ok(()),
            PMax | QMax | SMax if value == f64::INFINITY => return Ok(()),
            _ if !value.is_finite() => return Err("no power meets that"),
            SMax if value < 0.0 => return Err("an apparent power cannot be negative"),
            CosPhiMin | CosPhi if value <= 0.0 || value > 1.0 => {
                return Err("a power factor is above 0 and at most 1");
            }
            _ => {}
        }
        self.0[limit as usize] = Some(value);
        Ok(())
    }

    /// A limit that a setpoint breaks by more than the rounding of a table's figures can explain.
    pub fn broken_by(&self, setpoint: Vec2) -> Option<DeviceLimit> {
        use DeviceLimit::*;
        let (Vec2 { x: p, y: q }, s) = (setpoint, setpoint.length());
        DeviceLimit::ALL.into_iter().find(|&limit| {
            let Some(value) = self.get(limit) else { return false };
            let excess = match limit {
                PMin => value - p,
                PMax => p - value,
                QMin => value - q,
                QMax => q - value,
                SMax => s - value,
                // At 1 the wedge is the whole line q = 0.
                CosPhiMin if value == 1.0 => q.abs(),
                CosPhiMin => value * s - p,
                CosPhi => (value * q - sine(value) * p).abs(),
            };
            excess > 1e-2 * s
        })
    }

    /// The limits as half-planes in (p, q), each labelled with its `DeviceLimit`.
    pub fn half_planes(&self, sides: usize) -> Vec<HalfPlane> {
        let mut planes = Vec::new();
        for limit in DeviceLimit::ALL {
            let Some(value) = self.get(limit) else { continue };
            let mut add = |normal, offset| planes.push(HalfPlane { normal, offset, label: limit as usize });
            match limit {
                DeviceLimit::PMin => add(-Vec2::X, -value),
                DeviceLimit::PMax => add(Vec2::X, value),
                DeviceLimit::QMin => add(-Vec2::Y, -value),
                DeviceLimit::QMax => add(Vec2::Y, value),
                DeviceLimit::SMax => {
                    let (normals, apothem) = circle_normals(sides);
                    normals.into_iter().for_each(|normal| add(normal, value * apothem));
                }
                DeviceLimit::CosPhiMin | DeviceLimit::CosPhi => {
                    let (cos, sin) = (value, sine(value));
                    add(Vec2::new(-sin, cos), 0.0);
                    add(Vec2::new(if limit == DeviceLimit::CosPhi { sin } else { -sin }, -cos), 0.0);
                }
            }
        }
        planes
    }
}

/// Powers are in MW and Mvar, and positive when the device injects.
#[derive(Debug, Clone)]
pub(crate) struct Device {
    pub name: String,
    pub bus: usize,
    pub origin: Origin,
    pub capability: Capability,
    pub p_mw: Option<f64>,
    pub q_mvar: Option<f64>,
    pub cost: Cost,
    /// Whether an open limit is meant. In a case file it is written as `Inf`; in a table it is most
    /// likely a cell that was forgotten.
    pub may_be_open: bool,
}

impl Device {
    /// Refuses a least power that is above the greatest.
    pub fn check_order(&self) -> Result<()> {
        use DeviceLimit::*;
        for (min, max) in [(PMin, PMax), (QMin, QMax)] {
            if let (Some(low), Some(high)) = (self.capability.get(min), self.capability.get(max))
                && low > high
            {
                let (name, min, max) = (&self.name, min.column(), max.column());
                return Err(self
                    .origin
                    .error(format!("device {name} has {min} = {low} above {max} = {high}")));
            }
        }
        Ok(())
    }

    /// The setpoints that the device can take. Its sides are labelled with their `DeviceLimit`.
    pub fn polygon(&self, sides: usize) -> Result<Polygon> {
        Polygon::intersect(&self.capability.half_planes(sides)).map_err(|why| {
            let cause = match why {
                NoPolygon::Empty => {
                    let given = DeviceLimit::ALL.iter().filter_map(|&limit| {
                        Some(format!("{} = {}", limit.column(), self.capability.get(limit)?))
                    });
                    let circle = self
                        .capability
                        .get(DeviceLimit::SMax)
                        .map_or("", |_| "; a circle counts as its inscribed polygon");
                    format!(
                        "has no setpoint within all its limits ({}){circle}",
                        given.collect::<Vec<_>>().join(", ")
                    )
                }
                NoPolygon::Unbounded(way) => {
                    let (axis, sign) = if way.x != 0.0 { ("active", way.x) } else { ("reactive", way.y) };
                    let end = if sign > 0.0 { "upper" } else { "lower" };
                    format!("is unbounded: give its {axis} power a finite {end} limit")
                }
            };
            self.origin.error(format!("device {} {cause}", self.name))
        })
    }

    /// The costs of its active and its reactive power.
    pub fn cost_curves(&self, sides: usize) -> Result<[Curve; 2]> {
        self.cost.curves(|| self.setpoint(sides))
    }

    /// The operating point. A blank coordinate is the centroid's, moved as little as it takes to suit
    /// the coordinate that is given.
    pub fn setpoint(&self, sides: usize) -> Result<Vec2> {
        let (foot, free) = match (self.p_mw, self.q_mvar) {
            (Some(p), Some(q)) => return Ok(Vec2::new(p, q)),
            (None, None) => return Ok(self.polygon(sides)?.centroid()),
            (Some(p), None) => (Vec2::X * p, Vec2::Y),
            (None, Some(q)) => (Vec2::Y * q, Vec2::X),
        };
        let centre = self.polygon(sides)?.centroid().dot(free);
        let range = HalfPlane::range_along(foot, free, &self.capability.half_planes(sides));
        Ok(foot + free * range.map_or(centre, |[low, high]| centre.max(low).min(high)))
    }
}
