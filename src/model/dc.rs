//! The DC model: active power alone, with θ_from - θ_to - shift = xτP (Bandeira et al., section 5.1).

use num_complex::Complex64;

use super::branch_law::{BranchLaw, Form, P, Section, Terminal, W_FROM};

pub(super) fn law(section: &Section) -> BranchLaw {
    let end =
        |p, shunt: Complex64| Terminal { w: Form::zeros(), power: [p + shunt.re * W_FROM, Form::zeros()] };
    BranchLaw {
        ends: [end(P, section.shunts[0]), end(-P, section.shunts[1])],
        angle: section.z.im * section.tap * P,
        angle_offset: section.shift,
    }
}
