//! A region, and a series of them. They stay in Rust, and store themselves as their JSON.

use std::path::PathBuf;

use flexhull::{Error, LimitKind, Model, Plot, SeriesSummary, StepRegion};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::inputs::{Inputs, parse_all};
use crate::polyhedra::{Exact, Set};
use crate::running::{Allowance, Result};

/// Writes a picture or a report, under another title if one is given.
fn write_plot(py: Python, plot: Plot, path: PathBuf, title: Option<String>) -> Result<()> {
    Allowance::default().run(py, || title.into_iter().fold(plot, Plot::titled).write(path))
}

#[pyclass(frozen, module = "flexhull._native")]
pub struct Region(flexhull::Region);

#[pymethods]
impl Region {
    #[staticmethod]
    fn compute(py: Python, inputs: Inputs, model: &str) -> Result<(Self, Vec<String>)> {
        inputs.run(py, |case| case.grid.region_with(model.parse()?, &inputs.options.region()?).map(Self))
    }

    #[staticmethod]
    fn read(path: PathBuf) -> Result<Self> {
        Ok(Self(flexhull::Region::read(path)?))
    }

    #[staticmethod]
    fn from_json(text: &str) -> Result<Self> {
        Ok(Self(flexhull::Region::from_json("the JSON", text)?))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn to_svg(&self) -> String {
        Plot::new([&self.0]).to_svg()
    }

    fn write_plot(&self, py: Python, path: PathBuf, title: Option<String>) -> Result<()> {
        write_plot(py, Plot::new([&self.0]), path, title)
    }

    fn axes(&self) -> Vec<&str> {
        self.0.axes().to_vec()
    }

    fn vertices(&self) -> Vec<Vec<f64>> {
        self.0.vertices().to_vec()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn contains(&self, py: Python, points: Vec<Vec<f64>>) -> Vec<bool> {
        py.detach(|| points.iter().map(|point| self.0.contains(point)).collect())
    }

    fn exact(&self) -> Option<Exact> {
        self.0.exact().map(|(rows, _)| Exact(Set::Rows(rows.clone())))
    }
}

/// The feasible operating regions, and then the steps.
#[pyclass(frozen, module = "flexhull._native")]
pub struct Series(Vec<StepRegion>);

#[pymethods]
impl Series {
    /// The steps from `first` to before `end`, or to the last. Also returns the number of all.
    #[staticmethod]
    fn compute(
        py: Python,
        inputs: Inputs,
        models: Vec<String>,
        first: usize,
        end: Option<usize>,
    ) -> Result<((Self, usize), Vec<String>)> {
        let models = parse_all::<Model>(&models)?;
        let options = inputs.options.region()?;
        inputs.run(py, |case| {
            let Some(profiles) = &case.profiles else {
                return Ok((Self(case.grid.regions(&models, &options)?), 0));
            };
            let series = profiles.series(&models, &options)?;
            let feasible = series.feasible().iter().cloned().map(Ok);
            let regions = feasible.chain(series.regions_in(first..end.unwrap_or(usize::MAX)));
            Ok((Self(regions.collect::<flexhull::Result<_>>()?), profiles.step_count()))
        })
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> Result<Self> {
        let mut regions = Vec::new();
        Allowance::default().run(py, || StepRegion::read_all(path, |entry| regions.push(entry)))?;
        Ok(Self(regions))
    }

    #[staticmethod]
    fn from_json(py: Python, text: &str) -> Result<Self> {
        let line = |line| StepRegion::from_json("the JSON", line);
        Allowance::default().run(py, || text.lines().map(line).collect::<flexhull::Result<_>>().map(Self))
    }

    fn to_json(&self, py: Python) -> String {
        py.detach(|| self.0.iter().map(StepRegion::to_json).collect::<Vec<_>>().join("\n"))
    }

    fn summary(&self) -> String {
        SeriesSummary::of(&self.0).to_string()
    }

    fn to_svg(&self) -> String {
        Plot::of_series(&self.0).to_svg()
    }

    fn write_plot(&self, py: Python, path: PathBuf, title: Option<String>) -> Result<()> {
        write_plot(py, Plot::of_series(&self.0), path, title)
    }

    /// The digest of the inputs and the options.
    fn run(&self) -> Option<&str> {
        self.0.first().map(|entry| &*entry.run)
    }

    fn region(&self, row: usize) -> Result<Region> {
        let entry = self.0.get(row).ok_or_else(|| Error::Argument(format!("the series has no row {row}")))?;
        Ok(Region(entry.region.clone().map_err(Error::Solver)?))
    }

    /// The columns of a table with a row for each region.
    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (table, entries) = (PyDict::new(py), || self.0.iter());
        let regions = || entries().map(|entry| entry.region.as_ref().ok());
        let status = |region: Option<&flexhull::Region>| {
            region.map_or("failed", |region| if region.is_empty() { "empty" } else { "ok" })
        };
        let figures = |name: &str, figure: &dyn Fn(&flexhull::Region) -> Option<f64>| {
            table.set_item(name, Vec::from_iter(regions().map(|region| figure(region?))))
        };
        table.set_item("step", Vec::from_iter(entries().map(|entry| entry.step)))?;
        table.set_item("time", Vec::from_iter(entries().map(|entry| entry.time.as_deref())))?;
        table.set_item("model", Vec::from_iter(entries().map(|entry| entry.model.to_string())))?;
        table.set_item("status", Vec::from_iter(regions().map(status)))?;
        figures("area", &|region| Some(region.area()))?;
        for (axis, [least, greatest]) in
            [["p_min_mw", "p_max_mw"], ["q_min_mvar", "q_max_mvar"]].into_iter().enumerate()
        {
            figures(least, &|region| along(region, axis).reduce(f64::min))?;
            figures(greatest, &|region| along(region, axis).reduce(f64::max))?;
        }
        figures("p_mw", &|region| Some(region.operating_point()?.p_mw))?;
        figures("q_mvar", &|region| Some(region.operating_point()?.q_mvar))?;
        table.set_item("message", Vec::from_iter(entries().map(StepRegion::message)))?;
        let grid_limits = |region: Option<&flexhull::Region>| {
            let limits =
                region.filter(|region| !region.is_empty()).into_iter().flat_map(flexhull::Region::limits);
            Vec::from_iter(
                limits
                    .filter(|limit| !matches!(limit.kind(), LimitKind::Device { .. }))
                    .map(ToString::to_string),
            )
        };
        table.set_item("limits", Vec::from_iter(regions().map(grid_limits))).map(|()| table)
    }

    /// How many vertices of each region have an axis, and those coordinates end to end as native floats.
    fn coordinates<'py>(&self, py: Python<'py>, axis: usize) -> (Vec<usize>, Bound<'py, PyBytes>) {
        let rows =
            || self.0.iter().map(|entry| entry.region.iter().flat_map(move |region| along(region, axis)));
        let bytes: Vec<_> = rows().flatten().flat_map(f64::to_ne_bytes).collect();
        (rows().map(Iterator::count).collect(), PyBytes::new(py, &bytes))
    }
}

fn along(region: &flexhull::Region, axis: usize) -> impl Iterator<Item = f64> {
    region.vertices().iter().filter_map(move |vertex| vertex.get(axis).copied())
}
