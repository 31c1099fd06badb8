//! The limits of a grid as the numbers that solvers carry, and as the words that users read.

use std::collections::HashMap;

use crate::grid::{DeviceLimit, Grid};

/// A limit, by the index of its bus, branch or device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Label {
    VoltageMin(usize),
    VoltageMax(usize),
    Rating(usize),
    /// The least (0) or the greatest (1) angle across a branch.
    Angle(usize, usize),
    Device(usize, DeviceLimit),
}

impl Label {
    /// The limit's number in its grid: voltages come first, then ratings, the devices' limits and angles.
    pub fn code(self, grid: &Grid) -> usize {
        let (voltages, ratings) = (2 * grid.buses.len(), grid.branches.len());
        match self {
            Self::VoltageMin(bus) => 2 * bus,
            Self::VoltageMax(bus) => 2 * bus + 1,
            Self::Rating(branch) => voltages + branch,
            Self::Device(device, limit) => {
                voltages + ratings + device * DeviceLimit::ALL.len() + limit as usize
            }
            Self::Angle(branch, end) => {
                voltages + ratings + grid.devices.len() * DeviceLimit::ALL.len() + 2 * branch + end
            }
        }
    }

    pub fn from_code(grid: &Grid, code: usize) -> Self {
        let Some(code) = code.checked_sub(2 * grid.buses.len()) else {
            return if code.is_multiple_of(2) {
                Self::VoltageMin(code / 2)
            } else {
                Self::VoltageMax(code / 2)
            };
        };
        let Some(code) = code.checked_sub(grid.branches.len()) else { return Self::Rating(code) };
        match code.checked_sub(grid.devices.len() * DeviceLimit::ALL.len()) {
            None => {
                Self::Device(code / DeviceLimit::ALL.len(), DeviceLimit::ALL[code % DeviceLimit::ALL.len()])
            }
            Some(code) => Self::Angle(code / 2, code % 2),
        }
    }
}

/// Puts branches and limits into words.
pub(crate) struct Namer<'a> {
    grid: &'a Grid,
    /// The number of branches between two buses. Left empty for a radial grid, where it is 1.
    circuits: HashMap<[usize; 2], usize>,
}

impl<'a> Namer<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        let mut circuits = HashMap::new();
        if !grid.is_radial() {
            grid.branches.iter().for_each(|branch| *circuits.entry(corridor(branch.ends)).or_default() += 1);
        }
        Self { grid, circuits }
    }

    pub fn branch(&self, index: usize) -> String {
        let branch = &self.grid.branches[index];
        self.grid
            .branch_name(branch, self.circuits.get(&corridor(branch.ends)).is_some_and(|&count| count > 1))
    }

    /// A limit's value, in the unit of its kind.
    pub fn value(&self, label: Label) -> f64 {
        match label {
            Label::VoltageMin(bus) => self.grid.buses[bus].v_min_pu,
            Label::VoltageMax(bus) => self.grid.buses[bus].v_max_pu,
            Label::Rating(branch) => self.grid.branches[branch].rating_mva().unwrap_or(f64::INFINITY),
            Label::Angle(branch, end) => self.grid.branches[branch].angle_limits_rad[end].to_degrees(),
            Label::Device(device, limit) => {
                self.grid.devices[device].capability.get(limit).unwrap_or(f64::NAN)
            }
        }
    }

    /// A limit that is reached: "voltage at bus 18 at 0.9 p.u.".
    pub fn reached(&self, label: Label) -> String {
        // Six digits hide what a unit conversion in the file leaves behind.
        let value: f64 = format!("{:.5e}", self.value(label) + 0.0).parse().unwrap_or(f64::NAN);
        match label {
            Label::VoltageMin(bus) | Label::VoltageMax(bus) => {
                format!("voltage at bus {} at {value} p.u.", self.grid.buses[bus].id)
            }
            Label::Rating(branch) => format!("{} at its rating of {value} MVA", self.branch(branch)),
            Label::Angle(branch, _) => format!("{} at its angle limit of {value}°", self.branch(branch)),
            Label::Device(device, limit) => {
                let (what, unit) = match limit {
                    DeviceLimit::PMin => ("least P", " MW"),
                    DeviceLimit::PMax => ("greatest P", " MW"),
                    DeviceLimit::QMin => ("least Q", " Mvar"),
                    DeviceLimit::QMax => ("greatest Q", " Mvar"),
                    DeviceLimit::SMax => ("rating", " MVA"),
                    DeviceLimit::CosPhiMin => ("least power factor", ""),
                    DeviceLimit::CosPhi => ("fixed power factor", ""),
                    DeviceLimit::Knee => ("reactive limit below the knee", " MW"),
                    DeviceLimit::Polygon => ("polygon", if value == 1.0 { " corner" } else { " corners" }),
                };
                format!("{} at its {what} of {value}{unit}", self.grid.devices[device].name)
            }
        }
    }
}

fn corridor([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}
