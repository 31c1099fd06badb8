//! The branch flow equations (Baran and Wu, 1989), once the squared current ℓ is linear.
//!
//! With w = V², the series flow P, Q leaving the tap τ at the from end, and z = r + jx:
//!
//! ```text
//! w_to = w_from/τ² - 2(rP + xQ) + |z|²ℓ        the to end receives P - rℓ, Q - xℓ
//! ```
//!
//! and each end's shunt draws in proportion to its w. So everything about a branch is a linear form in
//! its three variables (w_from, P, Q).

use nalgebra::RowVector3;
use num_complex::Complex64;

use crate::grid::Branch;

/// Coefficients of w at the from bus, of P and of Q.
pub(super) type Form = RowVector3<f64>;

pub(super) const W_FROM: Form = Form::new(1.0, 0.0, 0.0);
pub(super) const P: Form = Form::new(0.0, 1.0, 0.0);
pub(super) const Q: Form = Form::new(0.0, 0.0, 1.0);

/// A branch's parameters, in per unit of the model's base.
pub(super) struct Section {
    pub z: Complex64,
    /// What the shunt at each end draws at 1 p.u.
    pub shunts: [Complex64; 2],
    pub tap: f64,
    pub shift: f64,
}

impl Section {
    /// `rebase` is the model's base over the file's.
    pub fn new(branch: &Branch, rebase: f64) -> Self {
        Self {
            z: branch.impedance_pu * rebase,
            shunts: branch.shunts_pu.map(|shunt| shunt.conj() / rebase),
            tap: branch.tap,
            shift: branch.shift_rad,
        }
    }

    /// The squared voltage behind the tap.
    pub fn w_inner(&self) -> Form {
        W_FROM / (self.tap * self.tap)
    }
}

/// One end of a branch: its squared voltage, and the power that enters the branch there.
#[derive(Clone)]
pub(super) struct Terminal {
    pub w: Form,
    pub power: [Form; 2],
}

#[derive(Clone)]
pub(super) struct BranchLaw {
    pub ends: [Terminal; 2],
    /// θ_from - θ_to = angle + angle_offset
    pub angle: Form,
    pub angle_offset: f64,
}

impl BranchLaw {
    /// The law for a squared current `ell` and an angle across the series impedance.
    pub fn new(section: &Section, ell: Form, angle: Form, angle_offset: f64) -> Self {
        let (r, x, [near, far], w) = (section.z.re, section.z.im, section.shunts, section.w_inner());
        let w_to = w - 2.0 * (r * P + x * Q) + section.z.norm_sqr() * ell;
        let from = Terminal { w: W_FROM, power: [P + near.re * w, Q + near.im * w] };
        let to = Terminal { w: w_to, power: [r * ell - P + far.re * w_to, x * ell - Q + far.im * w_to] };
        Self { ends: [from, to], angle, angle_offset: section.shift + angle_offset }
    }

    /// Whether what enters at one end leaves at the other.
    pub fn is_lossless(&self) -> bool {
        self.ends[0].power == self.ends[1].power.map(|form| -form)
    }
}
