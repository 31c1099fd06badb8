//! The devices of a grid as polygons, and as variables of a problem.

use super::Label;
use crate::Result;
use crate::grid::{Control, Device, DeviceLimit, Grid, check_sides};
use crate::num::{HalfPlane, Polygon, Vec2};
use crate::solve::Affine;
use crate::solve::problem::{Bounds, Problem};

pub(crate) struct Fleet<'a> {
    pub grid: &'a Grid,
    pub sides: usize,
    /// Each device's polygon in MW and Mvar, unless it is unbounded, as a generator of the grid file may be.
    pub polygons: Vec<Option<Polygon>>,
}

impl<'a> Fleet<'a> {
    pub fn new(grid: &'a Grid, sides: usize) -> Result<Self> {
        check_sides(sides)?;
        let polygon = |device: &Device| match device.polygon(sides) {
            Err(_) if device.may_be_open => Ok(None),
            polygon => polygon.map(Some),
        };
        Ok(Self { grid, sides, polygons: grid.devices.iter().map(polygon).collect::<Result<_>>()? })
    }

    /// The first device that is unbounded.
    pub fn open_device(&self) -> Option<&'a Device> {
        self.polygons.iter().position(Option::is_none).map(|index| &self.grid.devices[index])
    }

    /// All polygons, for a method that needs every device bounded.
    pub fn bounded(&self) -> Result<Vec<Polygon>> {
        self.grid.devices.iter().map(|device| device.polygon(self.sides)).collect()
    }

    /// The number of setpoints that can move independently.
    pub fn freedom(&self) -> usize {
        self.polygons.iter().map(|polygon| polygon.as_ref().map_or(2, |p| p.sides.len().min(3) - 1)).sum()
    }

    /// Moves setpoints that a solver left a rounding outside their devices' limits onto them.
    pub fn confine(&self, setpoints: &mut [Vec2]) {
        for (setpoint, polygon) in setpoints.iter_mut().zip(&self.polygons) {
            *setpoint = polygon.as_ref().map_or(*setpoint, |polygon| polygon.nearest(*setpoint));
        }
    }

    fn load(&self) -> f64 {
        self.grid.buses.iter().filter(|bus| bus.is_fed()).map(|bus| bus.load_mva.l1_norm()).sum()
    }

    /// The centre and the radius of a disc around the exchanges that the devices could give without losses,
    /// if they are bounded and can move.
    pub fn lossless_reach(&self) -> Option<(Vec2, f64)> {
        let loads = self.grid.buses.iter().filter(|bus| bus.control != Control::Unsupplied);
        let (mut centre, mut radius) =
            (loads.fold(Vec2::ZERO, |sum, bus| sum + Vec2::new(bus.load_mva.re, bus.load_mva.im)), 0.0);
        for polygon in &self.polygons {
            let [low, high] = polygon.as_ref()?.bounds();
            (centre, radius) = (centre - low.towards(high, 0.5), radius + (high - low).length() / 2.0);
        }
        (radius > 0.0).then_some((centre, radius))
    }

    /// A unit of power near the size of the region, whatever base the file uses: the total load, unless the
    /// devices' range is smaller or far larger. The median ignores limits such as 9999 that stand for
    /// "none", and a power of two scales exactly.
    pub fn natural_base(&self) -> f64 {
        let extents =
            self.polygons.iter().flatten().map(Polygon::bounds).map(|[low, high]| (high - low).max_abs());
        let mut ranges: Vec<f64> = extents.filter(|&range| range > 0.0).collect();
        power_of_two(match ranges.len() {
            0 => self.load(),
            count => {
                let typical =
                    *ranges.select_nth_unstable_by((count - 1) / 2, f64::total_cmp).1 * count as f64;
                self.load().min(ranges.iter().sum()).max(typical / 1024.0)
            }
        })
    }

    /// The same for models that square the flows, which must not be far above 1 either.
    pub fn quadratic_base(&self) -> f64 {
        power_of_two(self.natural_base().max(self.load() / 16.0))
    }

    /// Adds each device's p and q, in per unit. A segment takes one variable and a point none, since an
    /// interior-point solver needs room between its limits.
    pub fn setpoints(&self, problem: &mut Problem, base: f64) -> Vec<[Affine; 2]> {
        let setpoint = |(index, polygon): (usize, &Option<Polygon>)| {
            let label = |limit| Some(Label::Device(index, limit).code(self.grid));
            let device = &self.grid.devices[index];
            match polygon {
                Some(polygon) if polygon.has_interior() => in_polygon(problem, polygon, base, label),
                Some(polygon) => {
                    let side = polygon.sides[0];
                    // The ends of a segment are limits that cross it.
                    let planes = device.capability.half_planes(self.sides);
                    let labels = [(-1.0, 0.0), (1.0, side.length)].map(|(sign, length)| {
                        let end = side.start + side.direction * length;
                        let crossing =
                            planes.iter().filter(|plane| sign * plane.normal.dot(side.direction) > 1e-9);
                        let room = |plane: &&HalfPlane| plane.offset - plane.normal.dot(end);
                        label(DeviceLimit::ALL[crossing.min_by(|a, b| room(a).total_cmp(&room(b)))?.label])
                    });
                    let along = free_or_fixed(problem, Bounds { ends: [0.0, side.length / base], labels });
                    [
                        &along * side.direction.x + Affine::constant(side.start.x / base),
                        &along * side.direction.y + Affine::constant(side.start.y / base),
                    ]
                }
                None => in_box(problem, device, base, label),
            }
        };
        self.polygons.iter().enumerate().map(setpoint).collect()
    }
}

