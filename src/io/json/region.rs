//! A region as JSON, which is stored and read back.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Format, STEP, step, to_json};
use crate::flex::Provenance;
use crate::io::{atomic, text};
use crate::{
    HPolyhedron, Limit, Method, Model, Origin, Power, Rational, Region, Relation, Result, Row, Samples,
    VPolyhedron,
};

pub(in crate::io) const REGION: Format = Format::new("flexhull-region", 1);

#[derive(Serialize, Deserialize)]
pub(super) struct RegionBody<'a> {
    model: Model,
    axes: Vec<String>,
    dimension: Option<usize>,
    area: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    volume: Option<f64>,
    operating_point: Option<Power>,
    method: Method,
    pivots: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    samples: Option<Samples>,
    warnings: Cow<'a, [String]>,
    vertices: Cow<'a, [Vec<f64>]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    halfspaces: Option<Vec<Halfspace<'a>>>,
    /// In place of the halfspaces, if the region is not convex.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    edges: Option<Vec<Edge<'a>>>,
    limits: Cow<'a, [Limit]>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    loss_ranges: Cow<'a, [[Power; 2]]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact: Option<Exact>,
}

/// A region in fractions, each written as text.
#[derive(Serialize, Deserialize)]
struct Exact {
    vertices: Vec<Vec<String>>,
    equations: Vec<ExactRow>,
    halfspaces: Vec<ExactRow>,
}

#[derive(Serialize, Deserialize)]
struct ExactRow {
    a: Vec<String>,
    b: String,
}

impl Exact {
    fn new((rows, generators): (&HPolyhedron<Rational>, &VPolyhedron<Rational>)) -> Self {
        let texts = |vector: &Vec<Rational>| vector.iter().map(Rational::to_string).collect();
        let of = |relation| {
            let row = |row: &Row<Rational>| ExactRow {
                a: texts(&row.dense(rows.ambient_dimension())),
                b: row.bound().to_string(),
            };
            rows.rows().iter().filter(|row| row.relation() == relation).map(row).collect()
        };
        Self {
            vertices: generators.points().iter().map(texts).collect(),
            equations: of(Relation::Equal),
            halfspaces: of(Relation::AtMost),
        }
    }

    fn into_polyhedra(
        self,
        axes: &[&str],
    ) -> Result<(HPolyhedron<Rational>, VPolyhedron<Rational>), Box<dyn std::error::Error>> {
        let numbers =
            |texts: &[String]| texts.iter().map(|text| text.parse()).collect::<Result<Vec<Rational>, _>>();
        let (mut rows, mut generators) =
            (HPolyhedron::with_variables(axes.iter().copied()), VPolyhedron::new(axes.len()));
        for (index, ExactRow { a, b }) in self.equations.iter().chain(&self.halfspaces).enumerate() {
            let row = Row::at_most(numbers(a)?.into_iter().enumerate(), b.parse()?);
            rows.push(if index < self.equations.len() { row.into_equation() } else { row })?;
        }
        for vertex in &self.vertices {
            generators.push_point(numbers(vertex)?)?;
        }
        Ok((rows, generators))
    }
}

#[derive(Serialize, Deserialize)]
struct Halfspace<'a> {
    a: Vec<f64>,
    b: f64,
    limits: Cow<'a, [usize]>,
}

#[derive(Serialize, Deserialize)]
struct Edge<'a> {
    limits: Cow<'a, [usize]>,
}

impl Region {
    /// The region as one line of JSON, which [`from_json`](Self::from_json) reads back exactly.
    ///
    /// ```
    /// use flexhull::{Grid, Model, Region};
    ///
    /// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?;
    /// let region = grid.region(Model::LinDistFlow)?;
    /// assert_eq!(Region::from_json("memory", region.to_json())?.vertices(), region.vertices());
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    pub fn to_json(&self) -> String {
        to_json(REGION, RegionBody::new(self))
    }

    /// Writes [`to_json`](Self::to_json) to a file, whole or not at all.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        atomic::write(path.as_ref(), (self.to_json() + "\n").as_bytes())
    }

    /// Reads a region that this or an earlier release stored, by itself or as one line of a series.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and
    /// [`Error::Input`](crate::Error::Input) if it is no region or of a newer format.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::from_json(path, bytes)
    }

    /// As [`read`](Self::read), for a file in memory. Messages call it `name`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if it is no region or of a newer format.
    pub fn from_json(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let origin = Origin::of(name);
        let text = text::decode(bytes.as_ref(), &origin, "a region in JSON")?;
        if text.trim_start().starts_with('[') {
            return Err(origin.error("this is a list, not one region: store each model's region by itself"));
        }
        let invalid = |error: serde_json::Error| {
            origin.at(error.line()).error(format!("this is not a region: {error}"))
        };
        if text.starts_with(super::STEP_START) && text.trim_end().contains('\n') {
            return Err(origin.error("this is a series, not one region: take one line of it"));
        }
        let format: Format = serde_json::from_str(&text).map_err(invalid)?;
        if format.format == STEP.format {
            return step(&text, &origin)?
                .region
                .map_err(|why| origin.error(format!("this step has no region: {why}")));
        }
        REGION.admit(&format, &origin)?;
        serde_json::from_str::<RegionBody>(&text).map_err(invalid)?.checked(&origin)
    }
}

