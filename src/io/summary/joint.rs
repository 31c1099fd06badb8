//! A joint region in words.

use std::fmt::{self, Display, Formatter};

use super::{counted, list_limits, span};
use crate::{JointRegion, Limit};

/// Each part with the range of each axis. `{:#}` shortens no list.
impl Display for JointRegion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let parts = counted(self.parts.len(), "part", "independent parts");
        writeln!(f, "The joint {} region has {parts}. Import is positive.", self.model)?;
        for part in &self.parts {
            let buses: Vec<_> = part.interconnections.iter().map(ToString::to_string).collect();
            write!(
                f,
                "\nThe part at {} {} ",
                if buses.len() == 1 { "bus" } else { "buses" },
                buses.join(", ")
            )?;
            if part.vertices.is_empty() {
                writeln!(f, "is empty.")?;
                list_limits(
                    f,
                    "No setpoints keep these limits together:",
                    part.limits.iter().map(Limit::requirement),
                )?;
                continue;
            }
            writeln!(f, "has {}.", counted(part.vertices.len(), "vertex", "vertices"))?;
            let width = part.axes.iter().map(|axis| axis.chars().count()).max().unwrap_or(0).min(80);
            for (index, axis) in part.axes.iter().enumerate() {
                writeln!(f, "  {axis:width$}  {}", span(part.vertices.iter().map(|vertex| vertex[index])))?;
            }
            if buses.len() > 1 && !part.axes.iter().any(|axis| axis.starts_with("va_deg")) {
                writeln!(f, "The angles between these interconnections are held as the grid file has them.")?;
            }
            list_limits(
                f,
                "What shapes it, beside the devices' own limits:",
                part.limits.iter().map(Limit::to_string),
            )?;
        }
        Ok(())
    }
}
