//! From the tables of a case to a grid, with MATPOWER's conventions (its manual, appendix B).

use std::collections::HashMap;

use num_complex::Complex64;

use super::expression::Value;
use super::interpreter::Fields;
use super::matrix::Matrix;
use crate::grid::{Branch, Bus, BusId, Control, Cost, Device, DeviceLimit, Grid, Unit};
use crate::io::LARGEST_NUMBER;
use crate::{Error, Origin, Result};

/// The columns that a table must have, by MATPOWER's names. Of further ones, only a branch's
/// angle limits are read.
const BUS: &[&str] =
    &["BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV", "ZONE", "VMAX", "VMIN"];
const GEN: &[&str] = &["GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"];
const BRANCH: &[&str] =
    &["F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT", "BR_STATUS"];

/// Fields that are read, and those that hold no part of the network.
const EXPECTED_FIELDS: [&str; 8] =
    ["version", "baseMVA", "bus", "gen", "branch", "gencost", "areas", "reserves"];

/// A smaller base or tap ratio would overflow what is divided by it.
const SMALLEST_DIVISOR: f64 = 1.0 / LARGEST_NUMBER;

/// One row of a table.
#[derive(Clone, Copy)]
struct Row<'a> {
    table: &'a str,
    columns: &'a [&'a str],
    cells: &'a [f64],
    number: usize,
    line: usize,
    file: &'a Origin,
}

impl Row<'_> {
    fn error(&self, cause: impl AsRef<str>) -> Error {
        self.file.at(self.line).error(format!(
            "row {} of mpc.{}: {}",
            self.number,
            self.table,
            cause.as_ref()
        ))
    }

    /// A cell that passes a test, which is told in words for the error.
    fn checked(&self, column: usize, test: impl Fn(f64) -> bool, wanted: &str) -> Result<f64> {
        let value = self.cells[column];
        if test(value) {
            Ok(value)
        } else {
            Err(self.error(format!("{} is {value:?}, but must be {wanted}", self.columns[column])))
        }
    }

    fn finite(&self, column: usize) -> Result<f64> {
        self.checked(column, |value| value.abs() <= LARGEST_NUMBER, "a number between -1e12 and 1e12")
    }

    /// A number, or an infinity that stands for no limit.
    fn limit(&self, column: usize) -> Result<f64> {
        self.checked(
            column,
            |value| value.abs() <= LARGEST_NUMBER || value.is_infinite(),
            "a number up to 1e12, or Inf",
        )
    }

    fn complex(&self, column: usize) -> Result<Complex64> {
        Ok(Complex64::new(self.finite(column)?, self.finite(column + 1)?))
    }

    fn id(&self, column: usize) -> Result<u64> {
        let whole = |value: f64| (0.0..=LARGEST_NUMBER).contains(&value) && value as u64 as f64 == value;
        self.checked(column, whole, "a whole number that is not negative").map(|value| value as u64)
    }

    fn voltage(&self, column: usize) -> Result<f64> {
        self.checked(column, |value| value > 0.0 && value <= 2.0, "a voltage in p.u., above 0 and at most 2")
    }
}

fn numbers<'a>(fields: &'a Fields, name: &str, file: &Origin) -> Result<(usize, &'a Matrix)> {
    match fields.get(name) {
        Some((line, Value::Matrix(matrix))) => Ok((*line, matrix)),
        Some((line, _)) => Err(file.at(*line).error(format!("mpc.{name} does not hold numbers"))),
        None => Err(file.error(format!("the case never sets mpc.{name}: is the file cut short?"))),
    }
}

fn table<'a>(
    fields: &'a Fields,
    name: &'a str,
    columns: &'a [&'a str],
    file: &'a Origin,
) -> Result<Vec<Row<'a>>> {
    let (line, matrix) = numbers(fields, name, file)?;
    let line_of = |index: usize| matrix.lines.get(index).copied().unwrap_or(line);
    if !matrix.entries.is_empty() && matrix.columns < columns.len() {
        let (has, needs) = (matrix.columns, columns.len());
        let cause =
            format!("mpc.{name} has {has} columns, but needs {needs}: {} is the first to lack", columns[has]);
        return Err(file.at(line_of(0)).error(cause));
    }
    let rows = matrix.entries.chunks(matrix.columns.max(1)).enumerate();
    Ok(rows
        .map(|(index, cells)| Row {
            table: name,
            columns,
            cells,
            number: index + 1,
            line: line_of(index),
            file,
        })
        .collect())
}

