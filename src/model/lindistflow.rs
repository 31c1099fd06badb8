//! LinDistFlow: no losses, and θ_from - θ_to - shift = xP - rQ (Bandeira et al., equation 15).

use super::branch_law::{BranchLaw, Form, P, Q, Section};

pub(super) fn law(section: &Section) -> BranchLaw {
    BranchLaw::new(section, Form::zeros(), section.z.im * P - section.z.re * Q, 0.0)
}
