//! A controllable device: the intersection of its limits, and its operating point.

use super::{Capability, Cost, Curve, DEFAULT_SIDES, DeviceLimit, Kind, Store, StoreFields};
use crate::num::{HalfPlane, NoPolygon, Polygon, Vec2};
use crate::{Origin, Result};

/// Powers are in MW and Mvar, and positive when the device injects.
#[derive(Debug, Clone)]
pub(crate) struct Device {
    pub name: String,
    pub bus: usize,
    pub origin: Origin,
    pub kind: Option<Kind>,
    pub capability: Capability,
    pub p_mw: Option<f64>,
    pub q_mvar: Option<f64>,
    pub cost: Cost,
    pub energy: StoreFields,
    /// Whether an open limit is meant. In a case file it is written as `Inf`; in a table it is most
    /// likely a cell that was forgotten.
    pub may_be_open: bool,
}

impl Device {
    /// One without limits, costs or an operating point.
    pub fn new(name: String, bus: usize, origin: Origin) -> Self {
        let (kind, capability, p_mw, q_mvar, cost, energy, may_be_open) = Default::default();
        Self { name, bus, origin, kind, capability, p_mw, q_mvar, cost, energy, may_be_open }
    }

    /// Its limits on energy, if it has a capacity. The readers have checked them.
    pub fn store(&self) -> Option<Store> {
        self.energy.store().ok().flatten()
    }

    /// Says so if its operating point breaks one of its own limits.
    pub fn breach(&self) -> Option<String> {
        let limit = self.capability.broken_by(self.setpoint(DEFAULT_SIDES).ok()?)?;
        Some(format!(
            "{}: the operating point of device {} breaks its {}",
            self.origin,
            self.name,
            limit.column()
        ))
    }

    /// Refuses a least power that is above the greatest, and a knee without a reactive range to narrow.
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
        let (q_min, q_max) = (self.capability.get(QMin), self.capability.get(QMax));
        if self.capability.get(Knee).is_some() && !matches!((q_min, q_max), (Some(..=0.0), Some(0.0..))) {
            return Err(self.origin.error(format!(
                "device {} has a knee, so it needs q_min_mvar <= 0 <= q_max_mvar",
                self.name
            )));
        }
        Ok(())
    }

    /// The setpoints that the device can take. Its sides are labelled with their `DeviceLimit`.
    pub fn polygon(&self, sides: usize) -> Result<Polygon> {
        self.capability.polygon(sides).map_err(|why| {
            let cause = match why {
                NoPolygon::Empty => {
                    let given = DeviceLimit::ALL.iter().filter_map(|&limit| {
                        let (column, value) = (limit.column(), self.capability.get(limit)?);
                        Some(if limit == DeviceLimit::Polygon {
                            column.into()
                        } else {
                            format!("{column} = {value}")
                        })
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

    /// The costs of each one's active and reactive power.
    pub fn costs<'a>(devices: impl IntoIterator<Item = &'a Self>, sides: usize) -> Result<Vec<[Curve; 2]>> {
        devices.into_iter().map(|device| device.cost.curves(|| device.setpoint(sides))).collect()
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