pub(super) fn grid(fields: Fields, origin: Origin) -> Result<Grid> {
    let (line, base) = numbers(&fields, "baseMVA", &origin)?;
    let base_mva = base.as_scalar().ok().filter(|base| (SMALLEST_DIVISOR..=LARGEST_NUMBER).contains(base));
    let base_mva =
        base_mva.ok_or_else(|| origin.at(line).error("mpc.baseMVA must be one positive number"))?;
    let mut reader = Reader::default();
    let bus_rows = table(&fields, "bus", BUS, &origin)?;
    bus_rows.iter().try_for_each(|row| reader.add_bus(row))?;
    let generators = table(&fields, "gen", GEN, &origin)?;
    let costs = super::gencost::costs(&fields, generators.len(), &origin);
    generators.iter().zip(costs).try_for_each(|(row, cost)| reader.add_generator(row, cost))?;
    table(&fields, "branch", BRANCH, &origin)?.iter().try_for_each(|row| reader.add_branch(row))?;
    reader.choose_references(&bus_rows, origin.at(numbers(&fields, "bus", &origin)?.0))?;

    for (name, (line, value)) in &fields {
        let expected = name.split('.').next().is_some_and(|root| EXPECTED_FIELDS.contains(&root));
        if !expected && matches!(value, Value::Matrix(matrix) if matrix.entries.len() > 1) {
            reader
                .warnings
                .push(format!("{}: mpc.{name} is not modelled, and is left out", origin.at(*line)));
        }
    }
    let Reader { buses, branches, devices, sources, units, warnings, .. } = reader;
    let listed = buses.iter().enumerate().map(|(index, bus)| (bus.id.clone(), index)).collect();
    Ok(Grid { buses, listed, branches, devices, sources, units, warnings, ..Grid::blank(origin, base_mva) }
        .assembled())
}

/// A generator's limits and operating point.
fn read_limits(row: &Row, device: &mut Device) -> Result<()> {
    for (column, limit) in
        [(3, DeviceLimit::QMax), (4, DeviceLimit::QMin), (8, DeviceLimit::PMax), (9, DeviceLimit::PMin)]
    {
        let value = row.limit(column)?;
        (device.capability.set(limit, value))
            .map_err(|why| row.error(format!("{} is {value}, but {why}", GEN[column])))?;
    }
    let power = row.complex(1)?;
    (device.p_mw, device.q_mvar) = (Some(power.re), Some(power.im));
    device.check_order()
}

/// ANGMIN and ANGMAX. A full turn is no limit, and neither are two zeros.
fn angle_limits(row: &Row) -> [f64; 2] {
    match row.cells.get(BRANCH.len()..BRANCH.len() + 2) {
        Some(&[low, high]) if low != 0.0 || high != 0.0 => [
            if low > -360.0 { low.to_radians() } else { f64::NEG_INFINITY },
            if high < 360.0 { high.to_radians() } else { f64::INFINITY },
        ],
        _ => [f64::NEG_INFINITY, f64::INFINITY],
    }
}

#[derive(Default)]
struct Reader {
    buses: Vec<Bus>,
    branches: Vec<Branch>,
    devices: Vec<Device>,
    sources: Vec<Device>,
    units: Vec<Unit>,
    warnings: Vec<String>,
    indices: HashMap<u64, usize>,
    /// For each bus, whether a generator in service holds its voltage.
    held: Vec<bool>,
}

impl Reader {
    fn add_bus(&mut self, row: &Row) -> Result<()> {
        let id = row.id(0)?;
        if let Some(first) = self.indices.insert(id, self.buses.len()) {
            return Err(row.error(format!("bus {id} stands in row {} too", first + 1)));
        }
        let kind = row.checked(1, |kind| [1.0, 2.0, 3.0, 4.0].contains(&kind), "1, 2, 3 or 4")?;
        let control =
            [Control::Power, Control::Voltage, Control::Reference, Control::Unsupplied][kind as usize - 1];
        let (v_max_pu, v_min_pu) = (row.limit(11)?, row.limit(12)?.max(0.0));
        if v_min_pu > v_max_pu || v_min_pu.is_infinite() {
            return Err(row.error(format!("bus {id} has VMIN = {v_min_pu} above VMAX = {v_max_pu}")));
        }
        self.held.push(false);
        let load = row.complex(2)?;
        self.units.extend((load != Complex64::ZERO).then(|| Unit::load(self.buses.len(), load)));
        self.buses.push(Bus {
            id: BusId::from(id),
            control,
            load_mva: Complex64::ZERO,
            shunt_mva: row.complex(4)?,
            vm_pu: row.finite(7)?,
            va_rad: row.finite(8)?.to_radians(),
            v_min_pu,
            v_max_pu,
            has_own_limits: false,
        });
        Ok(())
    }

