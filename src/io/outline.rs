//! A claimed region from any tool: JSON, a table of vertices, or a cdd or lrs file. The content tells which.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::json::{REGION, STEP, STEP_START};
use super::table::{Heading, Numbers, Record, Source, Table, Wanted};
use super::text::{self, quoted};
use crate::polyhedron::counter_clockwise;
use crate::{CddFile, Error, HPolyhedron, Origin, Outline, Region, Result, Row, VPolyhedron};

/// The names that a table may give its columns of P, Q and V².
const COLUMNS: [&[&str]; 3] = [&["p_mw", "p"], &["q_mvar", "q"], &["w_pu"]];

/// Columns that are refused, since skipping them or taking them for those would change the claim.
const MISTAKEN: [&str; 7] = ["p_pu", "q_pu", "v_pu", "vm_pu", "v", "w", "voltage"];

#[derive(Deserialize)]
struct Halfspace {
    a: Vec<f64>,
    b: f64,
}

impl Outline {
    /// Reads a claimed region: one that flexhull stored; JSON with `vertices`, or with `halfspaces` of `a` and
    /// `b`; a table with the columns `p_mw` and `q_mvar`; or a polytope in cdd's format.
    ///
    /// # Errors
    /// [`Error::Io`] if the file cannot be read, and [`Error::Input`] with the cause if it is no region.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::from_bytes(path, bytes)
    }

    /// As [`read`](Self::read), for a file in memory. Messages call it `name`.
    ///
    /// ```
    /// let outline = flexhull::Outline::from_bytes("claim.csv", "P (MW);Q (Mvar)\n1,5;0\n2;0\n2;0,5")?;
    /// assert_eq!(outline.vertices()[0], [1.5, 0.0]);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`] with the cause if it is no region.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let origin = Origin::of(&name);
        let source = Source::in_memory(bytes.as_ref(), &origin)?;
        let text = match source.is_workbook(&origin)? {
            true => "".into(),
            false => text::decode(bytes.as_ref(), &origin, "JSON, or a table of vertices")?,
        };
        let starts_block = |line: &str| {
            line.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("begin"))
        };
        let outline = if text.trim_start().starts_with(['{', '[']) {
            from_json(&text, &origin)
        } else if text.lines().any(starts_block) {
            CddFile::from_bytes(name, &bytes)?.either(from_rows, from_generators)
        } else {
            from_table(source, &origin)
        };
        outline.map_err(|error| if let Error::Argument(cause) = error { origin.error(cause) } else { error })
    }
}

