//! Numbers with a decimal point or a decimal comma. One that could be read in two ways is refused.

use std::borrow::Cow;

use crate::io::LARGEST_NUMBER;
use crate::io::text::quoted;

/// Stands for a workbook's formula whose result was not saved.
pub(super) const UNCOMPUTED: &str = "=(formula)";

/// How a table writes its numbers.
pub(in crate::io) struct Numbers {
    /// Whether some cell can only be read with that mark for decimals.
    shows_comma: bool,
    shows_point: bool,
    /// Whether a point may group thousands, as in the locales that separate by semicolons or tabs.
    may_group: bool,
}

impl Numbers {
    pub(super) fn new(may_group: bool) -> Self {
        Self { shows_comma: false, shows_point: false, may_group }
    }

    /// Learns from a cell.
    pub fn observe(&mut self, cell: &str) {
        for (mark, is_shown) in [(',', &mut self.shows_comma), ('.', &mut self.shows_point)] {
            *is_shown = *is_shown
                || cell.bytes().rfind(|byte| b",.".contains(byte)) == Some(mark as u8)
                    && cell.matches(mark).count() == 1
                    && !may_be_grouped(cell, mark)
                    && is_number(cell);
        }
    }

    /// The number in a cell that is not empty, times 10 to the `exponent`; or why there is none. It may be infinite.
    pub fn read(&self, cell: &str, exponent: i32) -> Result<f64, String> {
        // In kW, but not in MW, thousands are as likely as three decimals.
        let doubts_point = self.shows_comma || self.may_group && !self.shows_point && exponent < 0;
        let marks = [(',', !self.shows_comma), ('.', doubts_point)];
        if let Some((mark, _)) =
            marks.into_iter().find(|&(mark, doubts)| doubts && may_be_grouped(cell, mark))
        {
            let ours = if self.shows_comma { "a comma" } else { "a point and not three digits" };
            return Err(format!(
                "{} is ambiguous: its {mark:?} may mark decimals or thousands; \
                 write decimals with {ours}, and thousands without a mark",
                quoted(cell)
            ));
        }
        match parse(cell, exponent) {
            Some(value) if value.is_finite() && value.abs() > LARGEST_NUMBER => Err(format!(
                "{} is beyond the limit of {LARGEST_NUMBER:e}; leave the cell empty for no limit",
                quoted(cell)
            )),
            Some(value) if !value.is_nan() => Ok(value),
            _ if cell == UNCOMPUTED => {
                Err("its formula has no stored result; open the workbook in a spreadsheet and save it".into())
            }
            _ => Err(format!(
                "{} is not a number; where no value is needed, leave the cell empty",
                quoted(cell)
            )),
        }
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    parse(cell, 0).is_some()
}

/// A number as text that cannot be taken for thousands.
pub(super) fn plain(number: f64) -> String {
    let text = number.to_string();
    if may_be_grouped(&text, '.') { text + "0" } else { text }
}

/// The exponent goes into the text, so that 0.7 kW is the very float that 0.0007 MW is.
fn parse(cell: &str, exponent: i32) -> Option<f64> {
    let (text, value) = match cell.parse::<f64>() {
        Ok(value) => (Cow::Borrowed(cell), value),
        Err(_) => {
            let text = without_groups(&cell.replace('\u{2212}', "-")).replace(',', ".");
            text.parse().ok().map(|value| (text.into(), value))?
        }
    };
    match exponent {
        0 => Some(value),
        _ => Some(format!("{text}e{exponent}").parse().unwrap_or(value / 10f64.powi(-exponent))),
    }
}

/// A number without the marks that can only stand for thousands, as in `1 250`, `1,250.5` or `1.250.000`.
fn without_groups(cell: &str) -> String {
    let digits = cell.trim_start_matches(['-', '+']);
    let Some(mark) = digits.chars().find(|c| !c.is_ascii_digit()) else { return cell.into() };
    let decimals = digits.rfind([',', '.']).filter(|&at| !digits[at..].starts_with(mark));
    let mut groups = digits[..decimals.unwrap_or(digits.len())].split(mark);
    let is_sure = match mark {
        ',' | '.' => decimals.is_some() || digits.matches(mark).count() > 1,
        _ => matches!(mark, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’'),
    };
    let is_grouped = groups.next().is_some_and(is_first_group) && groups.all(is_group);
    if is_sure && is_grouped { cell.replace(mark, "") } else { cell.into() }
}

fn is_first_group(text: &str) -> bool {
    (1..=3).contains(&text.len()) && !text.starts_with('0') && text.bytes().all(|b| b.is_ascii_digit())
}

fn is_group(text: &str) -> bool {
    text.len() == 3 && text.bytes().all(|b| b.is_ascii_digit())
}

/// Whether a cell such as `1,250` would also be a whole number with a mark for thousands.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    let parts = cell.trim_start_matches(['-', '+', '\u{2212}']).split_once(mark);
    parts.is_some_and(|(head, tail)| is_first_group(head) && is_group(tail))
}
