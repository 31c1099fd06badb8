//! A comparison as a table.

use std::fmt::{self, Display, Formatter};

use super::{counted, decimals, fixed, percent};
use crate::Comparison;

/// Shares are rounded to so many steps, which hides what clipping rounds by.
const STEPS: f64 = 1e7;

/// A row for each variant.
impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (area, samples) = (self.yardstick.area(), self.yardstick.samples().unwrap_or_default().total);
        let digits = decimals(area, 5);
        writeln!(
            f,
            "The AC region, from {}, has an area of {} MW·Mvar.\n",
            counted(samples, "sample", "samples"),
            fixed(area, digits)
        )?;
        let width = self.rows.iter().map(|row| row.name.chars().count()).fold(5, usize::max);
        let mut line = |name: &str, [samples, time, area, outside, covered]: [&str; 5]| {
            writeln!(f, "  {name:width$}  {samples:>8}  {time:>9}  {area:>12}  {outside:>10}  {covered:>10}")
        };
        line("model", ["samples", "time (s)", "area", "outside AC", "AC covered"])?;
        for row in &self.rows {
            let share = |share: Option<f64>| share.map(|share| percent((share * STEPS).round() / STEPS));
            let cells = [
                row.samples.map(|samples| samples.total.to_string()),
                row.region.as_ref().map(|_| fixed(row.seconds, decimals(row.seconds, 2))),
                row.area.map(|area| fixed(area, digits)),
                share(row.outside_ac),
                share(row.ac_covered),
            ];
            line(&row.name, cells.each_ref().map(|cell| cell.as_deref().unwrap_or("-")))?;
        }
        for row in &self.rows {
            match (&row.error, &row.region) {
                (Some(error), _) => writeln!(f, "\n{} has no region: {error}", row.name)?,
                (_, Some(region)) if region.axes().len() == 1 => {
                    writeln!(f, "\n{} has P alone, so its shares are of the range of P.", row.name)?
                }
                _ => {}
            }
        }
        Ok(())
    }
}
