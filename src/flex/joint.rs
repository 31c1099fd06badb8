//! The joint region of a grid with several interconnections, each with its own axes.
//!
//! Interconnections that no path joins are independent, so the region is a product of parts. Where a path joins two,
//! the angle between them drives a flow from one to the other. That angle is set by the grid above, not by this
//! one's devices: it is held as the file has it, or is a further axis.

use serde::{Deserialize, Serialize};

use super::polytope::{self, Halfspace};
use super::{Limit, RegionOptions, failure, shape};
use crate::grid::{BusId, Control, Grid};
use crate::model::{Fleet, LinearModel, Model, Ports};
use crate::num::Vec2;
use crate::projection::plane::Halt;
use crate::projection::sparse::Lp;
use crate::solve::{Affine, Budget};
use crate::{Error, Result};

/// A part is refined until it is exact or has this many facets, unless a gap is given.
const MOST_FACETS: usize = 3000;

/// The most axes of one part: three interconnections with their angles.
const MOST_AXES: usize = 8;

/// Settings of [`Grid::joint_region`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct JointOptions {
    /// Those of each part's region.
    pub region: RegionOptions,
    /// Makes the angle of each further interconnection of a meshed part an axis, within this range in degrees
    /// around its angle in the grid file. It counts from the part's first interconnection.
    pub angle_range_deg: Option<[f64; 2]>,
    /// The gap at which to stop refining a meshed part. By default that goes on to about 3,000 facets.
    pub gap: Option<f64>,
}

/// The exchanges at all of a grid's interconnections together: the product of its `parts`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JointRegion {
    /// The model of the grid.
    pub model: Model,
    /// The groups of interconnections that paths join.
    pub parts: Vec<JointPart>,
    /// What a user should know, such as a part that is not exact.
    pub warnings: Vec<String>,
}

/// The region of some interconnections that do not affect the others.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct JointPart {
    /// Its reference buses.
    pub interconnections: Vec<BusId>,
    /// For each of them `p_mw[bus]` and, but for the DC model, `q_mvar[bus]`; then any `va_deg[bus]`.
    pub axes: Vec<String>,
    /// Its vertices, of which an empty part has none.
    pub vertices: Vec<Vec<f64>>,
    /// Its halfspaces, with two for each equation. A part that is empty or not convex has none.
    pub halfspaces: Vec<Halfspace>,
    /// The voltage limits and ratings that shape it, or that leave it empty.
    pub limits: Vec<Limit>,
    /// How far the model's region may reach past a halfspace, as a share of the width across it. Zero if it is exact.
    pub gap: f64,
    /// Whether its vertices run along a curve, from one end to the other, and enclose nothing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_curve: bool,
}

impl JointRegion {
    /// Whether some part has no feasible exchange.
    pub fn is_empty(&self) -> bool {
        self.parts.iter().any(|part| part.vertices.is_empty())
    }

    /// Whether a point is inside, within rounding. It has the axes of each part in turn.
    pub fn contains(&self, mut point: &[f64]) -> bool {
        let holds = |part: &JointPart| match (point.split_off(..part.axes.len()), &part.halfspaces[..]) {
            (Some(&[p, q]), []) if !part.vertices.is_empty() => {
                let corners: Vec<_> = part.vertices.iter().map(|vertex| Vec2::from_slice(vertex)).collect();
                let path = if part.is_curve { shape::there_and_back(&corners) } else { corners };
                shape::contains(&path, Vec2::new(p, q))
            }
            (own, halfspaces) => own.is_some_and(|own| polytope::contains(halfspaces, &part.vertices, own)),
        };
        self.parts.iter().all(holds) && point.is_empty()
    }
}

impl Grid {
    /// The joint region of all interconnections, each with its own P and Q.
    ///
    /// ```
    /// use flexhull::{Grid, Model};
    ///
    /// let grid = Grid::read("examples/two-sources/grid.m")?.with_devices("examples/two-sources/devices.csv")?;
    /// let region = grid.joint_region(Model::LinDistFlow, &Default::default())?;
    /// assert_eq!(region.parts[0].axes, ["p_mw[1]", "q_mvar[1]", "p_mw[5]", "q_mvar[5]"]);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`region_with`](Self::region_with). A meshed part needs a linear model, and has at most 8 axes.
    pub fn joint_region(&self, model: Model, options: &JointOptions) -> Result<JointRegion> {
        options.region.check(model)?;
        let cause = match (options.angle_range_deg, options.gap) {
            _ if options.region.v_pcc_range.is_some() || options.region.exact => {
                "a joint region is in floating point, at each interconnection's own voltage".into()
            }
            (Some([low, high]), _) if !(-90.0 <= low && low <= high && high <= 90.0) => {
                format!("a range of angles is in degrees and ascends, within ±90, unlike {low}:{high}")
            }
            (_, Some(share)) if !(0.0..=0.5).contains(&share) => {
                format!("the gap is a share from 0 to 0.5, not {share}")
            }
            _ => {
                let mut region = JointRegion { model, parts: Vec::new(), warnings: Vec::new() };
                self.islands().iter().try_for_each(|island| region.add(island, options))?;
                if options.angle_range_deg.is_some()
                    && region.parts.iter().all(|part| part.interconnections.len() == 1)
                {
                    region
                        .warnings
                        .push("no path joins two interconnections, so their angles have no effect".into());
                }
                return Ok(region);
            }
        };
        Err(Error::Argument(cause))
    }
}

