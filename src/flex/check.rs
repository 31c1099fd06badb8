//! What was read, and what looks wrong in it, before any region is computed.

use num_complex::Complex64;
use serde::Serialize;

use super::Limit;
use super::replay::{KEPT, breaches};
use crate::grid::{BusId, Control, DEFAULT_SIDES, Device, Grid, Kind, OperatingPoint, Power, Profiles};
use crate::model::{Label, Namer};
use crate::num::Vec2;

/// A device is suspect if it is this many times the grid's load, or what its bus's branches may carry. A flow is
/// suspect at that multiple of its rating.
const OVERSIZED: f64 = 10.0;

/// All devices together are suspect below this share of the load, and so is a voltage drop below it.
const NEGLIGIBLE: f64 = 1e-4;

/// So many findings of one kind are told in full.
const MOST_TOLD: usize = 10;

/// The outcome of [`Grid::check`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The file's buses.
    pub buses: usize,
    /// Those of them that are out of service, or have no path to an interconnection.
    pub unsupplied_buses: usize,
    /// The reference buses.
    pub interconnections: Vec<BusId>,
    /// The lines that are in service and supplied.
    pub lines: usize,
    /// The same for transformers.
    pub transformers: usize,
    /// The loops, counting a path between two interconnections as one.
    pub loops: usize,
    /// What the loads draw.
    pub load: Power,
    /// What the generators and stores that nobody dispatches inject.
    pub fixed_injection: Power,
    /// The controllable devices.
    pub devices: Vec<DeviceRange>,
    /// The exchange at the operating point, if there is a power flow.
    pub operating_point: Option<Power>,
    /// The least and the greatest voltage there.
    pub vm_pu: Option<[f64; 2]>,
    /// The greatest loading there, as a share of the rating.
    pub loading: Option<f64>,
    /// The time steps, if profiles were checked too.
    pub steps: Option<Steps>,
    /// What is most likely wrong.
    pub problems: Vec<String>,
    /// What may be meant, but changes the answer.
    pub warnings: Vec<String>,
}

/// A device as it was read.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DeviceRange {
    /// Its name.
    pub name: String,
    /// Its bus.
    pub bus: BusId,
    /// Its kind, if it has one.
    pub kind: Option<String>,
    /// Its least and its greatest injections, unless it is unbounded.
    pub range: Option<[Power; 2]>,
    /// Whether it has taken the place of one of the grid file's fixed elements.
    pub replaces: bool,
}

/// The extent of some profiles.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Steps {
    /// How many there are.
    pub count: usize,
    /// The time of the first.
    pub first: String,
    /// The time of the last.
    pub last: String,
    /// The columns that have an effect.
    pub columns: usize,
}

/// The first few of some findings, and how many more there are.
fn some(mut findings: impl Iterator<Item = String>) -> Vec<String> {
    let mut told: Vec<_> = findings.by_ref().take(MOST_TOLD).collect();
    told.extend(
        Some(findings.count()).filter(|&more| more > 0).map(|more| format!("and {more} more of that kind")),
    );
    told
}

fn power(mva: Complex64) -> Power {
    Power::of(Vec2::new(mva.re, mva.im))
}

impl Grid {
    /// Sums up what was read, and looks for wrong units, islands, missing limits, and an operating point that
    /// already breaks one.
    ///
    /// ```
    /// let grid = flexhull::Grid::read("examples/baran33/grid.m")?;
    /// let check = grid.with_devices_from_bytes("table", "bus,kind,p_max_mw\n18,pv,800")?.check();
    /// assert!(check.problems[0].contains("kW"));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    pub fn check(&self) -> Check {
        let (loads, others): (Vec<_>, Vec<_>) =
            self.live_units().partition(|unit| unit.kind == Some(Kind::Load));
        let [load, fixed] =
            [loads, others].map(|units| units.iter().map(|unit| unit.injection_mva).sum::<Complex64>());
        let references = self.buses.iter().filter(|bus| bus.control == Control::Reference);
        let transformers = self.branches.iter().filter(|branch| branch.is_transformer).count();
        let replaced =
            self.units.iter().filter(|unit| unit.is_replaced).filter_map(|unit| unit.name.as_deref());
        let replaced: std::collections::HashSet<_> = replaced.collect();
        let range = |device: &Device| DeviceRange {
            name: device.name.clone(),
            bus: self.buses[device.bus].id.clone(),
            kind: device.kind.map(|kind| kind.name().into()),
            range: device.polygon(DEFAULT_SIDES).ok().map(|polygon| polygon.bounds().map(Power::of)),
            replaces: replaced.contains(device.name.as_str()) && !self.is_own(device),
        };
        let mut check = Check {
            buses: self.listed.len(),
            unsupplied_buses: self.listed.iter().filter(|listed| !self.buses[listed.1].is_supplied()).count(),
            interconnections: references.map(|bus| bus.id.clone()).collect(),
            lines: self.branches.len() - transformers,
            transformers,
            loops: self.branches.len() - self.buses.iter().filter(|bus| bus.is_fed()).count(),
            load: power(-load),
            fixed_injection: power(fixed),
            devices: self.devices.iter().map(range).collect(),
            operating_point: None,
            vm_pu: None,
            loading: None,
            steps: None,
            problems: Vec::new(),
            warnings: self.warnings(),
        };
        check.look_at_devices(self);
        check.look_at_network(self);
        // A device without an operating point is told of already.
        if let Ok(setpoints) = self.setpoints(DEFAULT_SIDES) {
            match self.operating_point(DEFAULT_SIDES) {
                Ok(point) => {
                    check.look_at_flow(self, &point);
                    check.look_at_held_voltages(self, &point);
                }
                Err(error) => check
                    .problems
                    .extend([Some(error.to_string()), lighter(self, &setpoints)].into_iter().flatten()),
            }
        }
        check
    }
}

