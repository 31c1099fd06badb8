//! A region as anyone may claim it: its vertices alone.

use super::shape::GREATEST_POWER;
use super::{Region, shape};
use crate::num::Vec2;
use crate::{Error, Result};

/// Checking that a polygon which is not convex never crosses itself takes the square of this.
const MOST_CONCAVE: usize = 10_000;

/// The vertices of a region that is to be verified, from this or any other tool.
///
/// With one coordinate they span an interval of P. With two they are a polygon in P and Q, in order either way
/// round, or in any order if it is convex. With w = V² as a third they span a polytope.
///
/// ```
/// use flexhull::Outline;
///
/// assert_eq!(Outline::new([[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]])?.vertices().len(), 4);
/// assert!(Outline::new([[0.0, 0.0], [4.0, 0.0], [0.0, 3.0], [4.0, 4.0], [2.0, 1.0]]).is_err());
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Outline {
    vertices: Vec<Vec<f64>>,
}

impl Outline {
    /// The region with these vertices, in MW and Mvar, positive when the grid imports.
    ///
    /// # Errors
    /// [`Error::Argument`] if a vertex is no list of one to three numbers like the others, or if the edges cross.
    pub fn new<V: Into<Vec<f64>>>(vertices: impl IntoIterator<Item = V>) -> Result<Self> {
        let vertices: Vec<Vec<f64>> = vertices.into_iter().map(V::into).collect();
        let axes = vertices.first().map_or(2, Vec::len);
        for (number, vertex) in (1..).zip(&vertices) {
            let cause = match vertex.len() {
                count if !(1..=3).contains(&count) => {
                    format!("has {count} coordinates, but a region has P, Q and V² at most")
                }
                count if count != axes => format!("has {count} coordinates, but the first has {axes}"),
                _ if !vertex.iter().all(|x| x.abs() <= GREATEST_POWER) => {
                    format!("has a coordinate that is no number up to {GREATEST_POWER:e}")
                }
                _ => continue,
            };
            return Err(Error::Argument(format!("vertex {number} {cause}")));
        }
        if axes != 2 || vertices.is_empty() {
            return Ok(Self { vertices });
        }
        let corners = polygon(vertices.iter().map(|v| Vec2::new(v[0], v[1])).collect())?;
        Ok(Self { vertices: corners.iter().map(|corner| vec![corner.x, corner.y]).collect() })
    }

    /// The vertices, in the plane counter-clockwise.
    pub fn vertices(&self) -> &[Vec<f64>] {
        &self.vertices
    }

    /// The vertices in the plane, with Q at zero for an interval.
    pub(crate) fn corners(&self) -> Vec<Vec2> {
        self.vertices.iter().map(|v| Vec2::from_slice(v)).collect()
    }

    pub(super) fn axes(&self) -> Option<usize> {
        self.vertices.first().map(Vec::len)
    }
}

impl From<&Region> for Outline {
    fn from(region: &Region) -> Self {
        match region.axes().len() {
            2 => Self { vertices: region.outline().iter().map(|corner| vec![corner.x, corner.y]).collect() },
            _ => Self { vertices: region.vertices().to_vec() },
        }
    }
}

/// The polygon that some points mean, counter-clockwise.
fn polygon(mut path: Vec<Vec2>) -> Result<Vec<Vec2>> {
    let hull = Vec2::hull(&path);
    path.dedup();
    if path.len() > 1 && path.first() == path.last() {
        path.pop();
    }
    if Vec2::area(&path) < 0.0 {
        path.reverse();
    }
    let rounding = 1e-9 * Vec2::extent(&hull);
    if path.len() == hull.len() {
        return Ok(hull);
    } else if path.len() > MOST_CONCAVE {
        return Err(Error::Argument(format!(
            "a polygon that is not convex may have {MOST_CONCAVE} vertices, not {}",
            path.len()
        )));
    } else if shape::is_simple(&path) {
        return Ok(path);
    } else if path.iter().all(|&point| (point.nearest_on(&hull).1 - point).length() <= rounding) {
        return Ok(hull);
    }
    Err(Error::Argument(
        "the edges cross or touch, so it is unclear which region is meant: list the vertices in order around it".into(),
    ))
}
