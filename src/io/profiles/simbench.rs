//! The profiles of a SimBench folder: factors for the powers in its units' own rows.

use std::collections::HashMap;
use std::path::Path;

use super::columns::scaled_unit;
use super::{Column, Reader, open};
use crate::grid::{Change, Grid, Kind, Target, Unit};
use crate::io::simbench::Folder;
use crate::io::table::Source;
use crate::io::text::quoted;
use crate::{Origin, Profiles, Result};

const TABLES: [&str; 4] = ["LoadProfile", "StorageProfile", "RESProfile", "PowerPlantProfile"];

/// A column that a unit asks for, in one of some tables.
struct Need<'a> {
    unit: &'a str,
    tables: &'a [&'a str],
    column: String,
    target: Target,
    factor: f64,
}

pub(super) fn profiles(mut reader: Reader, path: &Path) -> Result<Profiles> {
    let (folder, grid) = (Folder::open(path)?, reader.profiles.grid.clone());
    let devices: HashMap<_, _> = grid.devices.iter().map(|device| device.name.as_str()).zip(0..).collect();
    let units = grid.units.iter().enumerate();
    let mut needs: Vec<_> = units.flat_map(|(index, unit)| needs(&grid, index, unit, &devices)).collect();
    if needs.is_empty() {
        let cause = format!("this is a folder, but no unit of {} names a SimBench profile", grid.origin);
        return Err(Origin::of(path).error(cause));
    }
    for name in TABLES {
        let is_needed = needs.iter().any(|need| need.tables.contains(&name));
        let Some(path) = folder.path(name).filter(|_| is_needed) else { continue };
        let table = open(Source::streamed(path)?, Origin::of(path), |_| false)?;
        let places: HashMap<_, _> = table.header.cells().map(str::to_lowercase).zip(0..).collect();
        let (mut columns, mut changes, mut taken) = (Vec::new(), Vec::new(), HashMap::new());
        needs.retain(|need| {
            let place = places.get(&need.column.to_lowercase()).filter(|_| need.tables.contains(&name));
            let Some(&at) = place else { return true };
            let column = *taken.entry(at).or_insert_with(|| {
                columns.push(Column { at, exponent: 0 });
                columns.len() - 1
            });
            changes.push(Change { target: need.target, column, factor: need.factor });
            false
        });
        if !columns.is_empty() {
            reader.add(&table, &columns, changes)?;
        }
    }
    match needs.first() {
        None => Ok(reader.profiles),
        Some(Need { unit, tables, column, .. }) => Err(Origin::of(path).error(format!(
            "{} needs the column {} in {}.csv",
            quoted(unit),
            quoted(column),
            tables.join(".csv or ")
        ))),
    }
}

/// A load has a factor for each power, and other units one for the active power. Where a device has taken a
/// unit's place, that factor scales it; but for a store it only moves the operating point.
fn needs<'a>(grid: &Grid, index: usize, unit: &'a Unit, devices: &HashMap<&str, usize>) -> Vec<Need<'a>> {
    let (Some(name), Some(profile)) = (&unit.name, &unit.profile) else { return Vec::new() };
    let (tables, suffixes): (_, &[&str]) = match unit.kind {
        Some(Kind::Load) => (&TABLES[..1], &["_pload", "_qload"]),
        Some(Kind::Battery) => (&TABLES[1..2], &[""]),
        _ => (&TABLES[2..], &[""]),
    };
    let targets = match devices.get(&**name).filter(|_| unit.is_replaced) {
        _ if !grid.buses[grid.bus_of(unit)].is_supplied() => Vec::new(),
        Some(&device) if unit.kind == Some(Kind::Battery) => {
            vec![(Target::Setpoint(device, 0), unit.injection_mva.re)]
        }
        Some(&device) => vec![(Target::Scale(device), 1.0)],
        None => scaled_unit(index, unit).into(),
    };
    let need = |(suffix, (target, factor))| Need {
        unit: name,
        tables,
        column: format!("{profile}{suffix}"),
        target,
        factor,
    };
    suffixes.iter().zip(targets).map(need).collect()
}