    fn bus(&self, row: &Row, column: usize) -> Result<usize> {
        let id = row.id(column)?;
        let found = self.indices.get(&id).copied();
        found.ok_or_else(|| row.error(format!("{} is bus {id}, which the grid lacks", row.columns[column])))
    }

    fn add_generator(&mut self, row: &Row, cost: Cost) -> Result<()> {
        let index = self.bus(row, 0)?;
        if row.finite(7)? <= 0.0 {
            return Ok(());
        }
        let (bus, origin) = (&mut self.buses[index], row.file.at(row.line));
        if matches!(bus.control, Control::Voltage | Control::Reference) {
            // As in MATPOWER, the last generator of a bus has the say.
            let setpoint = row.voltage(5)?;
            if self.held[index] && (setpoint - bus.vm_pu).abs() > 1e-6 {
                let (id, earlier) = (&bus.id, bus.vm_pu);
                self.warnings.push(format!(
                    "{origin}: bus {id} is held at {setpoint} p.u., not at the {earlier} of an earlier row"
                ));
            }
            (bus.vm_pu, self.held[index]) = (setpoint, true);
        }
        let is_source = bus.control == Control::Reference;
        let mut device =
            Device { cost, may_be_open: true, ..Device::new(format!("gen:{}", row.number), index, origin) };
        match read_limits(row, &mut device) {
            // Only an optimal power flow looks at a reference bus's generator, so only that is refused.
            Err(Error::Input { origin, cause }) if is_source => device.cost = Cost::Faulty { origin, cause },
            outcome => outcome?,
        }
        if is_source { &mut self.sources } else { &mut self.devices }.push(device);
        Ok(())
    }

    fn add_branch(&mut self, row: &Row) -> Result<()> {
        let ends = [self.bus(row, 0)?, self.bus(row, 1)?];
        if row.finite(10)? <= 0.0 {
            return Ok(());
        }
        if ends[0] == ends[1] {
            return Err(row.error(format!("both ends are on bus {}", self.buses[ends[0]].id)));
        }
        let zero_or_positive =
            |value: f64| value == 0.0 || (SMALLEST_DIVISOR..=LARGEST_NUMBER).contains(&value);
        let rating = row.checked(
            5,
            |value| zero_or_positive(value) || value > LARGEST_NUMBER,
            "positive, or 0 for none",
        )?;
        let tap = row.checked(8, zero_or_positive, "positive, or 0 for a line")?;
        let (tap, shift_rad) = (if tap == 0.0 { 1.0 } else { tap }, row.finite(9)?.to_radians());
        self.branches.push(Branch {
            number: row.number,
            line: row.line,
            is_transformer: tap != 1.0 || shift_rad != 0.0,
            impedance_pu: row.complex(2)?,
            shunts_pu: [Complex64::new(0.0, row.finite(4)? / 2.0); 2],
            tap,
            shift_rad,
            ratings_mva: [Some(rating).filter(|&rating| rating > 0.0 && rating <= LARGEST_NUMBER); 2],
            angle_limits_rad: angle_limits(row),
            ..Branch::between(ends)
        });
        Ok(())
    }

    /// As in MATPOWER, a bus without a generator in service holds no voltage. But where that would leave
    /// no reference bus, MATPOWER moves the interconnection elsewhere; here it stays, at the bus's VM.
    fn choose_references(&mut self, rows: &[Row], table: Origin) -> Result<()> {
        let references =
            || self.buses.iter().zip(&self.held).filter(|(bus, _)| bus.control == Control::Reference);
        if references().next().is_none() {
            return Err(
                table.error("the grid has no reference bus: give the interconnection BUS_TYPE 3 in mpc.bus")
            );
        }
        let any_held = references().any(|(_, &held)| held);
        for ((bus, row), _) in self.buses.iter_mut().zip(rows).zip(&self.held).filter(|(_, held)| !**held) {
            if bus.control == Control::Reference {
                let outcome = if any_held {
                    "is an ordinary bus".to_owned()
                } else {
                    format!("holds its VM of {} p.u.", row.voltage(7)?)
                };
                let origin = row.file.at(row.line);
                self.warnings.push(format!(
                    "{origin}: reference bus {} has no generator in service, so it {outcome}",
                    bus.id
                ));
            }
            if bus.control == Control::Voltage || (bus.control == Control::Reference && any_held) {
                bus.control = Control::Power;
            }
        }
        Ok(())
    }
}
