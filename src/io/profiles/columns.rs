//! What each column of a profile table changes. Its header is a subject, a dot and a quantity.

use std::collections::{BTreeMap, HashMap};

use super::{Column, Reader, is_time, open, time_columns};
use crate::grid::{BusId, Change, DEFAULT_SIDES, DeviceLimit, Grid, Kind, ProfileTable, Target, Unit};
use crate::io::devices::{self, Field};
use crate::io::table::{Heading, Source, unguarded};
use crate::io::text::quoted;
use crate::{Profiles, Result};

const VOLTAGE: &str = "v_pcc_pu";

/// A scale that rises above this is more likely a percentage, or a power.
const GREATEST_SCALE: f64 = 10.0;

/// What a column applies to. Where two columns set one quantity, the later kind has the say.
#[derive(Clone, Copy)]
enum Subject {
    All(Kind),
    /// The loads of one of the file's own buses.
    Loads(usize),
    Unit(usize),
    Device(usize),
    /// A device on an unsupplied bus.
    LeftOut,
}

#[derive(Clone, Copy)]
enum Quantity {
    Scale,
    Field(Field),
}

/// A header's subject, its quantity, and the exponent of its unit.
fn split(cell: &str) -> Option<(&str, Quantity, i32)> {
    let (subject, name) = unguarded(cell).rsplit_once('.')?;
    let heading = Heading::new(name);
    let quantity = match heading.among(&devices::fields()) {
        _ if heading.is("scale") => Quantity::Scale,
        Some(Field::Name | Field::Bus | Field::Kind | Field::Note | Field::Limit(DeviceLimit::Polygon))
        | None => {
            return None;
        }
        Some(field) => Quantity::Field(field),
    };
    Some((subject.trim(), quantity, heading.exponent))
}

fn folded(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The things that a header can name, by their exact names and by those in lower case.
struct Names<T>(HashMap<String, Vec<(String, T)>>);

impl<T: Copy> Names<T> {
    fn new(all: impl Iterator<Item = (String, T)>) -> Self {
        let mut names = HashMap::<_, Vec<_>>::new();
        all.for_each(|named| names.entry(folded(&named.0)).or_default().push(named));
        Self(names)
    }

    fn get(&self, name: &str) -> Result<Option<T>, String> {
        let alike = self.0.get(&folded(name)).map_or(&[][..], Vec::as_slice);
        let exact: Vec<_> = alike.iter().filter(|named| named.0 == name).collect();
        match (&exact[..], alike) {
            (&[only], _) | (_, [only]) => Ok(Some(only.1)),
            (_, [a, b, ..]) => Err(format!("it could mean {} or {}", quoted(&a.0), quoted(&b.0))),
            _ => Ok(None),
        }
    }
}

struct Binder<'a> {
    grid: &'a mut Grid,
    subjects: Names<Subject>,
    buses: Names<usize>,
    /// For each target: how specific its column is, that column, and the factor.
    bound: BTreeMap<Target, (u8, usize, f64)>,
}

pub(super) fn profiles(mut reader: Reader, source: Source) -> Result<Profiles> {
    let is_known = |cell: &str| split(cell).is_some() || Heading::new(cell).is(VOLTAGE);
    let table = open(source, reader.profiles.origin.clone(), is_known)?;
    time_columns(&table)?;
    let (header, Profiles { grid, warnings, .. }) =
        (table.origin.at(table.header.line), &mut reader.profiles);
    let (mut binder, mut columns) = (Binder::new(grid), Vec::new());
    let is_note = |cell| matches!(Heading::new(cell).among(&devices::fields()), Some(Field::Note));
    for (at, cell) in table.header.cells().enumerate() {
        if cell.is_empty() || is_time(cell) || is_note(cell) {
            continue;
        }
        let fault = |cause| header.error(format!("column {}: {cause}", quoted(cell)));
        match binder.bind(cell, columns.len()).map_err(fault)? {
            Some(exponent) => columns.push(Column { at, exponent }),
            None => warnings.push(format!("{header}: the column {} has no effect", quoted(cell))),
        }
    }
    let changes =
        binder.bound.into_iter().map(|(target, (_, column, factor))| Change { target, column, factor });
    reader.add(&table, &columns, changes.collect())?;
    let Profiles { grid, tables, warnings, .. } = &mut reader.profiles;
    warnings.extend(doubts(grid, &tables[0]).into_iter().map(|doubt| format!("{header}: {doubt}")));
    Ok(reader.profiles)
}

