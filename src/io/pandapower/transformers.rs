//! Transformers of two and of three windings, with their tap changers.

use num_complex::Complex64;
use serde_json::Value;

use super::Reader;
use super::frames::{Cell, Row};
use crate::Result;
use crate::io::elements::{Tap, Transformer};

const WINDINGS: [&str; 3] = ["hv", "mv", "lv"];

impl Reader<'_> {
    pub(super) fn add_transformers(&mut self) -> Result<()> {
        let net = self.net;
        net.each_live("trafo", |row| self.add_two_windings(row))?;
        net.each_live("trafo3w", |row| self.add_three_windings(row))
    }

    /// What all transformers of a row have in common.
    fn plain(
        &self,
        row: Row,
        ends: [usize; 2],
        rated_mva: f64,
        rated_kv: [f64; 2],
        leakage_pu: Complex64,
    ) -> Cell<Transformer> {
        row.without("tap_dependency_table")?;
        row.without("tap_dependent_impedance")?;
        let is_set = |option: &str, value: &str| self.option(option).and_then(Value::as_str) == Some(value);
        let shares =
            [row.or("leakage_resistance_ratio_hv", 0.5)?, row.or("leakage_reactance_ratio_hv", 0.5)?];
        let most_loading = row.factor("df")? * row.or("max_loading_percent", 100.0)? / 100.0;
        Ok(Transformer {
            ends,
            rated_mva,
            rated_kv,
            leakage_pu,
            high_side_share: (!is_set("trafo_model", "pi")).then_some(shares),
            iron_losses_mw: 0.0,
            no_load: 0.0,
            shift_deg: 0.0,
            taps: Vec::new(),
            most_loading: [Some(most_loading).filter(|&share| share != 0.0); 2],
            limits_current: !is_set("trafo_loading", "power"),
        })
    }

    fn add_two_windings(&mut self, row: Row) -> Cell<()> {
        let (ends, units) =
            ([self.end("trafo", row, "hv_bus")?, self.end("trafo", row, "lv_bus")?], row.factor("parallel")?);
        let leakage =
            Transformer::leakage(row.number("vk_percent")? / 100.0, row.number("vkr_percent")? / 100.0)?;
        let rated_kv = [row.positive("vn_hv_kv")?, row.positive("vn_lv_kv")?];
        let mut unit = self.plain(row, ends, units * row.positive("sn_mva")?, rated_kv, leakage)?;
        (unit.iron_losses_mw, unit.no_load) =
            (units * row.or("pfe_kw", 0.0)? / 1e3, row.or("i0_percent", 0.0)? / 100.0);
        unit.shift_deg = row.or("shift_degree", 0.0)?;
        for changer in ["tap", "tap2"] {
            let side = ["hv", "lv"].iter().position(|&side| side == row.text(&format!("{changer}_side")));
            unit.taps.extend(side.map(|side| self.tap(row, changer, side)).transpose()?.flatten());
        }
        self.builder.transformer(row.index, row.element(), &unit)
    }

    /// Three transformers of two windings around a star point, which is at the high voltage.
    fn add_three_windings(&mut self, row: Row) -> Cell<()> {
        let each = |read: &dyn Fn(&str) -> Cell<f64>| Cell::Ok([read("hv")?, read("mv")?, read("lv")?]);
        let mva = each(&|side| row.positive(&format!("sn_{side}_mva")))?;
        let kv = each(&|side| row.positive(&format!("vn_{side}_kv")))?;
        // The short-circuit voltages are between each winding and the next, on the lesser of their ratings.
        let mut between = [Complex64::ZERO; 3];
        for (k, side) in WINDINGS.into_iter().enumerate() {
            let [whole, real] = ["vk", "vkr"].map(|part| row.number(&format!("{part}_{side}_percent")));
            between[k] = Transformer::leakage(whole? / 100.0, real? / 100.0)? / mva[k].min(mva[(k + 1) % 3]);
        }
        let stored = self.option("trafo3w_losses").and_then(Value::as_str).unwrap_or("hv");
        let lossy =
            Some(row.text("loss_side")).filter(|side| !side.is_empty()).unwrap_or(stored).to_lowercase();
        if !WINDINGS.contains(&lossy.as_str()) {
            return Err("iron losses are modelled on the hv, mv or lv winding only".into());
        }

        let star = self.builder.inner_bus(&format!("star of {}", row.element()), self.bus(row, "hv_bus")?);
        for (k, side) in WINDINGS.into_iter().enumerate() {
            let (bus, outer) = (self.end("trafo3w", row, &format!("{side}_bus"))?, usize::from(k > 0));
            let leakage = (between[k] + between[(k + 2) % 3] - between[(k + 1) % 3]) * (mva[k] / 2.0);
            let mut unit = self.plain(
                row,
                if k == 0 { [bus, star] } else { [star, bus] },
                mva[k],
                [kv[0], kv[k]],
                leakage,
            )?;
            unit.most_loading[1 - outer] = None;
            unit.shift_deg = if k == 0 { 0.0 } else { row.or(&format!("shift_{side}_degree"), 0.0)? };
            if lossy == side {
                (unit.iron_losses_mw, unit.no_load) =
                    (row.or("pfe_kw", 0.0)? / 1e3, row.or("i0_percent", 0.0)? / 100.0);
            }
            if row.text("tap_side") == side
                && let Some(tap) = self.tap(row, "tap", outer)?
            {
                let at_star = Tap { side: 1 - outer, factor: tap.factor.inv() };
                unit.taps.push(if row.flag("tap_at_star_point", false)? { at_star } else { tap });
            }
            self.builder.transformer(row.index, row.element(), &unit)?;
        }
        Ok(())
    }

    /// What a tap changer does. As in pandapower, it does nothing without a type or a neutral position.
    fn tap(&mut self, row: Row, changer: &str, side: usize) -> Cell<Option<Tap>> {
        let column = |name: &str| format!("{changer}_{name}");
        let kind = match row.frame.has(&column("changer_type")) {
            true => row.text(&column("changer_type")),
            false if row.flag(&column("phase_shifter"), false)? => "Ideal",
            false => "Ratio",
        };
        let (share, degrees) =
            (row.or(&column("step_percent"), 0.0)? / 100.0, row.or(&column("step_degree"), 0.0)?);
        let (position, neutral) = (row.optional(&column("pos"))?, row.optional(&column("neutral"))?);
        let Some(steps) =
            position.map(|position| position - neutral.unwrap_or(0.0)).filter(|&steps| steps != 0.0)
        else {
            return Ok(None);
        };
        let shifted = |radians: f64| Ok(Some(Tap { side, factor: Complex64::from_polar(1.0, radians) }));
        match kind {
            _ if kind.is_empty() || neutral.is_none() => {
                let lack = column(if neutral.is_none() { "neutral" } else { "changer_type" });
                let (origin, element) = (&self.net.origin, row.element());
                self.builder.warnings.push(format!(
                    "{origin}: {element} has no {lack}, so its {} has no effect",
                    column("pos")
                ));
                Ok(None)
            }
            "Ratio" | "Symmetrical" => Tap::adding(side, steps * share, degrees).map(Some),
            "Ideal" if share != 0.0 && degrees != 0.0 => {
                Err("an ideal phase shifter has a step in percent or in degrees, not both".into())
            }
            "Ideal" if degrees != 0.0 => shifted((steps * degrees).to_radians()),
            "Ideal" => shifted(2.0 * (steps * share / 2.0).asin()),
            _ => Err(format!(
                "{} must be Ratio, Symmetrical or Ideal; others are not modelled",
                column("changer_type")
            )),
        }
    }
}
