//! Step 1 of Algorithm 1: a grid's region and its cost, with the offers beneath it, as an offer of its own.

use rayon::prelude::*;

use super::cost::{fit, lower_bound, sample_points};
use super::decide::pinned;
use super::offer::check_name;
use super::operator::{Entry, Role, Stated, solve};
use super::{Offer, OfferCost, Operator};
use crate::flex::{Halfspace, Limit, RegionOptions, certified_between, failure};
use crate::grid::{Grid, Power};
use crate::model::{Fleet, Model};
use crate::num::{HalfPlane, Vec2};
use crate::projection::plane::Halt;
use crate::projection::sparse::Lp;
use crate::solve::{Affine, Budget};
use crate::{Error, Result};

/// A projected region is refined until it is exact, or has this many facets.
const MOST_FACETS: usize = 4000;

/// The form of an offer's cost.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum CostForm {
    /// Bandeira et al.'s quadratic, fitted to samples on a grid over the region.
    #[default]
    Quadratic,
    /// For a linear model: a piecewise-linear lower bound, whose error is at most this share of the costs' range.
    Piecewise(f64),
}

impl CostForm {
    /// The accuracy of a piecewise cost where a command or a study names none.
    pub const USUAL_ACCURACY: f64 = 1e-3;

    /// The form that a command or a study asks for. An accuracy alone asks for a piecewise one.
    pub(crate) fn chosen(is_piecewise: Option<bool>, accuracy: Option<f64>) -> Result<Self> {
        match (is_piecewise, accuracy) {
            (Some(false), Some(_)) => Err(Error::Argument("only a piecewise cost has an accuracy".into())),
            (Some(false) | None, None) => Ok(Self::Quadratic),
            _ => Ok(Self::Piecewise(accuracy.unwrap_or(Self::USUAL_ACCURACY))),
        }
    }
}

/// Settings of [`Operator::aggregate`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct OfferOptions {
    /// Those of the region. With a range of voltages, a linear model's offer has a voltage axis, and a certified
    /// one holds at every voltage in it.
    pub region: RegionOptions,
    /// The form of the cost.
    pub cost: CostForm,
    /// Samples the true cost even if the form needs no samples, for a picture.
    pub with_samples: bool,
}

/// The outcome of [`Operator::aggregate`]. Only the offer is meant for the operator above.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Aggregation {
    /// The offer, unless the region is empty.
    pub offer: Option<Offer>,
    /// Why the region is empty, if it is.
    pub obstacle: Option<String>,
    /// What this operator should know, such as samples that failed.
    pub warnings: Vec<String>,
    /// Points of the region, with their true costs.
    pub(crate) samples: Vec<(Vec<f64>, f64)>,
}

/// A region's vertices and halfspaces, or why it is empty.
type Shape = Result<(Vec<Vec<f64>>, Vec<Halfspace>), String>;

/// Says that no setpoints keep some limits.
pub(super) fn obstacle(limits: &[Limit], has_offers: bool) -> String {
    let who = if has_offers { "no setpoints and orders" } else { "no setpoints" };
    if limits.is_empty() {
        format!("{who} meet the load within all limits")
    } else {
        format!("{who} keep {}", Limit::requirements(limits, 5))
    }
}

impl OfferOptions {
    pub(crate) fn check(&self, model: Model) -> Result<()> {
        let mut region = self.region.clone();
        // A certified offer takes a range of voltages as a linear one does.
        region.check(if model == Model::Certified && region.v_pcc_range.is_some() {
            Model::LinDistFlow
        } else {
            model
        })?;
        region.v_pcc_range = None;
        region.check(model)?;
        let cause = match self.cost {
            _ if matches!(model, Model::Minkowski) => {
                "an offer needs a model of the grid, which minkowski is not".into()
            }
            _ if region.exact => "an offer is in floating point".into(),
            CostForm::Piecewise(_) if !model.is_linear() => {
                format!("a piecewise-linear bound needs a linear model, not {model}")
            }
            CostForm::Piecewise(share) if !(1e-6..=0.5).contains(&share) => {
                format!("the accuracy is a share from 1e-6 to 0.5, not {share}")
            }
            _ => return Ok(()),
        };
        Err(Error::Argument(cause))
    }
}

