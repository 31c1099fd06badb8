//! The device table. `docs/devices.md` describes its columns.

mod row;
mod write;

use std::collections::HashMap;
use std::path::Path;

use row::Reader;

use super::table::{Heading, Source, Table, Wanted, column_name};
use super::text::{self, quoted};
use crate::grid::{Cost, DEFAULT_SIDES, Device, DeviceLimit, Grid, Kind, StoreFields};
use crate::num::NoPolygon;
use crate::{Origin, Result};

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Field {
    Name,
    Bus,
    Kind,
    Limit(DeviceLimit),
    /// The operating point along an axis.
    Setpoint(usize),
    /// One of the three coefficients of the cost.
    Cost(usize),
    /// By its place in [`StoreFields`].
    Energy(usize),
    /// Any text.
    Note,
}

/// The columns, by their names.
pub(super) fn fields() -> Vec<(&'static str, Field)> {
    let mut fields = vec![("name", Field::Name), ("bus", Field::Bus), ("kind", Field::Kind)];
    fields.extend(DeviceLimit::ALL.map(|limit| (limit.column(), Field::Limit(limit))));
    fields.extend([("p_mw", Field::Setpoint(0)), ("q_mvar", Field::Setpoint(1))]);
    fields.extend([("cost_p", Field::Cost(0)), ("cost_p2", Field::Cost(1)), ("cost_q2", Field::Cost(2))]);
    fields.extend(StoreFields::COLUMNS.into_iter().zip((0..).map(Field::Energy)));
    fields.extend(
        ["note", "notes", "comment", "comments", "remark", "remarks", "description"]
            .map(|name| (name, Field::Note)),
    );
    fields
}

/// What a name in a table may already stand for.
enum Namesake {
    Device(usize),
    Unit(usize),
    /// An earlier row, of this table or another.
    Row(Origin),
}

impl Grid {
    /// The same grid with the devices of a table added, from a CSV file or an `.xlsx` workbook. A row that has
    /// the name of one of the grid file's own elements takes its place.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and
    /// [`Error::Input`](crate::Error::Input) with the line and the cause if it is wrong.
    pub fn with_devices(self, path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        self.with_devices_from_bytes(path, bytes)
    }

    /// As [`with_devices`](Self::with_devices), for a table in memory. Messages call it `name`.
    ///
    /// ```
    /// let table = "name,bus,kind,P max (kW)\nroof,7,pv,500";
    /// let grid = flexhull::Grid::read("examples/das15/grid.m")?.with_devices_from_bytes("table", table)?;
    /// assert_eq!(grid.device_count(), 1);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) with the line and the cause if the table is wrong.
    pub fn with_devices_from_bytes(
        mut self,
        name: impl AsRef<Path>,
        bytes: impl AsRef<[u8]>,
    ) -> Result<Self> {
        let (origin, bytes, fields) = (Origin::of(name), bytes.as_ref(), fields());
        let (source, is_known) =
            (Source::in_memory(bytes, &origin)?, &|cell: &str| Heading::new(cell).among(&fields).is_some());
        let is_legacy = text::is_legacy(bytes) && !source.is_workbook(&origin)?;
        let examples = "name, bus, kind, p_max_mw";
        let table = Table::open(source, origin, &Wanted { content: "devices", examples, is_known })?;
        let (comments, rows): (Vec<_>, Vec<_>) =
            table.rows()?.into_iter().partition(|row| row.cell(0).starts_with('#'));
        for row in comments
            .iter()
            .filter(|row| row.len() >= table.width() && row.cells().skip(1).any(|cell| !cell.is_empty()))
        {
            self.warnings
                .push(format!("{}: the row starts with '#' and is left out", table.origin.at(row.line)));
        }
        let reader = Reader::new(&self, &table, columns(&table, &fields)?, &rows);
        let devices: Vec<_> =
            (1..).zip(&rows).map(|(number, row)| reader.device(row, number)).collect::<Result<_>>()?;
        if let Some(Device { origin, name, .. }) =
            devices.iter().find(|device| is_legacy && !device.name.is_ascii())
        {
            self.warnings.push(format!(
                "{origin}: the file is not UTF-8, so the name {name} was read as Windows-1252; if it is wrong, save the file as UTF-8"
            ));
        }
        self.absorb(bytes);
        self.add_devices(devices)
    }

