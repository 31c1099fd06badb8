//! pandapower's JSON as tables. Each is a pandas frame, stored as JSON within a JSON string.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::io::LARGEST_NUMBER;
use crate::io::text::quoted;
use crate::{Error, Origin, Result};

/// A value, or what is wrong with its row.
pub(super) type Cell<T> = Result<T, String>;

#[derive(Deserialize)]
struct Split {
    columns: Vec<Value>,
    index: Vec<Value>,
    data: Vec<Vec<Value>>,
}

pub(super) struct Frame {
    columns: HashMap<String, usize>,
    index: Vec<Value>,
    data: Vec<Vec<Value>>,
}

pub(super) struct Net {
    pub origin: Origin,
    pub frames: BTreeMap<String, Frame>,
    /// All that is no table.
    pub others: Map<String, Value>,
}

/// Python writes `NaN` and `Infinity`, which JSON lacks. In a network both stand for no value.
fn standard(text: &str) -> Cow<'_, str> {
    let (mut mended, mut copied, mut is_in_string) = (String::new(), 0, false);
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' => _ = bytes.next(),
            b'N' | b'I' | b'-' if !is_in_string && at >= copied => {
                if let Some(word) =
                    ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| text[at..].starts_with(word))
                {
                    mended.extend([&text[copied..at], "null"]);
                    copied = at + word.len();
                }
            }
            _ => {}
        }
    }
    if copied == 0 { text.into() } else { (mended + &text[copied..]).into() }
}

/// What a wrapper of `_module`, `_class` and `_object` holds, parsed if that is text.
fn content(mut wrapper: Map<String, Value>) -> serde_json::Result<Value> {
    match wrapper.remove("_object") {
        Some(Value::String(text)) => serde_json::from_str(&standard(&text)),
        other => Ok(other.unwrap_or(Value::Object(wrapper))),
    }
}

impl Net {
    pub fn parse(text: &str, origin: Origin) -> Result<Self> {
        let invalid = |error: serde_json::Error| {
            origin.at(error.line()).error(format!("this is not valid JSON: {error}"))
        };
        let Value::Object(all) = serde_json::from_str(&standard(text)).and_then(content).map_err(invalid)?
        else {
            return Err(origin.error("this JSON holds no pandapower network"));
        };
        let mut net = Self { origin, frames: BTreeMap::new(), others: Map::new() };
        for (name, value) in all.into_iter().filter(|(name, _)| !name.starts_with("res_")) {
            match value {
                Value::Object(wrapper) if wrapper.get("_class").is_some_and(|class| class == "DataFrame") => {
                    // Nothing is read from a table of another layout, so it is only missed if it is needed.
                    let split = content(wrapper).and_then(serde_json::from_value);
                    match split.map(Frame::new) {
                        Ok(Some(frame)) => _ = net.frames.insert(name, frame),
                        _ => _ = net.others.insert(name, Value::Null),
                    }
                }
                // NumPy's scalars are wrapped too.
                Value::Object(wrapper) => _ = net.others.insert(name, content(wrapper).unwrap_or_default()),
                other => _ = net.others.insert(name, other),
            }
        }
        Ok(net)
    }

    /// Calls `read` for each row of a table, if there is one. A fault is blamed on its row.
    pub fn each(&self, table: &str, mut read: impl FnMut(Row) -> Cell<()>) -> Result<()> {
        let Some(frame) = self.frames.get(table) else {
            let cause = format!(
                "the table {table} is damaged, or not in the layout that pandapower's to_json writes"
            );
            return if self.others.contains_key(table) { Err(self.origin.error(cause)) } else { Ok(()) };
        };
        let mut seen = HashSet::new();
        for (label, cells) in frame.index.iter().zip(&frame.data) {
            let fault = |cause: String| -> Error {
                let name = frame
                    .columns
                    .get("name")
                    .and_then(|&at| cells[at].as_str())
                    .map(|name| format!(" ({})", quoted(name)));
                let label =
                    label.as_u64().map_or_else(|| quoted(&label.to_string()), |index| index.to_string());
                self.origin.error(format!("{table} {label}{}: {cause}", name.unwrap_or_default()))
            };
            let index = whole(label).filter(|&index| seen.insert(index));
            let index = index
                .ok_or_else(|| fault("its index must be a whole number that no other row has".into()))?;
            read(Row { table, index, frame, cells }).map_err(fault)?;
        }
        Ok(())
    }

