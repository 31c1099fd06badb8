//! The boundary of a shadow in the plane, from optimisation queries, with more of them where it bends.
//!
//! Each answer brings the boundary's normal, from the solver's multipliers. The normals at the ends of a chord
//! bound the area between it and a convex boundary, and estimate it for a concave one. Each round splits the
//! chords with the most area, in parallel. The samples do not depend on the number of threads.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;

use super::Halt;
use crate::num::Vec2;
use crate::solve::{Budget, Trouble};

/// The directions of the first round.
const FIRST: usize = 8;

/// Refinement stops here, and says so.
pub(crate) const MOST_SAMPLES: usize = 4000;

/// A chord shorter than this share of the shadow's size is a corner.
const CORNER: f64 = 1e-6;

/// A chord longer than this share is split whatever its ends' normals say, unless the shadow is convex.
const LONGEST: f64 = 0.2;

/// The point that is furthest along a unit `direction`.
pub(crate) struct Query {
    pub direction: Vec2,
    /// If set, the point's coordinate along `direction.left()` must be in this range. That reaches the
    /// concave parts of the boundary.
    pub window: Option<[f64; 2]>,
}

pub(crate) struct Sample<S> {
    pub point: Vec2,
    /// The outward unit normal there. At a corner it is one of many.
    pub normal: Vec2,
    /// The limits that hold the point back, ascending.
    pub labels: Vec<usize>,
    /// What else the oracle keeps.
    pub state: Arc<S>,
}

impl<S> Clone for Sample<S> {
    fn clone(&self) -> Self {
        Self { labels: self.labels.clone(), state: self.state.clone(), ..*self }
    }
}

pub(crate) trait Oracle: Sync {
    type State: Send + Sync;

    /// Whether its optima are global and only the convex hull is wanted. It then gets no windows.
    const IS_CONVEX: bool;

    /// The centre and the radius of the part that matters, if the shadow may reach far beyond it. The accuracy
    /// is then relative to that part, and falls with the distance from it.
    fn focus(&self) -> Option<(Vec2, f64)> {
        None
    }

    /// The `neighbours` are none, one or two samples to start from.
    fn ask(&self, query: &Query, neighbours: &[&Sample<Self::State>]) -> Result<Sample<Self::State>, Halt>;
}

/// When there are enough samples.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Enough {
    /// With this many directions at equal angles.
    Directions(usize),
    /// When the area between the chords and the boundary is about this share of the whole, or less.
    Area(f64),
    /// When neighbours differ by at most this share of the greatest magnitude along each axis.
    Spacing(f64),
}

pub(crate) struct Boundary<S> {
    /// Once around, counter-clockwise. A corner may stand several times, with different normals.
    pub samples: Vec<Sample<S>>,
    pub asked: usize,
    pub failed: usize,
    pub is_cut_short: bool,
}

impl<S> Boundary<S> {
    pub fn points(&self) -> Vec<Vec2> {
        self.samples.iter().map(|sample| sample.point).collect()
    }

    fn chord(&self, index: usize) -> Chord<'_, S> {
        Chord([&self.samples[index], &self.samples[(index + 1) % self.samples.len()]])
    }

    /// Counts an answer. A solver's failure is no reason to stop, once some point is known.
    fn count(&mut self, answer: Result<Sample<S>, Halt>) -> Result<Option<Sample<S>>, Halt> {
        self.asked += 1;
        match answer {
            Ok(sample) => return Ok(Some(sample)),
            Err(Halt::Empty(_) | Halt::Trouble(_)) => self.failed += 1,
            Err(halt) => return Err(halt),
        }
        Ok(None)
    }
}

struct Chord<'a, S>([&'a Sample<S>; 2]);

