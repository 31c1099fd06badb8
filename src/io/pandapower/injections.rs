//! The elements on one bus: sources, generators, loads, stores, shunts and wards.

use num_complex::Complex64;

use super::Reader;
use super::frames::{Cell, Row};
use crate::Result;
use crate::grid::{Device, DeviceLimit, Kind, StoreFields, Unit};
use crate::io::elements::Line;

/// The factor from a table's powers to injections. Loads and stores count what they draw.
pub(super) fn sign(table: &str) -> f64 {
    if matches!(table, "load" | "storage" | "asymmetric_load") { -1.0 } else { 1.0 }
}

fn power(row: Row, p: &str, q: &str) -> Cell<Complex64> {
    Ok(Complex64::new(row.number(p)?, row.or(q, 0.0)?))
}

fn kind(row: Row) -> Option<Kind> {
    match row.table {
        "load" | "asymmetric_load" | "motor" => Some(Kind::Load),
        "storage" => Some(Kind::Battery),
        _ => Kind::suggested_by(row.text("type")),
    }
}

fn energy(row: Row) -> StoreFields {
    let number = |column| row.number(column).ok();
    StoreFields::of_file(
        number("max_e_mwh"),
        number("min_e_mwh"),
        number("soc_percent").map(|percent| percent / 100.0),
        None,
    )
}

/// A row as a unit that nobody dispatches.
fn unit(row: Row, listed: usize, injection_mva: Complex64) -> Unit {
    let rated_mva = row.positive("sn_mva").ok();
    Unit {
        name: Some(row.element().into()),
        listed,
        kind: kind(row),
        injection_mva,
        rated_mva,
        energy: energy(row),
        ..Unit::default()
    }
}

