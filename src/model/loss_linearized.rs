//! DistFlow with its losses linearised at the operating point (Bandeira et al., equations 16 to 18).
//!
//! ℓ = (P² + Q²)/w is homogeneous of degree 1, so its tangent has no constant. The angle across the
//! series impedance is the argument of w - z̄(P + jQ), which is homogeneous of degree 0, so its tangent
//! is its value at the operating point plus a linear form.

use num_complex::Complex64;

use super::branch_law::{BranchLaw, P, Q, Section};

/// The law at the voltages behind the tap and at the to bus.
pub(super) fn law(section: &Section, inner: Complex64, to: Complex64) -> BranchLaw {
    let flow_by_w = ((inner - to) / (section.z * inner)).conj();
    let ell = 2.0 * (flow_by_w.re * P + flow_by_w.im * Q) - flow_by_w.norm_sqr() * section.w_inner();
    let across = inner * to.conj();
    let by_flow = -section.z.conj() / across;
    let angle = across.inv().im * section.w_inner() + by_flow.im * P + by_flow.re * Q;
    BranchLaw::new(section, ell, angle, across.arg())
}