impl JointRegion {
    fn add(&mut self, grid: &Grid, options: &JointOptions) -> Result<()> {
        let references = grid.buses.iter().filter(|bus| bus.control == Control::Reference);
        let interconnections: Vec<_> = references.map(|bus| bus.id.clone()).collect();
        let turned = interconnections.iter().skip(1).filter(|_| options.angle_range_deg.is_some());
        let powers = interconnections
            .iter()
            .flat_map(|bus| self.model.axes(false).iter().map(move |axis| format!("{axis}[{bus}]")));
        let axes = powers.chain(turned.map(|bus| format!("va_deg[{bus}]"))).collect();
        let (vertices, halfspaces, limits, gap, is_curve) = Default::default();
        let mut part = JointPart { interconnections, axes, vertices, halfspaces, limits, gap, is_curve };
        if let [bus] = &part.interconnections[..] {
            let region = grid.region_with(self.model, &options.region)?;
            self.warnings.extend(region.warnings().iter().map(|warning| format!("at bus {bus}: {warning}")));
            part.halfspaces = if region.is_empty() { Vec::new() } else { region.plain_halfspaces() };
            part.limits = region.limits().iter().filter(|limit| !limit.is_on_device()).cloned().collect();
            part.vertices = region.vertices().to_vec();
            part.is_curve = part.halfspaces.is_empty() && region.dimension() == Some(1);
        } else {
            part.project(grid, self.model, options)?;
        }
        if part.gap > options.gap.unwrap_or(0.0) {
            let (bus, count, percent) = (&part.interconnections[0], part.halfspaces.len(), 100.0 * part.gap);
            self.warnings.push(format!(
                "the part at bus {bus} stops at {count} halfspaces: it is inside the model's region, which reaches up to \
                 {percent:.2} % of its width further"
            ));
        }
        self.parts.push(part);
        Ok(())
    }
}

impl JointPart {
    fn project(&mut self, grid: &Grid, model: Model, options: &JointOptions) -> Result<()> {
        let (a, b) = (&self.interconnections[0], &self.interconnections[1]);
        if !model.is_linear() || model == Model::Minkowski {
            let cause = format!(
                "a path joins buses {a} and {b}, so their joint region needs dc, lindistflow or loss-linearized"
            );
            return Err(grid.origin.error(cause));
        } else if self.axes.len() > MOST_AXES {
            let cause =
                format!("the part at bus {a} has {} axes, but the limit is {MOST_AXES}", self.axes.len());
            return Err(grid.origin.error(cause));
        }
        let (sides, fleet) = (options.region.sides, Fleet::new(grid, options.region.sides)?);
        let mut linear = LinearModel::new(grid, model, sides, None, None)?;
        linear.ports =
            Ports::Apart { turn_rad: options.angle_range_deg.map(|range| range.map(f64::to_radians)) };
        let statement = linear.statement(|problem| fleet.setpoints(problem, linear.base));
        let first =
            grid.buses.iter().find(|bus| bus.control == Control::Reference).map_or(0.0, |bus| bus.va_rad);
        let powers = statement.exchanges.iter().flat_map(|pair| &pair[..model.axes(false).len()]);
        let angles =
            statement.angles.iter().map(|angle| (angle - Affine::constant(first)) * 1f64.to_degrees());
        let axes: Vec<_> = powers.map(|power| power * statement.base).chain(angles).collect();

        let (budget, most) =
            (Budget::new(&options.region.limits), options.gap.map_or(MOST_FACETS, |_| usize::MAX));
        let lp = Lp::new(&statement.problem, statement.states).map_err(Halt::from);
        let codes = match lp.and_then(|mut lp| lp.image(&axes, options.gap.unwrap_or(0.0), most, &budget)) {
            Ok(image) => {
                budget.check_answer(image.facets.len())?;
                self.halfspaces = image.facets.iter().map(Halfspace::of).collect();
                (self.vertices, self.gap) = (image.vertices, image.gap);
                image.facets.into_iter().flat_map(|facet| facet.labels).collect()
            }
            Err(Halt::Empty(conflict)) => conflict,
            Err(halt) => return Err(failure(grid, "joint region", halt)),
        };
        self.limits = Limit::on_grid(grid, codes);
        Ok(())
    }
}
