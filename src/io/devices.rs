//! The device table. `docs/inputs.md` describes its columns.

use std::collections::HashMap;
use std::path::Path;

use super::table::{Numbers, Record, Table};
use super::text::{self, quoted};
use crate::grid::{BusId, Capability, Control, Cost, DEFAULT_SIDES, Device, DeviceLimit, Grid};
use crate::num::{NoPolygon, Polygon};
use crate::{Origin, Result};

const COSTS: [&str; 3] = ["cost_p", "cost_p2", "cost_q2"];

/// Columns that are checked to be numbers, and that no result depends on.
const UNUSED: [&str; 2] = ["e_max_mwh", "e_mwh"];

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Name,
    Bus,
    Limit(DeviceLimit),
    P,
    Q,
    /// By its index in `COSTS`.
    Cost(usize),
    Unused,
    /// A column without a header, which must be empty unless it is the first: pandas puts its index there.
    Unnamed,
}

fn known_columns() -> Vec<(&'static str, Column)> {
    let mut columns = vec![("name", Column::Name), ("bus", Column::Bus)];
    columns.extend(DeviceLimit::ALL.map(|limit| (limit.column(), Column::Limit(limit))));
    columns.extend([("p_mw", Column::P), ("q_mvar", Column::Q)]);
    columns.extend((0..COSTS.len()).map(|index| (COSTS[index], Column::Cost(index))));
    columns.extend(UNUSED.map(|name| (name, Column::Unused)));
    columns
}

impl Grid {
    /// The same grid with the devices of a table added.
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
    /// let table = "name,bus,s_max_mva\nbattery,7,0.5";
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
        let origin = Origin::of(name);
        let text = text::decode(bytes.as_ref(), &origin, "a CSV table of devices")?;
        let known: Vec<_> = known_columns().iter().map(|column| column.0).collect();
        let mut table = Table::parse(&text, origin, &known)?;
        let columns = columns(&table)?;
        let comments: Vec<_>;
        (comments, table.rows) = table.rows.into_iter().partition(|row| row.cell(0).starts_with('#'));
        for row in comments.iter().filter(|row| row.len() >= columns.len()) {
            self.warnings
                .push(format!("{}: the row starts with '#' and is left out", table.origin.at(row.line)));
        }
        let numeric: Vec<_> =
            (0..columns.len()).filter(|&i| !matches!(columns[i], Column::Name | Column::Unnamed)).collect();
        let reader = Reader {
            numbers: table.numbers(&numeric),
            table: &table,
            columns,
            buses: self.listed.iter().cloned().collect(),
        };
        let mut names: HashMap<_, _> =
            self.devices.iter().map(|d| (d.name.clone(), d.origin.clone())).collect();
        for (index, row) in table.rows.iter().enumerate() {
            let device = reader.device(row, index)?;
            if let Some(first) = names.insert(device.name.clone(), device.origin.clone()) {
                return Err(device
                    .origin
                    .error(format!("the name {} is taken by the device at {first}", device.name)));
            }
            let bus = &self.buses[device.bus];
            if bus.control == Control::Unsupplied {
                let Device { origin, name, .. } = device;
                self.warnings.push(format!(
                    "{origin}: device {name} is on the unsupplied bus {} and is left out",
                    bus.id
                ));
                continue;
            }
            self.warnings.extend(check(&device)?);
            self.devices.push(device);
        }
        if text::is_legacy(bytes.as_ref())
            && let Some(device) = self.devices.iter().find(|device| !device.name.is_ascii())
        {
            let Device { origin, name, .. } = device;
            self.warnings.push(format!("{origin}: the file is not UTF-8, so the name {name} was read as Windows-1252; if it is wrong, save the file as UTF-8"));
        }
        Ok(self)
    }
}

fn columns(table: &Table) -> Result<Vec<Column>> {
    let (known, origin) = (known_columns(), table.origin.at(table.header.line));
    let mut columns = Vec::new();
    for (index, name) in table.columns.iter().enumerate() {
        let cell = table.header.cell(index);
        match known.iter().find(|column| column.0 == name) {
            None if cell.is_empty() => columns.push(Column::Unnamed),
            None => {
                let names: Vec<_> = known.iter().map(|column| column.0).collect();
                return Err(origin.error(format!(
                    "unknown column {}; the columns are {}",
                    quoted(cell),
                    names.join(", ")
                )));
            }
            Some(_) if table.columns[..index].contains(name) => {
                return Err(origin.error(format!("the column {name} stands twice")));
            }
            Some(column) => columns.push(column.1),
        }
    }
    if !columns.contains(&Column::Bus) {
        return Err(origin.error("the header has no column bus"));
    }
    while columns.last() == Some(&Column::Unnamed) {
        columns.pop();
    }
    Ok(columns)
}

