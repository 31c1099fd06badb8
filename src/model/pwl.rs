//! The piecewise-linear power flow (Jiang et al., 2020; Nerowski et al., equations 10 and 11).
//!
//! In the variables of the branch flow model those equations say that the angle across a branch is
//! θ = xP - rQ, and that |z|²ℓ = 2(1 - cos θ), with the cosine in straight pieces. `notes/nonlinear-models.md`
//! has the derivation. The pieces are laid over θ/|z|, which is a power, and so scales with the others.

use std::f64::consts::FRAC_PI_2;

use super::fleet::Fleet;
use super::network::{Boundary, Line, Network, RatedEnd};

use crate::num::{Vec2, circle_normals};
use crate::solve::branch_and_bound::Curve;
use crate::solve::problem::Bounds;
use crate::solve::simplex::{Outcome, Simplex};
use crate::solve::{Affine, Trouble};

/// A branch's range is first that of the lossless model, and then that of the relaxed model with those
/// ranges. Each is widened by a share of the branch's flow, to allow for the losses of the next model.
const ALLOWANCES: [f64; 2] = [0.1, 0.01];

/// The range of θ/|z| of each branch. One without impedance or without flow has none.
type Ranges = Vec<Option<[f64; 2]>>;

/// The relaxed model, in which each (θ, ℓ) lies in the hull of its breakpoints. The strict one holds
/// it to the `curves`.
pub(crate) struct Pieces<'a> {
    pub network: Network<'a>,
    pub curves: Vec<Curve>,
}

impl<'a> Pieces<'a> {
    pub fn new(fleet: &Fleet<'a>, segments: usize) -> Result<Self, Trouble> {
        let mut network = Network::new(fleet, fleet.quadratic_base(), Boundary::Interconnection);
        if !fleet.grid.is_radial() {
            for (angle, line) in network.add_angles().into_iter().zip(&network.lines) {
                network.problem.require(angle - &line.across()[1], Bounds::ZERO);
            }
        }
        let wide = Self::over(fleet, network.clone(), lossless_ranges(&network)?, segments);
        match ranges(&wide.network, wide.simplex()?, ALLOWANCES[1])? {
            Some(ranges) => Ok(Self::over(fleet, network, ranges, segments)),
            None => Ok(wide),
        }
    }

    fn over(fleet: &Fleet, mut network: Network<'a>, ranges: Ranges, segments: usize) -> Self {
        let mut curves = Vec::new();
        for (line, range) in network.lines.iter().zip(ranges) {
            let Some([low, high]) = range else {
                network.problem.require(line.ell.clone(), Bounds::ZERO);
                continue;
            };
            let size = line.z.norm();
            let breakpoints = (0..=segments).map(|k| low + (high - low) * k as f64 / segments as f64);
            let curve = Curve {
                x: scaled_angle(line),
                y: line.ell.clone(),
                breakpoints: breakpoints
                    .map(|u| Vec2::new(u, (2.0 * (u * size / 2.0).sin() / size).powi(2)))
                    .collect(),
                weight: size,
            };
            for k in 0..segments {
                network.problem.require(curve.above([k, k + 1]), Bounds::POSITIVE);
            }
            network.problem.require(curve.above([0, segments]), Bounds::NEGATIVE);
            network.problem.require(curve.x.clone(), Bounds::between(low, high));
            curves.push(curve);
        }
        network.voltage_limits(None);
        let (normals, apothem) = circle_normals(fleet.sides);
        for RatedEnd { rating, label, power: [p, q], .. } in network.ratings() {
            let bounds = Bounds::between(f64::NEG_INFINITY, rating * apothem).labelled(label);
            normals
                .iter()
                .for_each(|normal| _ = network.problem.require(&p * normal.x + &q * normal.y, bounds));
        }
        Self { network, curves }
    }

    pub fn simplex(&self) -> Result<Simplex, Trouble> {
        simplex(&self.network, self.curves.iter().map(|curve| &curve.y))
    }

    /// Whether a point is at the end of some branch's range, which is no limit of the grid.
    pub fn is_cramped(&self, x: &[f64]) -> bool {
        self.curves.iter().any(|curve| {
            let [low, high] = Vec2::bounds(curve.breakpoints.iter().copied()).map(|corner| corner.x);
            let at = curve.x.at(x);
            (at - low).min(high - at) < 1e-9 * (high - low)
        })
    }
}

fn scaled_angle(line: &Line) -> Affine {
    &line.across()[1] * (1.0 / line.z.norm())
}

/// A network's linear program, whose state follows from the setpoints and some further `inputs`.
fn simplex<'a>(network: &'a Network, inputs: impl Iterator<Item = &'a Affine>) -> Result<Simplex, Trouble> {
    let forms = network.setpoints.iter().flatten().chain(inputs);
    let mut inputs: Vec<_> = forms.flat_map(|form| &form.terms).map(|term| term.0).collect();
    inputs.dedup();
    Simplex::new(network.problem.variables.len(), network.problem.rows().map(|row| row.0).collect(), &inputs)
}

/// The ranges that the devices can drive without losses, whatever the grid's limits.
fn lossless_ranges(network: &Network) -> Result<Ranges, Trouble> {
    let mut lossless = network.clone();
    network
        .w
        .iter()
        .flat_map(|w| &w.terms)
        .for_each(|term| lossless.problem.variables[term.0] = Bounds::FREE);
    network.lines.iter().for_each(|line| _ = lossless.problem.require(line.ell.clone(), Bounds::ZERO));
    ranges(network, simplex(&lossless, std::iter::empty())?, ALLOWANCES[0])?
        .ok_or(Trouble("the network's equations contradict each other"))
}

/// The ranges over a linear program, unless that is infeasible. They end at a branch's rating, and at a
/// quarter turn, past which the cosine is no longer concave.
fn ranges(network: &Network, mut simplex: Simplex, allowance: f64) -> Result<Option<Ranges>, Trouble> {
    let mut ranges = vec![None; network.lines.len()];
    let branches = network.lines.iter().zip(&network.grid.branches).zip(&mut ranges);
    for ((line, branch), range) in branches.filter(|((line, _), _)| line.z.norm() > 0.0) {
        let rating = branch.rating_mva().unwrap_or(f64::INFINITY)
            + (branch.shunts_pu[0].norm() + branch.shunts_pu[1].norm()) * network.grid.base_mva;
        let most = ((1.0 + ALLOWANCES[0]) * rating / network.base).min(FRAC_PI_2 / line.z.norm());
        let (mut ends, mut flow) = ([-most, most], 0.0f64);
        for (end, sign) in ends.iter_mut().zip([-1.0, 1.0]) {
            match simplex.maximise(&(scaled_angle(line) * sign).terms)? {
                Outcome::Optimal => {
                    *end = scaled_angle(line).at(simplex.point()).clamp(-most, most);
                    flow = flow.max(network.power(&line.flow, simplex.point()).length() / network.base);
                }
                Outcome::Unbounded => flow = most,
                Outcome::Infeasible(_) => return Ok(None),
            }
        }
        let room = allowance * flow.min(most);
        *range = (room > 1e-9).then_some([(ends[0] - room).max(-most), (ends[1] + room).min(most)]);
    }
    Ok(Some(ranges))
}
