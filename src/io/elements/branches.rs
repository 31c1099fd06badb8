//! Lines and transformers as π sections, by the models that pandapower documents.

use num_complex::Complex64;

use super::Builder;
use crate::grid::Branch;
use crate::io::LARGEST_NUMBER;

/// All of a line's parallel circuits together, or any other series element.
#[derive(Default)]
pub(in crate::io) struct Line {
    pub ends: [usize; 2],
    pub impedance_ohm: Complex64,
    pub shunts_siemens: [Complex64; 2],
    pub rating_ka: Option<f64>,
}

/// What a tap changer does to the winding that it is on.
#[derive(Clone, Copy)]
pub(in crate::io) struct Tap {
    /// 0 for the high voltage, and 1 for the low.
    pub side: usize,
    /// The factor on the winding's rated voltage. Its angle is a phase shift.
    pub factor: Complex64,
}

impl Tap {
    /// A changer that adds a share of the rated voltage, at an angle to it.
    pub fn adding(side: usize, share: f64, degrees: f64) -> Result<Self, String> {
        let factor = 1.0 + Complex64::from_polar(share, degrees.to_radians());
        if factor.re > 0.0 {
            Ok(Self { side, factor })
        } else {
            Err("its tap takes away the whole winding".into())
        }
    }
}

/// All of a transformer's parallel units together, from the high voltage to the low.
pub(in crate::io) struct Transformer {
    pub ends: [usize; 2],
    pub rated_mva: f64,
    pub rated_kv: [f64; 2],
    /// The short-circuit impedance, in per unit of its own ratings.
    pub leakage_pu: Complex64,
    /// The share of the resistance and of the reactance that is before the magnetising branch, as in a T model.
    /// Without it, that branch is split between the ends.
    pub high_side_share: Option<[f64; 2]>,
    pub iron_losses_mw: f64,
    /// The no-load current, as a share of the rated one.
    pub no_load: f64,
    pub shift_deg: f64,
    pub taps: Vec<Tap>,
    /// The share of the rating that it may carry at each end.
    pub most_loading: [Option<f64>; 2],
    pub limits_current: bool,
}

impl Transformer {
    /// The impedance with this magnitude and this real part. A negative magnitude marks a negative reactance.
    pub fn leakage(magnitude: f64, real: f64) -> Result<Complex64, String> {
        if real.abs() > magnitude.abs() {
            return Err("the real part of its short-circuit voltage is greater than the whole".into());
        }
        Ok(Complex64::new(real, magnitude.signum() * (magnitude * magnitude - real * real).sqrt()))
    }
}

impl Builder {
    /// Adds a line. `number` is its index in its table, and `element` what the file calls it.
    pub fn line(&mut self, number: usize, element: String, line: &Line) -> Result<(), String> {
        let ohms_per_unit = self.kv(line.ends[0]).powi(2) / self.base_mva;
        self.add(Branch {
            number,
            element: Some(element),
            impedance_pu: line.impedance_ohm / ohms_per_unit,
            shunts_pu: line.shunts_siemens.map(|shunt| shunt * ohms_per_unit),
            ratings_mva: line
                .ends
                .map(|end| line.rating_ka.map(|current| 3f64.sqrt() * self.kv(end) * current)),
            limits_current: true,
            ..Branch::between(line.ends)
        })
    }

    pub fn transformer(&mut self, number: usize, element: String, unit: &Transformer) -> Result<(), String> {
        let (mut kv, mut shift_rad) = (unit.rated_kv, unit.shift_deg.to_radians());
        for Tap { side, factor } in &unit.taps {
            kv[*side] *= factor.norm();
            shift_rad += if *side == 0 { factor.arg() } else { -factor.arg() };
        }
        let nominal = unit.ends.map(|end| self.kv(end));
        // The impedances are those seen from the low side, at its tapped voltage.
        let rebase = (kv[1] / nominal[1]).powi(2) * self.base_mva / unit.rated_mva;
        let (leakage, iron) = (unit.leakage_pu * rebase, unit.iron_losses_mw / unit.rated_mva);
        let magnetising =
            Complex64::new(iron, -(unit.no_load.powi(2) - iron * iron).max(0.0).sqrt()) / rebase;
        let (impedance_pu, shunts_pu) = match unit.high_side_share {
            Some([r, x]) if leakage != Complex64::ZERO => {
                let high = Complex64::new(r * leakage.re, x * leakage.im);
                let series = leakage + high * (leakage - high) * magnetising;
                (series, [leakage - high, high].map(|other| other * magnetising / series))
            }
            _ => (leakage, [magnetising / 2.0; 2]),
        };
        let at_nominal =
            |end: usize| if unit.limits_current { nominal[end] / unit.rated_kv[end] } else { 1.0 };
        self.add(Branch {
            number,
            element: Some(element),
            is_transformer: true,
            impedance_pu,
            shunts_pu,
            tap: kv[0] / kv[1] * nominal[1] / nominal[0],
            shift_rad,
            ratings_mva: [0, 1]
                .map(|end| unit.most_loading[end].map(|share| share * unit.rated_mva * at_nominal(end))),
            limits_current: unit.limits_current,
            ..Branch::between(unit.ends)
        })
    }

    fn add(&mut self, mut branch: Branch) -> Result<(), String> {
        let sizes = [branch.impedance_pu, branch.shunts_pu[0], branch.shunts_pu[1]].map(Complex64::norm);
        if !sizes
            .into_iter()
            .chain([branch.tap, 1.0 / branch.tap, branch.shift_rad.abs()])
            .all(|size| size <= LARGEST_NUMBER)
        {
            return Err("its impedance or its ratio is out of all proportion: are the units right?".into());
        } else if branch.ratings_mva.iter().flatten().any(|&rating| rating < 1.0 / LARGEST_NUMBER) {
            return Err("its rating must be positive".into());
        }
        branch.ratings_mva =
            branch.ratings_mva.map(|rating| rating.filter(|&rating| rating <= LARGEST_NUMBER));
        self.branches.push(branch);
        Ok(())
    }
}
