//! One row of a device table as a device.

use std::collections::HashMap;

use super::Field;
use crate::Result;
use crate::grid::{BusId, Device, DeviceLimit, Grid, Kind};
use crate::io::table::{Numbers, Record, Table, unguarded};
use crate::io::text::quoted;
use crate::num::Vec2;

pub(super) struct Reader<'a> {
    table: &'a Table<'a>,
    columns: Vec<Option<(Field, i32)>>,
    numbers: Numbers,
    buses: HashMap<BusId, usize>,
}

/// The two numbers of each corner, from `(0 0) (1 0.3)`, `0 0; 1 0,3`, `0 0, 1 0.3` or `[[0,0],[1,0.3]]`.
fn corners(cell: &str) -> Vec<Vec<&str>> {
    let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '(' | '[');
    let pieces = |marks: &'static [char]| {
        cell.split(marks).map(move |piece| piece.trim_matches(is_filler)).filter(|piece| !piece.is_empty())
    };
    let corners: Vec<_> = match (pieces(&[')', ']']).count(), pieces(&[';', '|', '\n', ')', ']']).count()) {
        (2.., _) => pieces(&[')', ']']).collect(),
        (_, 2..) => pieces(&[';', '|', '\n', ')', ']']).collect(),
        _ => pieces(&[')', ']']).flat_map(|piece| piece.split(", ")).collect(),
    };
    fn numbers(corner: &str) -> Vec<&str> {
        let words = corner.split(|c: char| c.is_whitespace() || c == ';').map(|word| word.trim_matches(','));
        match words.filter(|word| !word.is_empty()).collect::<Vec<_>>() {
            words if words.len() == 1 => words[0].split(',').collect(),
            words => words,
        }
    }
    corners.into_iter().map(numbers).collect()
}

impl<'a> Reader<'a> {
    pub fn new(grid: &Grid, table: &'a Table, columns: Vec<Option<(Field, i32)>>, rows: &[Record]) -> Self {
        let cells = rows.iter().flat_map(|row| row.cells().zip(&columns));
        let numbers = table.numbers(cells.flat_map(|(cell, column)| match column {
            None | Some((Field::Name | Field::Kind | Field::Note, _)) => Vec::new(),
            Some((Field::Limit(DeviceLimit::Polygon), _)) => corners(cell).concat(),
            _ => vec![cell],
        }));
        Self { table, columns, numbers, buses: grid.listed.iter().cloned().collect() }
    }

    /// `number` counts the rows from 1.
    pub fn device(&self, row: &Record, number: usize) -> Result<Device> {
        self.table.check_cells(row)?;
        let origin = self.table.origin.at(row.line);
        let cells = || row.cells().zip(&self.columns).enumerate().filter(|(_, (cell, _))| !cell.is_empty());
        let cells = || cells().filter_map(|(at, (cell, column))| Some((at, cell, (*column)?)));
        let text_of = |field| cells().find(|cell| cell.2.0 == field).map_or("", |cell| unguarded(cell.1));
        let name = match text_of(Field::Name) {
            "" => format!("device:{number}"),
            name => name.split_whitespace().collect::<Vec<_>>().join(" "),
        };
        if name.contains(char::is_control) {
            return Err(origin.error(format!("the name {} holds a control character", quoted(&name))));
        }
        let bus =
            self.bus(text_of(Field::Bus)).map_err(|cause| origin.error(format!("device {name} {cause}")))?;

        let mut device = Device::new(name, bus, origin.clone());
        for (at, cell, (field, exponent)) in cells() {
            self.fill(&mut device, field, cell, exponent).map_err(|cause| {
                origin.error(format!("{} of device {}: {cause}", self.table.columns[at], device.name))
            })?;
        }
        device.energy.store().map_err(|why| origin.error(format!("device {} {why}", device.name)))?;
        if let Some(kind) = device.kind {
            kind.preset(&mut device.capability).map_err(|why| {
                origin.error(format!("device {} of the kind {} {why}", device.name, kind.name()))
            })?;
        }
        Ok(device)
    }

    fn bus(&self, id: &str) -> Result<usize, String> {
        let number = self.numbers.read(id, 0).ok().filter(|number| number.fract() == 0.0 && *number >= 0.0);
        let ids = [Some(BusId::from(id)), number.map(|number| BusId::from(number as u64))];
        ids.iter().flatten().find_map(|id| self.buses.get(id).copied()).ok_or_else(|| match number {
            None if id.is_empty() => "has no bus".into(),
            None => format!("is on bus {}, which is no bus's number or id in the grid file", quoted(id)),
            Some(number) => format!("is on bus {number}, which the grid lacks"),
        })
    }

    fn fill(&self, device: &mut Device, field: Field, cell: &str, exponent: i32) -> Result<(), String> {
        let finite = |cell: &str| {
            Some(self.numbers.read(cell, exponent)?)
                .filter(|x| x.is_finite())
                .ok_or("it must be finite".to_owned())
        };
        match field {
            Field::Name | Field::Bus | Field::Note => {}
            Field::Kind => {
                let unknown = || format!("there is no kind {}; choose from {}", quoted(cell), Kind::CHOICES);
                device.kind = Some(Kind::named(cell.trim_end_matches(".0")).ok_or_else(unknown)?);
            }
            Field::Limit(DeviceLimit::Polygon) => {
                let corner = |numbers: Vec<&str>| match numbers[..] {
                    [p, q] => Ok(Vec2::new(finite(p)?, finite(q)?)),
                    _ => {
                        Err(format!("{} is no list of corners such as (0 0) (1 0.3) (1 -0.3)", quoted(cell)))
                    }
                };
                device
                    .capability
                    .set_polygon(&corners(cell).into_iter().map(corner).collect::<Result<Vec<_>, _>>()?)?;
            }
            Field::Limit(limit) => {
                let value = self.numbers.read(cell, exponent)?;
                device.capability.set(limit, value).map_err(|why| format!("it is {value}, but {why}"))?;
            }
            Field::Setpoint(0) => device.p_mw = Some(finite(cell)?),
            Field::Setpoint(_) => device.q_mvar = Some(finite(cell)?),
            Field::Cost(term) => device.cost.set_term(term, finite(cell)?),
            Field::Energy(field) => device.energy.0[field] = Some(finite(cell)?),
        }
        Ok(())
    }
}
