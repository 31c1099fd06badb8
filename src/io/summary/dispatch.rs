//! A dispatch in words.

use std::fmt::{self, Display, Formatter};

use super::{decimals, fixed, list_breaches, list_limits, list_setpoints};
use crate::{Dispatch, Limit, Model, Power};

/// The verdict, the setpoints, and what the AC power flow makes of them. `{:#}` shortens no list.
impl Display for Dispatch {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (model, reached) = (self.model, self.nearest.unwrap_or(self.requested));
        let sizes = self
            .replay
            .iter()
            .map(|replay| replay.exchange)
            .chain([reached])
            .map(|power| power.vector().length());
        // The nearest point must not print as the request does.
        let distance = (reached.vector() - self.requested.vector()).length();
        let digits =
            decimals(sizes.fold(0.0, f64::max), 6).max(self.nearest.map_or(0, |_| decimals(distance, 3)));
        let both =
            |power: Power| format!("{} MW, {} Mvar", fixed(power.p_mw, digits), fixed(power.q_mvar, digits));
        let words = |power: Power| {
            if model == Model::Dc { format!("{} MW", fixed(power.p_mw, digits)) } else { both(power) }
        };
        let verdict = if self.delivered { "delivers" } else { "cannot deliver" };
        writeln!(
            f,
            "In the {model} model the grid {verdict} {}. Import is positive.",
            words(self.requested)
        )?;
        if let Some(nearest) = self.nearest {
            writeln!(
                f,
                "  nearest        {}, which is {} MVA away",
                words(nearest),
                fixed(distance, decimals(distance, 3))
            )?;
        } else if !self.delivered {
            writeln!(f, "Nor can it deliver any other exchange.")?;
            return list_limits(
                f,
                "No setpoints keep these limits together:",
                self.limits.iter().map(Limit::requirement),
            );
        }
        if self.devices.iter().any(|device| device.cost != 0.0) {
            writeln!(f, "  cost           {} per hour", fixed(self.cost, decimals(self.cost.abs(), 6)))?;
        }
        if let Some(replay) = &self.replay {
            writeln!(f, "  AC power flow  {}, {}", both(replay.exchange), replay.verdict())?;
        }
        list_setpoints(f, &self.devices)?;
        let title = if self.delivered { "What makes it dearer:" } else { "What bars the request:" };
        list_limits(f, title, self.limits.iter().map(Limit::to_string))?;
        list_breaches(f, "What the AC power flow does not keep:", self.replay.as_ref())
    }
}
