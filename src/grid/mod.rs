//! The network, its devices, its profiles, its topology and its AC power flow.

mod assembly;
mod capability;
mod cost;
mod device;
mod kind;
mod network;
mod newton;
mod power_flow;
mod profiles;
mod proposal;
mod store;
mod topology;
mod tracker;
mod tree;
mod unit;

pub(crate) use capability::{Capability, DEFAULT_SIDES, DeviceLimit, check_sides};
pub(crate) use cost::{Cost, Curve};
pub(crate) use device::Device;
pub(crate) use kind::Kind;
pub(crate) use network::{Branch, Bus, Control};
pub use network::{BusId, Grid};
pub(crate) use power_flow::OperatingPoint;
pub use power_flow::{BranchFlow, BusVoltage, Power, PowerFlow, PowerFlowOptions};
pub(crate) use profiles::{Change, ProfileTable, SpoolWriter, Target, Timetable};
pub use profiles::{Profiles, Step};
pub(crate) use proposal::Proposal;
pub use store::Store;
pub(crate) use store::StoreFields;
pub(crate) use topology::{Groups, Part, parts};
pub(crate) use tracker::Tracker;
pub(crate) use tree::{Link, links};
pub(crate) use unit::Unit;
