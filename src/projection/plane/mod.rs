//! Projection onto a plane or a line, with the constraints that shape each side of the shadow.
//!
//! A method is a [`Projector`]: it answers support queries and traces the boundary. [`project`] turns
//! that into corners and faces, the same way for every method. A set that is no polyhedron goes to `sampling`.

pub(crate) mod hull;
pub(crate) mod outline;
pub(crate) mod parametric;
pub(crate) mod polygon;
pub(crate) mod sampling;

use std::sync::Arc;

use crate::num::Vec2;
use crate::num::tolerance::OUTLINE;
use crate::solve::{Stop, Trouble};

/// Why the shadow ends where it does, as labels that the caller gave to its constraints.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cause {
    /// The coupling limits with a positive multiplier, ascending. Neighbouring faces share the list.
    limits: Arc<[usize]>,
    /// The sides of single blocks that run along the face.
    sides: Vec<usize>,
}

impl Cause {
    fn new(mut limits: Vec<usize>, mut sides: Vec<usize>) -> Self {
        for labels in [&mut limits, &mut sides] {
            labels.sort_unstable();
            labels.dedup();
        }
        Self { limits: limits.into(), sides }
    }

    /// The coupling limits or, where none binds, the blocks' own sides.
    pub fn labels(&self) -> Arc<[usize]> {
        if self.limits.is_empty() { self.sides.as_slice().into() } else { self.limits.clone() }
    }
}

/// A point of the boundary, with the cause of the face that leads to it or that it supports.
#[derive(Debug, Clone)]
pub(crate) struct Contact {
    point: Vec2,
    cause: Cause,
}

/// Why a query has no point to give.
#[derive(Debug)]
pub(crate) enum Halt {
    /// The set is empty, because the limits with these labels conflict.
    Empty(Vec<usize>),
    Unbounded,
    Trouble(Trouble),
    /// A limit on size or time is reached.
    Failed(crate::Error),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        if let Stop::Doubt(trouble) = stop { Self::Trouble(trouble) } else { Self::Failed(stop.into()) }
    }
}

impl From<crate::Error> for Halt {
    fn from(error: crate::Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Trouble> for Halt {
    fn from(trouble: Trouble) -> Self {
        Self::Trouble(trouble)
    }
}

pub(crate) trait Projector {
    /// The point of the shadow that is furthest along a unit direction.
    fn support(&mut self, direction: Vec2) -> Result<Contact, Halt>;

    /// Points of the boundary, once around counter-clockwise, with every corner among them.
    fn trace(&mut self) -> Result<Vec<Contact>, Halt>;

    /// The simplex pivots taken so far.
    fn pivots(&self) -> usize;
}

/// The halfspace `normal · z <= offset`, which touches the shadow.
pub(crate) struct Face {
    pub normal: Vec2,
    pub offset: f64,
    pub cause: Cause,
}

/// A polygon has one face per corner, from that corner to the next. A segment or a point in the plane
/// has four faces, and an interval on the line has two.
pub(crate) struct Shadow {
    pub corners: Vec<Vec2>,
    pub faces: Vec<Face>,
}

/// The shadow on the first axis, or on the plane of both.
pub(crate) fn project(method: &mut dyn Projector, axes: usize) -> Result<Shadow, Halt> {
    if axes == 1 {
        let mut shadow = Shadow { corners: Vec::new(), faces: Vec::new() };
        for normal in [-Vec2::X, Vec2::X] {
            let Contact { point, cause } = method.support(normal)?;
            shadow.corners.push(point);
            shadow.faces.push(Face { normal, offset: normal.dot(point), cause });
        }
        // The two ends of a single point differ by rounding, either way.
        if shadow.corners[0].x > shadow.corners[1].x {
            shadow.corners[1] = shadow.corners[0];
            shadow.faces[1].offset = shadow.corners[0].x;
        }
        return Ok(shadow);
    }
    let trace = method.trace()?;
    let kept = outline::corners(&trace.iter().map(|contact| contact.point).collect::<Vec<_>>(), OUTLINE);
    let corners: Vec<_> = kept.iter().map(|&index| trace[index].point).collect();
    let face = |normal: Vec2, ends: [Vec2; 2], cause| Face {
        normal,
        offset: normal.dot(ends[0]).max(normal.dot(ends[1])),
        cause,
    };
    let mut faces = Vec::new();
    if let [first, .., last] | [first @ last] = corners[..]
        && corners.len() < 3
    {
        let along = if corners.len() == 2 { (last - first).unit() } else { Vec2::X };
        for normal in [along.right(), along, along.left(), -along] {
            faces.push(face(normal, [first, last], method.support(normal)?.cause));
        }
    } else {
        for (&from, &to) in kept.iter().zip(kept.iter().cycle().skip(1)) {
            let ends = [trace[from].point, trace[to].point];
            faces.push(face((ends[1] - ends[0]).unit().right(), ends, cause_between(&trace, from, to)));
        }
    }
    Ok(Shadow { corners, faces })
}

/// The cause of a face that several steps of the trace make up: that of the longest step, and the
/// sides of all.
fn cause_between(trace: &[Contact], from: usize, to: usize) -> Cause {
    let (mut cause, mut longest) = (Cause::default(), -1.0);
    for index in outline::after(from, to, trace.len()).chain([to]) {
        let step = trace[index].point - trace[index.checked_sub(1).unwrap_or(trace.len() - 1)].point;
        if step.dot(step) > longest {
            (cause.limits, longest) = (trace[index].cause.limits.clone(), step.dot(step));
        }
        cause.sides.extend(&trace[index].cause.sides);
    }
    cause.sides.sort_unstable();
    cause.sides.dedup();
    cause
}
