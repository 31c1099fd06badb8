//! A limit as a region reports it, without reference to the grid that it came from.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::grid::{BusId, Grid};
use crate::model::{Label, Namer};

/// A limit that shapes a region. It displays as, say, "voltage at bus 18 at 0.9 p.u.".
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Limit {
    text: String,
    #[serde(flatten)]
    kind: LimitKind,
}

/// What a [`Limit`] applies to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum LimitKind {
    /// The least voltage of a bus.
    #[non_exhaustive]
    VoltageMin {
        /// The bus.
        bus: BusId,
        /// The limit.
        vm_pu: f64,
    },
    /// The greatest voltage of a bus.
    #[non_exhaustive]
    VoltageMax {
        /// The bus.
        bus: BusId,
        /// The limit.
        vm_pu: f64,
    },
    /// The rating of a line or a transformer.
    #[non_exhaustive]
    Rating {
        /// Its row in the file's table, counted from 1; for pandapower, its index there.
        branch: usize,
        /// What the file calls it, such as `line:12`, if the format names its elements.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        element: Option<String>,
        /// The bus at its from end.
        from_bus: BusId,
        /// The bus at its to end.
        to_bus: BusId,
        /// The limit. For a current, it is the power at nominal voltage.
        rating_mva: f64,
    },
    /// A limit on the angle across a branch, which only an optimal power flow heeds.
    #[non_exhaustive]
    Angle {
        /// Its row in the file's branch table, counted from 1.
        branch: usize,
        /// The limit on the from bus's angle less the to bus's.
        angle_deg: f64,
    },
    /// One of a device's own limits.
    #[non_exhaustive]
    Device {
        /// The device's name.
        device: String,
        /// The limit's column in a device table, such as `p_max_mw`.
        column: String,
        /// The limit, in that column's unit.
        value: f64,
    },
}

impl Limit {
    /// What the limit applies to, and its value.
    pub fn kind(&self) -> &LimitKind {
        &self.kind
    }

    pub(crate) fn is_on_device(&self) -> bool {
        matches!(self.kind, LimitKind::Device { .. })
    }

    /// The limit as something to keep, not as reached: "voltage at bus 18 at least 0.9 p.u.".
    pub(crate) fn requirement(&self) -> String {
        let (reached, kept) = match self.kind {
            LimitKind::VoltageMin { .. } => (" at ", " at least "),
            LimitKind::VoltageMax { .. } => (" at ", " at most "),
            _ => (" at its ", " within its "),
        };
        self.text
            .rsplit_once(reached)
            .map_or_else(|| self.text.clone(), |(what, value)| [what, kept, value].concat())
    }

    /// Up to `most` requirements with "and" between, and how many more there are.
    pub(crate) fn requirements(limits: &[Self], most: usize) -> String {
        let more = (limits.len() > most).then(|| format!("{} more", limits.len() - most));
        limits.iter().take(most).map(Self::requirement).chain(more).collect::<Vec<_>>().join(" and ")
    }

    /// The limits with these codes.
    pub(crate) fn all(grid: &Grid, codes: &[usize]) -> Vec<Self> {
        let namer = Namer::new(grid);
        codes.iter().map(|&code| Self::new(grid, &namer, Label::from_code(grid, code))).collect()
    }

    /// Of those, the grid's own, each once.
    pub(crate) fn on_grid(grid: &Grid, codes: Vec<usize>) -> Vec<Self> {
        Self::all(grid, &on_grid(grid, codes))
    }

    pub(super) fn new(grid: &Grid, namer: &Namer, label: Label) -> Self {
        let (id, value) = (|bus: usize| grid.buses[bus].id.clone(), namer.value(label));
        let kind = match label {
            Label::VoltageMin(bus) => LimitKind::VoltageMin { bus: id(bus), vm_pu: value },
            Label::VoltageMax(bus) => LimitKind::VoltageMax { bus: id(bus), vm_pu: value },
            Label::Rating(branch) => {
                let [from_bus, to_bus] = grid.branches[branch].ends.map(id);
                LimitKind::Rating {
                    branch: grid.branches[branch].number,
                    element: grid.branches[branch].element.clone(),
                    from_bus,
                    to_bus,
                    rating_mva: value,
                }
            }
            Label::Angle(branch, _) => {
                LimitKind::Angle { branch: grid.branches[branch].number, angle_deg: value }
            }
            Label::Device(device, limit) => LimitKind::Device {
                device: grid.devices[device].name.clone(),
                column: limit.column().into(),
                value,
            },
        };
        Self { text: namer.reached(label), kind }
    }
}

/// Of the limits in a conflict, the grid's own, as a linear model would name them.
pub(super) fn on_grid(grid: &Grid, mut codes: Vec<usize>) -> Vec<usize> {
    codes.retain(|&code| !matches!(Label::from_code(grid, code), Label::Device(..)));
    codes.sort_unstable();
    codes.dedup();
    codes
}

/// Of the limits that hold a point back, the grid's or, if there are none, the devices' own.
pub(super) fn telling(grid: &Grid, codes: Vec<usize>) -> Vec<usize> {
    Some(on_grid(grid, codes.clone())).filter(|own| !own.is_empty()).unwrap_or(codes)
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
