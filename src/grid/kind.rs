//! Kinds of device, and the limits that each presets.
//!
//! The five shapes are those of Nerowski, Li and Rehtanz, Figure 1. The paper only draws them, so the
//! figures here are usual ones from grid codes and data sheets.

use super::{Capability, DeviceLimit};

/// The least power factor of an inverter, and tan φ at that.
const INVERTER_COS_PHI: f64 = 0.9;
const INVERTER_Q_PER_P: f64 = 0.48;

/// A wind turbine's reactive range and its knee, as shares of its greatest active power.
const WIND_Q_PER_P: f64 = 0.33;
const WIND_KNEE: f64 = 0.2;

const LOAD_COS_PHI: f64 = 0.95;

/// A synchronous machine's rated power factor, its least load as a share of its greatest, and what it may
/// absorb as a share of its rating.
const MACHINE_COS_PHI: f64 = 0.85;
const MACHINE_LEAST_LOAD: f64 = 0.2;
const MACHINE_UNDER_EXCITATION: f64 = 0.4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Pv,
    Wind,
    Battery,
    Load,
    Statcom,
    Generator,
    /// One of the five shapes, whatever the technology.
    Type(u8),
}

impl Kind {
    /// Each with the words for it, in lower case and without spaces. The first is its name.
    const WORDS: [(Self, &[&str]); 11] = [
        (Self::Pv, &["pv", "solar", "photovoltaic"]),
        (Self::Wind, &["wind", "windturbine"]),
        (Self::Battery, &["battery", "storage", "bess"]),
        (Self::Load, &["load", "flexibleload"]),
        (Self::Statcom, &["statcom"]),
        (Self::Generator, &["generator", "synchronous", "synchronousgenerator"]),
        (Self::Type(1), &["type1", "1"]),
        (Self::Type(2), &["type2", "2"]),
        (Self::Type(3), &["type3", "3"]),
        (Self::Type(4), &["type4", "4"]),
        (Self::Type(5), &["type5", "5"]),
    ];

    pub const CHOICES: &str = "pv, wind, battery, load, statcom, generator, and type1 to type5";

    /// The kind that a text names, in any letter case and with any spaces.
    pub fn named(text: &str) -> Option<Self> {
        let word = text.replace([' ', '_', '-'], "").to_lowercase();
        Self::WORDS.iter().find(|(_, words)| words.contains(&word.as_str())).map(|known| known.0)
    }

    pub fn name(self) -> &'static str {
        Self::WORDS.iter().find(|known| known.0 == self).map_or("", |known| known.1[0])
    }

    /// What a grid file's free text for a generator's type suggests, such as `PV_MV` or `WP`.
    pub fn suggested_by(text: &str) -> Option<Self> {
        text.to_lowercase().split(|c: char| !c.is_alphabetic()).find_map(|word| match word {
            "pv" | "solar" => Some(Self::Pv),
            "wp" | "wind" => Some(Self::Wind),
            _ => None,
        })
    }

    /// Fills in the limits that are blank, from the device's size. A polygon needs none.
    pub fn preset(self, capability: &mut Capability) -> Result<(), &'static str> {
        use DeviceLimit::*;
        let given = capability.clone();
        let has = |limits: &[DeviceLimit]| limits.iter().any(|&limit| given.stated(limit).is_some());
        if has(&[Polygon]) {
            return Ok(());
        }
        let mut fill = |limit, value: f64| {
            if capability.stated(limit).is_none() { capability.set(limit, value + 0.0) } else { Ok(()) }
        };
        // One end of a range stands for both.
        let reach = |min, max| given.get(max).or(given.get(min).map(|least: f64| -least));
        let (rating, has_factor) = (given.get(SMax), has(&[CosPhi, CosPhiMin]));
        let is_q_free = !has_factor && !has(&[QMin, QMax]);
        let peak = given.get(PMax).or(rating).filter(|&peak| peak >= 0.0);
        let peak = peak.ok_or("needs its size, as a positive p_max_mw or s_max_mva");
        match self {
            Self::Battery | Self::Type(1) => {
                let p = reach(PMin, PMax).or(rating).ok_or("needs its size, as p_max_mw or s_max_mva")?;
                let width = p.abs().max(given.get(PMin).map_or(0.0, f64::abs));
                let boxed = (rating.is_none() && !has_factor).then_some(INVERTER_Q_PER_P * width);
                if let Some(q) = reach(QMin, QMax).or(boxed) {
                    fill(QMin, -q).and(fill(QMax, q))?;
                }
                fill(PMin, -p).and(fill(PMax, p))
            }
            Self::Statcom => {
                let q = reach(QMin, QMax).or(rating).ok_or("needs its size, as q_max_mvar or s_max_mva")?;
                fill(PMin, 0.0).and(fill(PMax, 0.0)).and(fill(QMin, -q)).and(fill(QMax, q))
            }
            Self::Load | Self::Type(2) => {
                if self != Self::Load && given.get(PMax).is_some_and(|peak| peak > 0.0) {
                    fill(PMin, 0.0)?;
                } else if !has(&[PMin]) && (rating.is_none() || given.get(PMax) > Some(0.0))
                    || given.get(PMin) >= Some(0.0) && given.get(PMax) > Some(0.0)
                {
                    return Err(
                        "needs its size as a negative p_min_mw, since power is positive when it is injected",
                    );
                }
                fill(PMax, 0.0).and(if is_q_free { fill(CosPhi, LOAD_COS_PHI) } else { Ok(()) })
            }
            Self::Wind | Self::Type(3) => {
                let peak = peak?;
                if !has_factor {
                    let q = reach(QMin, QMax).unwrap_or(WIND_Q_PER_P * peak);
                    fill(QMin, -q).and(fill(QMax, q)).and(fill(Knee, WIND_KNEE * peak))?;
                }
                fill(PMin, 0.0).and(fill(PMax, peak))
            }
            Self::Pv | Self::Type(4) => {
                let peak = peak?;
                fill(PMin, 0.0).and(fill(PMax, peak)).and(fill(SMax, peak))?;
                reach(QMin, QMax).map_or(Ok(()), |q| fill(QMin, -q).and(fill(QMax, q)))?;
                if is_q_free { fill(CosPhiMin, INVERTER_COS_PHI) } else { Ok(()) }
            }
            Self::Generator | Self::Type(_) => {
                let peak = peak?;
                let rating = rating.unwrap_or(peak / MACHINE_COS_PHI);
                fill(SMax, rating).and(fill(PMin, MACHINE_LEAST_LOAD * peak))?;
                fill(QMin, -MACHINE_UNDER_EXCITATION * rating)
            }
        }
    }
}