impl Operator {
    /// This grid's offer under a model, with the offers beneath it taken in.
    ///
    /// A linear model's region is exact. A certified one is convex, and so smaller than [`Grid::region`] gives it.
    /// Any other model offers its convex hull, without a guarantee.
    ///
    /// # Errors
    /// As for [`Grid::region_with`]. A model that is not linear takes no offer with a voltage axis. An empty region
    /// is no error.
    pub fn aggregate(&self, name: &str, model: Model, options: &OfferOptions) -> Result<Aggregation> {
        check_name(name).map_err(Error::Argument)?;
        options.check(model)?;
        if let Some((_, offer)) =
            self.offers.iter().find(|(_, offer)| offer.axes.len() == 3 && !model.is_linear())
        {
            let cause = format!(
                "the offer {} has a voltage axis, which only a linear model can aggregate, not {model}",
                offer.name
            );
            return Err(self.grid.origin.error(cause));
        }
        let mut aggregation =
            Aggregation { offer: None, obstacle: None, warnings: Vec::new(), samples: Vec::new() };
        match self.offer(name, model, options, &mut aggregation) {
            Ok(Ok(offer)) => aggregation.offer = Some(offer),
            Ok(Err(why)) => aggregation.obstacle = Some(why),
            Err(halt) => return Err(failure(&self.grid, &format!("{model} offer"), halt)),
        }
        Ok(aggregation)
    }

    fn offer(
        &self,
        name: &str,
        model: Model,
        options: &OfferOptions,
        notes: &mut Aggregation,
    ) -> Result<Result<Offer, String>, Halt> {
        let (vm_pu, RegionOptions { sides, v_pcc_range, limits, .. }) =
            (self.grid.reference_voltage(), &options.region);
        let (grid, voltages) =
            match (self.composed(Entry::Rows, &[]), self.voltages(v_pcc_range.unwrap_or([vm_pu; 2]))) {
                (Ok(grid), Ok(voltages)) => (grid, voltages),
                (Err(why), _) | (_, Err(why)) => return Ok(Err(why)),
            };
        let (fleet, budget) = (Fleet::new(&grid, *sides)?, Budget::new(limits));
        let stated = self.stated(&fleet, model, Role::Below(voltages.map(|v| v * v)), &[])?;
        let names = model.axes(model.is_linear() && v_pcc_range.is_some());
        let powers = stated.statement.exchanges[0].iter().map(|power| power * stated.statement.base);
        let axes: Vec<_> = powers.chain(stated.statement.coupling.clone()).take(names.len()).collect();
        let shape = match model {
            Model::Certified => self.certified_shape(voltages, &options.region),
            _ if model.is_linear() && (axes.len() == 3 || !self.offers.is_empty()) => {
                projected(&stated, &axes, &budget, notes)
            }
            _ => self.plain_shape(model, &options.region, notes),
        };
        let (vertices, halfspaces) = match shape {
            Ok(Ok(shape)) => shape,
            Ok(Err(why)) => return Ok(Err(why)),
            Err(Halt::Empty(codes)) => {
                return Ok(Err(obstacle(&Limit::on_grid(&grid, codes), !self.offers.is_empty())));
            }
            Err(halt) => return Err(halt),
        };
        budget.check_answer(halfspaces.len())?;

        let unproved = self.offers.iter().find(|(_, offer)| !offer.certified || offer.vm_range_pu.is_none());
        let mut offer = Offer {
            name: name.into(),
            model,
            certified: model == Model::Certified && unproved.is_none(),
            axes: names.iter().map(|&axis| axis.into()).collect(),
            vm_pu,
            vm_range_pu: v_pcc_range.map(|_| voltages),
            operating_point: Power::of(Vec2::ZERO),
            cost: OfferCost::constant(0.0, names.len()),
            vertices,
            halfspaces,
        };
        let flow = grid.operating_point(*sides).map(|point| point.exchange);
        offer.operating_point = flow.unwrap_or_else(|_| {
            Power::of(Vec2::bounds(offer.corners()).into_iter().fold(Vec2::ZERO, |sum, end| sum + end * 0.5))
        });
        if let Some((_, other)) = unproved.filter(|_| model == Model::Certified) {
            let name = &other.name;
            notes.warnings.push(format!(
                "the offer {name} is not certified over a range of voltages, so this one has no guarantee"
            ));
        }
        self.add_cost(&mut offer, &fleet, &stated, &axes, options, notes)?;
        Ok(Ok(offer))
    }

