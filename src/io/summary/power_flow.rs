//! A power flow in words.

use std::fmt::{self, Display, Formatter};

use super::{MOST_LISTED, counted, decimals, fixed};
use crate::PowerFlow;

/// A summary with the exchange, the extremes and what breaks a limit. `{:#}` adds every bus.
impl Display for PowerFlow {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let number = |value: f64| fixed(value, decimals(self.exchange.p_mw.hypot(self.exchange.q_mvar), 6));
        writeln!(
            f,
            "The AC power flow converged in {}. Import is positive.",
            counted(self.iterations, "step", "steps")
        )?;
        writeln!(
            f,
            "  exchange         {} MW, {} Mvar",
            number(self.exchange.p_mw),
            number(self.exchange.q_mvar)
        )?;
        writeln!(f, "  losses           {} MW", number(self.losses_mw))?;
        let voltages = || self.buses.iter().filter_map(|bus| Some((bus.vm_pu?, bus)));
        let extremes =
            [voltages().min_by(|a, b| a.0.total_cmp(&b.0)), voltages().max_by(|a, b| a.0.total_cmp(&b.0))];
        for (name, (vm_pu, bus)) in
            ["lowest voltage ", "highest voltage"].into_iter().zip(extremes.into_iter().flatten())
        {
            writeln!(f, "  {name}  {vm_pu:.5} p.u. at bus {}", bus.id)?;
        }
        let loadings = || self.branches.iter().filter_map(|flow| Some((flow.loading?, flow)));
        if let Some((loading, flow)) = loadings().max_by(|a, b| a.0.total_cmp(&b.0)) {
            writeln!(
                f,
                "  highest loading  {:.1} % on branch {}-{}",
                100.0 * loading,
                flow.from_bus,
                flow.to_bus
            )?;
        }
        let mut list = |title: &str, items: Vec<String>| match items.len() {
            0 => Ok(()),
            count if count > MOST_LISTED => writeln!(
                f,
                "  {title}  {}, and {} more",
                items[..MOST_LISTED].join(", "),
                count - MOST_LISTED
            ),
            _ => writeln!(f, "  {title}  {}", items.join(", ")),
        };
        let buses = |test: fn(&&crate::BusVoltage) -> bool| {
            self.buses.iter().filter(test).map(|bus| format!("bus {}", bus.id)).collect()
        };
        list("outside limits ", buses(|bus| bus.outside_limits))?;
        list(
            "overloaded     ",
            loadings()
                .filter(|l| l.0 > 1.0)
                .map(|(_, flow)| format!("{}-{}", flow.from_bus, flow.to_bus))
                .collect(),
        )?;
        list("unsupplied     ", buses(|bus| bus.vm_pu.is_none()))?;
        if f.alternate() {
            writeln!(f, "\n{:>10}  {:>8}  {:>9}", "bus", "vm_pu", "va_deg")?;
            for (vm_pu, bus) in voltages() {
                writeln!(f, "{:>10}  {vm_pu:8.5}  {:>9}", bus.id, fixed(bus.va_deg.unwrap_or_default(), 4))?;
            }
        }
        Ok(())
    }
}