impl<'a> Binder<'a> {
    fn new(grid: &'a mut Grid) -> Self {
        let devices =
            grid.devices.iter().enumerate().map(|(at, device)| (device.name.clone(), Subject::Device(at)));
        let units = grid.units.iter().enumerate().filter(|(_, unit)| !unit.is_replaced);
        let units = units.filter_map(|(at, unit)| Some((unit.name.as_deref()?.into(), Subject::Unit(at))));
        let left_out = grid.left_out.iter().map(|name| (name.clone(), Subject::LeftOut));
        let subjects = Names::new(devices.chain(units).chain(left_out));
        let buses = Names::new(grid.listed.iter().map(|listed| BusId::to_string(&listed.0)).zip(0..));
        Self { grid, subjects, buses, bound: BTreeMap::new() }
    }

    fn subject(&self, name: &str) -> Result<Subject, String> {
        let kind = Kind::named(name).filter(|_| name.starts_with(char::is_alphabetic));
        let bus = name.split_once('.').filter(|(word, _)| folded(word) == "load").map(|parts| parts.1.trim());
        match (self.subjects.get(name)?, kind, bus) {
            (Some(subject), ..) => Ok(subject),
            (_, Some(kind), _) => Ok(Subject::All(kind)),
            (_, _, Some(bus)) => self
                .buses
                .get(bus)?
                .map(Subject::Loads)
                .ok_or_else(|| format!("the grid has no bus {}", quoted(bus))),
            _ => Err(format!("the grid has no device {}; is its device table missing?", quoted(name))),
        }
    }

    /// The targets of a scale for the units and the devices of a kind, on one of the file's buses or on all.
    fn scaled(&self, kind: Kind, listed: Option<usize>) -> Vec<(Target, f64)> {
        let (units, devices) = (self.grid.units.iter().enumerate(), self.grid.devices.iter().enumerate());
        let is_here = |bus: usize| listed.is_none_or(|listed| self.grid.listed[listed].1 == bus);
        let units =
            units.filter(|(_, unit)| unit.kind == Some(kind) && listed.is_none_or(|at| at == unit.listed));
        let devices = devices.filter(|(_, device)| device.kind == Some(kind) && is_here(device.bus));
        (units.filter(|(_, unit)| !unit.is_replaced).flat_map(|(at, unit)| scaled_unit(at, unit)))
            .chain(devices.map(|(at, _)| (Target::Scale(at), 1.0)))
            .collect()
    }

    /// The targets of what a bus draws along an axis. Its loads share that as they do in the grid file.
    fn drawn(&mut self, listed: usize, axis: usize) -> Vec<(Target, f64)> {
        let is_load =
            |unit: &Unit| unit.listed == listed && unit.kind == Some(Kind::Load) && !unit.is_replaced;
        if !self.grid.units.iter().any(is_load) {
            self.grid.units.push(Unit::load(listed, 0.0.into()));
        }
        let units = self.grid.units.iter().enumerate().filter(|(_, unit)| is_load(unit));
        let sizes: Vec<_> = units.map(|(at, unit)| scaled_unit(at, unit)[axis]).collect();
        let total: f64 = sizes.iter().map(|size| size.1.abs()).sum();
        let share = |size: f64| if total > 0.0 { size.abs() / total } else { 1.0 / sizes.len() as f64 };
        sizes.iter().map(|&(target, size)| (target, -share(size))).collect()
    }

    /// Gives a column its targets. Returns the exponent of its unit, unless it has none.
    fn bind(&mut self, cell: &str, column: usize) -> Result<Option<i32>, String> {
        use Quantity::{Field as Of, Scale};
        let one = |target| vec![(target, 1.0)];
        if Heading::new(cell).is(VOLTAGE) {
            return self.insert(one(Target::ReferenceVoltage), 0, column).map(|()| Some(0));
        }
        let Some((name, quantity, exponent)) = split(cell) else {
            return Err(format!(
                "expected <device>.<column> or <device>.scale, <kind>.scale, load.<bus>.scale, .p_mw or .q_mvar, or {VOLTAGE}"
            ));
        };
        let (rank, targets) = match (self.subject(name)?, quantity) {
            (Subject::LeftOut, _) | (Subject::Device(_), Of(Field::Energy(_))) => return Ok(None),
            (Subject::All(kind), Scale) => (0, self.scaled(kind, None)),
            (Subject::All(_), _) => return Err("all devices of a kind take only a scale".into()),
            (Subject::Loads(listed), Scale) => (1, self.scaled(Kind::Load, Some(listed))),
            (Subject::Loads(listed), Of(Field::Setpoint(axis))) => (2, self.drawn(listed, axis)),
            (Subject::Unit(unit), Scale) => (3, scaled_unit(unit, &self.grid.units[unit]).into()),
            (Subject::Unit(unit), Of(Field::Setpoint(axis))) => (4, one(Target::Injection(unit, axis))),
            (Subject::Device(device), Scale) => {
                let namesakes = Kind::named(name).map(|kind| self.scaled(kind, None)).unwrap_or_default();
                if namesakes.iter().any(|other| other.0 != Target::Scale(device)) {
                    return Err(format!(
                        "it could mean the device {name} or all of that kind; rename the device"
                    ));
                }
                (3, one(Target::Scale(device)))
            }
            (Subject::Device(device), Of(Field::Limit(limit))) => (4, one(Target::Limit(device, limit))),
            (Subject::Device(device), Of(Field::Setpoint(axis))) => (4, one(Target::Setpoint(device, axis))),
            (Subject::Device(device), Of(Field::Cost(term))) => (4, one(Target::Cost(device, term))),
            _ => return Err(format!("{name} is not controllable, so it takes only scale, p_mw and q_mvar")),
        };
        let exponent = (!targets.is_empty()).then_some(exponent);
        self.insert(targets, rank, column).map(|()| exponent)
    }

