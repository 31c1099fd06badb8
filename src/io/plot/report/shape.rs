//! A region as a page stores it: paths that are as fine as a screen needs, each with its limits.

use serde_json::{Value, json};

use crate::flex::{Stretch, thinned};
use crate::io::summary::{decimals, in_words};
use crate::num::Vec2;
use crate::{Limit, Region, Result};

/// Paths are true within this share of their region's size.
const FINENESS: f64 = 5e-4;

/// A region of up to so many vertices names the devices' limits on each edge.
const MOST_SINGLE_EDGES: usize = 48;

const MOST_NAMED: usize = 6;

pub(in crate::io) struct Shape {
    /// `polygon`, `band` (an interval of P), `paths`, `empty` or `failed`.
    form: &'static str,
    /// Why it is empty or failed, or else its warnings.
    message: String,
    area: f64,
    operating_point: Option<Vec2>,
    bounds: Option<[Vec2; 2]>,
    paths: Vec<Path>,
}

struct Path {
    /// Whether a voltage limit or a rating shapes it.
    is_on_grid: bool,
    words: String,
    points: Vec<Vec2>,
}

impl Path {
    fn new<'a>(points: Vec<Vec2>, limits: impl IntoIterator<Item = &'a Limit>) -> Self {
        let limits: Vec<_> = limits.into_iter().collect();
        let is_on_grid = limits.iter().any(|limit| !limit.is_on_device());
        let is_long = !is_on_grid && points.len() > 2;
        Self { is_on_grid, words: in_words(if is_long { &[] } else { &limits }, MOST_NAMED), points }
    }

    fn closed(corners: &[Vec2], words: String) -> Self {
        Self { is_on_grid: false, words, points: corners.iter().chain(corners.first()).copied().collect() }
    }
}

impl Shape {
    pub fn new(region: Result<&Region, &str>) -> Self {
        let blank = |form, message| Self {
            form,
            message,
            area: 0.0,
            operating_point: None,
            bounds: None,
            paths: Vec::new(),
        };
        let region = match region {
            Err(why) => return blank("failed", why.into()),
            Ok(region) if region.is_empty() => return blank("empty", region.why_empty()),
            Ok(region) => region,
        };
        let corners = region.corners();
        let (form, mut paths): (_, Vec<_>) = match (region.axes().len(), region.dimension()) {
            (1, _) => ("band", [0, 1].map(|end| Path::new(vec![corners[end]], region.limits_of(end))).into()),
            (3, _) => {
                let slice = |(v, corners): (f64, Vec<_>)| {
                    Path::closed(&corners, format!("the boundary at {v:.4} p.u."))
                };
                ("paths", region.slices().into_iter().map(slice).collect())
            }
            (_, Some(2)) if region.is_drawn() => {
                ("polygon", vec![Path::closed(&corners, "the hull of random dispatches".into())])
            }
            (_, Some(2)) => {
                let stretches =
                    region.stretches(region.model.is_linear() && corners.len() <= MOST_SINGLE_EDGES);
                (
                    "polygon",
                    stretches.into_iter().map(|Stretch { path, limits }| Path::new(path, limits)).collect(),
                )
            }
            _ => ("paths", vec![Path::new(corners.clone(), region.limits())]),
        };
        let fineness = FINENESS * Vec2::extent(&corners);
        paths.iter_mut().for_each(|path| path.points = thinned(&path.points, fineness));
        Self {
            area: region.area(),
            operating_point: region.operating_point().map(|power| power.vector()),
            bounds: Some(Vec2::bounds(corners)),
            paths,
            ..blank(form, region.warnings().join("; "))
        }
    }

    /// `number_of` stores a text, and gives the number that stands for it.
    pub(super) fn into_json(self, mut number_of: impl FnMut(String) -> Result<usize>) -> Result<Value> {
        let round = |x: f64, size: f64| {
            let unit = 10f64.powi(decimals(size, 5) as i32);
            (x * unit).round() / unit
        };
        let size = self.bounds.map_or(0.0, |[low, high]| (high - low).max_abs().max(1e-4 * high.max_abs()));
        let flat = |points: &[Vec2]| {
            points.iter().flat_map(|at| [round(at.x, size), round(at.y, size)]).collect::<Vec<_>>()
        };
        let mut shape = json!({"form": self.form});
        if !self.message.is_empty() {
            shape["message"] = number_of(self.message)?.into();
        }
        if let Some(bounds) = self.bounds {
            let path = |path: Path| {
                Ok(json!([u8::from(path.is_on_grid), number_of(path.words)?, flat(&path.points)]))
            };
            shape["paths"] = self.paths.into_iter().map(path).collect::<Result<_>>()?;
            shape["area"] = round(self.area, self.area).into();
            shape["bounds"] = flat(&bounds).into();
            shape["point"] = self.operating_point.map(|point| flat(&[point])).into();
        }
        Ok(shape)
    }
}
