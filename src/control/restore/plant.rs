//! A linear plant under a zero-order hold, from rest.

use nalgebra::{DMatrix, DVector};

use crate::control::logic::{Bound, Formula};

/// A specification over all steps takes about ten bytes for each term.
const MOST_TERMS: usize = 20_000_000;

/// If a state can grow by more, the late inputs drown in the rounding of the early ones.
const GREATEST_GROWTH: f64 = 1e8;

/// Products of entries up to this are numbers.
const GREATEST: f64 = 1e12;

#[derive(Debug, Clone)]
pub(crate) struct Input {
    pub name: String,
    /// Of its magnitude, and of its change in a step.
    pub limit: f64,
    pub step_limit: f64,
    pub weight: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Plant {
    pub step_s: f64,
    pub steps: usize,
    pub inputs: Vec<Input>,
    /// The voltage's change for a unit of each output.
    pub sensitivities: Vec<f64>,
    /// `dv`, the outputs, the states, and then the inputs.
    pub signals: Vec<String>,
    /// For each signal but the inputs, and each input: its value so many steps after a pulse of one step.
    pulses: Vec<Vec<Vec<f64>>>,
}

/// `u` alone, or `u1`, `u2` and so on.
fn numbered(letter: &str, count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(move |number| if count == 1 { letter.into() } else { format!("{letter}{number}") })
}

impl Plant {
    /// For ẋ = a x + b u and y = c x, with the limit, the limit of a step and the weight of each input. `None` if a
    /// response grows beyond all use.
    pub fn new(
        [a, b, c]: [DMatrix<f64>; 3],
        sensitivities: Vec<f64>,
        inputs: &[[f64; 3]],
        step_s: f64,
        steps: usize,
    ) -> Option<Self> {
        let (n, m) = b.shape();
        let mut block = DMatrix::zeros(n + m, n + m);
        block.view_mut((0, 0), (n, n)).copy_from(&(a * step_s));
        block.view_mut((0, n), (n, m)).copy_from(&(b * step_s));
        let held = Some(block).filter(|block| block.amax() <= GREATEST)?.exp();
        let voltage = DVector::from_column_slice(&sensitivities).transpose() * &c;

        let (mut states, mut pulses) =
            (held.view((0, n), (n, m)).into_owned(), vec![vec![vec![0.0]; m]; 1 + c.nrows() + n]);
        let mut growth = DMatrix::identity(n, n);
        for _ in 0..steps {
            growth =
                Some(held.view((0, 0), (n, n)) * growth).filter(|growth| growth.amax() <= GREATEST_GROWTH)?;
            let (dv, outputs) = (&voltage * &states, &c * &states);
            for (input, signal) in
                (0..m).flat_map(|input| (0..1 + c.nrows() + n).map(move |signal| (input, signal)))
            {
                pulses[signal][input].push(match signal.checked_sub(1) {
                    None => dv[input],
                    Some(output) if output < c.nrows() => outputs[(output, input)],
                    Some(beyond) => states[(beyond - c.nrows(), input)],
                });
            }
            states = held.view((0, 0), (n, n)) * states;
        }
        let signals = ["dv".to_owned()]
            .into_iter()
            .chain(numbered("y", c.nrows()))
            .chain(numbered("x", n))
            .chain(numbered("u", m));
        let inputs = numbered("u", m).zip(inputs).map(|(name, &[limit, step_limit, weight])| Input {
            name,
            limit,
            step_limit,
            weight,
        });
        let is_sound = pulses.iter().flatten().flatten().all(|value| value.abs() <= GREATEST);
        is_sound.then(|| Self {
            step_s,
            steps,
            inputs: inputs.collect(),
            sensitivities,
            signals: signals.collect(),
            pulses,
        })
    }

    /// A formula on its signals and steps.
    pub(super) fn bind<'a>(&self, formula: &'a Formula) -> crate::Result<Bound<'a>> {
        Bound::new(formula, &self.signals, self.step_s, self.steps + 1, MOST_TERMS)
    }

    /// Refuses a formula that does not suit it.
    pub fn admit(&self, formula: &Formula) -> crate::Result<()> {
        self.bind(formula).map(drop)
    }

    /// What a unit of an input during step `from` adds to a signal at a sample. The last sample still sees the last input.
    pub(super) fn gain(&self, signal: usize, sample: usize, from: usize, input: usize) -> f64 {
        match self.pulses.get(signal) {
            Some(pulses) => sample.checked_sub(from).map_or(0.0, |lag| pulses[input][lag]),
            None => f64::from(signal - self.pulses.len() == input && sample.min(self.steps - 1) == from),
        }
    }

    /// Adds the effect of one input during one step to a signal's samples.
    pub(super) fn add_pulse(&self, signal: usize, samples: &mut [f64], from: usize, input: usize, size: f64) {
        match self.pulses.get(signal) {
            Some(pulses) => samples[from..]
                .iter_mut()
                .zip(&pulses[input])
                .for_each(|(sample, gain)| *sample += size * gain),
            None => (from..=from + 1)
                .for_each(|sample| samples[sample] += size * self.gain(signal, sample, from, input)),
        }
    }

    /// All signals for these first inputs, and none after them.
    pub(super) fn simulate(&self, inputs: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let samples = |signal: usize| {
            let mut samples = vec![0.0; self.steps + 1];
            for (from, step) in inputs.iter().enumerate() {
                let pulses = step.iter().enumerate().filter(|pulse| *pulse.1 != 0.0);
                pulses.for_each(|(input, &size)| self.add_pulse(signal, &mut samples, from, input, size));
            }
            samples
        };
        (0..self.signals.len()).map(samples).collect()
    }
}
