//! The power flow by sweeps in floating point, and its sensitivities. They only guide the search for a box.

use super::{GREATEST, LEAST_W, Overstep, Radial, Section, State};
use crate::model::Label;
use crate::num::Vec2;

const MOST_SWEEPS: usize = 200;

pub(crate) struct Guess {
    pub(super) states: Vec<State<f64>>,
    /// For each section, S/w at its far end: half the gradient of ℓ by the flow.
    pub slopes: Vec<Vec2>,
    /// For each section, the power at the parent and at the child.
    ends: Vec<[Vec2; 2]>,
    pub exchange: Vec2,
}

impl Radial<'_, f64> {
    /// The power flow by repeating G from the grid at rest, if that converges.
    pub fn guess(&self, setpoints: &[Vec2]) -> Option<Guess> {
        let demands = self.demands(setpoints.iter().map(|s| [s.x, s.y]));
        let mut states = vec![State { ell: 0.0, w: 1.0 }; self.sections.len()];
        let mut slopes = vec![Vec2::ZERO; states.len()];
        for _ in 0..MOST_SWEEPS {
            let (flows, mut change) = (self.flows(&demands, &states), 0.0f64);
            for (k, (section, state)) in self.sections.iter().zip(&mut states).enumerate() {
                let (flow, w) =
                    (Vec2::new(flows.series[k][0], flows.series[k][1]), flows.w[section.link.child]);
                slopes[k] = flow * (1.0 / (w * section.turns[1]));
                let ell = flow.dot(slopes[k]);
                if !(LEAST_W < w && w < GREATEST && ell < GREATEST && slopes[k].max_abs() < GREATEST) {
                    return None;
                }
                change = change
                    .max((w - state.w).abs())
                    .max((ell - state.ell).abs() * section.z_squared.sqrt() / (flow.max_abs() + 1e-30));
                *state = State { ell, w };
            }
            if change < 1e-13 {
                let vector = |[p, q]: [f64; 2]| Vec2::new(p, q);
                let ends = self
                    .sections
                    .iter()
                    .zip(&flows.sent)
                    .map(|(section, &sent)| [sent, flows.drawn[section.link.child]].map(vector));
                return Some(Guess {
                    states,
                    slopes,
                    ends: ends.collect(),
                    exchange: vector(self.exchange(&flows)),
                });
            }
        }
        None
    }

    /// How an excess grows with each device's setpoint, per MW and Mvar. It counts the change in the losses,
    /// but not what the voltages do to those.
    pub fn gradient(&self, guess: &Guess, Overstep { label, section, end, .. }: Overstep) -> Vec<Vec2> {
        let mut is_on_path = vec![false; self.grid.buses.len()];
        is_on_path[self.sections[section].link.child] = true;
        for Section { link, .. } in self.sections.iter().rev() {
            is_on_path[link.parent] |= is_on_path[link.child];
        }
        // By what each bus draws, from the interconnection outwards.
        let mut by_demand = vec![Vec2::ZERO; is_on_path.len()];
        for (k, Section { link, r, x, z_squared, .. }) in self.sections.iter().enumerate() {
            let (z, mut by_ends, mut by_drop) =
                (Vec2::new(*r, *x), [by_demand[link.parent], Vec2::ZERO], 0.0);
            match (label, link.turned(self.grid.branches[link.branch].ratings_mva)[end]) {
                (Label::Rating(_), Some(rating)) if k == section => {
                    by_ends[end] += guess.ends[k][end] * (2.0 * (self.grid.base_mva / rating).powi(2));
                }
                (Label::VoltageMin(_), _) if is_on_path[link.child] => by_drop = 1.0,
                (Label::VoltageMax(_), _) if is_on_path[link.child] => by_drop = -1.0,
                _ => {}
            }
            let by_ell = by_ends[0].dot(z) + by_drop * z_squared;
            by_demand[link.child] = by_ends[0] + by_ends[1] + (z * by_drop + guess.slopes[k] * by_ell) * 2.0;
        }
        self.grid.devices.iter().map(|device| by_demand[device.bus] * (-1.0 / self.grid.base_mva)).collect()
    }

    /// About how wide a box of exchanges becomes, in MVA, when two dispatches share their tangents.
    pub fn gap(&self, a: &Guess, b: &Guess) -> f64 {
        let steps = self.sections.iter().zip(a.slopes.iter().zip(&b.slopes));
        let gaps = steps.map(|(section, (&a, &b))| section.z_squared.sqrt() * (a - b).dot(a - b) / 4.0);
        gaps.sum::<f64>() * self.grid.base_mva
    }
}
