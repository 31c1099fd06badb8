//! `mpc.gencost`: a row for each generator's active power, and perhaps as many more for reactive power.

use super::expression::Value;
use super::interpreter::Fields;
use crate::Origin;
use crate::grid::{Cost, Curve};
use crate::io::LARGEST_NUMBER;
use crate::num::Vec2;

/// MODEL, STARTUP, SHUTDOWN and NCOST stand before a row's parameters.
const HEAD: usize = 4;

/// The cost of each of a case's generators.
pub(super) fn costs(fields: &Fields, generators: usize, file: &Origin) -> Vec<Cost> {
    let (line, table) = match fields.get("gencost") {
        Some((line, Value::Matrix(table))) if !table.entries.is_empty() => (*line, table),
        _ => return vec![Cost::Unstated; generators],
    };
    let rows: Vec<_> = table.entries.chunks(table.columns).collect();
    if rows.len() != generators && rows.len() != 2 * generators {
        let cause = format!("mpc.gencost has {} rows for {generators} generators", rows.len());
        return vec![Cost::Faulty { origin: file.at(line), cause }; generators];
    }
    let read = |index: usize| {
        rows.get(index).map_or(Ok(Curve::ZERO), |row| curve(row)).map_err(|why| Cost::Faulty {
            origin: file.at(table.lines.get(index).copied().unwrap_or(line)),
            cause: format!("row {} of mpc.gencost: {why}", index + 1),
        })
    };
    let cost = |index: usize| match (read(index), read(generators + index)) {
        (Ok(p), Ok(q)) => Cost::Curves(Box::new([p, q])),
        (Err(faulty), _) | (_, Err(faulty)) => faulty,
    };
    (0..generators).map(cost).collect()
}

fn curve(row: &[f64]) -> Result<Curve, &'static str> {
    let Some((&[model, _, _, count], rest)) = row.split_first_chunk::<HEAD>() else {
        return Err("it needs MODEL, STARTUP, SHUTDOWN and NCOST");
    };
    if count < 0.0 || count.fract() != 0.0 {
        return Err("NCOST must be a whole number that is not negative");
    }
    let parameters = |per_count: f64| match rest.get(..(per_count * count) as usize) {
        None => Err("it has fewer parameters than NCOST calls for"),
        Some(all) if all.iter().all(|value| value.abs() <= LARGEST_NUMBER) => Ok(all),
        Some(_) => Err("a parameter is not a number between -1e12 and 1e12"),
    };
    match model {
        1.0 => Curve::pieces(parameters(2.0)?.chunks(2).map(|pair| Vec2::new(pair[0], pair[1])).collect()),
        2.0 => Ok(Curve::Polynomial {
            about: 0.0,
            coefficients: parameters(1.0)?.iter().rev().copied().collect(),
        }),
        _ => Err("MODEL must be 1 (piecewise linear) or 2 (polynomial)"),
    }
}