impl<'a> RegionBody<'a> {
    pub fn new(region: &'a Region) -> Self {
        let rows = region.halfspaces.rows().iter().zip(&region.causes);
        let halfspaces = rows.map(|(row, limits)| Halfspace {
            a: (0..region.axes().len()).map(|axis| row.coefficient(axis)).collect(),
            b: *row.bound(),
            limits: Cow::Borrowed(limits),
        });
        Self {
            model: region.model,
            axes: region.axes().iter().map(|&axis| axis.into()).collect(),
            dimension: region.dimension(),
            area: region.area(),
            volume: region.volume,
            exact: region.exact().map(Exact::new),
            operating_point: region.operating_point,
            method: region.method(),
            pivots: region.pivots(),
            warnings: region.warnings().into(),
            vertices: region.vertices().into(),
            halfspaces: region.is_convex.then(|| halfspaces.collect()),
            edges: (!region.is_convex)
                .then(|| region.causes.iter().map(|limits| Edge { limits: Cow::Borrowed(limits) }).collect()),
            samples: region.samples(),
            loss_ranges: Cow::Borrowed(&region.provenance.loss_ranges),
            limits: region.limits().into(),
        }
    }

    pub fn checked(self, origin: &Origin) -> Result<Region> {
        self.into_region().map_err(|error| origin.error(format!("the region is damaged: {error}")))
    }

    fn into_region(self) -> Result<Region, Box<dyn std::error::Error>> {
        let axes = self.model.axes(self.axes.len() == 3);
        if self.axes != axes {
            return Err(format!("the axes of the {} model are {}", self.model, axes.join(" and ")).into());
        }
        let (count, in_plane, is_convex) = (self.vertices.len(), axes.len() == 2, self.halfspaces.is_some());
        let is_curve = !is_convex && self.dimension == Some(1);
        if !is_convex && (!in_plane || count < 3 || self.edges.is_none()) {
            return Err("it has no halfspaces".into());
        }
        if self.dimension.map_or(count > 0, |dimension| {
            dimension > axes.len()
                || dimension >= count
                || in_plane && !is_curve && dimension + 1 != count.min(3)
        }) {
            return Err("the dimension does not fit the vertices".into());
        }
        let (mut halfspaces, mut causes) =
            (HPolyhedron::with_variables(axes.iter().copied()), Vec::<Arc<[usize]>>::new());
        for (index, Halfspace { a, b, limits }) in self.halfspaces.into_iter().flatten().enumerate() {
            if a.len() != axes.len() {
                return Err(format!("halfspace {index} has the wrong length").into());
            }
            halfspaces.push(Row::at_most(a.into_iter().enumerate(), b))?;
            causes.push(limits.into());
        }
        causes.extend(self.edges.into_iter().flatten().map(|edge| edge.limits.into()));
        let expected = match (axes.len(), count) {
            (_, 0) => 1,
            (1, 2) => 2,
            (2, 1 | 2) => 4,
            (2, _) => count - usize::from(is_curve),
            (3, _) => halfspaces.rows().len(),
            _ => return Err("an interval has two vertices".into()),
        };
        let side = if is_convex { "halfspace" } else { "edge" };
        if causes.len() != expected || is_convex && halfspaces.rows().len() != expected {
            return Err(format!("{count} vertices need {expected} {side}s").into());
        }
        if let Some(index) =
            causes.iter().position(|cause| cause.iter().any(|&limit| limit >= self.limits.len()))
        {
            return Err(format!("{side} {index} names a missing limit").into());
        }
        Ok(Region {
            model: self.model,
            axes,
            dimension: self.dimension,
            volume: self.volume,
            exact: self.exact.map(|exact| exact.into_polyhedra(axes)).transpose()?,
            generators: VPolyhedron::from_points(axes.len(), self.vertices.into_owned())?,
            is_convex,
            halfspaces,
            limits: self.limits.into_owned(),
            causes,
            operating_point: self.operating_point,
            provenance: Provenance {
                method: self.method,
                pivots: self.pivots,
                samples: self.samples,
                loss_ranges: self.loss_ranges.into_owned(),
                warnings: self.warnings.into_owned(),
            },
        })
    }
}
