//! Columns of text.

use std::fmt::{self, Display, Formatter};

/// A heading and some rows, with the first column flush left and the others flush right. Without rows it shows nothing.
pub(super) struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(heading: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(vec![heading.into_iter().map(Into::into).collect()])
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.0.push(cells.into_iter().collect());
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.0.len() == 1 {
            return Ok(());
        }
        let width =
            |column: usize| self.0.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max();
        let widths: Vec<_> = (0..).map_while(width).collect();
        writeln!(f)?;
        for row in &self.0 {
            let cell = |(column, (text, &width)): (usize, (&String, &usize))| {
                let padding = " ".repeat(width - text.chars().count());
                if column == 0 { format!("  {text}{padding}") } else { format!("  {padding}{text}") }
            };
            writeln!(f, "{}", row.iter().zip(&widths).enumerate().map(cell).collect::<String>().trim_end())?;
        }
        Ok(())
    }
}
