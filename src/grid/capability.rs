//! The limits of one device, and the half-planes that they stand for.

use std::sync::{Arc, OnceLock};

use crate::num::{HalfPlane, NoPolygon, Polygon, Vec2, circle_normals};
use crate::{Error, Result};

/// A circle becomes a polygon of this many sides, which loses 2.5 % of its area.
pub(crate) const DEFAULT_SIDES: usize = 16;

/// Past this the polygon is within 10⁻⁵ of its circle, and building it takes long.
const MOST_SIDES: usize = 720;

/// Rounding a table's figures can move a setpoint or a corner by this share of its size.
const ROUNDING: f64 = 1e-2;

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
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum DeviceLimit {
    PMin,
    PMax,
    QMin,
    QMax,
    SMax,
    CosPhiMin,
    CosPhi,
    /// Below this active power the reactive range narrows in proportion, to nothing at p = 0.
    Knee,
    /// A convex polygon. Its value is the number of its corners.
    Polygon,
}

impl DeviceLimit {
    pub const ALL: [Self; 9] = [
        Self::PMin,
        Self::PMax,
        Self::QMin,
        Self::QMax,
        Self::SMax,
        Self::CosPhiMin,
        Self::CosPhi,
        Self::Knee,
        Self::Polygon,
    ];

