//! Storage across time: Dai et al.'s power-energy envelopes, the exact region that they are held against, and
//! the dispatch of a whole trajectory. `notes/storage.md` has the derivations.

mod envelope;
mod exact;
mod horizon;
mod reach;
mod schedule;

pub use envelope::{Envelope, EnvelopeOptions, EnvelopeStep, StoreRange, StoreUnit};
pub use exact::ExactRegion;
pub use schedule::{Schedule, ScheduleOptions, ScheduleStep, StoreEnergy, Trajectory};

use crate::grid::Store;
use crate::solve::Affine;
use crate::solve::problem::{Bounds, Problem};
use crate::{Error, Origin, Result};

/// The length of a lone step, in hours.
const LONE_STEP: f64 = 0.25;

/// The length of each of `count` steps: as it is given, or else as the times in a file show it.
pub(crate) fn step_hours(
    given: Option<f64>,
    shown: Option<f64>,
    count: usize,
    origin: &Origin,
) -> Result<f64> {
    match given.or(shown).or((count == 1).then_some(LONE_STEP)) {
        Some(hours) if (1e-6..=1e4).contains(&hours) => Ok(hours),
        Some(hours) => Err(Error::Argument(format!("a step cannot last {hours} hours"))),
        None => Err(origin.error(
            "its times do not show one length for all steps, which energies need: give that length (--step-minutes), or dates with the times",
        )),
    }
}

/// A store's energy in a problem, step by step, with powers in per unit of `base`.
///
/// A store with losses splits its power into what it injects and what it draws. Nothing here keeps it from doing
/// both at once, which would waste energy, so this is a relaxation unless one of the two is held at zero.
struct Ledger {
    store: Store,
    /// Energies are in this many MWh, and one unit of power for a step is `rate` of those.
    unit: f64,
    rate: f64,
    energy: Affine,
    /// The two variables of each step, if it has losses.
    splits: Vec<[Affine; 2]>,
}

impl Ledger {
    fn new(store: Store, base: f64, hours: f64) -> Self {
        let unit = store.e_max_mwh.max(1e-3 * base * hours);
        Self {
            store,
            unit,
            rate: base * hours / unit,
            energy: Affine::constant(store.e_mwh / unit),
            splits: Vec::new(),
        }
    }

    /// Adds a step at a power within `range`.
    fn add(&mut self, problem: &mut Problem, power: &Affine, [low, high]: [f64; 2], is_last: bool) {
        let gain = if self.store.is_lossless() {
            power * -1.0
        } else {
            let split = [high, -low].map(|most| problem.variable(Bounds::between(0.0, most.max(0.0))));
            let [injected, drawn] = &split;
            problem.require(injected - drawn - power, Bounds::ZERO);
            if low < 0.0 && 0.0 < high && (high - low).is_finite() {
                // The hull of charging and discharging alone.
                problem.require(
                    injected * high.recip() - drawn * low.recip(),
                    Bounds::between(f64::NEG_INFINITY, 1.0),
                );
            }
            let gain = drawn * self.store.eta_charge - injected * self.store.eta_discharge.recip();
            self.splits.push(split);
            gain
        };
        let after = problem.variable(Bounds::between(
            self.store.least_after(is_last) / self.unit,
            self.store.e_max_mwh / self.unit,
        ));
        problem.require(&self.energy + gain * self.rate - &after, Bounds::ZERO);
        self.energy = after;
    }
}
