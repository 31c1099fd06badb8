//! The energy of a store across time.

use serde::{Deserialize, Serialize};

use super::{Device, Grid, Kind};

/// What a device table says of a store, in the order of [`Self::COLUMNS`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct StoreFields(pub [Option<f64>; 6]);

/// A store's limits on its energy, and its losses.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Store {
    /// Its capacity.
    pub e_max_mwh: f64,
    /// The least energy that it may hold.
    pub e_min_mwh: f64,
    /// What it holds before the first step.
    pub e_mwh: f64,
    /// The least that it must hold after the last step.
    pub e_final_mwh: f64,
    /// The share of what it draws that is stored.
    pub eta_charge: f64,
    /// The share of what it takes from its energy that is injected.
    pub eta_discharge: f64,
}

impl StoreFields {
    pub const COLUMNS: [&str; 6] =
        ["e_max_mwh", "e_min_mwh", "e_mwh", "e_final_mwh", "eta_charge", "eta_discharge"];

    /// The store, if there is a capacity; or why these figures are none.
    pub fn store(self) -> Result<Option<Store>, String> {
        let [capacity, least, initial, last, charge, discharge] = self.0;
        let Some(e_max_mwh) = capacity else {
            let given = self.0.iter().position(Option::is_some);
            return given.map_or(Ok(None), |field| {
                Err(format!("has {}, so it needs e_max_mwh", Self::COLUMNS[field]))
            });
        };
        let e_min_mwh = least.unwrap_or(0.0);
        let (e_mwh, e_final_mwh) =
            (initial.unwrap_or((e_min_mwh + e_max_mwh) / 2.0), last.unwrap_or(e_min_mwh));
        let [eta_charge, eta_discharge] = [charge, discharge].map(|eta| eta.unwrap_or(1.0));
        let ranges = [
            (e_max_mwh, 0.0..=f64::INFINITY, "must not be negative"),
            (e_min_mwh, 0.0..=e_max_mwh, "must be from 0 to e_max_mwh"),
            (e_mwh, e_min_mwh..=e_max_mwh, "must be from e_min_mwh to e_max_mwh"),
            (e_final_mwh, 0.0..=e_max_mwh, "must be from 0 to e_max_mwh"),
            (eta_charge, 1e-3..=1.0, "is a share, above 0 and at most 1"),
            (eta_discharge, 1e-3..=1.0, "is a share, above 0 and at most 1"),
        ];
        match Self::COLUMNS.iter().zip(ranges).find(|(_, (value, range, _))| !range.contains(value)) {
            Some((column, (value, _, rule))) => Err(format!("has {column} = {value}, which {rule}")),
            None => {
                let e_final_mwh = e_final_mwh.max(e_min_mwh);
                Ok(Some(Store { e_max_mwh, e_min_mwh, e_mwh, e_final_mwh, eta_charge, eta_discharge }))
            }
        }
    }

    /// Sets what it holds before the first step.
    pub fn hold(&mut self, e_mwh: Option<f64>) {
        self.0[2] = e_mwh;
    }

    /// What a grid file says of a store's capacity, its least energy, its charge as a share, and its efficiency
    /// each way. Figures that make no store are dropped, since most commands do without them.
    pub fn of_file(capacity: Option<f64>, least: Option<f64>, charge: Option<f64>, eta: Option<f64>) -> Self {
        let initial =
            capacity.zip(charge).map(|(capacity, charge)| (capacity * charge).max(least.unwrap_or(0.0)));
        let fields = Self([capacity, least.filter(|&least| least != 0.0), initial, None, eta, eta]);
        if fields.store().is_ok() { fields } else { Self::default() }
    }
}

impl Grid {
    /// The devices with a capacity, or of the kind `battery`.
    pub(crate) fn store_indices(&self) -> Vec<usize> {
        let is_store = |unit: &Device| unit.store().is_some() || unit.kind == Some(Kind::Battery);
        (0..self.devices.len()).filter(|&index| is_store(&self.devices[index])).collect()
    }
}

impl Store {
    /// The warning for a store that lacks these limits.
    pub(crate) fn endless(name: &str) -> String {
        format!("store {name} has no e_max_mwh, so its energy has no limits")
    }

    /// The energy that it gains in an hour of injecting `p_mw`. That falls as p rises, and is concave.
    pub(crate) fn gain(&self, p_mw: f64) -> f64 {
        if p_mw > 0.0 { -p_mw / self.eta_discharge } else { -p_mw * self.eta_charge }
    }

    pub(crate) fn is_lossless(&self) -> bool {
        self.eta_charge * self.eta_discharge == 1.0
    }

    /// The least energy after a step.
    pub(crate) fn least_after(&self, is_last: bool) -> f64 {
        if is_last { self.e_final_mwh } else { self.e_min_mwh }
    }

    /// For each step with its range of power: the energies at its end that can be reached, and from which all later
    /// limits can be kept. If there are none, the error has the first step at which a limit must break.
    pub(crate) fn tube(&self, powers: &[[f64; 2]], hours: f64) -> Result<Vec<[f64; 2]>, usize> {
        let gains: Vec<_> =
            powers.iter().map(|&[low, high]| [high, low].map(|p| hours * self.gain(p))).collect();
        let (mut tube, mut now) = (Vec::new(), [self.e_mwh; 2]);
        for (step, [least, most]) in gains.iter().enumerate() {
            now = [
                (now[0] + least).max(self.least_after(step + 1 == gains.len())),
                (now[1] + most).min(self.e_max_mwh),
            ];
            if now[0] > now[1] {
                return Err(step);
            }
            tube.push(now);
        }
        for step in (1..tube.len()).rev() {
            let ([low, high], [least, most], before) = (tube[step], gains[step], tube[step - 1]);
            tube[step - 1] = [low - most, high - least].map(|energy| energy.clamp(before[0], before[1]));
        }
        Ok(tube)
    }
}