fn power_of_two(size: f64) -> f64 {
    if size.is_normal() { size.log2().round().exp2() } else { 1.0 }
}

fn free_or_fixed(problem: &mut Problem, bounds: Bounds) -> Affine {
    if bounds.ends[0] < bounds.ends[1] { problem.variable(bounds) } else { Affine::constant(bounds.ends[0]) }
}

/// The p and q of a generator of the grid file, whose limits are a box that may be open.
pub(crate) fn in_box(
    problem: &mut Problem,
    device: &Device,
    base: f64,
    label: impl Fn(DeviceLimit) -> Option<usize>,
) -> [Affine; 2] {
    use DeviceLimit::*;
    [[PMin, PMax], [QMin, QMax]].map(|[min, max]| {
        let end = |limit, open: f64| device.capability.get(limit).unwrap_or(open) / base;
        let ends = [end(min, f64::NEG_INFINITY), end(max, f64::INFINITY)];
        free_or_fixed(problem, Bounds { ends, labels: [label(min), label(max)] })
    })
}

/// Sides along the axes become bounds, and two opposite sides share a row.
fn in_polygon(
    problem: &mut Problem,
    polygon: &Polygon,
    base: f64,
    label: impl Fn(DeviceLimit) -> Option<usize>,
) -> [Affine; 2] {
    let mut slabs = vec![(Vec2::X, Bounds::FREE), (Vec2::Y, Bounds::FREE)];
    for side in &polygon.sides {
        let normal = side.direction.right();
        let known = slabs.iter().position(|slab| slab.0.cross(normal).abs() < 1e-14);
        let index = known.unwrap_or_else(|| {
            slabs.push((normal, Bounds::FREE));
            slabs.len() - 1
        });
        let (axis, bounds) = &mut slabs[index];
        let end = usize::from(axis.dot(normal) > 0.0);
        (bounds.ends[end], bounds.labels[end]) =
            (axis.dot(side.start) / base, label(DeviceLimit::ALL[side.label]));
    }
    let [p, q] = [0, 1].map(|axis| problem.variable(slabs[axis].1));
    for &(normal, bounds) in &slabs[2..] {
        problem.require(&p * normal.x + &q * normal.y, bounds);
    }
    [p, q]
}
