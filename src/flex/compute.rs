//! From a grid to its region: model, projection, explanation.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::shadow::{self, Shadow};
use super::{Method, Provenance, Region, RegionOptions, sampled};
use crate::grid::{Grid, OperatingPoint};
use crate::model::{LinearModel, Model};
use crate::projection::plane::Halt;
use crate::solve::{Budget, Trouble};
use crate::{Error, HPolyhedron, Rational, Result, Row};

impl Grid {
    /// The region that the grid can offer at its interconnection, under a model of its physics.
    ///
    /// ```
    /// use flexhull::{Grid, Model};
    ///
    /// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?;
    /// let region = grid.region(Model::LossLinearized)?;
    /// assert!(region.contains(&[0.9, 1.1]));
    /// assert!(!region.contains(&[0.7, 1.1]));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`] if a device of a table, or the region, is unbounded, or if the grid breaks an
    /// assumption of the model. [`Error::Solver`] if the model needs a power flow that has no solution, or if
    /// no method finishes. An empty region is not an error.
    pub fn region(&self, model: Model) -> Result<Region> {
        self.region_with(model, &RegionOptions::default())
    }

    /// As [`region`](Self::region), with options.
    ///
    /// # Errors
    /// Also [`Error::Argument`] for an option out of its range.
    pub fn region_with(&self, model: Model, options: &RegionOptions) -> Result<Region> {
        options.check(model)?;
        if !model.is_linear() {
            let region = sampled::region(self, model, options)?;
            Budget::new(&options.limits).check_answer(region.causes.len())?;
            return Ok(region);
        }
        let point = self.operating_point(options.sides);
        let mut region = Region::begin(model, options.v_pcc_range.is_some(), &point, options.method);
        let grid = model.view(self);
        let mut linear = match point {
            Err(error) if model == Model::LossLinearized => return Err(error),
            point => grid.linear(model, options, None, point.as_ref().ok())?,
        };
        let shadow = solve(&mut linear, options, &mut region.provenance)?;
        let causes = match shadow {
            Ok(shadow) => fill(&mut region, shadow, linear.base)?,
            Err(conflict) => {
                region.halfspaces.push(Row::at_most([], -1.0))?;
                region.exact = options
                    .exact
                    .then(|| region.halfspaces.cast())
                    .transpose()?
                    .map(Region::both_exact)
                    .transpose()?;
                vec![conflict.into()]
            }
        };
        Budget::new(&options.limits).check_answer(causes.len())?;
        region.explain(&grid, &causes);
        Ok(region)
    }

    fn linear(
        &self,
        model: Model,
        options: &RegionOptions,
        base: Option<f64>,
        point: Option<&OperatingPoint>,
    ) -> Result<LinearModel<'_>> {
        let mut linear = LinearModel::new(self, model, options.sides, base, point)?;
        linear.w_coupling = options.v_pcc_range.map(|range| range.map(|v| v * v));
        Ok(linear)
    }

    /// The set that [`region`](Self::region) projects: all of a linear model's constraints, with named
    /// variables and rows. Its first variables are the region's axes. Powers are in MW and Mvar.
    ///
    /// ```
    /// use flexhull::{Grid, Model};
    ///
    /// let set = Grid::read("examples/das15/grid.m")?.constraints(Model::LinDistFlow)?;
    /// assert_eq!(set.variable_name(0), Some("p_mw"));
    /// assert!(set.rows().iter().any(|row| row.name() == Some("voltage drop along line 6-7")));
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`region`](Self::region).
    pub fn constraints(&self, model: Model) -> Result<HPolyhedron<f64>> {
        self.constraints_with(model, &RegionOptions::default())
    }

    /// As [`constraints`](Self::constraints), with options.
    ///
    /// # Errors
    /// As for [`region_with`](Self::region_with).
    pub fn constraints_with(&self, model: Model, options: &RegionOptions) -> Result<HPolyhedron<f64>> {
        options.check(model)?;
        Ok(model.view(self).linear(model, options, Some(1.0), None)?.constraint_set()?.polyhedron)
    }
}

