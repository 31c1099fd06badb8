//! A check in words.

use std::fmt::{self, Display, Formatter};

use super::{MOST_LISTED, counted, decimals, fixed};
use crate::{Check, Power};

/// A summary with the first devices. `{:#}` lists them all.
impl Display for Check {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let pair = |power: Power| {
            let digits = decimals(power.vector().length(), 4);
            format!("{} MW, {} Mvar", fixed(power.p_mw, digits), fixed(power.q_mvar, digits))
        };
        let mut line = |title: &str, text: String| writeln!(f, "  {title:16} {text}");
        let unsupplied = Some(self.unsupplied_buses).filter(|&count| count > 0);
        let unsupplied = unsupplied.map(|count| format!(", of which {count} unsupplied")).unwrap_or_default();
        line("buses", format!("{}{unsupplied}", self.buses))?;
        let references: Vec<_> = self.interconnections.iter().map(|bus| format!("bus {bus}")).collect();
        line("interconnection", references.join(", "))?;
        let shape = if self.loops == 0 { "radial".into() } else { counted(self.loops, "loop", "loops") };
        let (lines, transformers) =
            (counted(self.lines, "line", "lines"), counted(self.transformers, "transformer", "transformers"));
        line("branches", format!("{lines} and {transformers}, {shape}"))?;
        line("load", pair(self.load))?;
        line("fixed injection", pair(self.fixed_injection))?;
        if let (Some(exchange), Some([low, high])) = (self.operating_point, self.vm_pu) {
            let loading = self.loading.map(|share| format!(", loading up to {:.1} %", 100.0 * share));
            let state = format!("voltages {low:.4} to {high:.4} p.u.{}", loading.unwrap_or_default());
            line("operating point", format!("imports {}; {state}", pair(exchange)))?;
        }
        if let Some(steps) = &self.steps {
            let (count, columns) =
                (counted(steps.count, "step", "steps"), counted(steps.columns, "column", "columns"));
            line("profiles", format!("{count} from {} to {}, {columns}", steps.first, steps.last))?;
        }
        line("devices", self.devices.len().to_string())?;
        self.list_devices(f)?;
        for (title, findings) in [("Problems:", &self.problems), ("Warnings:", &self.warnings)] {
            if !findings.is_empty() {
                writeln!(f, "\n{title}")?;
            }
            findings.iter().try_for_each(|finding| writeln!(f, "  {finding}"))?;
        }
        if self.problems.is_empty() && self.warnings.is_empty() {
            writeln!(f, "\nNothing looks wrong.")
        } else {
            Ok(())
        }
    }
}

impl Check {
    fn list_devices(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.devices.is_empty() {
            return Ok(());
        }
        let shown = &self.devices
            [..if f.alternate() { self.devices.len() } else { self.devices.len().min(MOST_LISTED) }];
        let mut rows = vec![["device", "bus", "kind", "p (MW)", "q (Mvar)", ""].map(String::from)];
        for device in shown {
            let [p, q] = match device.range.map(|range| range.map(Power::vector)) {
                None => ["unbounded".into(), String::new()],
                Some([low, high]) => {
                    let digits = decimals(low.max_abs().max(high.max_abs()), 3);
                    [[low.x, high.x], [low.y, high.y]]
                        .map(|ends| ends.map(|end| fixed(end, digits)).join(" to "))
                }
            };
            let note = if device.replaces { "replaces the fixed element" } else { "" };
            rows.push([
                device.name.clone(),
                device.bus.to_string(),
                device.kind.clone().unwrap_or_default(),
                p,
                q,
                note.into(),
            ]);
        }
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: [usize; 6] = std::array::from_fn(width);
        writeln!(f)?;
        for row in &rows {
            let cells: Vec<_> =
                row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
            writeln!(f, "  {}", cells.join("  ").trim_end())?;
        }
        match self.devices.len() - shown.len() {
            0 => Ok(()),
            more => writeln!(f, "  and {more} more"),
        }
    }
}
