//! The closed loop that the paper leaves open: measure, estimate the disturbance, and plan again.
//!
//! The estimate is the measured voltage less the model's, so it also takes in what the model misses. Each plan is for the
//! whole trace, with the past as it was measured and the inputs fixed until the controller's delay has passed. So a
//! deadline runs from when the voltage left its band, however late the controller hears of it.

use serde::Serialize;

use super::search::{Found, Task};
use super::{Meter, Restoration};
use crate::Result;

#[derive(Debug, Clone)]
pub(crate) struct Feedback {
    /// In steps: from a measurement to the first input that it can change, and between two measurements.
    pub delay: usize,
    pub period: usize,
    /// A change of the estimate up to this, in p.u., starts no new plan.
    pub threshold: f64,
}

/// One time that a closed loop plans.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Replan {
    /// When it measured.
    pub at_s: f64,
    /// The disturbance that it took to last, as a change of the voltage.
    pub estimate: f64,
    /// What it had to give up, if anything.
    pub shortfall: Option<String>,
}

/// The inputs, the measured voltages, and the plans.
type Course = (Vec<Vec<f64>>, Vec<f64>, Vec<Replan>);

impl Feedback {
    pub(super) fn run(
        &self,
        study: &Restoration,
        mut meter: Meter,
        plan: &mut dyn FnMut(&Task) -> Result<Found>,
    ) -> Result<Course> {
        let plant = &study.plant;
        let (mut inputs, mut signals) =
            (vec![vec![0.0; plant.inputs.len()]; plant.steps], plant.simulate(&[]));
        let (mut measured, mut replans, mut from) = (Vec::new(), Vec::<Replan>::new(), 0);
        for step in 0..=plant.steps {
            measured.push(meter(step, &signals)?);
            let (estimate, first) = (measured[step] - signals[0][step], step + self.delay);
            let is_known =
                replans.last().is_some_and(|last| (last.estimate - estimate).abs() <= self.threshold);
            if is_known || step % self.period != 0 || first >= plant.steps {
                continue;
            }
            let mut known = plant.simulate(&inputs[..first]);
            known[0].iter_mut().for_each(|dv| *dv += estimate);
            known[0][..=step].copy_from_slice(&measured);
            // It gives up the margin, and then more and more of the past. Nothing can change the voltage before `first + 1`.
            let later =
                (0..).map(|doublings| first + (1 << doublings)).take_while(|&start| start <= plant.steps);
            let margins = || [study.margin].into_iter().chain((study.margin > 0.0).then_some(0.0));
            let attempts = [from]
                .into_iter()
                .chain(later.filter(|&start| start > from))
                .flat_map(|start| margins().map(move |margin| (start, margin)));
            let (mut found, mut is_complete) = (None, true);
            for (start, margin) in attempts {
                let own = plan(&Task { known: &known, committed: &inputs[..first], from: start, margin })?;
                is_complete &= own.is_complete;
                if let Some(new) = own.inputs {
                    found = Some((new, start, margin));
                    break;
                }
            }
            let shortfall = match found {
                Some((new, start, margin)) => {
                    let anew = (start > from).then(|| {
                        format!(
                            "the past: the specification starts anew {} s later",
                            (start - step) as f64 * plant.step_s
                        )
                    });
                    (signals, inputs, from) = (plant.simulate(&new), new, start);
                    anew.or((margin < study.margin).then(|| "the margin".into()))
                }
                None if is_complete => Some("this plan: there is none, so the last one goes on".into()),
                None => Some(
                    "this plan: none was found within the search's limit, so the last one goes on".into(),
                ),
            };
            replans.push(Replan { at_s: step as f64 * plant.step_s, estimate, shortfall });
        }
        Ok((inputs, measured, replans))
    }
}
