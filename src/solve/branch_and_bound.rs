//! Linear programs in which pairs of variables lie on convex piecewise-linear curves.
//!
//! Such a curve is a special ordered set of type 2 (Beale and Tomlin, 1970): weights on its breakpoints
//! of which only two neighbours are not zero. Without that rule the pair ranges over the hull of the
//! breakpoints, which lies above the curve and below the chord between its ends. So the weights need no
//! variables: branching at a breakpoint adds the chord of either half, as one row of a warm simplex.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::simplex::{Outcome, Row, Simplex};
use super::{Affine, Trouble};
use crate::num::Vec2;

/// A point this close above its curve, by the curve's weight, is on it.
const ON_CURVE: f64 = 1e-9;

/// `(x, y)` lies on the polyline through `breakpoints`, which is convex and ascends in x.
#[derive(Debug, Clone)]
pub(crate) struct Curve {
    pub x: Affine,
    pub y: Affine,
    pub breakpoints: Vec<Vec2>,
    /// What a unit of y is worth to an objective of unit length, roughly.
    pub weight: f64,
}

impl Curve {
    /// How far y is above the line through two breakpoints.
    pub fn above(&self, [first, last]: [usize; 2]) -> Affine {
        let (a, b) = (self.breakpoints[first], self.breakpoints[last]);
        let slope = (b.y - a.y) / (b.x - a.x);
        &self.y - &self.x * slope - Affine::constant(a.y - slope * a.x)
    }

    /// The row that confines the pair to the hull of a span of breakpoints.
    fn chord(&self, span: [usize; 2]) -> Row {
        Row::new(self.above(span), [f64::NEG_INFINITY, 0.0])
    }

    /// The segment of a span that a point's x falls in, and the point's weighted height above it.
    fn locate(&self, [first, last]: [usize; 2], point: &[f64]) -> (usize, f64) {
        let x = self.x.at(point);
        let segment = first + self.breakpoints[first + 1..last].partition_point(|corner| corner.x <= x);
        let height = if last - first > 1 { self.above([segment, segment + 1]).at(point) } else { 0.0 };
        (segment, self.weight * height)
    }
}

pub(crate) struct Optimum {
    /// The program with every curve confined to a segment that it lies on, at its optimum.
    pub simplex: Simplex,
    /// Whether the search ended, so that no point is better by more than the gap.
    pub is_proved: bool,
}

struct Node {
    simplex: Simplex,
    spans: Vec<[usize; 2]>,
    bound: f64,
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

pub(crate) struct Search<'a> {
    pub curves: &'a [Curve],
    pub objective: &'a Affine,
    /// A node that cannot beat the best point by more than this is dropped.
    pub gap: f64,
    pub most_nodes: usize,
}

