//! Results as text for people to read, a file for each. Programs should read the JSON.

mod check;
mod comparison;
mod coordination;
mod dispatch;
mod itd;
mod joint;
mod opf;
mod power_flow;
mod region;
mod restoration;
mod steps;
mod storage;
mod table;
mod verification;
mod voltvar;

use std::fmt::{self, Formatter};

use table::Table;

use crate::{Breach, Limit, LimitKind, Replay, Setpoint};

/// The longest list in a summary.
const MOST_LISTED: usize = 12;

/// The decimals that show `size` to so many significant digits.
pub(super) fn decimals(size: f64, digits: i32) -> usize {
    if size > 0.0 { (digits - 1 - size.log10().floor() as i32).clamp(0, 12) as usize } else { 3 }
}

/// A number with so many decimals, and no sign on a zero.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if text.bytes().all(|b| b"-0.".contains(&b)) { text.replace('-', "") } else { text }
}

/// A number with so many significant digits.
fn rounded(value: f64, digits: i32) -> String {
    fixed(value, decimals(value.abs(), digits))
}

/// The least and the greatest of some numbers, or the one that they all print as.
fn span(values: impl IntoIterator<Item = f64>) -> String {
    let ends =
        values.into_iter().fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
    let [low, high] = ends.map(|end| fixed(end, decimals(ends[0].abs().max(ends[1].abs()), 5)));
    if low == high { low } else { format!("{low} to {high}") }
}

/// The end of a sentence, with one full stop even after "p.u.".
fn ended(words: &str) -> String {
    format!("{}.", words.trim_end_matches('.'))
}

pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Up to `most` limits in words, and how many more there are.
pub(super) fn in_words(limits: &[&Limit], most: usize) -> String {
    let named: Vec<_> = limits.iter().take(most).map(|limit| limit.to_string()).collect();
    match limits.len() - named.len() {
        _ if limits.is_empty() => "the devices' own limits".into(),
        0 => named.join("; "),
        more => format!("{}; and {more} more", named.join("; ")),
    }
}

/// A share as a percentage that shows it is not zero, or not whole, however close it is.
fn percent(share: f64) -> String {
    match 100.0 * share {
        near if near > 0.0 && near < 0.005 => "<0.01 %".into(),
        near if near < 100.0 && near > 99.995 => ">99.99 %".into(),
        percent => format!("{percent:.2} %"),
    }
}

/// A titled list of limits, unless there are none. `{:#}` lists them all.
fn list_limits(
    f: &mut Formatter<'_>,
    title: &str,
    limits: impl ExactSizeIterator<Item = String>,
) -> fmt::Result {
    let count = limits.len();
    if count > 0 {
        writeln!(f, "\n{title}")?;
    }
    let shown = if f.alternate() { count } else { count.min(MOST_LISTED) };
    limits.take(shown).try_for_each(|limit| writeln!(f, "  {limit}"))?;
    if shown < count { writeln!(f, "  and {} more", count - shown) } else { Ok(()) }
}

/// The limits that a power flow breaks, and by how much.
fn list_breaches(f: &mut Formatter<'_>, title: &str, replay: Option<&Replay>) -> fmt::Result {
    let missed = |Breach { limit, excess }: &Breach| {
        let (amount, unit) = if let LimitKind::Rating { .. } = limit.kind() {
            (100.0 * excess, "%")
        } else {
            (*excess, "p.u.")
        };
        format!("{}, by {} {unit}", limit.requirement(), rounded(amount, 2))
    };
    list_limits(f, title, replay.map_or(&[][..], |replay| &replay.breaches).iter().map(missed))
}

impl Replay {
    fn verdict(&self) -> &'static str {
        if self.breaches.is_empty() { "within all limits" } else { "past a limit" }
    }
}

fn list_setpoints(f: &mut Formatter<'_>, setpoints: &[Setpoint]) -> fmt::Result {
    if setpoints.is_empty() {
        return Ok(());
    }
    let greatest = |value: fn(&Setpoint) -> f64| setpoints.iter().map(value).fold(0.0, f64::max);
    let digits = decimals(greatest(|setpoint| setpoint.p_mw.hypot(setpoint.q_mvar)), 6);
    let cents = decimals(greatest(|setpoint| setpoint.cost.abs()), 5);
    let width = setpoints.iter().map(|setpoint| setpoint.name.chars().count()).fold(6, usize::max);
    let has_costs = setpoints.iter().any(|setpoint| setpoint.cost != 0.0);
    let last = |cell: &str| if has_costs { format!("  {cell:>12}") } else { String::new() };
    writeln!(f, "\n  {:width$}  {:>12}  {:>12}{}", "device", "p (MW)", "q (Mvar)", last("cost"))?;
    setpoints.iter().try_for_each(|Setpoint { name, p_mw, q_mvar, cost }| {
        writeln!(
            f,
            "  {name:width$}  {:>12}  {:>12}{}",
            fixed(*p_mw, digits),
            fixed(*q_mvar, digits),
            last(&fixed(*cost, cents))
        )
    })
}
