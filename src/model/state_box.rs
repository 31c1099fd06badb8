//! Boxes of currents and voltages that the AC equations of a radial grid map into themselves.
//!
//! This is the arithmetic behind the certified region, and it calls no solver. The state y holds ℓ and w for
//! each branch and its far bus. Given y, one sweep towards the interconnection gives the flows S at the far
//! ends, and with them a new state G(y): ℓ = |S|²/w, and the voltages by one sweep outwards. The AC
//! solutions are the fixed points of G. `notes/certified.md` proves what follows from a box.

use std::ops::{Add, Div, Mul, Sub};

use super::Label;
use crate::grid::{Control, Grid, Link};
use crate::num::{Enclosure, Vec2};

/// The states that are tried: far beyond any grid's, and close enough to 1 that no product overflows.
const GREATEST: f64 = 1e30;
const LEAST_W: f64 = 1e-6;

const MOST_SWEEPS: usize = 200;
const MOST_INFLATIONS: usize = 40;

/// Floats, to find a state, or enclosures, to prove something about it.
pub(crate) trait Real:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
{
}

impl Real for f64 {}
impl Real for Enclosure {}

/// Why a dispatch has no box.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Flaw {
    /// No box was found that maps into itself, as near voltage collapse.
    Diverges,
    /// Somewhere in the box a limit is broken.
    Breaks(Overstep),
}

/// The limit that a box breaks most.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Overstep {
    pub label: Label,
    /// By how much: of a squared voltage, or as a share of the squared rating.
    pub excess: f64,
    section: usize,
    /// For a rating: 0 at the parent and 1 at the child.
    end: usize,
}

impl Overstep {
    pub fn is_like(&self, other: &Self) -> bool {
        (self.label, self.end) == (other.label, other.end)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct State<T> {
    ell: T,
    w: T,
}

struct Section<T> {
    link: Link,
    r: f64,
    x: f64,
    half_b: f64,
    /// |z|², and the squares of the taps at the parent and at the child, inverted.
    z_squared: T,
    turns: [T; 2],
}

/// A radial grid in per unit of its file's base, so that its data are exact.
pub(crate) struct Radial<'a, T> {
    grid: &'a Grid,
    sections: Vec<Section<T>>,
    /// For each bus: its load, what its shunt draws at 1 p.u., and its squared voltage if it holds one.
    loads: Vec<[T; 2]>,
    shunts: Vec<[T; 2]>,
    held: Vec<T>,
}

/// What follows from a state by the linear equations.
struct Flows<T> {
    /// For each bus: what it draws, with all that lies beyond it.
    drawn: Vec<[T; 2]>,
    /// For each section: the series flow at its far end, and the power that enters it at the parent.
    series: Vec<[T; 2]>,
    sent: Vec<[T; 2]>,
    /// For each bus: the squared voltage that these flows give.
    w: Vec<T>,
}

impl<'a, T: Real> Radial<'a, T> {
    pub fn new(grid: &'a Grid, links: &[Link]) -> Self {
        let section = |&link: &Link| {
            let branch = &grid.branches[link.branch];
            let (r, x) = (branch.impedance_pu.re, branch.impedance_pu.im);
            let turns = link.taps(grid).map(|tap| T::from(1.0) / (T::from(tap) * tap));
            Section {
                link,
                r,
                x,
                half_b: branch.charging_pu / 2.0,
                z_squared: T::from(r) * r + T::from(x) * x,
                turns,
            }
        };
        let per_unit = |p: f64, q: f64| [p, q].map(|power| T::from(power) / T::from(grid.base_mva));
        Self {
            grid,
            sections: links.iter().map(section).collect(),
            loads: grid.buses.iter().map(|bus| per_unit(bus.load_mva.re, bus.load_mva.im)).collect(),
            shunts: grid.buses.iter().map(|bus| per_unit(bus.shunt_mva.re, -bus.shunt_mva.im)).collect(),
            held: grid.buses.iter().map(|bus| T::from(bus.vm_pu) * bus.vm_pu).collect(),
        }
    }

    /// Each bus's load less what the devices inject there, from their setpoints in MW and Mvar.
    fn demands(&self, setpoints: impl Iterator<Item = [T; 2]>) -> Vec<[T; 2]> {
        let (mut demands, per_unit) = (self.loads.clone(), T::from(1.0) / T::from(self.grid.base_mva));
        for (device, [p, q]) in self.grid.devices.iter().zip(setpoints) {
            let [own_p, own_q] = demands[device.bus];
            demands[device.bus] = [own_p - p * per_unit, own_q - q * per_unit];
        }
        demands
    }