    pub const BOX: [Self; 4] = [Self::PMin, Self::PMax, Self::QMin, Self::QMax];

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
            Self::Knee => "p_knee_mw",
            Self::Polygon => "polygon_mva",
        }
    }

    /// The value that lifts it, if one does. A value nearer to that allows more.
    pub fn open(self) -> Option<f64> {
        match self {
            Self::PMin | Self::QMin => Some(f64::NEG_INFINITY),
            Self::PMax | Self::QMax | Self::SMax => Some(f64::INFINITY),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Capability {
    /// By [`DeviceLimit`]. An infinite value states that there is no limit.
    values: [Option<f64>; DeviceLimit::ALL.len()],
    /// Those of its polygon, counter-clockwise.
    corners: Option<Arc<[Vec2]>>,
    /// Its set for `DEFAULT_SIDES`, until a limit changes. So a time step only intersects the limits that it sets.
    set: OnceLock<Result<Arc<Polygon>, NoPolygon>>,
}

impl Capability {
    /// The box between two corners.
    pub fn between([low, high]: [Vec2; 2]) -> Self {
        let mut capability = Self::default();
        capability.values[..4].copy_from_slice(&[low.x, high.x, low.y, high.y].map(Some));
        capability
    }

    /// A limit's value, if it has a finite one.
    pub fn get(&self, limit: DeviceLimit) -> Option<f64> {
        self.stated(limit).filter(|value| value.is_finite())
    }

    /// A limit's value, unless it was left blank.
    pub fn stated(&self, limit: DeviceLimit) -> Option<f64> {
        self.values[limit as usize]
    }

    pub fn corners(&self) -> &[Vec2] {
        self.corners.as_deref().unwrap_or_default()
    }

    pub fn is_box(&self) -> bool {
        DeviceLimit::ALL[DeviceLimit::BOX.len()..].iter().all(|&limit| self.get(limit).is_none())
    }

    /// Sets a limit, or says why the value cannot be one.
    pub fn set(&mut self, limit: DeviceLimit, value: f64) -> Result<(), &'static str> {
        use DeviceLimit::*;
        match limit {
            _ if Some(value) == limit.open() => {}
            _ if !value.is_finite() => return Err("no power meets that"),
            SMax if value < 0.0 => return Err("an apparent power cannot be negative"),
            Knee if value < 0.0 => return Err("a knee cannot be negative"),
            CosPhiMin | CosPhi if value <= 0.0 || value > 1.0 => {
                return Err("a power factor is above 0 and at most 1");
            }
            Polygon => return Err("a polygon is a list of corners"),
            _ => {}
        }
        self.values[limit as usize] = Some(value);
        self.set.take();
        Ok(())
    }

    /// Sets the polygon from its corners in any order, or says why they are not those of a convex one.
    pub fn set_polygon(&mut self, points: &[Vec2]) -> Result<(), String> {
        if !(1..=MOST_SIDES).contains(&points.len()) {
            return Err(format!("a polygon has 1 to {MOST_SIDES} corners, not {}", points.len()));
        }
        let corners = Vec2::hull(points);
        let depth = |point: &Vec2| (point.nearest_on(&corners).1 - *point).length();
        if let Some(Vec2 { x, y }) = points.iter().find(|point| depth(point) > 1e-3 * Vec2::extent(points)) {
            return Err(format!("the polygon must be convex, but its corner ({x} {y}) points inwards"));
        }
        self.set_hull(corners);
        Ok(())
    }

    /// Sets the polygon from corners that are those of their hull.
    pub fn set_hull(&mut self, corners: Vec<Vec2>) {
        self.values[DeviceLimit::Polygon as usize] = Some(corners.len() as f64);
        self.corners = Some(corners.into());
        self.set.take();
    }

    /// Multiplies every power by a factor that is not negative.
    pub fn scale(&mut self, factor: f64) {
        use DeviceLimit::*;
        self.set.take();
        for limit in [PMin, PMax, QMin, QMax, SMax, Knee] {
            self.values[limit as usize] = self.get(limit).map(|value| value * factor + 0.0);
        }
        if let Some(corners) = &mut self.corners {
            *corners = Vec2::hull(&corners.iter().map(|&corner| corner * factor).collect::<Vec<_>>()).into();
        }
    }

    /// A limit that a setpoint breaks by more than the rounding of a table's figures can explain.
    pub fn broken_by(&self, setpoint: Vec2) -> Option<DeviceLimit> {
        let size = setpoint.length();
        DeviceLimit::ALL.into_iter().find(|&limit| {
            let mut excess = 0.0;
            match limit {
                DeviceLimit::SMax => excess = self.get(limit).map_or(0.0, |rating| size - rating),
                _ => self.each_plane(limit, 0, |normal, offset| {
                    excess = f64::max(excess, normal.dot(setpoint) - offset);
                }),
            }
            excess > ROUNDING * size
        })
    }

    /// The intersection of its limits. The sides are labelled with their `DeviceLimit`.
    pub fn polygon(&self, sides: usize) -> Result<Polygon, NoPolygon> {
        let intersect = || Polygon::intersect(&self.half_planes(sides));
        match sides {
            DEFAULT_SIDES => {
                self.set.get_or_init(|| intersect().map(Arc::new)).as_deref().cloned().map_err(|&why| why)
            }
            _ => intersect(),
        }
    }

    /// The limits as half-planes in (p, q), each labelled with its `DeviceLimit`.
    pub fn half_planes(&self, sides: usize) -> Vec<HalfPlane> {
        let mut planes = Vec::with_capacity(self.get(DeviceLimit::SMax).map_or(0, |_| sides) + 6);
        for limit in DeviceLimit::ALL {
            let label = limit as usize;
            self.each_plane(limit, sides, |normal, offset| planes.push(HalfPlane { normal, offset, label }));
        }
        planes
    }

    fn each_plane(&self, limit: DeviceLimit, sides: usize, mut add: impl FnMut(Vec2, f64)) {
        use DeviceLimit::*;
        let Some(value) = self.get(limit) else { return };
        match limit {
            PMin => add(-Vec2::X, -value),
            PMax => add(Vec2::X, value),
            QMin => add(-Vec2::Y, -value),
            QMax => add(Vec2::Y, value),
            SMax => {
                let (normals, apothem) = circle_normals(sides);
                normals.into_iter().for_each(|normal| add(normal, value * apothem));
            }
            CosPhiMin | CosPhi => {
                let (cos, sin) = (value, sine(value));
                add(Vec2::new(-sin, cos), 0.0);
                add(Vec2::new(if limit == CosPhi { sin } else { -sin }, -cos), 0.0);
            }
            Knee if value > 0.0 => {
                let towards = |q: f64| Vec2::new(value, q).unit();
                self.get(QMax).into_iter().for_each(|q| add(towards(q).left(), 0.0));
                self.get(QMin).into_iter().for_each(|q| add(towards(q).right(), 0.0));
            }
            Knee => {}
            Polygon => HalfPlane::around(self.corners())
                .into_iter()
                .for_each(|plane| add(plane.normal, plane.offset)),
        }
    }
}