    fn insert(&mut self, targets: Vec<(Target, f64)>, rank: u8, column: usize) -> Result<(), String> {
        for (target, factor) in targets {
            match self.bound.get(&target) {
                Some(earlier) if earlier.0 == rank => return Err("an earlier column sets the same".into()),
                Some(earlier) if earlier.0 > rank => {}
                _ => _ = self.bound.insert(target, (rank, column, factor)),
            }
        }
        Ok(())
    }
}

/// The targets of a scale for a unit, along each axis.
pub(super) fn scaled_unit(index: usize, unit: &Unit) -> [(Target, f64); 2] {
    [
        (Target::Injection(index, 0), unit.injection_mva.re),
        (Target::Injection(index, 1), unit.injection_mva.im),
    ]
}

/// The columns whose values suggest a wrong unit or sign.
fn doubts(grid: &Grid, table: &ProfileTable) -> Vec<String> {
    let (mut doubts, whole) =
        (BTreeMap::new(), grid.units.iter().map(|unit| unit.injection_mva.norm()).sum::<f64>());
    for &Change { target, column, factor } in &table.changes {
        let (header, [low, high]) = (&table.headers[column], table.ranges[column]);
        let is_scale = Heading::new(header.rsplit('.').next().unwrap_or_default()).is("scale");
        let doubt = match target {
            _ if is_scale && high > GREATEST_SCALE => {
                format!("reaches {high}, but a scale is a factor, such as 0.8")
            }
            Target::Injection(unit, 0)
                if !is_scale
                    && factor * low >= 0.0
                    && factor * high > 0.0
                    && grid.units[unit].kind == Some(Kind::Load) =>
            {
                "makes a load inject; a named element's power is negative when it draws".into()
            }
            Target::Injection(unit, _)
                if is_scale && low < 0.0 && grid.units[unit].kind == Some(Kind::Load) =>
            {
                format!("falls to {low}, which makes a load inject")
            }
            Target::Injection(..)
                if !is_scale && whole > 0.0 && factor.abs() * high.max(-low) > GREATEST_SCALE * whole =>
            {
                format!(
                    "reaches {}, far beyond all the grid's own powers together; is it in kW?",
                    high.max(-low)
                )
            }
            Target::Scale(device) if high > 1.05 && grid.devices[device].kind != Some(Kind::Load) => {
                format!("reaches {high}, which raises a device's active power past its own limit")
            }
            Target::Setpoint(device, axis) => {
                let ends = grid.devices[device]
                    .polygon(DEFAULT_SIDES)
                    .map(|polygon| polygon.bounds().map(|end| [end.x, end.y][axis]));
                match ends {
                    Ok([least, most]) if (least - low).max(high - most) > 0.05 * (most - least).max(1e-6) => {
                        format!("runs from {low} to {high}, beyond the device's own limits")
                    }
                    _ => continue,
                }
            }
            Target::Limit(device, limit) => {
                let sign = limit.open().map_or(0.0, f64::signum);
                let widest = if sign > 0.0 { high } else { low };
                match grid.devices[device].capability.get(limit) {
                    Some(own) if sign * (widest - own) > 0.05 * own.abs() => {
                        format!("reaches {widest}, beyond the device's own {} of {own}", limit.column())
                    }
                    _ => continue,
                }
            }
            _ => continue,
        };
        doubts.insert(column, format!("the column {header} {doubt}"));
    }
    doubts.into_values().collect()
}
