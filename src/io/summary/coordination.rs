//! Offers, orders, decisions and studies in words.

use std::fmt::{self, Display, Formatter};

use super::{
    Table, counted, decimals, ended, fixed, list_breaches, list_limits, list_setpoints, rounded, span,
};
use crate::num::Vec2;
use crate::{
    Aggregation, Decision, Limit, Model, Offer, OfferCost, OperatorOutcome, Order, Power, StudyOutcome,
};

/// The offer, or why there is none.
impl Display for Aggregation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.offer {
            Some(offer) => offer.fmt(f),
            None => writeln!(f, "There is no offer: {}", ended(self.obstacle.as_deref().unwrap_or_default())),
        }
    }
}

/// Its ranges, its guarantee and its cost.
impl Display for Offer {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (vertices, halfspaces) =
            (counted(self.vertices.len(), "vertex", "vertices"), self.halfspaces.len());
        writeln!(
            f,
            "The offer {:?} is in the {} model, with {vertices} and {halfspaces} halfspaces. Import is positive.",
            self.name, self.model
        )?;
        for (axis, (name, unit)) in [("P", "MW"), ("Q", "Mvar")].into_iter().enumerate().take(self.axes.len())
        {
            writeln!(
                f,
                "  {name}          {} {unit}",
                span(self.vertices.iter().map(|vertex| vertex[axis]))
            )?;
        }
        match self.vm_range_pu {
            Some([low, high]) if self.axes.len() == 3 => {
                writeln!(f, "  voltage    {low} to {high} p.u., as a third axis")?
            }
            Some([low, high]) => writeln!(f, "  voltage    anywhere from {low} to {high} p.u.")?,
            None => writeln!(f, "  voltage    computed for {} p.u. alone", self.vm_pu)?,
        }
        writeln!(
            f,
            "  guarantee  {}",
            match (self.certified, self.vm_range_pu) {
                (true, Some(_)) => "every point is AC-feasible",
                (true, None) => "every point is AC-feasible at that voltage",
                _ => "none for the real grid",
            }
        )?;
        let costs = self.vertices.iter().map(|vertex| self.cost.at(vertex));
        writeln!(f, "  cost       {} per hour at the vertices", span(costs))?;
        writeln!(f, "  its form   {}", self.cost)
    }
}

/// Its form and its error, in one line.
impl Display for OfferCost {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Quadratic { error, rms_error, samples, .. } => {
                write!(
                    f,
                    "a quadratic with an error of up to {} at {samples} samples (rms {})",
                    rounded(*error, 3),
                    rounded(*rms_error, 3)
                )
            }
            Self::Piecewise { planes, error } => {
                write!(
                    f,
                    "{}, at most {} below the true cost",
                    counted(planes.len(), "plane", "planes"),
                    rounded(*error, 3)
                )
            }
        }
    }
}

/// What is asked for, in one line.
impl Display for Order {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let power = words(Power::of(Vec2::new(self.p_mw, self.q_mvar)));
        let name = if self.name.is_empty() { String::new() } else { format!(" for {:?}", self.name) };
        write!(f, "The order{name} is to import {power} at {:.5} p.u.", self.vm_pu)
    }
}

fn cells(power: Power) -> [String; 2] {
    [power.p_mw, power.q_mvar].map(|value| fixed(value, decimals(power.vector().length(), 6)))
}

fn words(power: Power) -> String {
    let [p, q] = cells(power);
    format!("{p} MW, {q} Mvar")
}

fn order_cells(order: &Order) -> [String; 3] {
    let [p, q] = cells(Power::of(Vec2::new(order.p_mw, order.q_mvar)));
    [p, q, format!("{:.5}", order.vm_pu)]
}