    fn plain_shape(
        &self,
        model: Model,
        options: &RegionOptions,
        notes: &mut Aggregation,
    ) -> Result<Shape, Halt> {
        let region = self
            .with_polygons()?
            .region_with(model, &RegionOptions { convex_hull: true, ..options.clone() })?;
        notes.warnings.extend_from_slice(region.warnings());
        if region.is_empty() {
            return Ok(Err(obstacle(region.conflict(), !self.offers.is_empty())));
        }
        Ok(Ok((region.vertices().to_vec(), region.plain_halfspaces())))
    }

    fn certified_shape(&self, voltages: [f64; 2], options: &RegionOptions) -> Result<Shape, Halt> {
        let corners = certified_between(&self.with_polygons()?, voltages, options)?;
        if corners.is_empty() {
            let [low, high] = voltages;
            let at = if low < high { format!(" at both {low} and {high} p.u.") } else { String::new() };
            return Ok(Err(format!(
                "no area of exchanges could be certified{at}; that needs room in both P and Q"
            )));
        }
        let halfspace = |plane: HalfPlane| Halfspace {
            a: vec![plane.normal.x + 0.0, plane.normal.y + 0.0],
            b: plane.offset,
        };
        let halfspaces = HalfPlane::around(&corners).into_iter().map(halfspace).collect();
        Ok(Ok((corners.iter().map(|corner| vec![corner.x, corner.y]).collect(), halfspaces)))
    }

    pub(super) fn with_polygons(&self) -> Result<Grid> {
        self.composed(Entry::Polygons, &[]).map_err(|cause| self.grid.origin.error(cause))
    }

