//! A grid's starting table, as CSV.

use std::path::Path;

use super::{Field, fields};
use crate::Result;
use crate::grid::{Grid, Kind, Proposal};
use crate::io::atomic;
use crate::io::table::{csv_line, guarded};

/// Columns that are written even if no row fills them, since users will want to.
const USUAL: [&str; 9] = [
    "kind",
    "p_min_mw",
    "p_max_mw",
    "q_min_mvar",
    "q_max_mvar",
    "s_max_mva",
    "cos_phi_min",
    "p_mw",
    "q_mvar",
];

impl Grid {
    /// A device table to start from, as CSV, which leaves the power flow as it is.
    ///
    /// It lists the grid file's own devices, and makes its other generators and stores controllable. If there
    /// are none of either, it makes up three devices. The column `note` says which is which.
    ///
    /// ```
    /// use flexhull::{Grid, Model};
    ///
    /// let grid = Grid::read("examples/baran33/grid.m")?;
    /// let table = grid.starting_table();
    /// assert!(grid.with_devices_from_bytes("start.csv", table)?.region(Model::LossLinearized)?.area() > 0.0);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    pub fn starting_table(&self) -> String {
        let cell = |Proposal { device, note }: &Proposal, (name, field): (&str, Field)| {
            let number = match field {
                Field::Name => return guarded(&device.name),
                Field::Bus => return guarded(&self.buses[device.bus].id.to_string()),
                Field::Kind => return device.kind.map_or("", Kind::name).into(),
                Field::Note if name == "note" => return (*note).into(),
                Field::Limit(limit) => device.capability.stated(limit),
                Field::Energy(field) => device.energy.0[field],
                Field::Setpoint(axis) => [device.p_mw, device.q_mvar][axis],
                _ => None,
            };
            number.map(|number| (number + 0.0).to_string()).unwrap_or_default()
        };
        let (proposals, mut fields) = (self.proposals(), fields());
        fields.retain(|&field| {
            matches!(field.1, Field::Name | Field::Bus)
                || USUAL.contains(&field.0)
                || proposals.iter().any(|proposal| !cell(proposal, field).is_empty())
        });
        let rows =
            proposals.iter().map(|proposal| csv_line(fields.iter().map(|&field| cell(proposal, field))));
        csv_line(fields.iter().map(|field| field.0)) + &rows.collect::<String>()
    }

    /// Writes [`starting_table`](Self::starting_table) to a new file, whole or not at all.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be written, or exists: it may hold a user's work.
    pub fn write_starting_table(&self, path: impl AsRef<Path>) -> Result<()> {
        let table = self.starting_table();
        // Without a byte-order mark, Excel takes the file for a legacy code page.
        let mark = if table.is_ascii() { "" } else { "\u{feff}" };
        atomic::create(path.as_ref(), [mark, &table].concat().as_bytes())
    }
}