    fn flows(&self, demands: &[[T; 2]], states: &[State<T>]) -> Flows<T> {
        let mut w = self.held.clone();
        self.sections.iter().zip(states).for_each(|(section, state)| w[section.link.child] = state.w);
        let mut drawn: Vec<_> = (demands.iter().zip(&self.shunts).zip(&w))
            .map(|((&[p, q], &[g, b]), &w)| [p + g * w, q + b * w])
            .collect();
        let mut series = vec![[T::from(0.0); 2]; states.len()];
        let mut sent = series.clone();
        for (k, Section { link, r, x, half_b, turns, .. }) in self.sections.iter().enumerate().rev() {
            let ([p, q], ell) = (drawn[link.child], states[k].ell);
            series[k] = [p, q - w[link.child] * turns[1] * *half_b];
            sent[k] = [p + ell * *r, series[k][1] + ell * *x - w[link.parent] * turns[0] * *half_b];
            drawn[link.parent] = [0, 1].map(|axis| drawn[link.parent][axis] + sent[k][axis]);
        }
        for ((section, state), &[p, q]) in self.sections.iter().zip(states).zip(&series) {
            let drop = (p * section.r + q * section.x) * 2.0 + section.z_squared * state.ell;
            w[section.link.child] = (w[section.link.parent] * section.turns[0] - drop) / section.turns[1];
        }
        Flows { drawn, series, sent, w }
    }

    /// The exchange, in MW and Mvar.
    fn exchange(&self, flows: &Flows<T>) -> [T; 2] {
        let drawn =
            self.grid.buses.iter().zip(&flows.drawn).filter(|(bus, _)| bus.control == Control::Reference);
        let sum = drawn.fold([T::from(0.0); 2], |[p, q], (_, drawn)| [p + drawn[0], q + drawn[1]]);
        sum.map(|power| power * self.grid.base_mva)
    }
}

/// A power flow in floating point, which only guides the search for a box.
pub(crate) struct Guess {
    states: Vec<State<f64>>,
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
            match (label, self.grid.branches[link.branch].rating_mva) {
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

impl Radial<'_, Enclosure> {
    /// Finds a box of states near a guess such that, for all these setpoints and everywhere in the box:
    ///
    /// 1. the new voltages are strictly inside it;
    /// 2. |S|²/w is below its greatest ℓ;
    /// 3. each of the `tangents` to |S|²/w, `2 a·S - |a|² w` for a slope a, is above its least ℓ;
    /// 4. every voltage and rating is within its limits.
    ///
    /// Returns the exchanges of the box.
    pub fn enclose(
        &self,
        setpoints: impl Iterator<Item = [Enclosure; 2]>,
        guess: &Guess,
        tangents: &[&[Vec2]],
    ) -> Result<[Enclosure; 2], Flaw> {
        let demands = self.demands(setpoints);
        let mut image: Vec<_> =
            guess.states.iter().map(|y| State { ell: y.ell.into(), w: y.w.into() }).collect();
        // Rump's inflation: the image of a box a little wider than the last image soon falls inside it.
        let inflated = |range: Enclosure| range.widened(0.03 * range.width() + 1e-12 * range.magnitude());
        for _ in 0..MOST_INFLATIONS {
            let states: Vec<_> =
                image.iter().map(|y| State { ell: inflated(y.ell), w: inflated(y.w) }).collect();
            if !states
                .iter()
                .all(|y| LEAST_W < y.w.low && y.w.high < GREATEST && y.ell.magnitude() < GREATEST)
            {
                break;
            }
            let flows = self.flows(&demands, &states);
            for (k, section) in self.sections.iter().enumerate() {
                let ([p, q], w) = (flows.series[k], states[k].w * section.turns[1]);
                let below = tangents.iter().map(|slopes| {
                    let Vec2 { x, y } = slopes[k];
                    ((p * x + q * y) * 2.0 - (Enclosure::from(x) * x + Enclosure::from(y) * y) * w).low
                });
                let high = ((p.squared() + q.squared()) / w).high;
                let ell = Enclosure { low: below.fold(high, f64::min), high };
                image[k] = State { ell, w: flows.w[section.link.child] };
            }
            let mut pairs = image.iter().zip(&states);
            if pairs.all(|(new, old)| new.ell.is_strictly_inside(old.ell) && new.w.is_strictly_inside(old.w))
            {
                return match self.overstep(&states, &flows) {
                    Some(overstep) => Err(Flaw::Breaks(overstep)),
                    None => Ok(self.exchange(&flows)),
                };
            }
        }
        Err(Flaw::Diverges)
    }

    fn overstep(&self, states: &[State<Enclosure>], flows: &Flows<Enclosure>) -> Option<Overstep> {
        let mut worst = None::<Overstep>;
        for (section, (Section { link, .. }, State { w, .. })) in self.sections.iter().zip(states).enumerate()
        {
            // A difference of floats has the sign of the exact one.
            let mut note = |label, end, over: f64, unit: f64| {
                if over > 0.0 && worst.is_none_or(|worst| over / unit > worst.excess) {
                    worst = Some(Overstep { label, excess: over / unit, section, end });
                }
            };
            let bus = &self.grid.buses[link.child];
            let [least, greatest] =
                [bus.v_min_pu, bus.v_max_pu.min(GREATEST)].map(|v| Enclosure::from(v).squared());
            note(Label::VoltageMin(link.child), 0, least.high - w.low, 1.0);
            note(Label::VoltageMax(link.child), 0, w.high - greatest.low, 1.0);
            let Some(rating) = self.grid.branches[link.branch].rating_mva else { continue };
            let most = (Enclosure::from(rating) / self.grid.base_mva.into()).squared().low;
            for (end, [p, q]) in [flows.sent[section], flows.drawn[link.child]].into_iter().enumerate() {
                note(Label::Rating(link.branch), end, (p.squared() + q.squared()).high - most, most);
            }
        }
        worst
    }
}
