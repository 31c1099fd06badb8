//! The regions of the models that are not linear, from samples of their boundaries.

mod ac;
mod certified;
mod conic;
mod figure;
mod monte_carlo;
mod pwl;

pub(crate) use ac::first_solved;
pub(super) use ac::{Ac, Effort, Reached};
pub(super) use certified::Certificate;
pub(super) use conic::Relaxation;
use figure::Figure;

use super::limit::on_grid;
use super::{Method, Region, RegionOptions, Sampling, failure};
use crate::grid::{Grid, Link, Power, links};
use crate::model::{Fleet, Model, Namer};
use crate::num::{HalfPlane, Vec2};
use crate::projection::plane::Halt;
use crate::projection::plane::sampling::Enough;
use crate::solve::Budget;
use crate::{Result, Row};

/// How far to sample.
pub(super) struct Plan {
    pub enough: Enough,
    pub budget: Budget,
}

impl Plan {
    pub fn new(options: &RegionOptions) -> Self {
        let enough = match options.sampling {
            Sampling::Adaptive(share) => Enough::Area(share),
            Sampling::Spacing(share) => Enough::Spacing(share),
            Sampling::Directions(count) | Sampling::MonteCarlo(count) => Enough::Directions(count),
        };
        Self { enough, budget: Budget::new(&options.limits) }
    }
}

/// A radial grid's branches in order, or the refusal of a model that needs them.
pub(super) fn radial(grid: &Grid, model: Model) -> Result<Vec<Link>> {
    links(grid).map_err(|branch| {
        let name = Namer::new(grid).branch(branch);
        grid.origin.at(grid.branches[branch].line).error(format!(
            "the {model} model assumes a radial grid, but {name} closes a loop or joins two reference buses; \
             open a branch there, or use the ac model, which comes without a proof"
        ))
    })
}

/// A convex polygon that is certified at every voltage of an interval. It has no corners if none can be proved.
pub(crate) fn certified_between(
    grid: &Grid,
    voltages: [f64; 2],
    options: &RegionOptions,
) -> Result<Vec<Vec2>, Halt> {
    certified::convex::polygon(grid, voltages, options.sides, &Plan::new(options))
}

fn figure(fleet: &Fleet, model: Model, options: &RegionOptions) -> Result<Result<Figure, Halt>> {
    let plan = Plan::new(options);
    Ok(match (model, options.sampling) {
        (_, Sampling::MonteCarlo(draws)) => monte_carlo::figure(fleet, draws, options.seed, &plan.budget),
        (Model::Socp, _) => conic::socp(fleet, &plan),
        (Model::PwlStrict | Model::PwlRelaxed, _) => {
            pwl::figure(fleet, &plan, options.segments, model == Model::PwlStrict)
        }
        (Model::DfPlus, _) => conic::dfplus(fleet, &radial(fleet.grid, model)?, &plan),
        (Model::Certified, _) => certified::figure(fleet, &radial(fleet.grid, model)?, &plan),
        _ => {
            let ac = Ac::new(fleet)?;
            ac.boundary(plan.enough, &plan.budget).map(|boundary| {
                let figure = ac.figure(&boundary);
                if options.convex_hull { figure.into_hull(ac.network.base) } else { figure }
            })
        }
    })
}

/// What an empty region does not show about the real grid.
fn meaning_of_empty(model: Model) -> Option<&'static str> {
    match model {
        Model::Ac | Model::Certified => Some(
            "that no setpoints keep the limits is a local solver's finding; an empty socp region would prove it",
        ),
        Model::DfPlus => Some(
            "this model stays near the operating point, so if that breaks a limit it may be empty where the ac region is not",
        ),
        _ => None,
    }
}

pub(super) fn region(grid: &Grid, model: Model, options: &RegionOptions) -> Result<Region> {
    let fleet = Fleet::new(grid, options.sides)?;
    let figure = figure(&fleet, model, options)?;
    let mut region = Region::begin(model, false, &grid.operating_point(fleet.sides), Method::Sampling);
    let (figure, conflict) = match figure {
        Ok(figure) => (figure, Vec::new()),
        // The limits that DF+ blames may be no obstacle to the real grid.
        Err(Halt::Empty(_)) if model == Model::DfPlus => (Figure::new(Vec::new(), true), Vec::new()),
        Err(Halt::Empty(conflict)) => (Figure::new(Vec::new(), true), on_grid(grid, conflict)),
        Err(halt) => return Err(failure(grid, &format!("{model} region"), halt)),
    };
    let (corners, samples, provenance) = (&figure.corners, figure.samples, &mut region.provenance);
    provenance.samples = Some(samples);
    provenance.loss_ranges = figure.loss_ranges.iter().map(|range| range.map(Power::of)).collect();
    provenance.warnings.extend(figure.warnings.iter().cloned());
    if samples.failed > 0 {
        provenance.warnings.push(format!(
            "{} of {} samples failed, so the boundary is coarser there",
            samples.failed, samples.total
        ));
    }
    if corners.is_empty() {
        provenance.warnings.extend(meaning_of_empty(model).map(Into::into));
        region.halfspaces.push(Row::at_most([], -1.0))?;
        region.explain(grid, &[conflict.into()]);
        return Ok(region);
    }

    for corner in corners {
        region.generators.push_point(vec![corner.x + 0.0, corner.y + 0.0])?;
    }
    (region.is_convex, region.dimension) =
        (figure.is_convex, Some(if figure.is_curve { 1 } else { corners.len().min(3) - 1 }));
    if figure.is_convex {
        for HalfPlane { normal, offset, .. } in HalfPlane::around(corners) {
            region.halfspaces.push(Row::at_most([(0, normal.x), (1, normal.y)], offset + 0.0))?;
        }
    }
    let (along, at) = (|edge| figure.cause_along(grid, edge), |end| figure.cause_at(grid, end));
    let causes = match corners[..] {
        [only] => vec![at(only); 4],
        [a, b] => vec![along([a, b]), at(b), along([a, b]), at(a)],
        [first, .., last] if figure.is_curve => {
            let inner = corners[1..corners.len() - 1].windows(2).map(|pair| along([pair[0], pair[1]]));
            [at(first)].into_iter().chain(inner).chain([at(last)]).collect()
        }
        _ => Vec2::edges(corners).map(along).collect(),
    };
    region.explain(grid, &causes.into_iter().map(Into::into).collect::<Vec<_>>());
    Ok(region)
}
