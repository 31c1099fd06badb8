//! The second-order cone relaxation of DistFlow (Farivar and Low, 2013; Nerowski et al., equations 16 to 19).
//!
//! ℓ w = P² + Q² becomes ℓ w >= P² + Q², and the angles are dropped. Every AC solution remains one, so the
//! region contains the AC region, on a meshed grid too. But a branch may now burn power that no current
//! explains, until a voltage limit or a rating stops it.

use super::fleet::Fleet;
use super::network::{Boundary, Network};
use crate::solve::problem::Bounds;

pub(crate) fn feasible_set<'a>(fleet: &Fleet<'a>, base: f64) -> Network<'a> {
    let mut network = Network::new(fleet, base, Boundary::Interconnection);
    super::ac::currents(&mut network, Bounds::NEGATIVE);
    network.voltage_limits(None);
    network.thermal_limits(None);
    network
}