impl Search<'_> {
    /// Maximises over a bounded program that holds each pair to the hull of its breakpoints.
    /// Returns `None` if no point is on all curves.
    pub fn maximise(&self, relaxation: Simplex) -> Result<Option<Optimum>, Trouble> {
        let spans = self.curves.iter().map(|curve| [0, curve.breakpoints.len() - 1]).collect();
        let mut open: BinaryHeap<_> = self.solve(relaxation, spans)?.into_iter().collect();
        let (mut best, mut nodes) = (None::<Node>, 0);
        let beats = |node: &Node, best: &Option<Node>, by: f64| {
            best.as_ref().is_none_or(|best| node.bound > best.bound + by)
        };
        while let Some(node) = open.pop().filter(|node| beats(node, &best, self.gap)) {
            if nodes == self.most_nodes {
                let best =
                    best.ok_or(Trouble("branch and bound finds no point within its limit on nodes"))?;
                return Ok(Some(Optimum { simplex: best.simplex, is_proved: false }));
            }
            nodes += 1;
            let Some((curve, segment)) = self.furthest_off(&node) else {
                best = Some(node);
                continue;
            };
            if nodes.is_power_of_two() || nodes % 32 == 0 {
                best = self.dive(&node)?.filter(|found| beats(found, &best, 0.0)).or(best);
            }
            let [first, last] = node.spans[curve];
            let corners = &self.curves[curve].breakpoints[segment..];
            let x = self.curves[curve].x.at(node.simplex.point());
            let nearest = segment + usize::from(corners[1].x - x < x - corners[0].x);
            let split = nearest.clamp(first + 1, last - 1);
            for span in [[first, split], [split, last]] {
                let child = self.confine(&node, [(curve, span)])?;
                open.extend(child.filter(|child| beats(child, &best, self.gap)));
            }
        }
        Ok(best.map(|best| Optimum { simplex: best.simplex, is_proved: true }))
    }

    fn solve(&self, mut simplex: Simplex, spans: Vec<[usize; 2]>) -> Result<Option<Node>, Trouble> {
        match simplex.maximise(&self.objective.terms)? {
            Outcome::Optimal => Ok(Some(Node { bound: self.objective.at(simplex.point()), simplex, spans })),
            Outcome::Infeasible(_) => Ok(None),
            Outcome::Unbounded => Err(Trouble("the relaxation is unbounded")),
        }
    }

    /// A node with some curves held to shorter spans, at its optimum.
    fn confine(
        &self,
        node: &Node,
        shorter: impl IntoIterator<Item = (usize, [usize; 2])>,
    ) -> Result<Option<Node>, Trouble> {
        let (mut simplex, mut spans) = (node.simplex.clone(), node.spans.clone());
        for (curve, span) in shorter {
            simplex.push(self.curves[curve].chord(span));
            spans[curve] = span;
        }
        self.solve(simplex, spans)
    }

    /// The curves that a node's point is above: each with the segment below the point, and the height.
    fn off_curve<'a>(&'a self, node: &'a Node) -> impl Iterator<Item = (usize, (usize, f64))> + 'a {
        let places = self.curves.iter().zip(&node.spans);
        let places = places.map(|(curve, &span)| curve.locate(span, node.simplex.point()));
        places.enumerate().filter(|(_, (_, height))| *height > ON_CURVE)
    }

    fn furthest_off(&self, node: &Node) -> Option<(usize, usize)> {
        let furthest = self.off_curve(node).max_by(|a, b| a.1.1.total_cmp(&b.1.1));
        furthest.map(|(curve, (segment, _))| (curve, segment))
    }

    /// Looks for a good point on all curves, by confining those furthest off to their segments in turn.
    fn dive(&self, from: &Node) -> Result<Option<Node>, Trouble> {
        let mut reached = None;
        loop {
            let node = reached.as_ref().unwrap_or(from);
            let mut off: Vec<_> = self.off_curve(node).collect();
            if off.is_empty() {
                return Ok(reached);
            }
            off.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
            let segments = |count: usize| off[..count].iter().map(|&(curve, (k, _))| (curve, [k, k + 1]));
            reached = match self.confine(node, segments(off.len().div_ceil(2)))? {
                None if off.len() > 2 => self.confine(node, segments(1))?,
                next => next,
            };
            if reached.is_none() {
                return Ok(None);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use good_lp::{Expression, Solution, SolverModel, variable, variables};

    use super::*;

    /// The optimum with a weight for each breakpoint and a binary for each segment, by minilp.
    fn oracle(curves: &[Curve], rows: &[Row], objective: &Affine) -> Option<f64> {
        let (mut problem, mut constraints, mut x) = (variables!(), Vec::new(), Vec::new());
        for curve in curves {
            let weights = problem.add_vector(variable().min(0), curve.breakpoints.len());
            let chosen = problem.add_vector(variable().binary(), weights.len() - 1);
            constraints.extend([&weights, &chosen].map(|all| all.iter().sum::<Expression>().eq(1)));
            for (k, &weight) in weights.iter().enumerate() {
                let beside = &chosen[k.saturating_sub(1)..chosen.len().min(k + 1)];
                constraints.push(beside.iter().sum::<Expression>().geq(weight));
            }
            let corners = || curve.breakpoints.iter().zip(&weights);
            x.push(corners().map(|(corner, &w)| corner.x * w).sum::<Expression>());
            x.push(corners().map(|(corner, &w)| corner.y * w).sum::<Expression>());
        }
        let sum = |terms: &[(usize, f64)]| terms.iter().map(|&(j, a)| x[j].clone() * a).sum::<Expression>();
        constraints.extend(rows.iter().map(|row| sum(&row.terms).leq(row.upper)));
        let model = problem.maximise(sum(&objective.terms)).using(good_lp::microlp).with_all(constraints);
        model.solve().ok().map(|solution| solution.eval(sum(&objective.terms)))
    }

    #[test]
    fn agrees_with_a_model_in_binaries() {
        let mut random = fastrand::Rng::with_seed(11);
        let (mut infeasible, mut branched) = (0, 0);
        for _ in 0..150 {
            let curve = |k: usize| Curve {
                x: Affine::variable(2 * k),
                y: Affine::variable(2 * k + 1),
                breakpoints: (-2..3).map(f64::from).map(|x| Vec2::new(x, x * x)).collect(),
                weight: 1.0,
            };
            let curves: Vec<_> = (0..3).map(curve).collect();
            let mut form = || Affine {
                terms: (0..6).map(|j| (j, 2.0 * random.f64_inclusive() - 1.0)).collect(),
                constant: 0.0,
            };
            let objective = form();
            let limits: Vec<_> = (0..5).map(|_| Row::new(form(), [f64::NEG_INFINITY, -0.1])).collect();
            let mut rows = limits.clone();
            for curve in &curves {
                rows.extend((0..4).map(|k| Row::new(curve.above([k, k + 1]), [0.0, f64::INFINITY])));
                rows.push(curve.chord([0, 4]));
            }
            let search = Search { curves: &curves, objective: &objective, gap: 0.0, most_nodes: 1000 };
            let mut relaxed = Simplex::new(6, rows, &[]).unwrap();
            relaxed.maximise(&objective.terms).unwrap();
            let ours = search.maximise(relaxed.clone()).unwrap();
            match (ours, oracle(&curves, &limits, &objective)) {
                (None, None) => infeasible += 1,
                (Some(ours), Some(best)) => {
                    assert!(ours.is_proved && (objective.at(ours.simplex.point()) - best).abs() < 1e-6);
                    branched += usize::from(objective.at(relaxed.point()) > best + 1e-3);
                }
                (ours, theirs) => panic!("feasible: {} against {theirs:?}", ours.is_some()),
            }
        }
        assert!(infeasible > 3 && branched > 20, "{infeasible} infeasible, {branched} branched");
    }
}
