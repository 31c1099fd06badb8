//! A model's shadow by each method, in one shape, with its causes still as codes.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Method, RegionOptions};
use crate::model::LinearModel;
use crate::num::{Int, Number, Vec2, negated};
use crate::polyhedron::counter_clockwise;
use crate::projection::hull::{Grown, grow};
use crate::projection::plane::hull::Hull;
use crate::projection::plane::parametric::Parametric;
use crate::projection::plane::polygon::KnownPolygon;
use crate::projection::plane::{Halt, Projector, project};
use crate::solve::{Budget, Stop, Trouble};
use crate::{HPolyhedron, Options, Projection, Rational, Relation, Scalar, VPolyhedron};

/// The halfspace `normal · z <= offset`, and the codes of the limits that shape it.
pub(super) struct Face {
    pub normal: Vec<f64>,
    pub offset: f64,
    pub cause: Arc<[usize]>,
}

/// A region that is not empty, with powers in per unit of the model's base.
pub(super) struct Shadow {
    pub vertices: Vec<Vec<f64>>,
    pub faces: Vec<Face>,
    pub dimension: usize,
    pub exact: Option<HPolyhedron<Rational>>,
}

/// The sparse linear program of a model.
fn program(model: &LinearModel) -> Result<(Hull, HPolyhedron<f64>), Trouble> {
    let set = model.constraint_set().map_err(|_| Trouble("a coefficient overflows"))?;
    Ok((Hull::new(&set.polyhedron, model.axes().len(), set.roles, &set.inputs)?, set.polyhedron))
}

/// Whether a model has any feasible point, by the same kind of solver as `method`.
pub(super) fn probe(model: &LinearModel, method: Method) -> Result<(), Halt> {
    if method == Method::Parametric {
        return Parametric::new(model.programs()?)?.support(Vec2::X).map(drop);
    }
    program(model)?.0.support(Vec2::X).map(drop)
}

/// The shadow by a method other than `Auto`, which adds its simplex pivots to `pivots`.
pub(super) fn find(
    model: &LinearModel,
    method: Method,
    options: &RegionOptions,
    pivots: &mut usize,
) -> Result<Shadow, Halt> {
    let axes = model.axes().len();
    if method == Method::Parametric {
        let mut walk = Parametric::new(model.programs()?)?;
        let shadow = in_plane(&mut walk, axes);
        *pivots = walk.pivots();
        return shadow;
    }
    let (mut hull, set) = program(model)?;
    let shadow = match (method, options.exact) {
        (Method::Hull, false) if axes == 3 => in_space(&mut hull, &Budget::new(&options.limits)),
        (Method::Hull, false) => in_plane(&mut hull, axes),
        _ => by_general_method(&set, &mut hull, axes, method, options),
    };
    *pivots = hull.pivots();
    shadow
}

fn in_plane(projector: &mut dyn Projector, axes: usize) -> Result<Shadow, Halt> {
    let shadow = project(projector, axes)?;
    let coordinates = |v: Vec2| [v.x, v.y][..axes].to_vec();
    let faces = shadow.faces.iter().map(|face| Face {
        normal: coordinates(face.normal),
        offset: face.offset,
        cause: face.cause.labels(),
    });
    let dimension = if shadow.corners.iter().all(|&corner| corner == shadow.corners[0]) {
        0
    } else {
        shadow.corners.len().min(3) - 1
    };
    Ok(Shadow {
        vertices: shadow.corners.iter().copied().map(coordinates).collect(),
        faces: faces.collect(),
        dimension,
        exact: None,
    })
}

/// The face along a direction that touches some vertices.
fn touching(direction: &[f64], vertices: &[Vec<f64>], cause: Arc<[usize]>) -> Face {
    let length = f64::dot(direction, direction).sqrt();
    let normal: Vec<_> = direction.iter().map(|entry| entry / length).collect();
    Face {
        offset: vertices.iter().map(|vertex| f64::dot(&normal, vertex)).fold(f64::MIN, f64::max),
        normal,
        cause,
    }
}