impl Profiles {
    /// As [`Grid::check`], and names the steps that lack a value or leave a device no setpoint.
    pub fn check(&self) -> Check {
        let mut check = self.unrestricted().as_ref().unwrap_or(&self.grid).check();
        let [first, last] = self.span.clone();
        let columns = self.tables.iter().map(|table| table.headers.len()).sum();
        check.steps = Some(Steps { count: self.step_count, first, last, columns });
        check.warnings.extend_from_slice(&self.warnings);
        let faults = self.steps().filter_map(|step| step.and_then(|step| step.grid()).err());
        check.problems.extend(some(faults.map(|fault| fault.to_string())));
        check
    }
}

/// For a grid without a power flow: at what share of its powers it has one, and what that suggests.
fn lighter(grid: &Grid, setpoints: &[Vec2]) -> Option<String> {
    let solves = |share: f64| {
        let mut grid = grid.clone();
        grid.set_injections(|_, unit| Some(unit.injection_mva * share));
        grid.flow_at(&setpoints.iter().map(|&setpoint| setpoint * share).collect::<Vec<_>>()).is_ok()
    };
    let divisor =
        [2, 10, 100, 1000, 1_000_000].into_iter().find(|&divisor| solves(1.0 / f64::from(divisor)))?;
    let guess = match divisor {
        2 => "it may be overloaded",
        _ => "powers may be in kW instead of MW, or impedances in ohms instead of p.u.",
    };
    Some(format!("the grid has a power flow at 1/{divisor} of its powers, so {guess}"))
}

impl Check {
    fn look_at_devices(&mut self, grid: &Grid) {
        let load = self.load.vector().length();
        let mut outlets = vec![0.0; grid.buses.len()];
        for branch in &grid.branches {
            branch.ends.iter().for_each(|&end| outlets[end] += branch.rating_mva().unwrap_or(f64::INFINITY));
        }
        let (mut total, mut findings) = (0.0, [const { Vec::new() }; 4]);
        for (device, read) in grid.devices.iter().zip(&self.devices) {
            let Some([low, high]) = read.range.map(|range| range.map(Power::vector)) else {
                // What holds a voltage is meant to be open, and offers nothing.
                if grid.buses[device.bus].has_own_limits && device.may_be_open {
                    continue;
                }
                let fault = device.polygon(DEFAULT_SIDES).err().map(|fault| fault.to_string());
                findings[usize::from(device.may_be_open)].extend(fault);
                total = f64::INFINITY;
                continue;
            };
            total += (high - low).length();
            let (size, outlet) = (low.max_abs().max(high.max_abs()), outlets[device.bus]);
            let scales =
                [(load, "the grid's whole load"), (outlet, "what the branches at its bus may carry")];
            let Device { origin, name, .. } = device;
            if let Some((scale, what)) =
                scales.into_iter().find(|&(scale, _)| scale > 0.0 && size > OVERSIZED * scale)
            {
                // A case file writes 9999 for no limit.
                let times = size / scale;
                findings[usize::from(device.may_be_open)].push(format!(
                    "{origin}: device {name} reaches {size:.4} MVA, {times:.0} times {what}: is it in kW?"
                ));
            }
            findings[2].extend(device.breach().filter(|_| grid.is_own(device)));
        }
        if total == 0.0 {
            findings[3]
                .push("no device can move, so the grid has no flexibility; a device table adds some".into());
        } else if total < NEGLIGIBLE * load {
            findings[3].push(format!(
                "all devices together span only {total:.2e} MVA, beside a load of {load:.4} MVA"
            ));
        }
        let [problems, warnings @ ..] = findings.map(|findings| some(findings.into_iter()));
        self.problems.extend(problems);
        self.warnings.extend(warnings.concat());
    }

