//! The AC power flow of all grids of a study together, at the setpoints that were decided.
//!
//! Each grid is solved by Newton's method at the voltage of the grid above and with the exchanges of those beneath,
//! in turn, until none of those changes. Nothing of the models that made the decisions enters it.

use super::Run;
use crate::Result;
use crate::coordination::operator::Entry;
use crate::flex::Replay;
use crate::grid::{Control, Grid};
use crate::num::Vec2;

const MOST_ROUNDS: usize = 200;

/// The rounds end when no voltage moves by this many p.u., and no exchange by this share.
const SETTLED: f64 = 1e-11;

/// One grid, with its offers as its last devices.
struct Part {
    index: usize,
    grid: Grid,
    injections: Vec<Vec2>,
    /// Its parent's place among the parts, and its own among that one's devices.
    above: Option<(usize, usize)>,
}

/// Fills in each operator's power flow, if all have setpoints.
pub(super) fn all(run: &mut Run) -> Result<()> {
    let (mut parts, mut places) = (Vec::<Part>::new(), vec![None; run.operators.len()]);
    for (index, operator) in
        run.operators.iter().enumerate().filter_map(|(index, operator)| Some((index, operator.as_ref()?)))
    {
        let outcome = &run.outcome.operators[index];
        let Some(decision) = outcome.decision.as_ref().filter(|decision| decision.has_plan()) else {
            return Ok(());
        };
        // The grid's own limits are the ones to keep, and those of an offer whose grid is unknown.
        let children = run.study.children(index);
        let binding: Vec<_> = children.iter().map(|&child| run.operators[child].is_none()).collect();
        let mut grid =
            operator.composed(Entry::Rows, &binding).map_err(|cause| operator.grid.origin.error(cause))?;
        if let Some(order) = &outcome.order {
            grid = grid.without_voltage_control().with_reference_voltage(order.vm_pu)?;
        }
        // At the top, generators hold their voltages: the optimum's in AC, and the file's in DC.
        let held =
            grid.buses.iter_mut().zip(&decision.vm_pu).filter(|(bus, _)| bus.control != Control::Unsupplied);
        held.for_each(|(bus, &vm_pu)| bus.vm_pu = vm_pu);
        let own = operator.grid.devices.len();
        children
            .into_iter()
            .zip(own..)
            .for_each(|(child, device)| places[child] = Some((parts.len(), device)));
        parts.push(Part { index, grid, injections: decision.injections(own), above: places[index] });
    }

    for _ in 0..MOST_ROUNDS {
        let (mut flows, mut change) = (Vec::new(), 0.0f64);
        // Upwards with the exchanges, then downwards with the voltages.
        for place in (0..parts.len()).rev() {
            let Part { index, grid, injections, above } = &parts[place];
            let Ok(flow) = grid.flow_at(injections) else {
                let name = &run.study.members[*index].name;
                run.outcome
                    .warnings
                    .push(format!("{name}: Newton's method finds no AC power flow at these setpoints"));
                return Ok(());
            };
            if let Some((parent, device)) = *above {
                let (new, size) = (-flow.exchange.vector(), parts[place].grid.base_mva);
                let old = std::mem::replace(&mut parts[parent].injections[device], new);
                change = change.max((new - old).max_abs() / new.max_abs().max(size));
            }
            flows.push(flow);
        }
        flows.reverse();
        for place in 0..parts.len() {
            let Some((parent, device)) = parts[place].above else { continue };
            let vm_pu = flows[parent].voltages[parts[parent].grid.devices[device].bus].norm();
            change = change.max((vm_pu - parts[place].grid.reference_voltage()).abs());
            parts[place]
                .grid
                .buses
                .iter_mut()
                .filter(|bus| bus.control == Control::Reference)
                .for_each(|bus| bus.vm_pu = vm_pu);
        }
        if change <= SETTLED {
            for (Part { index, grid, .. }, flow) in parts.iter().zip(&flows) {
                let outcome = &mut run.outcome.operators[*index];
                (outcome.replay, outcome.vm_pu) =
                    (Some(Replay::of(grid, flow)), Some(grid.reference_voltage()));
            }
            let replays = run.outcome.operators.iter().filter_map(|operator| operator.replay.as_ref());
            run.outcome.ac_feasible = Some(replays.flat_map(|replay| &replay.breaches).next().is_none());
            return Ok(());
        }
    }
    run.outcome.warnings.push("the AC power flow of all grids together does not settle".into());
    Ok(())
}