fn from_json(text: &str, origin: &Origin) -> Result<Outline> {
    if text.starts_with(STEP_START) {
        return Ok(Outline::from(&Region::from_json(origin.file(), text)?));
    }
    let document: Value = serde_json::from_str(text)
        .map_err(|error| origin.at(error.line()).error(format!("this is not valid JSON: {error}")))?;
    if document.get("format").is_some_and(|format| *format == *REGION.format || *format == *STEP.format)
        || document[0].is_object()
    {
        return Ok(Outline::from(&Region::from_json(origin.file(), text)?));
    }
    let wrong = |expected: &str| origin.error(format!("a region in JSON needs {expected}"));
    let is_in_order = |axes: &Vec<Value>| {
        axes.iter().zip(COLUMNS).all(|(axis, names)| {
            axis.as_str().is_some_and(|axis| names.contains(&axis.to_lowercase().as_str()))
        })
    };
    if document.get("axes").and_then(Value::as_array).is_some_and(|axes| !is_in_order(axes)) {
        return Err(wrong("the axes p_mw, q_mvar and perhaps w_pu, in that order"));
    }
    match (document.get("vertices").or(document.is_array().then_some(&document)), document.get("halfspaces"))
    {
        (Some(Value::Array(vertices)), _) if vertices.is_empty() => {
            Err(wrong("a vertex: did its export fail?"))
        }
        (Some(vertices), _) => Outline::new(
            Vec::<Vec<f64>>::deserialize(vertices)
                .map_err(|_| wrong("its vertices as lists of numbers, such as [[1, 0], [2, 0], [2, 1]]"))?,
        ),
        (None, Some(halfspaces)) => {
            let halfspaces = Vec::<Halfspace>::deserialize(halfspaces)
                .map_err(|_| wrong(r#"each halfspace a·z <= b as {"a": [1, 0], "b": 2}"#))?;
            let mut rows = HPolyhedron::new(halfspaces.first().map_or(2, |first| first.a.len()));
            for Halfspace { a, b } in halfspaces {
                if a.len() != rows.ambient_dimension() {
                    return Err(wrong("as many coefficients in each halfspace as in the first"));
                }
                rows.push(Row::at_most(a.into_iter().enumerate(), b))?;
            }
            from_rows(&rows)
        }
        (None, None) => Err(wrong("vertices or halfspaces")),
    }
}

fn from_rows(rows: &HPolyhedron<f64>) -> Result<Outline> {
    match rows.ambient_dimension() {
        1..=3 => from_generators(&rows.to_v()?),
        count => {
            Err(Error::Argument(format!("it has {count} variables, but a region has P, Q and V² at most")))
        }
    }
}

fn from_generators(generators: &VPolyhedron<f64>) -> Result<Outline> {
    if !generators.rays().is_empty() || !generators.lines().is_empty() {
        return Err(Error::Argument("the region is unbounded, which no grid's is".into()));
    }
    match generators.ambient_dimension() {
        2 => Outline::new(counter_clockwise(generators.to_h()?.vertices()?)),
        _ => Outline::new(generators.points().iter().cloned()),
    }
}

fn from_table(source: Source, origin: &Origin) -> Result<Outline> {
    let is_among = |cell: &str, names: &[&str]| names.iter().any(|name| Heading::new(cell).is(name));
    let is_known =
        &|cell: &str| COLUMNS.iter().any(|names| is_among(cell, names)) || is_among(cell, &MISTAKEN);
    let table = Table::open(
        source,
        origin.clone(),
        &Wanted { content: "vertices", examples: "p_mw, q_mvar", is_known },
    )?;
    let header = origin.at(table.header.line);
    if let Some(at) = table.columns.iter().position(|name| MISTAKEN.contains(&name.as_str())) {
        let advice = "give powers in MW and Mvar, as p_mw and q_mvar, and a voltage as its square, w_pu";
        return Err(
            header.error(format!("the column {} is not read: {advice}", quoted(table.header.cell(at))))
        );
    }
    let mut columns = Vec::new();
    for names in COLUMNS {
        match (0..table.columns.len())
            .filter(|&at| is_among(table.header.cell(at), names))
            .collect::<Vec<_>>()[..]
        {
            [at] => columns.push(at),
            [] if names == COLUMNS[2] => {}
            [] => return Err(header.error(format!("the header has no column {}", names[0]))),
            [a, b, ..] => {
                let [a, b] = [a, b].map(|at| quoted(table.header.cell(at)));
                return Err(header.error(format!("both {a} and {b} could be the column {}", names[0])));
            }
        }
    }
    let rows = table.rows()?;
    if rows.is_empty() {
        return Err(header.error("no vertex follows the header: is the file cut short?"));
    }
    // A full row is no comment, whatever it starts with: it may hold a spreadsheet's #DIV/0!.
    let is_comment =
        |row: &&Record| row.cell(0).starts_with('#') && columns.iter().any(|&at| row.cell(at).is_empty());
    let numbers = table.numbers(rows.iter().flat_map(|row| columns.iter().map(|&at| row.cell(at))));
    let rows = rows.iter().filter(|row| !is_comment(row));
    Outline::new(rows.map(|row| vertex(&table, &numbers, &columns, row)).collect::<Result<Vec<_>>>()?)
}

fn vertex(table: &Table, numbers: &Numbers, columns: &[usize], row: &Record) -> Result<Vec<f64>> {
    let (place, cells, expected) = (table.origin.at(row.line), row.len(), table.header.len());
    if (expected..cells).any(|at| !row.cell(at).is_empty()) {
        let counts = format!("the row has {cells} cells, but the header has {expected}");
        return Err(place.error(format!("{counts}: does a number hold the separator?")));
    }
    let number = |&at: &usize| {
        let value = if row.cell(at).is_empty() {
            Err("it is empty".into())
        } else {
            numbers.read(row.cell(at), Heading::new(table.header.cell(at)).exponent)
        };
        value.map_err(|cause| place.error(format!("{}: {cause}", table.columns[at])))
    };
    columns.iter().map(number).collect()
}