struct Reader<'a> {
    table: &'a Table,
    columns: Vec<Column>,
    numbers: Numbers,
    buses: HashMap<BusId, usize>,
}

impl Reader<'_> {
    fn device(&self, row: &Record, index: usize) -> Result<Device> {
        let origin = self.table.origin.at(row.line);
        let (cells, expected) = (row.len(), self.columns.len());
        if cells < expected {
            return Err(origin.error(format!(
                "the row has {cells} cells, but the header has {expected}: is it cut short?"
            )));
        }
        let cell_of =
            |wanted| self.columns.iter().position(|&column| column == wanted).map_or("", |i| row.cell(i));
        let name = match cell_of(Column::Name) {
            "" => format!("device:{}", index + 1),
            name => name.split_whitespace().collect::<Vec<_>>().join(" "),
        };
        if name.contains(char::is_control) {
            return Err(origin.error(format!("the name {} holds a control character", quoted(&name))));
        }
        let id = cell_of(Column::Bus);
        let number = self.numbers.read(id).ok().filter(|number| number.fract() == 0.0 && *number >= 0.0);
        let ids = [Some(BusId::from(id)), number.map(|number| BusId::from(number as u64))];
        let Some(&bus) = ids.iter().flatten().find_map(|id| self.buses.get(id)) else {
            return Err(origin.error(match number {
                None if id.is_empty() => format!("device {name} has no bus"),
                None => format!(
                    "device {name} is on bus {}, which is neither the number nor the name of a bus",
                    quoted(id)
                ),
                Some(number) => format!("device {name} is on bus {number}, which the grid lacks"),
            }));
        };

        let mut device = Device {
            name,
            bus,
            origin,
            capability: Capability::default(),
            p_mw: None,
            q_mvar: None,
            cost: Cost::Unstated,
            may_be_open: false,
        };
        for at in (0..cells).filter(|&at| !row.cell(at).is_empty()) {
            let column = self.columns.get(at).copied().unwrap_or(Column::Unnamed);
            if column == Column::Unnamed && at > 0 {
                return Err(device.origin.error(format!(
                    "cell {} holds {} but has no header: does a name or a number hold the separator?",
                    at + 1,
                    quoted(row.cell(at))
                )));
            }
            if !matches!(column, Column::Name | Column::Bus | Column::Unnamed) {
                self.fill(&mut device, column, row.cell(at)).map_err(|cause| {
                    device
                        .origin
                        .error(format!("{} of device {}: {cause}", self.table.columns[at], device.name))
                })?;
            }
        }
        if cells > self.table.header.len() {
            let cause = format!(
                "the row has {cells} cells, but the header has {}: does a name or a number hold the separator?",
                self.table.header.len()
            );
            return Err(device.origin.error(cause));
        }
        Ok(device)
    }

    fn fill(&self, device: &mut Device, column: Column, cell: &str) -> Result<(), String> {
        let value = self.numbers.read(cell)?;
        match column {
            Column::Limit(limit) => {
                device.capability.set(limit, value).map_err(|why| format!("it is {value}, but {why}"))?
            }
            _ if value.is_infinite() => return Err("it must be finite".into()),
            Column::P => device.p_mw = Some(value),
            Column::Q => device.q_mvar = Some(value),
            Column::Cost(index) => {
                let mut coefficients = if let Cost::Table(known) = device.cost { known } else { [0.0; 3] };
                coefficients[index] = value;
                device.cost = Cost::Table(coefficients);
            }
            _ => {}
        }
        Ok(())
    }
}

/// Refuses a device whose limits contradict each other, and warns of one that runs outside them.
fn check(device: &Device) -> Result<Option<String>> {
    device.check_order()?;
    let planes = device.capability.half_planes(DEFAULT_SIDES);
    if Polygon::intersect(&planes).is_err_and(|why| why == NoPolygon::Empty) {
        return device.polygon(DEFAULT_SIDES).map(|_| None);
    }
    let broken =
        device.setpoint(DEFAULT_SIDES).ok().and_then(|setpoint| device.capability.broken_by(setpoint));
    let Device { origin, name, capability, .. } = device;
    let (least_p, wedge) = (capability.get(DeviceLimit::PMin), capability.get(DeviceLimit::CosPhiMin));
    if least_p.is_some_and(|p| p < 0.0) && wedge.is_some_and(|cos| cos < 1.0) {
        return Ok(Some(format!(
            "{origin}: cos_phi_min keeps device {name} from consuming, whatever its p_min_mw"
        )));
    }
    Ok(broken
        .map(|limit| format!("{origin}: the operating point of device {name} breaks its {}", limit.column())))
}