    /// The same for the rows that are in service.
    pub fn each_live(&self, table: &str, mut read: impl FnMut(Row) -> Cell<()>) -> Result<()> {
        self.each(table, |row| if row.flag("in_service", true)? { read(row) } else { Ok(()) })
    }
}

impl Frame {
    fn new(Split { columns, index, data }: Split) -> Option<Self> {
        let is_whole = index.len() == data.len() && data.iter().all(|row| row.len() == columns.len());
        let columns = columns.iter().enumerate().filter_map(|(at, name)| Some((name.as_str()?.into(), at)));
        is_whole.then(|| Self { columns: columns.collect(), index, data })
    }

    pub fn has(&self, column: &str) -> bool {
        self.columns.contains_key(column)
    }
}

fn whole(value: &Value) -> Option<usize> {
    value.as_f64().filter(|x| x.fract() == 0.0 && (0.0..=LARGEST_NUMBER).contains(x)).map(|x| x as usize)
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub table: &'a str,
    pub index: usize,
    pub frame: &'a Frame,
    cells: &'a [Value],
}

impl<'a> Row<'a> {
    /// Its name in all output, such as `sgen:3`.
    pub fn element(&self) -> String {
        format!("{}:{}", self.table, self.index)
    }

    pub fn get(&self, column: &str) -> Option<&'a Value> {
        self.frame.columns.get(column).map(|&at| &self.cells[at]).filter(|value| !value.is_null())
    }

    fn wrong(&self, column: &str, wanted: &str) -> String {
        match self.get(column) {
            Some(value) => format!(
                "{column} is {}, but must be {wanted}",
                quoted(value.as_str().unwrap_or(&value.to_string()))
            ),
            None => format!("it has no {column}"),
        }
    }

    pub fn optional(&self, column: &str) -> Cell<Option<f64>> {
        self.get(column).map(|_| self.number(column)).transpose()
    }

    pub fn number(&self, column: &str) -> Cell<f64> {
        let number = self.get(column).and_then(Value::as_f64).filter(|x| x.abs() <= LARGEST_NUMBER);
        number.ok_or_else(|| self.wrong(column, "a number between -1e12 and 1e12"))
    }

    pub fn or(&self, column: &str, default: f64) -> Cell<f64> {
        Ok(self.optional(column)?.unwrap_or(default))
    }

    pub fn positive(&self, column: &str) -> Cell<f64> {
        Some(self.number(column)?)
            .filter(|&x| x >= 1.0 / LARGEST_NUMBER)
            .ok_or_else(|| self.wrong(column, "positive"))
    }

    /// A positive factor, which is 1 if it is not given.
    pub fn factor(&self, column: &str) -> Cell<f64> {
        self.get(column).map_or(Ok(1.0), |_| self.positive(column))
    }

    /// The index of a row in another table.
    pub fn reference(&self, column: &str) -> Cell<usize> {
        self.get(column).and_then(whole).ok_or_else(|| self.wrong(column, "an index"))
    }

    pub fn flag(&self, column: &str, default: bool) -> Cell<bool> {
        let Some(value) = self.get(column) else { return Ok(default) };
        let flag = value.as_bool().or(whole(value).filter(|&number| number < 2).map(|number| number == 1));
        flag.ok_or_else(|| self.wrong(column, "true or false"))
    }

    /// Empty if there is none.
    pub fn text(&self, column: &str) -> &'a str {
        self.get(column).and_then(Value::as_str).unwrap_or("")
    }

    /// Refuses a row that turns on something which is not modelled.
    pub fn without(&self, flag: &str) -> Cell<()> {
        if self.flag(flag, false)? {
            Err(format!("it has {flag} set, which is not modelled"))
        } else {
            Ok(())
        }
    }
}