    fn add_devices(mut self, devices: Vec<Device>) -> Result<Self> {
        let units = self.units.iter().enumerate();
        let mut names: HashMap<String, _> =
            units.filter_map(|(at, unit)| Some((unit.name.as_deref()?.into(), Namesake::Unit(at)))).collect();
        for (at, device) in self.devices.iter().enumerate() {
            let namesake =
                if self.is_own(device) { Namesake::Device(at) } else { Namesake::Row(device.origin.clone()) };
            names.insert(device.name.clone(), namesake);
        }
        let (mut replaced, first) = (Vec::new(), self.devices.len());
        let is_new: Vec<_> = devices
            .iter()
            .filter(|device| {
                self.buses[device.bus].is_supplied()
                    && !matches!(names.get(&device.name), Some(Namesake::Device(_)))
            })
            .map(|device| !names.contains_key(&device.name))
            .collect();
        for mut device in devices {
            let (name, origin) = (device.name.clone(), device.origin.clone());
            let namesake = names.insert(name.clone(), Namesake::Row(origin.clone()));
            let (home, kind, energy) = match &namesake {
                None => (device.bus, None, device.energy),
                Some(Namesake::Unit(at)) => {
                    (self.bus_of(&self.units[*at]), self.units[*at].kind, self.units[*at].energy)
                }
                Some(Namesake::Device(at)) => {
                    (self.devices[*at].bus, self.devices[*at].kind, self.devices[*at].energy)
                }
                Some(Namesake::Row(first)) => {
                    return Err(origin.error(format!("the name {name} is taken by the device at {first}")));
                }
            };
            let (bus, other) = (&self.buses[device.bus], &self.buses[home].id);
            if home != device.bus {
                return Err(origin.error(format!(
                    "device {name} is on bus {}, but would replace the grid's own {name} on bus {other}",
                    bus.id
                )));
            } else if !bus.is_supplied() {
                self.warnings.push(format!(
                    "{origin}: device {name} is on the unsupplied bus {other} and is left out"
                ));
                self.left_out.push(name);
                continue;
            }
            device.kind = device.kind.or(kind);
            device.energy = if device.store().is_some() { device.energy } else { energy };
            self.warnings.extend(check(&device)?);
            match namesake {
                Some(Namesake::Device(at)) => {
                    let old = &mut self.devices[at];
                    // An open limit is meant if it is written out, as it was in the grid file.
                    let is_written =
                        DeviceLimit::BOX.iter().all(|&limit| device.capability.stated(limit).is_some());
                    device.may_be_open = old.may_be_open && is_written && device.capability.is_box();
                    if let Cost::Unstated = device.cost {
                        device.cost = std::mem::take(&mut old.cost);
                    }
                    *old = device;
                }
                Some(Namesake::Unit(at)) => {
                    replaced.push(at);
                    self.devices.push(device);
                }
                _ => self.devices.push(device),
            }
        }
        self.replace_units(&replaced);
        let added = self.devices[first..].iter().zip(is_new).filter(|added| added.1).map(|added| added.0);
        let doubts = self.doubled(added);
        self.warnings.extend(doubts);
        Ok(self)
    }

    /// Warns of new devices that look meant to replace one of the grid file's elements, but do not have its name.
    fn doubled<'a>(&self, added: impl Iterator<Item = &'a Device>) -> Vec<String> {
        let key = |name: &str| column_name(name).replace('_', "");
        let units = self
            .units
            .iter()
            .filter(|unit| !unit.is_replaced)
            .filter_map(|unit| Some((unit.name.as_deref()?, unit)));
        let own = self.devices.iter().filter(|device| self.is_own(device)).map(|device| device.name.as_str());
        let alike: HashMap<_, _> =
            units.clone().map(|unit| unit.0).chain(own).map(|name| (key(name), name)).collect();
        let plants = units.filter(|(_, unit)| {
            unit.injection_mva.re > 0.0 && !matches!(unit.kind, Some(Kind::Load | Kind::Battery))
        });
        let plants: HashMap<_, _> = plants.map(|(name, unit)| (self.bus_of(unit), name)).collect();
        let doubt = |device: &Device| {
            let Device { origin, name, capability, .. } = device;
            let is_plant = capability.get(DeviceLimit::PMin) >= Some(0.0)
                && capability.get(DeviceLimit::PMax) > Some(0.0);
            let other = alike.get(&key(name)).or(plants.get(&device.bus).filter(|_| is_plant))?;
            Some(format!(
                "{origin}: device {name} adds to the grid's own {other}; to replace that, give the row exactly its name"
            ))
        };
        added.filter_map(doubt).collect()
    }
}

/// Each column's field and the exponent of its unit, unless it has no header.
fn columns(table: &Table, fields: &[(&str, Field)]) -> Result<Vec<Option<(Field, i32)>>> {
    let (origin, mut columns) = (table.origin.at(table.header.line), Vec::new());
    let mut seen: Vec<(&str, &str)> = Vec::new();
    for cell in table.header.cells() {
        let heading = Heading::new(cell);
        let known = fields.iter().find(|field| heading.is(field.0));
        columns.push(known.map(|field| (field.1, heading.exponent)));
        match (known, seen.iter().find(|earlier| heading.is(earlier.0))) {
            _ if cell.is_empty() => {}
            (Some((name, _)), None) => seen.push((name, cell)),
            (_, Some((name, first))) => {
                let (first, second) = (quoted(first), quoted(cell));
                return Err(origin.error(format!("the column {name} stands twice, as {first} and {second}")));
            }
            (None, None) => {
                let names: Vec<_> =
                    fields.iter().filter(|field| field.1 != Field::Note).map(|field| field.0).collect();
                let (cell, names) = (quoted(cell), names.join(", "));
                return Err(origin.error(format!(
                    "unknown column {cell}; the columns are {names} and note, and powers may be in kW, kvar and kVA"
                )));
            }
        }
    }
    if seen.iter().any(|column| column.0 == "bus") {
        Ok(columns)
    } else {
        Err(origin.error("the header has no column bus"))
    }
}

/// Refuses a device whose limits contradict each other, and warns of one that runs outside them.
fn check(device: &Device) -> Result<Option<String>> {
    device.check_order()?;
    if device.capability.polygon(DEFAULT_SIDES).is_err_and(|why| why == NoPolygon::Empty) {
        return device.polygon(DEFAULT_SIDES).map(|_| None);
    }
    let Device { origin, name, capability, .. } = device;
    let bars_consumption = match (capability.get(DeviceLimit::CosPhiMin), capability.get(DeviceLimit::Knee)) {
        _ if capability.get(DeviceLimit::PMin).is_none_or(|p| p >= 0.0) => None,
        (Some(..1.0), _) => Some(DeviceLimit::CosPhiMin),
        (_, knee) => knee.filter(|&knee| knee > 0.0).map(|_| DeviceLimit::Knee),
    };
    let warning = |limit: DeviceLimit| {
        format!("{origin}: {} keeps device {name} from consuming, whatever its p_min_mw", limit.column())
    };
    Ok(bars_consumption.map(warning).or_else(|| device.breach()))
}
