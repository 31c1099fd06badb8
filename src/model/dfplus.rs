//! DF+ as Bandeira et al. state it (equations 19 to 23), after Nazir and Almassalkhi (2022).
//!
//! Each squared current lies between a lower and an upper proxy, from a Taylor series at the operating
//! point. Flows and voltages get ranges that follow from those, and every limit holds over the ranges.
//! The upper proxy is not a true bound (`notes/certified.md`), and the region can hold
//! points that cannot be delivered.
//!
//! The paper has neither taps nor shunts, and limits the series current. Here taps and shunts enter the ranges by their
//! signs, and a rating is the grid's own, as in every other model.

use std::ops::{Add, Mul};

use num_complex::Complex64;

use super::Label;
use super::branch_law::Section;
use super::fleet::Fleet;
use super::network::{RatedEnd, voltage_bounds};
use crate::grid::{Control, Link};
use crate::solve::Affine;
use crate::solve::problem::{Body, Bounds, Problem};

/// The lower and the upper proxy of a quantity.
#[derive(Clone, Default)]
pub(crate) struct Proxies(pub [Affine; 2]);

impl Proxies {
    fn exact(form: Affine) -> Self {
        Self([form.clone(), form])
    }

    fn defined(self, problem: &mut Problem) -> Self {
        Self(self.0.map(|form| problem.define(form)))
    }
}

impl Mul<f64> for &Proxies {
    type Output = Proxies;

    fn mul(self, factor: f64) -> Proxies {
        let [low, high] = self.0.each_ref().map(|form| form * factor);
        Proxies(if factor < 0.0 { [high, low] } else { [low, high] })
    }
}

impl Add<Proxies> for &Proxies {
    type Output = Proxies;

    fn add(self, Proxies([low, high]): Proxies) -> Proxies {
        Proxies([low + &self.0[0], high + &self.0[1]])
    }
}

impl Add for Proxies {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        &self + other
    }
}

/// The four corners of the ranges of an active and a reactive power.
pub(crate) fn corners([p, q]: &[Proxies; 2]) -> [[&Affine; 2]; 4] {
    [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| [&p.0[i], &q.0[j]])
}

/// The convex set of setpoints and proxies, with powers in per unit of `base`.
pub(crate) struct DfPlus {
    pub base: f64,
    pub problem: Problem,
    pub exchange: [Proxies; 2],
}

impl DfPlus {
    /// `voltages` are those of the operating point.
    pub fn new(fleet: &Fleet, links: &[Link], voltages: &[Complex64]) -> Self {
        let (grid, base, mut problem) = (fleet.grid, fleet.quadratic_base(), Problem::default());
        let setpoints = fleet.setpoints(&mut problem, base);
        let w: Vec<_> = (grid.buses.iter().enumerate())
            .map(|(index, bus)| match bus.is_fed() {
                true => Proxies([(); 2].map(|()| problem.variable(voltage_bounds(grid, index)))),
                false => Proxies::exact(Affine::constant(bus.vm_pu.powi(2))),
            })
            .collect();
        let mut drawn: Vec<_> = (grid.buses.iter().zip(&w))
            .map(|(bus, w)| {
                let (load, shunt) = (bus.load_mva / base, bus.shunt_mva.conj() / base);
                [(load.re, shunt.re), (load.im, shunt.im)]
                    .map(|(load, shunt)| w * shunt + Proxies::exact(Affine::constant(load)))
            })
            .collect();
        for (device, setpoint) in grid.devices.iter().zip(&setpoints) {
            for (drawn, power) in drawn[device.bus].iter_mut().zip(setpoint) {
                *drawn = &*drawn + Proxies::exact(power * -1.0);
            }
        }

        for link in links.iter().rev() {
            let branch = &grid.branches[link.branch];
            let Section { z, shunts, tap, .. } = Section::new(branch, base / grid.base_mva);
            let (taps, [near_shunt, far_shunt]) = (link.turned([tap, 1.0]), link.turned(shunts));
            let [near, far] =
                [(link.parent, taps[0]), (link.child, taps[1])].map(|(bus, tap)| &w[bus] * tap.powi(-2));
            let ell = Proxies([Bounds::POSITIVE, Bounds::FREE].map(|bounds| problem.variable(bounds)));

            // (21a) to (21d), then (21e) and (21f).
            let received = drawn[link.child].clone();
            let p = (&received[0] + &far * far_shunt.re + &ell * z.re).defined(&mut problem);
            let q = (&received[1] + &far * far_shunt.im + &ell * z.im).defined(&mut problem);
            let dropped = &near + &p * (-2.0 * z.re) + &q * (-2.0 * z.im) + &ell * z.norm_sqr();
            for (dropped, far) in dropped.0.into_iter().zip(&far.0) {
                problem.require(dropped - far, Bounds::ZERO);
            }
            let sent = [&p + &near * near_shunt.re, &q + &near * near_shunt.im];

            let inner = link.turned([voltages[branch.ends[0]] / branch.ratio(), voltages[branch.ends[1]]]);
            let flow_by_w = ((inner[0] - inner[1]) / (z * inner[0])).conj();
            loss_proxies(&mut problem, &ell, &[p, q], &near, flow_by_w, inner[0].norm_sqr());

            let ends = [(&sent, link.parent), (&received, link.child)]
                .into_iter()
                .zip(link.turned(branch.ratings_mva));
            for ((power, bus), rating) in ends.filter_map(|(end, rating)| Some((end, rating? / base))) {
                let least_w = if branch.limits_current { w[bus].0[0].clone() } else { Affine::constant(1.0) };
                for corner in corners(power) {
                    let (label, power) = (Label::Rating(link.branch).code(grid), corner.map(Affine::clone));
                    RatedEnd { rating, label, power, w: least_w.clone() }.limit(&mut problem, None);
                }
            }
            drawn[link.parent].iter_mut().zip(sent).for_each(|(drawn, sent)| *drawn = &*drawn + sent);
        }

        let at_references =
            || grid.buses.iter().zip(&drawn).filter(|(bus, _)| bus.control == Control::Reference);
        let total =
            |axis: usize| at_references().fold(Proxies::default(), |sum, (_, drawn)| &drawn[axis] + sum);
        Self { base, exchange: [0, 1].map(|axis| total(axis).defined(&mut problem)), problem }
    }
}

