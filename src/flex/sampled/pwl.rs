//! The regions of the piecewise-linear model: a linear program's shadow, or the hull of a mixed-integer one's.

use std::sync::Arc;

use super::{Figure, Plan};
use crate::flex::shape;
use crate::model::Fleet;
use crate::model::pwl::Pieces;
use crate::projection::plane::Halt;
use crate::projection::plane::sampling::{Oracle, Query, Sample, sample};
use crate::solve::branch_and_bound::Search;
use crate::solve::problem::{Bounds, nearer_labels};
use crate::solve::simplex::{Outcome, Row, Simplex};

/// Branch and bound ends within this share of the model's unit of power, or after so many nodes.
const GAP: f64 = 5e-4;
const MOST_NODES: usize = 2000;

struct Support<'a> {
    pieces: Pieces<'a>,
    rows: Vec<(Row, Bounds)>,
    first: Simplex,
    is_strict: bool,
}

struct State {
    /// The relaxation at its optimum, for a neighbour to start from.
    relaxed: Simplex,
    is_proved: bool,
    is_cramped: bool,
}

impl Oracle for Support<'_> {
    type State = State;

    const IS_CONVEX: bool = true;

    fn ask(&self, query: &Query, neighbours: &[&Sample<State>]) -> Result<Sample<State>, Halt> {
        let (network, normal) = (&self.pieces.network, query.direction);
        let objective = &network.exchange[0] * normal.x + &network.exchange[1] * normal.y;
        let mut relaxed = neighbours.first().map_or(&self.first, |near| &near.state.relaxed).clone();
        match relaxed.maximise(&objective.terms)? {
            Outcome::Optimal => {}
            Outcome::Unbounded => return Err(Halt::Unbounded),
            Outcome::Infeasible(rows) => {
                return Err(Halt::Empty(nearer_labels(&self.rows, &rows, relaxed.point())));
            }
        }
        let search =
            Search { curves: &self.pieces.curves, objective: &objective, gap: GAP, most_nodes: MOST_NODES };
        let strict = match self.is_strict {
            true => Some(search.maximise(relaxed.clone())?.ok_or_else(|| Halt::Empty(Vec::new()))?),
            false => None,
        };
        let best = strict.as_ref().map_or(&relaxed, |optimum| &optimum.simplex);
        let (point, labels) = (
            network.power(&network.exchange, best.point()),
            nearer_labels(&self.rows, &best.priced_rows(), best.point()),
        );
        let (is_proved, is_cramped) =
            (strict.as_ref().is_none_or(|optimum| optimum.is_proved), self.pieces.is_cramped(best.point()));
        Ok(Sample { point, normal, labels, state: Arc::new(State { relaxed, is_proved, is_cramped }) })
    }
}

pub(super) fn figure(fleet: &Fleet, plan: &Plan, segments: usize, is_strict: bool) -> Result<Figure, Halt> {
    let pieces = Pieces::new(fleet, segments)?;
    let (base, rows) = (pieces.network.base, pieces.network.problem.rows().collect());
    let support = Support { first: pieces.simplex()?, rows, pieces, is_strict };
    let boundary = sample(&support, plan.enough, base, &plan.budget)?;
    if !is_strict {
        return Figure::around(&boundary, base);
    }
    let mut figure = Figure::new(shape::hull(&boundary.points(), base), true);
    figure.explain_by(&boundary);
    let count =
        |test: fn(&State) -> bool| boundary.samples.iter().filter(|sample| test(&sample.state)).count();
    let (all, unproved, cramped) =
        (boundary.samples.len(), count(|state| !state.is_proved), count(|state| state.is_cramped));
    if unproved > 0 {
        figure.warnings.push(format!(
            "branch and bound stopped at {MOST_NODES} nodes for {unproved} of {all} samples, so the region may be too small there"
        ));
    }
    if cramped > 0 {
        figure.warnings.push(format!(
            "{cramped} of {all} samples are at the end of a branch's range of angles, so the region may be too small there"
        ));
    }
    Ok(figure)
}
