//! A formula's meaning at every step, as conjunctions and choices of predicates.
//!
//! The monitor reads those as least and greatest, and the synthesiser keeps them as a graph. Nothing here recurses.

use super::{Formula, Node, Predicate, Window, pointed};
use crate::{Error, Result};

/// A sample within this share of a step of an interval's end is inside.
const ON_TIME: f64 = 1e-6;

pub(in crate::control) trait Algebra {
    type Value: Copy;

    fn predicate(&mut self, predicate: &Predicate, step: usize) -> Self::Value;

    /// The conjunction of some values, or else the choice among them. Of none, that is true or false.
    fn join(&mut self, is_all: bool, values: &[Self::Value]) -> Self::Value;
}

/// A formula on given signals and samples.
pub(in crate::control) struct Bound<'a> {
    formula: &'a Formula,
    /// The index of each of its signals among the given ones.
    columns: Vec<usize>,
    step_s: f64,
    samples: usize,
    /// For each node, whether its negation is needed, and whether it is itself.
    needs: Vec<[bool; 2]>,
}

impl Node {
    fn operands(&self) -> &[usize] {
        match self {
            Self::Constant(_) | Self::Predicate(_) => &[],
            Self::Not(operand) | Self::Always(_, operand) | Self::Eventually(_, operand) => {
                std::slice::from_ref(operand)
            }
            Self::And(operands) | Self::Or(operands) | Self::Iff(operands) | Self::Until(_, operands) => {
                operands
            }
        }
    }
}

impl<'a> Bound<'a> {
    /// Refuses an unknown signal, an interval without a sample, and more than `most` terms in all.
    pub fn new(
        formula: &'a Formula,
        names: &[String],
        step_s: f64,
        samples: usize,
        most: usize,
    ) -> Result<Self> {
        let column = |(name, at): &(String, usize)| {
            let unknown = || {
                format!("there is no signal {name}; there are {}", names[..names.len().min(12)].join(", "))
            };
            names
                .iter()
                .position(|known| known.to_lowercase() == *name)
                .ok_or_else(|| pointed(&formula.text, (*at, unknown())))
        };
        let (columns, needs) = (
            formula.signals.iter().map(column).collect::<Result<_>>()?,
            vec![[false; 2]; formula.nodes.len()],
        );
        let (mut bound, mut terms) = (Self { formula, columns, step_s, samples, needs }, 0.0);
        bound.needs[formula.nodes.len() - 1][1] = true;
        for (index, node) in formula.nodes.iter().enumerate().rev() {
            let [negated, plain] = bound.needs[index];
            for &operand in node.operands() {
                bound.needs[operand] = match node {
                    Node::Not(_) => [plain, negated],
                    Node::Iff(_) => [true; 2],
                    _ => [negated, plain],
                };
            }
            let mut width = 1;
            if let Node::Always(window, _) | Node::Eventually(window, _) | Node::Until(window, _) = node {
                let (first, last) = bound.steps(window);
                if last.is_some_and(|last| last < first) {
                    return Err(pointed(
                        &formula.text,
                        (window.at, format!("this interval holds no multiple of the step of {step_s} s")),
                    ));
                }
                if first >= samples {
                    let cause = format!(
                        "this interval starts after the last sample, which is {} s after the first",
                        (samples - 1) as f64 * step_s
                    );
                    return Err(pointed(&formula.text, (window.at, cause)));
                }
                width += last.unwrap_or(first).min(samples);
            }
            terms += (width * samples) as f64;
        }
        if terms > most as f64 {
            return Err(Error::Limit(format!(
                "over all steps the formula has {terms:.1e} terms, beyond the limit of {most:.0e}"
            )));
        }
        Ok(bound)
    }

    fn steps(&self, window: &Window) -> (usize, Option<usize>) {
        let count = |steps: f64| steps.min(1e15) as usize;
        (
            count((window.from / self.step_s - ON_TIME).ceil()),
            window.to.map(|to| count(to / self.step_s + ON_TIME)),
        )
    }