    fn add_cost(
        &self,
        offer: &mut Offer,
        fleet: &Fleet,
        stated: &Stated,
        axes: &[Affine],
        options: &OfferOptions,
        notes: &mut Aggregation,
    ) -> Result<(), Halt> {
        let (problem, budget) = (&stated.statement.problem, Budget::new(&options.region.limits));
        let Some(unit) = stated.unit else {
            notes
                .warnings
                .push("nothing has a cost that depends on its power, so the offer's cost is constant".into());
            offer.cost = OfferCost::constant(
                self.cost(fleet, stated, &vec![0.0; problem.variables.len()]),
                axes.len(),
            );
            return Ok(());
        };
        notes.warnings.extend(super::opf::free_units(self.grid.devices.iter()));
        if options.cost == CostForm::Quadratic || options.with_samples {
            self.sample(offer, fleet, stated, &budget, notes)?;
        }
        offer.cost = match options.cost {
            CostForm::Quadratic => {
                let (points, costs): (Vec<_>, Vec<_>) = notes.samples.iter().cloned().unzip();
                fit(&points, &costs)
            }
            CostForm::Piecewise(_) if !problem.objective.is_convex_quadratic() => {
                return Err(self
                    .grid
                    .origin
                    .error("a piecewise-linear bound needs costs that are convex, and of degree 2 at most")
                    .into());
            }
            CostForm::Piecewise(accuracy) => {
                // The objective leaves out constants, which the true cost at its optimum shows.
                let best = solve(problem, &[])?.x;
                let offset = self.cost(fleet, stated, &best) - unit * problem.objective.at(&best);
                lower_bound(problem, stated.statement.states, axes, accuracy, (unit, offset), &budget)?
            }
        };
        if let CostForm::Piecewise(accuracy) = options.cost {
            let costs =
                offer.vertices.iter().cloned().chain([offer.centre()]).map(|z| Vec2::X * offer.cost.at(&z));
            let (range, error) = (Vec2::extent(&costs.collect::<Vec<_>>()), offer.cost.error());
            notes.warnings.extend((error > 2.0 * accuracy * range && error > 1e-5 * unit).then(|| {
                format!("the exchanges' costs differ so little that the error of {error:.2e} is beyond the accuracy; ask for a finer one")
            }));
        }
        let (OfferCost::Quadratic { error, .. } | OfferCost::Piecewise { error, .. }) = &mut offer.cost;
        *error += self.offers.iter().map(|(_, offer)| offer.cost.error()).sum::<f64>();
        let fitted = self.offers.iter().find(|(_, offer)| matches!(offer.cost, OfferCost::Quadratic { .. }));
        if let (Some((_, fitted)), CostForm::Piecewise(_)) = (fitted, options.cost) {
            notes.warnings.push(format!(
                "the cost of the offer {} is a fit, so this one is no strict bound",
                fitted.name
            ));
        }
        Ok(())
    }

    /// The true cost on a grid over the region. Without a voltage axis, the samples take turns at the voltages.
    fn sample(
        &self,
        offer: &Offer,
        fleet: &Fleet,
        stated: &Stated,
        budget: &Budget,
        notes: &mut Aggregation,
    ) -> Result<(), Halt> {
        let (points, [low, high]) = (sample_points(offer), offer.vm_range_pu.unwrap_or([offer.vm_pu; 2]));
        let cost = |(index, point): (usize, &Vec<f64>)| {
            budget.step("sampling the cost", None, 0)?;
            let w = point.get(2).copied().unwrap_or([low, (low + high) / 2.0, high][index % 3].powi(2));
            let exchange = Vec2::from_slice(point);
            let solution = solve(&pinned(&stated.statement, exchange, w), &stated.starts);
            Ok(solution.ok().map(|solution| (point.clone(), self.cost(fleet, stated, &solution.x))))
        };
        let samples: Vec<_> = points.par_iter().enumerate().map(cost).collect::<Result<_, Halt>>()?;
        notes.samples = samples.into_iter().flatten().collect();
        match points.len() - notes.samples.len() {
            _ if notes.samples.is_empty() => {
                return Err(crate::solve::Trouble("no sample of the cost can be delivered").into());
            }
            0 => {}
            failed => notes.warnings.push(format!(
                "{failed} of {} samples of the cost were not delivered, and are left out",
                points.len()
            )),
        }
        Ok(())
    }
}

fn projected(
    stated: &Stated,
    axes: &[Affine],
    budget: &Budget,
    notes: &mut Aggregation,
) -> Result<Shape, Halt> {
    let mut image =
        Lp::new(&stated.statement.problem, stated.statement.states)?.image(axes, 0.0, MOST_FACETS, budget)?;
    if image.gap > 0.0 {
        let (count, gap) = (image.facets.len(), image.gap);
        notes.warnings.push(format!(
            "the region stops at {count} halfspaces: it is inside the model's, which reaches up to {gap:.1e} of its width further"
        ));
    }
    if axes.len() < 3 {
        image.vertices = crate::polyhedron::counter_clockwise(image.vertices);
    }
    Ok(Ok((image.vertices, image.facets.iter().map(Halfspace::of).collect())))
}