/// (19), around a point with the squared voltage `w0` and the flow `a w0`.
///
/// There ℓ⁰ + Jδ is `2 a·S - |a|² w`, and δᵀHδ is `2 |S - a w|² / w0`.
fn loss_proxies(
    problem: &mut Problem,
    ell: &Proxies,
    flow: &[Proxies; 2],
    w: &Proxies,
    a: Complex64,
    w0: f64,
) {
    let at_point = Affine::constant(a.norm_sqr() * w0);
    let Proxies([least, greatest]) = &flow[0] * (2.0 * a.re) + &flow[1] * (2.0 * a.im) + w * -a.norm_sqr();
    problem.require(least - &ell.0[0], Bounds::ZERO);

    let rise = &ell.0[1] - &at_point;
    for sign in [-2.0, 2.0] {
        problem.require(&rise + (&greatest - &at_point) * sign, Bounds::POSITIVE);
    }
    for (w, [p, q]) in w.0.iter().flat_map(|w| corners(flow).map(|corner| (w, corner))) {
        let body = Body::Cone {
            sides: [rise.clone(), Affine::constant(w0 / 2.0)],
            vector: [p - w * a.re, q - w * a.im],
        };
        problem.constraints.push((body, Bounds::NEGATIVE));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::conic;
    use crate::solve::problem::{Objective, Outcome};

    /// The least upper proxy at a known flow and voltage, around (P, Q, w) = (1, 0, 1).
    fn upper_proxy(p: f64, q: f64, w: f64) -> f64 {
        let (mut problem, known) = (Problem::default(), |value| Proxies::exact(Affine::constant(value)));
        let ell = Proxies([(); 2].map(|()| problem.variable(Bounds::FREE)));
        loss_proxies(&mut problem, &ell, &[known(p), known(q)], &known(w), Complex64::ONE, 1.0);
        problem.objective = Objective::linear(ell.0[1].clone());
        let Ok(Outcome::Solved(solution)) = conic::solve(&problem) else { panic!("no proxy") };
        ell.0[1].at(&solution.x)
    }

    #[test]
    fn the_upper_proxy_is_no_bound_when_the_voltage_falls() {
        let (proxy, ell) = (upper_proxy(1.0, 0.4, 0.81), (1.0 + 0.4 * 0.4) / 0.81);
        assert!((proxy - 1.3922).abs() < 1e-6 && proxy < ell - 0.039, "{proxy} against {ell}");
        assert!(upper_proxy(1.0, 0.4, 1.19) >= (1.0 + 0.4 * 0.4) / 1.19);
    }
}