/// Gives a region its shape, in MW and Mvar. Returns the codes of each halfspace's limits.
fn fill(
    region: &mut Region,
    Shadow { vertices, faces, dimension, exact }: Shadow,
    base: f64,
) -> Result<Vec<Arc<[usize]>>> {
    let units = &[base, base, 1.0][..region.axes.len()];
    for vertex in vertices {
        // Adding zero turns -0.0 into 0.0.
        region.generators.push_point(vertex.iter().zip(units).map(|(x, unit)| x * unit + 0.0).collect())?;
    }
    for face in &faces {
        let normal = || face.normal.iter().zip(units).map(|(a, unit)| a / unit);
        let length = if units.len() == 3 { normal().map(|a| a * a).sum::<f64>().sqrt() } else { 1.0 / base };
        region
            .halfspaces
            .push(Row::at_most(normal().map(|a| a / length).enumerate(), face.offset / length + 0.0))?;
    }
    if let Some(exact) = exact {
        let per_unit = |i: usize, j: usize| {
            Rational::from_float(if i == j { 1.0 / units[i] } else { 0.0 }).unwrap_or_default()
        };
        let scaled = exact.preimage(
            &DMatrix::from_fn(units.len(), units.len(), per_unit),
            &vec![Rational::default(); units.len()],
        )?;
        region.exact = Some(Region::both_exact(exact.bounded_by(&scaled.span()?)?)?);
    }
    if units.len() == 3 {
        region.volume = if dimension == 3 { region.generators.volume()?.finite() } else { Some(0.0) };
    }
    region.dimension = Some(dimension);
    Ok(faces.into_iter().map(|face| face.cause).collect())
}

/// The shadow, or else the codes of the limits in conflict. `provenance` learns how that was found.
fn solve(
    model: &mut LinearModel,
    options: &RegionOptions,
    provenance: &mut Provenance,
) -> Result<Result<Shadow, Vec<usize>>> {
    let first = match options.method {
        Method::Auto if options.exact || options.v_pcc_range.is_some() => Method::Hull,
        Method::Auto => Method::Parametric,
        method => method,
    };
    provenance.method = first;
    let mut outcome = attempt(model, options, provenance);
    if let (Err(Halt::Trouble(trouble)), Method::Auto, Method::Parametric) = (&outcome, options.method, first)
    {
        provenance
            .warnings
            .push(format!("the parametric method gave up ({trouble}); fell back on the slower hull method"));
        provenance.method = Method::Hull;
        outcome = attempt(model, options, provenance);
    }
    let trouble = match (outcome, model.open_device) {
        (Ok(shadow), _) => return Ok(Ok(shadow)),
        (Err(Halt::Empty(conflict)), _) => return Ok(Err(conflict)),
        (Err(Halt::Unbounded), Some(device)) => {
            let cause =
                format!("the region is unbounded: give {} and any others like it finite limits", device.name);
            return Err(device.origin.error(cause));
        }
        (Err(Halt::Unbounded), None) => Trouble("the exchange seems unbounded"),
        (Err(Halt::Trouble(trouble)), _) => trouble,
        (Err(Halt::Failed(error)), _) => return Err(error),
    };
    let (file, method) = (model.grid.origin.file().display(), provenance.method);
    Err(Error::Solver(format!("{file}: the {method} method found no {} region: {trouble}", model.model)))
}

fn attempt(
    model: &mut LinearModel,
    options: &RegionOptions,
    provenance: &mut Provenance,
) -> Result<Shadow, Halt> {
    let shadow = shadow::find(model, provenance.method, options, &mut provenance.pivots);
    let Err(Halt::Empty(conflict)) = shadow else { return shadow };
    let conflict = shrink(model, provenance.method, conflict);
    model.only = None;
    Err(Halt::Empty(conflict?))
}

/// Makes a conflict irreducible, by lifting one limit at a time (Chinneck's deletion filter).
/// Each solve that stays infeasible names a conflict of its own, which often drops many at once.
fn shrink(model: &mut LinearModel, method: Method, mut untested: Vec<usize>) -> Result<Vec<usize>, Halt> {
    untested.sort_unstable();
    untested.dedup();
    let mut needed = Vec::new();
    while let Some(limit) = untested.pop() {
        model.only = Some([&needed[..], &untested].concat());
        match shadow::probe(model, method) {
            Ok(()) | Err(Halt::Unbounded) => needed.push(limit),
            Err(Halt::Empty(conflict)) => untested.retain(|limit| conflict.contains(limit)),
            Err(halt) => return Err(halt),
        }
    }
    needed.reverse();
    Ok(needed)
}
