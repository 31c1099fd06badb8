//! The network, its devices, its topology and its AC power flow.

mod assembly;
mod cost;
mod device;
mod network;
mod newton;
mod power_flow;
mod topology;
mod tree;

pub(crate) use cost::{Cost, Curve};
pub(crate) use device::{Capability, DEFAULT_SIDES, Device, DeviceLimit, check_sides};
pub(crate) use network::{Branch, Bus, Control};
pub use network::{BusId, Grid};
pub(crate) use power_flow::OperatingPoint;
pub use power_flow::{BranchFlow, BusVoltage, Power, PowerFlow, PowerFlowOptions};
pub(crate) use topology::{Groups, Part, parts};
pub(crate) use tree::{Link, links};