    fn look_at_network(&mut self, grid: &Grid) {
        let (file, namer) = (&grid.origin, Namer::new(grid));
        let is_absurd = |limit: f64| limit > 2.0 && limit.is_finite();
        let odd = grid
            .buses
            .iter()
            .filter(|bus| bus.is_fed() && (is_absurd(bus.v_min_pu) || is_absurd(bus.v_max_pu)));
        self.problems.extend(some(odd.map(|bus| {
            let (id, low, high) = (&bus.id, bus.v_min_pu, bus.v_max_pu);
            format!(
                "{file}: bus {id} has voltage limits of {low} and {high} p.u.: are they in kV or in percent?"
            )
        })));
        let those = |test: fn(&crate::grid::Branch) -> bool, what: &str| {
            let mut found = (0..grid.branches.len()).filter(|&index| test(&grid.branches[index]));
            let (first, more, all) = (namer.branch(found.next()?), found.count(), grid.branches.len());
            Some(match more {
                0 => format!("{file}: {first} has {what}"),
                _ => format!("{file}: {} of {all} branches, from {first} on, have {what}", more + 1),
            })
        };
        self.warnings.extend(those(|branch| branch.rating_mva().is_none(), "no rating"));
        self.warnings.extend(those(|branch| branch.impedance_pu.re < 0.0, "a negative resistance"));
    }

    /// The power flow holds a voltage whatever the reactive limits, but a region keeps them.
    fn look_at_held_voltages(&mut self, grid: &Grid, point: &OperatingPoint) {
        let mut sums = vec![[0.0; 3]; grid.buses.len()];
        for ((device, read), held) in grid.devices.iter().zip(&self.devices).zip(grid.held_mvar(point)) {
            let Some(output) = held else { continue };
            let open = [f64::NEG_INFINITY, f64::INFINITY];
            let [low, high] = read.range.map_or(open, |range| range.map(|end| end.q_mvar));
            sums[device.bus].iter_mut().zip([low, output, high]).for_each(|(sum, term)| *sum += term);
        }
        let beyond = (grid.buses.iter().zip(sums))
            .filter(|(_, [low, output, high])| (low - output).max(output - high) > KEPT * grid.base_mva);
        self.warnings.extend(some(beyond.map(|(bus, [low, output, high])| {
            format!(
                "holding the voltage at bus {} takes {output:.4} Mvar, but its devices have {low:.4} to {high:.4} Mvar, \
                 so a region may miss the operating point",
                bus.id
            )
        })));
    }

    fn look_at_flow(&mut self, grid: &Grid, OperatingPoint { voltages, exchange, .. }: &OperatingPoint) {
        let supplied = grid.buses.iter().zip(voltages).filter(|(bus, _)| bus.is_supplied());
        let [low, high] = Vec2::bounds(supplied.map(|(_, v)| Vec2::X * v.norm())).map(|end| end.x);
        let loading =
            grid.branches.iter().filter_map(|branch| grid.loading(branch, voltages)).reduce(f64::max);
        (self.operating_point, self.vm_pu, self.loading) = (Some(*exchange), Some([low, high]), loading);

        let (file, namer) = (&grid.origin, Namer::new(grid));
        let mut broken: Vec<_> = breaches(grid, voltages).filter(|breach| breach.1 > KEPT).collect();
        broken.sort_by(|a, b| b.1.total_cmp(&a.1));
        self.problems.extend(some(broken.into_iter().map(|(label, excess)| {
            let actual = match label {
                Label::VoltageMin(bus) | Label::VoltageMax(bus) => {
                    format!("{:.4} p.u.", voltages[bus].norm())
                }
                _ => format!("{:.1} % of that", 100.0 * (1.0 + excess)),
            };
            let limit = Limit::new(grid, &namer, label).requirement();
            format!("the operating point does not keep {limit}: it is at {actual}")
        })));
        if loading > Some(OVERSIZED) {
            self.problems.push(format!(
                "{file}: a flow is over {OVERSIZED} times its rating, so one of them has the wrong unit"
            ));
        } else if !grid.branches.is_empty() && self.load.p_mw > 0.0 && high - low < NEGLIGIBLE {
            self.warnings.push(format!(
                "{file}: the voltages differ by only {:.1e} p.u.: were loads or impedances converted twice?",
                high - low
            ));
        }
    }
}