impl<S> Chord<'_, S> {
    fn step(&self) -> Vec2 {
        self.0[1].point - self.0[0].point
    }

    /// The slopes at which the boundary leaves the chord's ends, positive outwards.
    fn slopes(&self) -> [f64; 2] {
        let along = self.step().unit();
        let slope = |normal: Vec2| normal.dot(along) / normal.dot(along.right()).max(0.05);
        [-slope(self.0[0].normal), slope(self.0[1].normal)]
    }

    /// The area between the chord and the boundary. The triangle of the tangents bounds a bulge. A hollow
    /// is taken for a parabola, with no regard to an outward slope, since that end may be a corner.
    fn area(&self, is_convex: bool) -> f64 {
        let ([a, b], square) = (self.slopes(), self.step().dot(self.step()));
        match (a > 0.0, b > 0.0) {
            (true, true) => square / 2.0 * a * b / (a + b),
            _ if is_convex => 0.0,
            (false, false) => -square / 8.0 * (a + b),
            _ => -square / 4.0 * a.min(b),
        }
    }

    /// Where to look next: at a bulge for its top, which may be a corner, and else across the middle.
    fn query(&self, is_convex: bool, seeks_top: bool) -> Query {
        let along = self.step().unit();
        let at = |share: f64| along.dot(self.0[0].point.towards(self.0[1].point, share));
        let bulges = seeks_top && self.slopes().iter().all(|&slope| slope > 1e-4);
        let window = if bulges { [at(0.05), at(0.95)] } else { [at(0.5); 2] };
        Query { direction: along.right(), window: (!is_convex).then_some(window) }
    }

    /// The sample between the chord's ends, in a shadow of this size.
    fn split<O: Oracle<State = S>>(&self, oracle: &O, seeks_top: bool, size: f64) -> Result<Sample<S>, Halt> {
        let query = self.query(O::IS_CONVEX, seeks_top);
        let mut found = oracle.ask(&query, &self.0)?;
        if O::IS_CONVEX {
            return Ok(found);
        }
        let (length, expected) = (self.step().length(), 3.0 * self.area(false) / self.step().length());
        let height = |sample: &Sample<S>| query.direction.dot(sample.point - self.0[0].point);
        // A dent that the normals did not foretell may be a poor local optimum between two good ones.
        let deepest = if self.slopes().iter().all(|&slope| slope > 0.0) { 0.0 } else { expected };
        if height(&found) < -deepest - 0.01 * length {
            for other in self.0.iter().flat_map(|&end| oracle.ask(&query, &[end])) {
                found = if height(&other) > height(&found) { other } else { found };
            }
        }
        // Across a step between two local optima, the query runs along the boundary and ends anywhere.
        if length < LONGEST * size && height(&found).abs() > length.max(expected) {
            return Err(Trouble("the sample is not between its neighbours").into());
        }
        Ok(found)
    }
}

/// Samples a bounded shadow. A chord below a millionth of `unit`, or of the shadow, is never split.
pub(crate) fn sample<O: Oracle>(
    oracle: &O,
    enough: Enough,
    unit: f64,
    budget: &Budget,
) -> Result<Boundary<O::State>, Halt> {
    let count = if let Enough::Directions(count) = enough { count } else { FIRST };
    let mut boundary = in_directions(oracle, count, budget)?;
    // For each chord, whether its query failed.
    let mut is_closed = vec![false; boundary.samples.len()];
    loop {
        budget.step("sampling the boundary", None, 0)?;
        let (chosen, seeks_top) = choose(oracle, &boundary, &is_closed, enough, unit);
        if chosen.is_empty() || boundary.asked + chosen.len() > MOST_SAMPLES {
            return Ok(Boundary { is_cut_short: !chosen.is_empty(), ..boundary });
        }
        let size = Vec2::extent(&boundary.points());
        let ask = |&index: &usize| {
            budget.check_time()?;
            boundary.chord(index).split(oracle, seeks_top, size)
        };
        let answers: Vec<_> = chosen.par_iter().with_max_len(1).map(ask).collect();
        for (&index, answer) in chosen.iter().zip(answers).rev() {
            match boundary.count(answer)? {
                Some(sample) => {
                    boundary.samples.insert(index + 1, sample);
                    is_closed.insert(index + 1, false);
                }
                None => is_closed[index] = true,
            }
        }
    }
}