/// Three axes, by a hull that grows from the sparse program.
fn in_space(hull: &mut Hull, budget: &Budget) -> Result<Shadow, Halt> {
    const TOLERANCE: f64 = crate::num::tolerance::OUTLINE;
    let outward = |row: &[Int]| {
        let mut direction = negated(&f64::from_lattice(row)[1..]);
        f64::normalise(&mut direction);
        direction
    };
    // The first query finds out whether the set is empty, and no later one can.
    hull.query(&[0.0; 3])?;
    let mut causes = HashMap::new();
    let Grown { rows, generators } = grow(4, Some(TOLERANCE), budget, |row| -> Result<_, Halt> {
        let (point, cause) = hull.query(&outward(row))?;
        let point = [vec![1.0], point].concat();
        let is_beyond = f64::dot(&f64::from_lattice(row), &point) < -TOLERANCE;
        causes.extend((!is_beyond).then(|| (row.to_vec(), cause.labels())));
        Ok(is_beyond.then(|| f64::to_lattice(&point)))
    })?;
    let vertices: Vec<_> =
        generators.iter().map(|generator| crate::polyhedron::coordinates(generator)).collect();
    let sides = rows.both_ways.iter().flat_map(|row| [row.clone(), negated(row)]).chain(rows.one_way);
    let faces = sides
        .map(|row| touching(&outward(&row), &vertices, causes.remove(&row).unwrap_or_default()))
        .collect();
    Ok(Shadow { vertices, faces, dimension: 3 - rows.both_ways.len(), exact: None })
}

/// Both descriptions of a projection, in floats, and the rows in its own arithmetic.
fn projected<T: Scalar>(
    set: &HPolyhedron<T>,
    axes: usize,
    options: &Options,
) -> crate::Result<(HPolyhedron<T>, VPolyhedron<f64>)> {
    let rows = set.project_with(&(0..axes).collect::<Vec<_>>(), options)?;
    let generators = rows.to_v()?.cast()?;
    Ok((rows, generators))
}

/// One of the methods for any polyhedron. The sparse program only explains the result.
fn by_general_method(
    set: &HPolyhedron<f64>,
    hull: &mut Hull,
    axes: usize,
    method: Method,
    region: &RegionOptions,
) -> Result<Shadow, Halt> {
    let projection = match method {
        Method::FourierMotzkin => Projection::FourierMotzkin,
        Method::Esp => Projection::Esp,
        Method::Vertex => Projection::Vertex,
        _ => Projection::Hull,
    };
    let options = Options { projection, limits: region.limits.clone(), ..Options::default() };
    let solve = || {
        if !region.exact {
            return projected(set, axes, &options).map(|(rows, generators)| (rows, generators, None));
        }
        let (rows, generators) = projected(&set.cast::<Rational>()?, axes, &options)?;
        Ok((HPolyhedron::new(axes).bounded_by(&rows.span()?)?, generators, Some(rows)))
    };
    let (rows, generators, exact) = solve().map_err(Stop::from)?;
    if generators.is_empty() {
        hull.query(&vec![0.0; axes])?;
        return Err(Trouble("the limits can be met only within rounding").into());
    } else if !generators.rays().is_empty() || !generators.lines().is_empty() {
        return Err(Halt::Unbounded);
    }
    if axes < 3 {
        let corners = counter_clockwise(generators.points().to_vec());
        let corners = corners.iter().map(|corner| Vec2::from_slice(corner)).collect();
        return in_plane(&mut KnownPolygon { corners, explainer: hull }, axes)
            .map(|shadow| Shadow { exact, ..shadow });
    }
    let (vertices, mut faces, mut dimension) = (generators.points().to_vec(), Vec::new(), 3);
    for row in rows.rows() {
        let mut normal = row.dense(3);
        f64::normalise(&mut normal);
        let other_side = (row.relation() == Relation::Equal).then(|| negated(&normal));
        dimension -= usize::from(other_side.is_some());
        for direction in std::iter::once(normal).chain(other_side) {
            faces.push(touching(&direction, &vertices, hull.query(&direction)?.1.labels()));
        }
    }
    Ok(Shadow { vertices, faces, dimension, exact })
}
