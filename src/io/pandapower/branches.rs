//! Switches, lines and impedances.

use std::f64::consts::TAU;

use num_complex::Complex64;
use serde_json::Value;

use super::frames::{Cell, Row};
use super::{Reader, setting};
use crate::Result;
use crate::io::elements::Line;

impl Reader<'_> {
    pub(super) fn add_branches(&mut self) -> Result<()> {
        let (net, frequency) = (self.net, setting(self.net, "f_hz", 50.0)?);
        net.each("switch", |row| self.add_switch(row))?;
        net.each_live("line", |row| self.add_line(row, frequency))?;
        net.each_live("impedance", |row| self.add_impedance(row))
    }

    fn add_switch(&mut self, row: Row) -> Cell<()> {
        let (bus, is_closed) = (self.bus(row, "bus")?, row.flag("closed", true)?);
        let table = match row.text("et") {
            "l" => "line",
            "t" => "trafo",
            "t3" => "trafo3w",
            "b" => return if is_closed { self.close(row, [bus, self.bus(row, "element")?]) } else { Ok(()) },
            _ => return Err("et must be b, l, t or t3".into()),
        };
        if !is_closed {
            self.open.insert((table, row.reference("element")?, bus));
        }
        Ok(())
    }

    /// A switch between buses fuses them, unless it has an impedance.
    fn close(&mut self, row: Row, ends: [usize; 2]) -> Cell<()> {
        let size = row.or("z_ohm", 0.0)?;
        if size <= 0.0 {
            return self.builder.fuse(ends);
        }
        let ratio = self.option("switch_rx_ratio").and_then(Value::as_f64).unwrap_or(2.0);
        let impedance_ohm = Complex64::new(ratio, 1.0) * (size / ratio.hypot(1.0));
        self.builder.line(row.index, row.element(), &Line { ends, impedance_ohm, ..Line::default() })
    }

    /// Where a branch ends. Behind an open switch that is a bus of its own, so that the branch still charges.
    pub(super) fn end(&mut self, table: &'static str, row: Row, column: &str) -> Cell<usize> {
        let bus = self.bus(row, column)?;
        let is_open = self.open.contains(&(table, row.index, bus))
            || table == "line" && !self.builder.is_in_service(bus);
        Ok(if is_open {
            self.builder.inner_bus(&format!("{} (open)", row.reference(column)?), bus)
        } else {
            bus
        })
    }

    fn add_line(&mut self, row: Row, frequency: f64) -> Cell<()> {
        let (length, circuits) = (row.number("length_km")?, row.factor("parallel")?);
        if length < 0.0 {
            return Err(format!("length_km is {length}, but cannot be negative"));
        }
        let per_km = Complex64::new(
            1e-6 * row.or("g_us_per_km", 0.0)?,
            TAU * frequency * 1e-9 * row.or("c_nf_per_km", 0.0)?,
        );
        let most_loading = row.factor("df")? * row.or("max_loading_percent", 100.0)? / 100.0;
        let line = Line {
            ends: [self.end("line", row, "from_bus")?, self.end("line", row, "to_bus")?],
            impedance_ohm: Complex64::new(row.number("r_ohm_per_km")?, row.number("x_ohm_per_km")?) * length
                / circuits,
            shunts_siemens: [per_km * length * circuits / 2.0; 2],
            rating_ka: row
                .optional("max_i_ka")?
                .map(|current| current * circuits * most_loading)
                .filter(|&current| current != 0.0),
        };
        self.builder.line(row.index, row.element(), &line)
    }

    fn add_impedance(&mut self, row: Row) -> Cell<()> {
        let forward = Complex64::new(row.number("rft_pu")?, row.number("xft_pu")?);
        if Complex64::new(row.or("rtf_pu", forward.re)?, row.or("xtf_pu", forward.im)?) != forward {
            return Err("an impedance that differs between its two directions is not modelled".into());
        }
        let ends = [self.bus(row, "from_bus")?, self.bus(row, "to_bus")?];
        let ohms_per_unit = self.builder.kv(ends[0]).powi(2) / row.positive("sn_mva")?;
        let shunt = |g, b| Cell::Ok(Complex64::new(row.or(g, 0.0)?, row.or(b, 0.0)?) / ohms_per_unit);
        let shunts_siemens = [shunt("gf_pu", "bf_pu")?, shunt("gt_pu", "bt_pu")?];
        self.builder.line(
            row.index,
            row.element(),
            &Line { ends, impedance_ohm: forward * ohms_per_unit, shunts_siemens, rating_ka: None },
        )
    }
}
