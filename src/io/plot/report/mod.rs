//! A self-contained page that draws regions in the browser. `page.html` has its layout, and `page.js` the rest.
//!
//! The data stands in the page as JSON Lines, so that it can be written step by step. A line that is a string is
//! the next text, which later lines refer to by its number. The script shows text only as text.

mod shape;

use std::collections::HashMap;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use serde_json::json;
pub(in crate::io) use shape::Shape;
use tempfile::SpooledTempFile;

use super::canvas::escaped;
use crate::io::atomic;
use crate::{Error, Result};

/// So many texts are remembered, so that each is stored once.
const MOST_REMEMBERED: usize = 5000;

/// Data up to this many bytes stays in memory.
const IN_MEMORY: usize = 1 << 20;

pub(super) struct Page {
    title: String,
    data: BufWriter<SpooledTempFile>,
    numbers: HashMap<String, usize>,
    texts: usize,
}

impl Page {
    /// A page of layers, each with its name and colour.
    pub fn new<'a>(title: &str, layers: impl Iterator<Item = (String, &'a str)>) -> Result<Self> {
        let data = BufWriter::new(SpooledTempFile::new(IN_MEMORY));
        let mut page = Self { title: title.into(), data, numbers: HashMap::new(), texts: 0 };
        let layers: Vec<_> = layers.map(|(name, colour)| json!({"name": name, "colour": colour})).collect();
        page.line(&json!({"layers": layers})).map(|()| page)
    }

    /// No `<` is left in the data, so nothing in it can end its element.
    fn line(&mut self, value: &serde_json::Value) -> Result<()> {
        writeln!(self.data, "{}", value.to_string().replace('<', r"\u003c")).map_err(Error::in_temporary_file)
    }

    fn number_of(&mut self, text: String) -> Result<usize> {
        if let Some(&number) = self.numbers.get(&text) {
            return Ok(number);
        } else if self.numbers.len() == MOST_REMEMBERED {
            self.numbers.clear();
        }
        self.line(&text.as_str().into())?;
        self.numbers.insert(text, self.texts);
        self.texts += 1;
        Ok(self.texts - 1)
    }

    fn shapes(&mut self, shapes: Vec<Shape>) -> Result<Vec<serde_json::Value>> {
        shapes.into_iter().map(|shape| shape.into_json(|text| self.number_of(text))).collect()
    }

    /// Adds the feasible operating region of each layer.
    pub fn add_backdrop(&mut self, shapes: Vec<Shape>) -> Result<()> {
        let line = json!({"feasible": self.shapes(shapes)?});
        self.line(&line)
    }

    /// Adds a shape for each layer. A page without times has one such step, and no slider.
    pub fn add_step(&mut self, time: Option<&str>, shapes: Vec<Shape>) -> Result<()> {
        let line = json!({"time": time, "shapes": self.shapes(shapes)?});
        self.line(&line)
    }

    pub fn write(self, path: &Path) -> Result<()> {
        let mut data =
            self.data.into_inner().map_err(|failed| Error::in_temporary_file(failed.into_error()))?;
        atomic::write_with(path, |file| {
            // The pieces between the marks alternate: markup, and the name of what goes there.
            for piece in include_str!("page.html").split("@@") {
                match piece {
                    "title" => file.write_all(escaped(&self.title).as_bytes())?,
                    "data" => data.rewind().and_then(|()| io::copy(&mut data, file)).map(drop)?,
                    "script" => file.write_all(include_bytes!("page.js"))?,
                    markup => file.write_all(markup.as_bytes())?,
                }
            }
            Ok(())
        })
    }
}
