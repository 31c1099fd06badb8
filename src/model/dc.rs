//! The DC model: active power alone, with θ_from - θ_to - shift = xτP (Bandeira et al., section 5.1).

use super::branch_law::{BranchLaw, Form, P, Section, Terminal};

pub(super) fn law(section: &Section) -> BranchLaw {
    let end = |p| Terminal { w: Form::zeros(), power: [p, Form::zeros()] };
    BranchLaw { ends: [end(P), end(-P)], angle: section.z.im * section.tap * P, angle_offset: section.shift }
}
