//! A radial feeder as plain data, which proptest can draw and shrink, and which prints as two files.

use std::fmt::{self, Display, Formatter};

use proptest::prelude::*;

use crate::{Grid, Result};

/// A radial grid on a base of 1 MVA. Bus 1 is the interconnection, and `buses[k]` is bus `k + 2`.
///
/// It displays as its MATPOWER case and its device table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Feeder {
    /// The voltage of the interconnection.
    pub source_pu: f64,
    /// The limits of every other voltage are this far from 1.
    pub band_pu: f64,
    /// The other buses, each with the branch that feeds it.
    pub buses: Vec<FeederBus>,
    /// The devices.
    pub devices: Vec<FeederDevice>,
}

/// A bus of a [`Feeder`], and the branch that feeds it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FeederBus {
    /// It is fed from the bus before it, or from so many further back, counted around.
    pub back: usize,
    /// The branch's resistance.
    pub r_pu: f64,
    /// The branch's reactance.
    pub x_pu: f64,
    /// The branch's charging.
    pub b_pu: f64,
    /// The branch's tap ratio.
    pub tap: f64,
    /// Whether the branch's from end, which has the tap, is at this bus.
    pub is_reversed: bool,
    /// The branch's rating.
    pub rating_mva: Option<f64>,
    /// The bus's active load. A negative one is generation that cannot be controlled.
    pub p_mw: f64,
    /// The bus's reactive load.
    pub q_mvar: f64,
    /// What the bus's shunt gives at 1 p.u.
    pub shunt_mvar: f64,
}

/// A device of a [`Feeder`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FeederDevice {
    /// It is on the last bus, or so many further back, counted around.
    pub back: usize,
    /// The shape of its region.
    pub kind: DeviceKind,
    /// Its greatest power.
    pub size_mva: f64,
}

/// The shape of a [`FeederDevice`]'s region.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceKind {
    /// A square around the origin.
    Box,
    /// Generation with a power factor of 0.9 or more: a wedge.
    Solar,
    /// A circle, cut off at nine tenths of its radius in P.
    Battery,
    /// A load with a power factor of 0.95: a segment.
    Load,
    /// Reactive power alone: a segment.
    Statcom,
}

/// So many steps of `1 / per_unit`. Round numbers shrink in few steps, and are easy to read.
fn steps(range: std::ops::RangeInclusive<i32>, per_unit: f64) -> impl Strategy<Value = f64> {
    range.prop_map(move |count| f64::from(count) / per_unit)
}

/// Mostly `plain`, to which it also shrinks.
fn seldom<T: Clone + fmt::Debug>(plain: T, other: impl Strategy<Value = T>) -> impl Strategy<Value = T> {
    proptest::option::weighted(0.2, other).prop_map(move |other| other.unwrap_or(plain.clone()))
}

fn buses() -> impl Strategy<Value = FeederBus> {
    let impedance = (steps(1..=40, 1e3), steps(1..=40, 1e3), seldom(0.0, steps(1..=10, 1e2)));
    let ends = (
        seldom(0, 1..8usize),
        seldom(1.0, steps(98..=102, 1e2)),
        any::<bool>(),
        seldom(None, steps(5..=30, 1e1).prop_map(Some)),
    );
    let demand = (steps(-10..=30, 1e2), steps(-5..=15, 1e2), seldom(0.0, steps(-20..=20, 1e2)));
    (impedance, ends, demand).prop_map(
        |((r_pu, x_pu, b_pu), (back, tap, is_reversed, rating_mva), (p_mw, q_mvar, shunt_mvar))| FeederBus {
            back,
            r_pu,
            x_pu,
            b_pu,
            tap,
            is_reversed,
            rating_mva,
            p_mw,
            q_mvar,
            shunt_mvar,
        },
    )
}

/// Devices of every kind, from small ones to ones that reverse the flow and reach the voltage limits.
/// They shrink towards a small box on the last bus.
pub fn devices() -> impl Strategy<Value = FeederDevice> {
    use DeviceKind::*;
    (0..8usize, proptest::sample::select(&[Box, Solar, Battery, Load, Statcom][..]), steps(1..=30, 1e1))
        .prop_map(|(back, kind, size_mva)| FeederDevice { back, kind, size_mva })
}

/// Feeders with up to so many buses beside the interconnection, and up to so many devices.
///
/// Some have side branches, taps, charging, shunts and ratings. They shrink towards one plain line.
pub fn feeders(most_buses: usize, most_devices: usize) -> impl Strategy<Value = Feeder> {
    let voltages = (seldom(1.0, steps(98..=104, 1e2)), proptest::sample::select(&[0.1, 0.05][..]));
    let parts = (
        proptest::collection::vec(buses(), 1..=most_buses.max(1)),
        proptest::collection::vec(devices(), 1..=most_devices.max(1)),
    );
    (parts, voltages).prop_map(|((buses, devices), (source_pu, band_pu))| Feeder {
        source_pu,
        band_pu,
        buses,
        devices,
    })
}

impl Feeder {
    /// The feeder with its devices, read from the two files that it prints.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if a field was changed to something that no grid can have.
    pub fn grid(&self) -> Result<Grid> {
        Grid::from_bytes("feeder.m", self.case())?.with_devices_from_bytes("devices.csv", self.device_table())
    }

    /// The network as a MATPOWER case.
    pub fn case(&self) -> String {
        let (high, low, source) = (1.0 + self.band_pu, 1.0 - self.band_pu, self.source_pu);
        let (mut buses, mut branches) = (format!("1 3 0 0 0 0 1 1 0 20 1 {high} {low}\n"), String::new());
        for (id, bus) in (2..).zip(&self.buses) {
            let FeederBus { r_pu, x_pu, b_pu, tap, p_mw, q_mvar, shunt_mvar, .. } = bus;
            let parent = id - 1 - bus.back % (id - 1);
            let (from, to) = if bus.is_reversed { (id, parent) } else { (parent, id) };
            buses += &format!("{id} 1 {p_mw} {q_mvar} 0 {shunt_mvar} 1 1 0 20 1 {high} {low}\n");
            branches += &format!(
                "{from} {to} {r_pu} {x_pu} {b_pu} {} 0 0 {tap} 0 1\n",
                bus.rating_mva.unwrap_or(0.0)
            );
        }
        format!(
            "mpc.baseMVA = 1;\nmpc.bus = [\n{buses}];\nmpc.gen = [1 0 0 0 0 {source} 1 1 0 0];\nmpc.branch = [\n{branches}];\n"
        )
    }

    /// The devices as a table. Each runs at zero, but a solar one at a quarter of its size.
    pub fn device_table(&self) -> String {
        let mut table =
            "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,s_max_mva,cos_phi_min,cos_phi,p_mw,q_mvar\n"
                .to_owned();
        for (number, &FeederDevice { back, kind, size_mva: s }) in (1..).zip(&self.devices) {
            let limits = match kind {
                DeviceKind::Box => format!("-{s},{s},-{s},{s},,,,0"),
                DeviceKind::Solar => format!("0,{s},,,,0.9,,{}", s / 4.0),
                DeviceKind::Battery => format!("-{0:.6},{0:.6},,,{s},,,0", 0.9 * s),
                DeviceKind::Load => format!("-{s},0,,,,,0.95,0"),
                DeviceKind::Statcom => format!("0,0,-{s},{s},,,,0"),
            };
            table +=
                &format!("d{number},{},{limits},0\n", self.buses.len() + 1 - back % self.buses.len().max(1));
        }
        table
    }
}

impl Display for Feeder {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.case(), self.device_table())
    }
}
