//! The optimum of one operator who knows every grid: all their problems as one, joined at the interconnections.

use super::Run;
use crate::coordination::operator::{Entry, Role, solve};
use crate::flex::Setpoint;
use crate::model::Fleet;
use crate::projection::plane::Halt;
use crate::solve::Affine;
use crate::solve::problem::{Bounds, Problem};

/// Any squared voltage that a grid could have.
const ANY_VOLTAGE: [f64; 2] = [0.01, 4.0];

/// The least cost per hour, or why none was found. An operator that is known by its offer alone stays that offer.
pub(super) fn optimum(run: &Run) -> Result<f64, String> {
    let members = (0..run.operators.len()).filter_map(|index| {
        Some((index, run.operators[index].as_ref()?, run.study.members[index].settings()?))
    });
    let members: Vec<_> = members.collect();
    let binding = |index: usize| {
        run.study.children(index).into_iter().map(|child| run.operators[child].is_none()).collect::<Vec<_>>()
    };
    let grids = members.iter().map(|&(index, operator, _)| operator.composed(Entry::Rows, &binding(index)));
    let grids: Vec<_> = grids.collect::<Result<_, _>>()?;

    let (mut problem, mut start, mut is_linear, mut top_unit) = (Problem::default(), Vec::new(), true, None);
    // For each member: its P, Q and squared voltage in its parent's problem.
    let (mut ports, mut parts) = (vec![None::<[Affine; 3]>; run.operators.len()], Vec::new());
    for ((index, operator, (model, options)), grid) in members.iter().zip(&grids) {
        let (fleet, role) =
            (Fleet::new(grid, options.sides), if *index == 0 { Role::Top } else { Role::Below(ANY_VOLTAGE) });
        let stated = fleet.and_then(|fleet| operator.stated(&fleet, *model, role, &binding(*index)));
        let mut stated = stated.map_err(|error| error.to_string())?;
        let (first, unit) = (problem.variables.len(), stated.unit.unwrap_or(0.0));
        is_linear &= stated.starts.is_empty();
        start.resize(first, 0.0);
        start.extend(stated.starts.first().into_iter().flatten());
        let weight = if unit > 0.0 { unit / *top_unit.get_or_insert(unit) } else { 0.0 };
        stated.statement = stated.statement.moved_into(&mut problem, weight);
        stated.ports.iter_mut().flatten().for_each(|form| form.shift(first));

        if let Some([p, q, w]) = ports[*index].take() {
            let (statement, offer) = (&stated.statement, &run.outcome.operators[*index].offer);
            let [own_p, own_q] = statement.exchanges[0].clone();
            // A model without reactive power draws that of its operating point.
            let fixed_q = offer
                .as_ref()
                .filter(|_| own_q.terms.is_empty())
                .map_or(0.0, |offer| offer.operating_point.q_mvar);
            let own_q = own_q + Affine::constant(fixed_q / statement.base);
            let links = [own_p - p * statement.base.recip(), own_q - q * statement.base.recip()];
            for link in links.into_iter().chain(statement.coupling.as_ref().map(|own| own - w)) {
                problem.require(link, Bounds::ZERO);
            }
        }
        run.study
            .children(*index)
            .into_iter()
            .zip(&stated.ports)
            .for_each(|(child, port)| ports[child] = Some(port.clone()));
        parts.push(stated);
    }

    let x = match solve(&problem, if is_linear { &[] } else { std::slice::from_ref(&start) }) {
        Ok(solution) => solution.x,
        Err(Halt::Empty(_)) => return Err("the solver finds it infeasible".into()),
        Err(Halt::Trouble(trouble)) => return Err(trouble.to_string()),
        Err(_) => return Err("the cost falls without end".into()),
    };
    let mut total = 0.0;
    for (((index, operator, _), stated), grid) in members.iter().zip(&parts).zip(&grids) {
        let devices = Setpoint::all(
            grid.devices.iter().chain(&grid.sources),
            &stated.statement.setpoints_at(&x),
            &stated.costs,
        );
        let offers = operator
            .orders(stated, &x)
            .into_iter()
            .zip(binding(*index))
            .filter(|(_, is_binding)| *is_binding);
        total +=
            devices.iter().map(|device| device.cost).chain(offers.map(|(order, _)| order.cost)).sum::<f64>();
    }
    Ok(total)
}
