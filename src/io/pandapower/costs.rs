//! `poly_cost` and `pwl_cost`, which are functions of an element's power in its own table's sign.

use std::collections::HashMap;

use serde::Deserialize;

use super::Reader;
use super::frames::{Cell, Row};
use super::injections::sign;
use crate::Result;
use crate::grid::{Cost, Curve};
use crate::io::LARGEST_NUMBER;
use crate::num::Vec2;

/// The curves that a row gives, for active and for reactive power.
type Curves = [Option<Curve>; 2];

impl Reader<'_> {
    pub(super) fn add_costs(&mut self) -> Result<()> {
        let units = self.builder.devices.iter_mut().chain(&mut self.builder.sources);
        let mut costs: HashMap<_, _> = units.map(|unit| (unit.name.as_str(), &mut unit.cost)).collect();
        for (table, read) in [("poly_cost", polynomials as fn(Row) -> _), ("pwl_cost", pieces)] {
            self.net.each(table, |row| {
                let name = format!("{}:{}", row.text("et"), row.reference("element")?);
                let Some(cost) = costs.get_mut(name.as_str()) else { return Ok(()) };
                if let Err(why) = read(row).and_then(|curves| add(cost, curves)) {
                    let cause = format!("{table} {}, for {name}: {why}", row.index);
                    **cost = Cost::Faulty { origin: self.net.origin.clone(), cause };
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

fn add(cost: &mut Cost, new: Curves) -> Cell<()> {
    if let Cost::Unstated = cost {
        *cost = Cost::Curves(Box::new([Curve::ZERO; 2]));
    }
    let Cost::Curves(curves) = cost else { return Ok(()) };
    for (old, new) in curves.iter_mut().zip(new) {
        match new {
            Some(new) if old.is_constant() => *old = new,
            Some(new) if !new.is_constant() => return Err("that power has a cost already".into()),
            _ => {}
        }
    }
    Ok(())
}

fn polynomials(row: Row) -> Cell<Curves> {
    let polynomial = |[constant, linear, square]: [&str; 3]| {
        let coefficients =
            vec![row.or(constant, 0.0)?, row.or(linear, 0.0)? * sign(row.text("et")), row.or(square, 0.0)?];
        Cell::Ok(Some(Curve::Polynomial { about: 0.0, coefficients }))
    };
    Ok([
        polynomial(["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"])?,
        polynomial(["cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2"])?,
    ])
}

/// Each piece is a start, an end and a slope. The first lies on a line through the origin.
fn pieces(row: Row) -> Cell<Curves> {
    let pieces = row.get("points").and_then(|points| Vec::<[f64; 3]>::deserialize(points).ok());
    let pieces = pieces.filter(|pieces| pieces.as_flattened().iter().all(|x| x.abs() <= LARGEST_NUMBER));
    let mut points = Vec::new();
    for [start, end, slope] in pieces.ok_or("its points must be lists of a start, an end and a slope")? {
        points.extend(points.is_empty().then_some(Vec2::new(start, start * slope)));
        let last: Vec2 = points[points.len() - 1];
        if last.x != start {
            return Err("each piece must start where the last ends".into());
        }
        points.push(Vec2::new(end, last.y + (end - start) * slope));
    }
    if sign(row.text("et")) < 0.0 {
        points = points.iter().rev().map(|point| Vec2::new(-point.x, point.y)).collect();
    }
    let curve = Some(Curve::pieces(points)?);
    Ok(if row.text("power_type") == "q" { [None, curve] } else { [curve, None] })
}