    /// The formula's value at each step.
    pub fn unroll<A: Algebra>(&self, algebra: &mut A) -> Vec<A::Value> {
        let mut values: Vec<[Vec<A::Value>; 2]> = Vec::new();
        for (node, needs) in self.formula.nodes.iter().zip(&self.needs) {
            // Each node has one parent, so its values are needed only here.
            let operands: Vec<_> =
                node.operands().iter().map(|&operand| std::mem::take(&mut values[operand])).collect();
            values.push([false, true].map(|sign| {
                if needs[usize::from(sign)] { self.node(algebra, node, sign, &operands) } else { Vec::new() }
            }));
        }
        values.pop().map(|[_, plain]| plain).unwrap_or_default()
    }

    /// A node's values, or without `sign` its negation's.
    fn node<A: Algebra>(
        &self,
        algebra: &mut A,
        node: &Node,
        sign: bool,
        operands: &[[Vec<A::Value>; 2]],
    ) -> Vec<A::Value> {
        let (steps, of) =
            (0..self.samples, |operand: usize, sign: bool| &operands[operand][usize::from(sign)]);
        match node {
            &Node::Constant(truth) => vec![algebra.join(truth == sign, &[]); self.samples],
            Node::Predicate(form) => {
                let mut form = form * if sign { 1.0 } else { -1.0 };
                form.terms.iter_mut().for_each(|term| term.0 = self.columns[term.0]);
                steps.map(|step| algebra.predicate(&form, step)).collect()
            }
            Node::Not(_) => of(0, !sign).clone(),
            Node::And(_) | Node::Or(_) => {
                let is_all = matches!(node, Node::And(_)) == sign;
                steps.map(|step| algebra.join(is_all, &[of(0, sign)[step], of(1, sign)[step]])).collect()
            }
            Node::Iff(_) => {
                let both = |step: usize| {
                    let ways = [true, false]
                        .map(|first| algebra.join(false, &[of(0, !first)[step], of(1, first == sign)[step]]));
                    algebra.join(true, &ways)
                };
                steps.map(both).collect()
            }
            Node::Always(window, _) => self.over(algebra, window, sign, of(0, sign)),
            Node::Eventually(window, _) => self.over(algebra, window, !sign, of(0, sign)),
            Node::Until(window, _) => self.until(algebra, window, sign, [of(0, sign), of(1, sign)]),
        }
    }

    /// At every step of a window, or else at some step.
    fn over<A: Algebra>(
        &self,
        algebra: &mut A,
        window: &Window,
        is_all: bool,
        values: &[A::Value],
    ) -> Vec<A::Value> {
        let ((first, last), count) = (self.steps(window), self.samples);
        let Some(last) = last else {
            let mut rest = vec![algebra.join(is_all, &[]); count + 1];
            (0..count)
                .rev()
                .for_each(|step| rest[step] = algebra.join(is_all, &[values[step], rest[step + 1]]));
            return (0..count).map(|step| rest[(step + first).min(count)]).collect();
        };
        let at = |step: usize| match values.get(step + first..=step + last) {
            Some(within) => algebra.join(is_all, within),
            None => algebra.join(true, if is_all { &values[(step + first).min(count)..] } else { &[] }),
        };
        (0..count).map(at).collect()
    }

    /// The goal at some step of a window, and the guard at each step before it. Without `sign`, the dual of that.
    fn until<A: Algebra>(
        &self,
        algebra: &mut A,
        window: &Window,
        sign: bool,
        [guard, goal]: [&[A::Value]; 2],
    ) -> Vec<A::Value> {
        let ((first, last), count) = (self.steps(window), self.samples);
        let back = |algebra: &mut A, later: A::Value, step: usize| {
            let waiting = algebra.join(sign, &[guard[step], later]);
            algebra.join(!sign, &[goal[step], waiting])
        };
        let mut rest = vec![algebra.join(!sign, &[]); count + 1];
        (0..count)
            .rev()
            .filter(|_| last.is_none())
            .for_each(|step| rest[step] = back(algebra, rest[step + 1], step));
        let at = |step: usize| {
            let from = (step + first).min(count);
            let within = last.map_or(rest[from], |last| {
                let beyond = algebra.join(!sign || step + last >= count, &[]);
                (from..count.min(step + last + 1))
                    .rev()
                    .fold(beyond, |later, step| back(algebra, later, step))
            });
            let before = algebra.join(sign, &guard[step..from]);
            algebra.join(sign, &[before, within])
        };
        (0..count).map(at).collect()
    }
}
