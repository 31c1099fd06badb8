//! Boxes of states that the sweeps map into themselves, in interval arithmetic and without any solver.
//! `notes/certified.md` proves what follows from them.

use super::{Flows, GREATEST, Guess, LEAST_W, Radial, Section, State};
use crate::model::Label;
use crate::num::{Enclosure, Vec2};

const MOST_INFLATIONS: usize = 40;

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
    pub(super) section: usize,
    /// For a rating: 0 at the parent and 1 at the child.
    pub(super) end: usize,
}

impl Overstep {
    pub fn is_like(&self, other: &Self) -> bool {
        (self.label, self.end) == (other.label, other.end)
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
        setpoints: impl ExactSizeIterator<Item = [Enclosure; 2]>,
        guess: &Guess,
        tangents: &[&[Vec2]],
    ) -> Result<[Enclosure; 2], Flaw> {
        let is_usable = |slopes: &&[Vec2]| {
            slopes.len() == self.sections.len()
                && slopes.iter().all(|a| a.x.abs() < GREATEST && a.y.abs() < GREATEST)
        };
        if tangents.is_empty()
            || !tangents.iter().all(is_usable)
            || setpoints.len() != self.grid.devices.len()
        {
            return Err(Flaw::Diverges);
        }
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
        let (voltages, mut worst) = (self.voltages(states), None::<Overstep>);
        for (section, (Section { link, .. }, State { w, .. })) in self.sections.iter().zip(states).enumerate()
        {
            // A difference of floats has the sign of the exact one.
            let mut note = |label, end, over: f64, unit: f64| {
                if (over > 0.0 || over.is_nan()) && worst.is_none_or(|worst| over / unit > worst.excess) {
                    worst = Some(Overstep { label, excess: over / unit, section, end });
                }
            };
            let bus = &self.grid.buses[link.child];
            let [least, greatest] =
                [bus.v_min_pu, bus.v_max_pu.min(GREATEST)].map(|v| Enclosure::from(v).squared());
            note(Label::VoltageMin(link.child), 0, least.high - w.low, 1.0);
            note(Label::VoltageMax(link.child), 0, w.high - greatest.low, 1.0);
            let branch = &self.grid.branches[link.branch];
            let ends = [(flows.sent[section], link.parent), (flows.drawn[link.child], link.child)];
            for (end, (([p, q], bus), rating)) in
                ends.into_iter().zip(link.turned(branch.ratings_mva)).enumerate()
            {
                let Some(rating) = rating else { continue };
                let at_nominal = (Enclosure::from(rating) / self.grid.base_mva.into()).squared();
                let most = if branch.limits_current { at_nominal * voltages[bus] } else { at_nominal };
                note(
                    Label::Rating(link.branch),
                    end,
                    (p.squared() + q.squared()).high - most.low,
                    at_nominal.low,
                );
            }
        }
        worst
    }
}
