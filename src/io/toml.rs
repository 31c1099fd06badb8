//! What the formats in TOML share: their encodings, their version, and errors with a line.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use super::text;
use crate::{Origin, Result};

#[derive(Deserialize)]
struct Head {
    format_version: Option<u32>,
}

/// Turns places in a file's text into its lines.
pub(super) struct Lines {
    origin: Origin,
    ends: Vec<usize>,
}

impl Lines {
    fn at(&self, byte: usize) -> Origin {
        self.origin.at(self.ends.partition_point(|&end| end < byte) + 1)
    }

    /// A table or a value with its line.
    pub fn locate<T>(&self, table: Spanned<T>) -> (Origin, T) {
        (self.at(table.span().start), table.into_inner())
    }

    pub fn place<T>(&self, tables: Vec<Spanned<T>>) -> Vec<(Origin, T)> {
        tables.into_iter().map(|table| self.locate(table)).collect()
    }
}

/// A file whose `format_version`, if it has one, is from 1 to `newest`.
pub(super) fn parse<T: DeserializeOwned>(origin: &Origin, bytes: &[u8], newest: u32) -> Result<(T, Lines)> {
    let text = text::decode(bytes, origin, "a study in TOML")?;
    // Text that was copied from a page may have spaces that only look like ones.
    let is_pasted = text.contains('\u{a0}') && toml::from_str::<Head>(&text).is_err();
    let text = if is_pasted { text.replace('\u{a0}', " ").into() } else { text };
    let lines = Lines { origin: origin.clone(), ends: text.match_indices('\n').map(|(at, _)| at).collect() };
    let invalid = |error: toml::de::Error| {
        error.span().map_or(origin.clone(), |span| lines.at(span.start)).error(error.message().trim_end())
    };
    let version = toml::from_str::<Head>(&text).map_err(invalid)?.format_version.unwrap_or(1);
    origin.check_version(version, newest)?;
    Ok((toml::from_str(&text).map_err(invalid)?, lines))
}

/// Refuses a value outside a range.
pub(super) fn within(origin: &Origin, key: &str, value: Option<f64>, [low, high]: [f64; 2]) -> Result<()> {
    match value {
        Some(value) if !(low..=high).contains(&value) => {
            Err(origin.error(format!("{key} is {value}, but must be from {low} to {high}")))
        }
        _ => Ok(()),
    }
}
