//! An optimal power flow in words.

use std::fmt::{self, Display, Formatter};

use super::{counted, decimals, fixed, list_limits, list_setpoints, rounded};
use crate::num::Vec2;
use crate::{Limit, Opf, Power, Shortfall};

/// The cost, the generators and the limits that bind. `{:#}` adds every bus.
impl Display for Opf {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(optimum) = &self.optimum else {
            return self.shortfall.iter().try_for_each(|shortfall| describe(f, shortfall));
        };
        writeln!(
            f,
            "The AC optimal power flow reached a local optimum in {}.",
            counted(optimum.iterations, "step", "steps")
        )?;
        writeln!(f, "  cost      {} per hour", rounded(optimum.objective, 8))?;
        writeln!(f, "  losses    {} MW", rounded(optimum.losses_mw, 5))?;
        let [low, high] =
            Vec2::bounds(optimum.buses.iter().map(|bus| Vec2::new(bus.vm_pu, bus.price_per_mwh)));
        let cents = decimals(low.y.abs().max(high.y.abs()).max(1e-2), 5);
        writeln!(f, "  voltages  {:.5} to {:.5} p.u.", low.x, high.x)?;
        writeln!(f, "  prices    {} to {} per MWh", fixed(low.y, cents), fixed(high.y, cents))?;
        list_setpoints(f, &optimum.devices)?;
        list_limits(f, "What makes it dearer:", optimum.limits.iter().map(Limit::to_string))?;
        if f.alternate() {
            writeln!(f, "\n{:>10}  {:>8}  {:>9}  {:>13}", "bus", "vm_pu", "va_deg", "price_per_mwh")?;
            for bus in &optimum.buses {
                writeln!(
                    f,
                    "{:>10}  {:8.5}  {:>9}  {:>13}",
                    bus.id,
                    bus.vm_pu,
                    fixed(bus.va_deg, 4),
                    fixed(bus.price_per_mwh, cents)
                )?;
            }
        }
        Ok(())
    }
}

fn describe(f: &mut Formatter<'_>, Shortfall { total, bus, at_bus, limits }: &Shortfall) -> fmt::Result {
    let digits = decimals(total.vector().length(), 4);
    let words =
        |power: &Power| format!("{} MW, {} Mvar", fixed(power.p_mw, digits), fixed(power.q_mvar, digits));
    writeln!(f, "The optimal power flow is infeasible, as far as a local solver can tell.")?;
    writeln!(f, "  out of balance  {} in all", words(total))?;
    writeln!(f, "  most of all     bus {bus}, which needs {} more injected", words(at_bus))?;
    if limits.is_empty() {
        writeln!(f, "\nThe generators' own limits cause that.")?;
    }
    list_limits(f, "What causes that:", limits.iter().map(Limit::to_string))
}
