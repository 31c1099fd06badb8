//! From a grid to its region: model, projection, explanation.

use std::sync::Arc;

use super::{Limit, Method, Provenance, Region, RegionOptions};
use crate::grid::{Grid, check_sides};
use crate::model::{Label, LinearModel, Model, Namer};
use crate::num::Vec2;
use crate::polyhedron::{HPolyhedron, Row, VPolyhedron};
use crate::projection::hull::Hull;
use crate::projection::parametric::Parametric;
use crate::projection::{Halt, Projector, Shadow, project};
use crate::solve::Trouble;
use crate::{Error, Result};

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
    /// [`Error::Input`] if a device of a table, or the region, is unbounded. [`Error::Solver`] if the model needs a power flow that
    /// has no solution, or if no method finishes. An empty region is not an error.
    pub fn region(&self, model: Model) -> Result<Region> {
        self.region_with(model, &RegionOptions::default())
    }

    /// As [`region`](Self::region), with options.
    ///
    /// # Errors
    /// Also [`Error::Argument`] for an option out of its range.
    pub fn region_with(&self, model: Model, options: &RegionOptions) -> Result<Region> {
        check_sides(options.sides)?;
        let point = self.operating_point(options.sides);
        let mut linear = LinearModel::new(self, model, options.sides, None, point.as_ref().ok())?;
        let (shadow, mut provenance) = solve(&mut linear, options.method)?;
        if let Err(error) = &point {
            provenance.warnings.push(format!("the region has no operating point: {error}"));
        }

        let axes = model.axes();
        let (mut generators, mut halfspaces) =
            (VPolyhedron::new(axes.len()), HPolyhedron::with_variables(axes.iter().copied()));
        // Adding zero turns -0.0 into 0.0.
        let coordinates = |v: Vec2| [v.x + 0.0, v.y + 0.0].into_iter().take(axes.len());
        let causes = match shadow {
            Err(conflict) => {
                halfspaces.push(Row::at_most([], -1.0))?;
                vec![conflict.into()]
            }
            Ok(Shadow { corners, faces }) => {
                for corner in corners {
                    generators.push_point(coordinates(corner * linear.base).collect())?;
                }
                for face in &faces {
                    halfspaces.push(Row::at_most(
                        coordinates(face.normal).enumerate(),
                        face.offset * linear.base + 0.0,
                    ))?;
                }
                faces.iter().map(|face| face.cause.labels()).collect()
            }
        };
        let (limits, causes) = explain(self, &causes);
        let operating_point = point.ok().map(|point| point.exchange);
        Ok(Region { model, generators, halfspaces, limits, causes, operating_point, provenance })
    }

    /// The set that [`region`](Self::region) projects: all of a model's constraints, with named variables
    /// and rows. Its first variables are the region's axes. Powers are in MW and Mvar.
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
        Ok(LinearModel::new(self, model, options.sides, Some(1.0), None)?.constraint_set()?.polyhedron)
    }
}

fn projector(model: &LinearModel, method: Method) -> Result<Box<dyn Projector>, Trouble> {
    if method == Method::Parametric {
        return Ok(Box::new(Parametric::new(model.programs()?)?));
    }
    let set = model.constraint_set().map_err(|_| Trouble("a coefficient overflows"))?;
    Ok(Box::new(Hull::new(&set.polyhedron, model.model.axes().len(), set.roles, &set.setpoints)?))
}

/// The shadow, or else the codes of the limits in conflict; and how that was found.
fn solve(model: &mut LinearModel, method: Method) -> Result<(Result<Shadow, Vec<usize>>, Provenance)> {
    let first = if method == Method::Auto { Method::Parametric } else { method };
    let mut provenance = Provenance { method: first, pivots: 0, warnings: Vec::new() };
    let mut outcome = attempt(model, &mut provenance);
    if let (Err(Halt::Trouble(trouble)), Method::Auto) = (&outcome, method) {
        provenance
            .warnings
            .push(format!("the parametric method gave up ({trouble}); fell back on the slower hull method"));
        provenance.method = Method::Hull;
        outcome = attempt(model, &mut provenance);
    }
    let trouble = match (outcome, model.open_device) {
        (Ok(shadow), _) => return Ok((Ok(shadow), provenance)),
        (Err(Halt::Empty(conflict)), _) => return Ok((Err(conflict), provenance)),
        (Err(Halt::Unbounded), Some(device)) => {
            let cause =
                format!("the region is unbounded: give {} and any others like it finite limits", device.name);
            return Err(device.origin.error(cause));
        }
        (Err(Halt::Unbounded), None) => Trouble("the exchange seems unbounded"),
        (Err(Halt::Trouble(trouble)), _) => trouble,
    };
    let (file, method) = (model.grid.origin.file().display(), provenance.method);
    Err(Error::Solver(format!("{file}: the {method} method found no {} region: {trouble}", model.model)))
}

fn attempt(model: &mut LinearModel, provenance: &mut Provenance) -> Result<Shadow, Halt> {
    let mut projector = projector(model, provenance.method)?;
    let shadow = project(projector.as_mut(), model.model.axes().len());
    provenance.pivots = projector.pivots();
    let Err(Halt::Empty(conflict)) = shadow else { return shadow };
    let conflict = shrink(model, provenance.method, conflict);
    model.only = None;
    Err(Halt::Empty(conflict?))
}

/// Makes a conflict irreducible, by lifting one limit at a time (Chinneck's deletion filter).
/// Each solve that stays infeasible names a conflict of its own, which often drops many at once.
fn shrink(model: &mut LinearModel, method: Method, mut untested: Vec<usize>) -> Result<Vec<usize>, Trouble> {
    untested.sort_unstable();
    untested.dedup();
    let mut needed = Vec::new();
    while let Some(limit) = untested.pop() {
        model.only = Some([&needed[..], &untested].concat());
        match projector(model, method)?.support(Vec2::X) {
            Ok(_) | Err(Halt::Unbounded) => needed.push(limit),
            Err(Halt::Empty(conflict)) => untested.retain(|limit| conflict.contains(limit)),
            Err(Halt::Trouble(trouble)) => return Err(trouble),
        }
    }
    needed.reverse();
    Ok(needed)
}

/// The limits behind ascending lists of codes, and the lists as indices of those limits.
fn explain(grid: &Grid, causes: &[Arc<[usize]>]) -> (Vec<Limit>, Vec<Arc<[usize]>>) {
    let distinct = || causes.chunk_by(Arc::ptr_eq);
    let greatest = distinct().flat_map(|run| run[0].iter()).max();
    let mut indices = vec![usize::MAX; greatest.map_or(0, |code| code + 1)];
    distinct().flat_map(|run| run[0].iter()).for_each(|&code| indices[code] = 0);
    let codes: Vec<_> = (0..indices.len()).filter(|&code| indices[code] == 0).collect();
    codes.iter().enumerate().for_each(|(index, &code)| indices[code] = index);

    let mut lists = Vec::with_capacity(causes.len());
    for run in distinct() {
        lists.extend(std::iter::repeat_n(run[0].iter().map(|&code| indices[code]).collect(), run.len()));
    }
    let namer = Namer::new(grid);
    (codes.into_iter().map(|code| Limit::new(grid, &namer, Label::from_code(grid, code))).collect(), lists)
}