/// The furthest points along directions at equal angles. Each eighth of the turn starts cold.
fn in_directions<O: Oracle>(oracle: &O, count: usize, budget: &Budget) -> Result<Boundary<O::State>, Halt> {
    let directions: Vec<_> = (0..count).map(|k| Vec2::at_angle(TAU * k as f64 / count as f64)).collect();
    let arcs = directions.par_chunks(count.div_ceil(FIRST)).with_max_len(1).map(|arc| {
        let mut answers: Vec<Result<_, Halt>> = Vec::new();
        for &direction in arc {
            let last: Vec<_> = answers.iter().rev().flatten().take(1).collect();
            let answer = budget.check_time().map_err(Halt::from);
            answers.push(answer.and_then(|()| oracle.ask(&Query { direction, window: None }, &last)));
        }
        answers
    });
    let mut answers: Vec<_> = arcs.flatten_iter().collect();
    if answers.iter().all(Result::is_err) {
        let telling = answers.iter().position(|answer| !matches!(answer, Err(Halt::Trouble(_))));
        answers.swap_remove(telling.unwrap_or(0))?;
    }
    let mut boundary = Boundary { samples: Vec::new(), asked: 0, failed: 0, is_cut_short: false };
    let found: Vec<_> = answers.into_iter().map(|answer| boundary.count(answer)).collect::<Result<_, _>>()?;
    // A local optimum that another sample beats in its own direction would be out of order.
    let margin =
        CORNER * Vec2::extent(&found.iter().flatten().map(|sample| sample.point).collect::<Vec<_>>());
    for own in found.iter().flatten() {
        let reach = |sample: &&Sample<_>| own.normal.dot(sample.point);
        let best = found.iter().flatten().max_by(|a, b| reach(a).total_cmp(&reach(b)));
        let best = best.filter(|best| reach(best) > reach(&own) + margin).unwrap_or(own);
        boundary.samples.push(Sample { normal: own.normal, ..best.clone() });
    }
    Ok(boundary)
}

/// The chords to split next, ascending, and whether to seek the top of a bulge.
fn choose<O: Oracle>(
    oracle: &O,
    boundary: &Boundary<O::State>,
    is_closed: &[bool],
    enough: Enough,
    unit: f64,
) -> (Vec<usize>, bool) {
    let points = boundary.points();
    let size = Vec2::extent(&points);
    let length = |index: usize| boundary.chord(index).step().length();
    let open =
        (0..points.len()).filter(|&index| !is_closed[index] && length(index) > CORNER * size.max(unit));
    let area = |index: usize| boundary.chord(index).area(O::IS_CONVEX);
    match enough {
        Enough::Directions(_) => (Vec::new(), false),
        Enough::Spacing(share) => {
            let most = Vec2::bounds(points.iter().map(|point| point.abs()))[1] * share;
            let is_long = |step: Vec2| {
                step.x.abs() > most.x.max(CORNER * size) || step.y.abs() > most.y.max(CORNER * size)
            };
            // A convex oracle has nothing to say about the middle of a straight edge.
            let can_split = |index: usize| !O::IS_CONVEX || area(index) > CORNER * length(index).powi(2);
            (open.filter(|&index| is_long(boundary.chord(index).step()) && can_split(index)).collect(), false)
        }
        Enough::Area(share) => {
            let (mut chosen, short): (Vec<_>, Vec<_>) =
                open.partition(|&index| !O::IS_CONVEX && length(index) > LONGEST * size);
            let (centre, radius) = oracle.focus().unwrap_or((Vec2::ZERO, f64::INFINITY));
            let weight = |index: usize| {
                let distance =
                    (centre.nearest_on(&boundary.chord(index).0.map(|end| end.point)).1 - centre).length();
                (radius / distance).min(1.0).powi(2)
            };
            let mut areas: Vec<_> =
                short.into_iter().map(|index| (weight(index) * area(index), index)).collect();
            areas.sort_by(|a, b| b.0.total_cmp(&a.0));
            let allowed = share * Vec2::area(&points).max(1e-2 * size * size).min(4.0 * radius * radius);
            let mut excess = areas.iter().map(|chord| chord.0).sum::<f64>() - allowed;
            // A split leaves about a quarter of a chord's area.
            for &(area, index) in &areas {
                if excess <= 0.0 || area < areas[0].0 / 8.0 {
                    break;
                }
                excess -= 0.75 * area;
                chosen.push(index);
            }
            chosen.sort_unstable();
            (chosen, true)
        }
    }
}