/// The verdict, the setpoints and the orders. `{:#}` shortens no list.
impl Display for Decision {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (&self.obstacle, self.exchange) {
            (Some(why), _) => writeln!(f, "It cannot be done: {}", ended(why))?,
            (None, Some(_)) => writeln!(f, "In the {} model the grid delivers its order.", self.model)?,
            (None, None) if self.model == Model::Ac => {
                writeln!(f, "The ac problem has reached a local optimum.")?
            }
            (None, None) => writeln!(f, "The {} problem has reached its optimum.", self.model)?,
        }
        if !self.has_plan() {
            return Ok(());
        }
        if let Some(nearest) = self.exchange.filter(|_| !self.delivered) {
            writeln!(f, "  nearest        {}", words(nearest))?;
        }
        writeln!(f, "  own cost       {} per hour", rounded(self.cost, 7))?;
        if !self.orders.is_empty() {
            let total = self.orders.iter().fold(self.cost, |sum, order| sum + order.cost);
            writeln!(f, "  with orders    {} per hour, by the offers", rounded(total, 7))?;
        }
        if let Some(replay) = &self.replay {
            writeln!(f, "  AC power flow  {}, {}", words(replay.exchange), replay.verdict())?;
        }
        list_setpoints(f, &self.devices)?;
        let mut orders = Table::new(["order for", "P (MW)", "Q (Mvar)", "V (p.u.)", "cost"]);
        for order in &self.orders {
            orders.row(
                [order.name.clone()].into_iter().chain(order_cells(order)).chain([rounded(order.cost, 6)]),
            );
        }
        orders.fmt(f)?;
        let title = if self.delivered { "What makes it dearer:" } else { "What bars the order:" };
        list_limits(f, title, self.limits.iter().map(Limit::to_string))?;
        list_breaches(f, "What the AC power flow does not keep:", self.replay.as_ref())
    }
}

/// The costs, the gap, and a line for each operator. `{:#}` adds each one's decision.
impl Display for StudyOutcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.obstacle {
            Some(why) => writeln!(f, "The study is infeasible: {}", ended(why))?,
            None => writeln!(f, "Every order is delivered in its operator's model.")?,
        }
        for (name, cost) in [
            ("planned cost", self.planned_cost),
            ("actual cost", self.cost),
            ("centralised", self.centralised_cost),
        ] {
            cost.map_or(Ok(()), |cost| writeln!(f, "  {name:13}  {} per hour", rounded(cost, 8)))?;
        }
        if let Some(gap) = self.gap {
            writeln!(f, "  gap            {} %", fixed(100.0 * gap, 5))?;
        }
        if let Some(is_feasible) = self.ac_feasible {
            let verdict = if is_feasible { "keeps every limit" } else { "breaks a limit" };
            writeln!(f, "  AC power flow  {verdict}, in all grids together")?;
        }
        let mut table = Table::new([
            "operator",
            "offer",
            "order (MW)",
            "(Mvar)",
            "(p.u.)",
            "in AC (MW)",
            "(Mvar)",
            "(p.u.)",
            "own cost",
        ]);
        self.operators
            .iter()
            .filter(|_| self.planned_cost.is_some())
            .for_each(|operator| table.row(operator.cells()));
        table.fmt(f)?;
        for OperatorOutcome { name, replay, .. } in &self.operators {
            list_breaches(f, &format!("What that power flow does not keep in {name}:"), replay.as_ref())?;
        }
        for OperatorOutcome { name, decision, .. } in
            self.operators.iter().filter(|_| f.alternate()).collect::<Vec<_>>()
        {
            decision.as_ref().map_or(Ok(()), |decision| write!(f, "\nOperator {name}\n{decision:#}"))?;
        }
        Ok(())
    }
}

impl OperatorOutcome {
    fn cells(&self) -> impl Iterator<Item = String> {
        let model = self.offer.as_ref().map(|offer| offer.model.to_string()).unwrap_or_default();
        let real =
            self.replay.as_ref().zip(self.vm_pu).filter(|_| self.parent.is_some()).map(|(replay, vm_pu)| {
                let [p, q] = cells(replay.exchange);
                [p, q, format!("{vm_pu:.5}")]
            });
        let cost = self
            .decision
            .as_ref()
            .filter(|decision| decision.has_plan())
            .map(|decision| rounded(decision.cost, 6));
        let powers =
            [self.order.as_ref().map(order_cells), real].into_iter().flat_map(Option::unwrap_or_default);
        [self.name.clone(), model].into_iter().chain(powers).chain(cost)
    }
}