impl Reader<'_> {
    pub(super) fn add_injections(&mut self) -> Result<()> {
        type Add<'a> = fn(&mut Reader<'a>, Row, usize) -> Cell<()>;
        let tables: [(&str, Add); 11] = [
            ("ext_grid", Self::add_external_grid),
            ("gen", Self::add_generator),
            ("sgen", Self::add_unit),
            ("storage", Self::add_unit),
            ("load", Self::add_unit),
            ("asymmetric_sgen", Self::add_phases),
            ("asymmetric_load", Self::add_phases),
            ("motor", Self::add_motor),
            ("shunt", Self::add_shunt),
            ("ward", Self::add_ward),
            ("xward", Self::add_ward),
        ];
        for (table, add) in tables {
            self.net.each_live(table, |row| match self.bus(row, "bus")? {
                bus if self.builder.is_in_service(bus) => add(self, row, bus),
                _ => Ok(()),
            })?;
        }
        Ok(())
    }

    /// A row as a device with its limits, which `scaling` does not apply to.
    fn device(&self, row: Row, bus: usize, injection: Complex64) -> Cell<Device> {
        use DeviceLimit::*;
        row.without("reactive_capability_curve")?;
        let (mut device, sign) = (self.builder.device(row.element(), bus, injection), sign(row.table));
        (device.kind, device.energy) = (kind(row), energy(row));
        for (columns, mut limits) in
            [(["min_p_mw", "max_p_mw"], [PMin, PMax]), (["min_q_mvar", "max_q_mvar"], [QMin, QMax])]
        {
            let values = [row.optional(columns[0])?, row.optional(columns[1])?];
            if let [Some(least), Some(greatest)] = values
                && least > greatest
            {
                return Err(format!("{} is {least}, above {} of {greatest}", columns[0], columns[1]));
            }
            limits.rotate_left(usize::from(sign < 0.0));
            for (limit, value) in limits.into_iter().zip(values) {
                value.map_or(Ok(()), |value| device.capability.set(limit, sign * value + 0.0))?;
            }
        }
        Ok(device)
    }

    fn add_external_grid(&mut self, row: Row, bus: usize) -> Cell<()> {
        self.builder.hold(bus, row.number("vm_pu")?, Some(row.or("va_degree", 0.0)?))?;
        let source = Device { may_be_open: true, ..self.device(row, bus, Complex64::ZERO)? };
        self.builder.sources.push(source);
        Ok(())
    }

    fn add_generator(&mut self, row: Row, bus: usize) -> Cell<()> {
        if row.flag("slack", false)? {
            return self.add_external_grid(row, bus);
        }
        let (vm_pu, p_mw) = (row.number("vm_pu")?, row.number("p_mw")? * row.or("scaling", 1.0)?);
        let mut device = self.device(row, bus, p_mw.into())?;
        if !row.flag("controllable", true)? {
            return self.builder.regulator(device, vm_pu);
        }
        // Its bus's voltage limits bound its reactive power, but little would bound its active power.
        device.may_be_open = [DeviceLimit::PMin, DeviceLimit::PMax]
            .iter()
            .all(|&limit| device.capability.get(limit).is_some());
        self.builder.devices.push(device);
        self.builder.hold(bus, vm_pu, None)
    }

    fn add_unit(&mut self, row: Row, bus: usize) -> Cell<()> {
        let injection = power(row, "p_mw", "q_mvar")? * row.or("scaling", 1.0)? * sign(row.table);
        // Version 2 has one share for both powers.
        let share = |kind: &str, axis: &str| {
            Cell::Ok(
                row.or(
                    &format!("const_{kind}_{axis}_percent"),
                    row.or(&format!("const_{kind}_percent"), 0.0)?,
                )? / 100.0,
            )
        };
        let impedance_shares = [share("z", "p")?, share("z", "q")?];
        if injection.re * share("i", "p")? != 0.0 || injection.im * share("i", "q")? != 0.0 {
            return Err("a load of constant current is not modelled".into());
        } else if !row.flag("controllable", false)? {
            self.builder.units.push(Unit { impedance_shares, ..unit(row, bus, injection) });
        } else if impedance_shares != [0.0; 2] {
            return Err("a controllable load of constant impedance is not modelled".into());
        } else {
            let device = self.device(row, bus, injection)?;
            self.builder.devices.push(device);
        }
        Ok(())
    }

    /// A balanced power flow takes the sum of the phases.
    fn add_phases(&mut self, row: Row, bus: usize) -> Cell<()> {
        let phases =
            ["a", "b", "c"].map(|phase| power(row, &format!("p_{phase}_mw"), &format!("q_{phase}_mvar")));
        let injection =
            phases.into_iter().sum::<Cell<Complex64>>()? * row.or("scaling", 1.0)? * sign(row.table);
        self.builder.units.push(unit(row, bus, injection));
        Ok(())
    }

    fn add_motor(&mut self, row: Row, bus: usize) -> Cell<()> {
        let shaft = row.number("pn_mech_mw")? * row.or("loading_percent", 100.0)? * row.or("scaling", 1.0)?;
        let (p, cos_phi) = (shaft / row.positive("efficiency_percent")?, row.positive("cos_phi")?);
        if cos_phi > 1.0 {
            return Err(format!("cos_phi is {cos_phi}, but a power factor is at most 1"));
        }
        self.builder.units.push(unit(row, bus, -Complex64::new(p, p.abs() * cos_phi.acos().tan())));
        Ok(())
    }

    fn add_shunt(&mut self, row: Row, bus: usize) -> Cell<()> {
        row.without("step_dependency_table")?;
        let by_voltage = row
            .get("vn_kv")
            .map_or(Ok(1.0), |_| row.positive("vn_kv").map(|kv| self.builder.kv(bus) / kv))?;
        let drawn = Complex64::new(row.or("p_mw", 0.0)?, row.number("q_mvar")?)
            * row.or("step", 1.0)?
            * by_voltage.powi(2);
        self.builder.shunt(bus, drawn);
        Ok(())
    }

    /// An extended ward also has a voltage source behind an impedance.
    fn add_ward(&mut self, row: Row, bus: usize) -> Cell<()> {
        self.builder.units.push(Unit {
            listed: bus,
            injection_mva: -power(row, "ps_mw", "qs_mvar")?,
            ..Unit::default()
        });
        self.builder.shunt(bus, power(row, "pz_mw", "qz_mvar")?);
        if row.table == "ward" {
            return Ok(());
        }
        let source = self.builder.inner_bus(&format!("source of {}", row.element()), bus);
        let line =
            Line { ends: [bus, source], impedance_ohm: power(row, "r_ohm", "x_ohm")?, ..Line::default() };
        self.builder.line(row.index, row.element(), &line)?;
        self.builder
            .regulator(self.builder.device(row.element(), source, Complex64::ZERO), row.number("vm_pu")?)
    }
}
