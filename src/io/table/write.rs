//! CSV output in which users' text stays text.

/// A spreadsheet runs a cell that starts with one of the first four, and our readers skip a row with the last.
const ACTIVE: [char; 5] = ['=', '+', '-', '@', '#'];

fn is_active(text: &str) -> bool {
    text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace()).starts_with(ACTIVE)
}

/// Text on one line, with an apostrophe before it if it would be taken for a formula.
pub(in crate::io) fn guarded(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if is_active(&text) { format!("'{text}") } else { text }
}

/// A cell without the apostrophe that [`guarded`] adds.
pub(in crate::io) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| is_active(text)).unwrap_or(cell)
}

/// One row, with its line end. A semicolon is quoted too, since some locales split at it.
pub(in crate::io) fn csv_line<T: AsRef<str>>(cells: impl IntoIterator<Item = T>) -> String {
    let mut line = String::new();
    for (index, cell) in cells.into_iter().enumerate() {
        line += if index > 0 { "," } else { "" };
        match cell.as_ref() {
            cell if cell.contains([',', ';', '"']) => line.extend(["\"", &cell.replace('"', "\"\""), "\""]),
            cell => line += cell,
        }
    }
    line + "\n"
}
