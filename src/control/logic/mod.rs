//! Signal temporal logic on sampled signals: a `parser`, the `unrolling` of a formula over time, and a `monitor`.
//!
//! Negations are pushed to the predicates. A bounded `eventually` or `until` whose window passes the last step may then
//! stay pending. An operator without an interval ranges to the last step.

mod expression;
mod monitor;
mod parser;
mod scanner;
mod unrolling;

use std::fmt;
use std::str::FromStr;

pub(super) use expression::Predicate;
pub use monitor::{Monitoring, Trace};
pub(super) use unrolling::{Algebra, Bound};

use crate::{Error, Result};

/// A formula of signal temporal logic. `docs/restoration.md` has the syntax.
///
/// ```
/// use flexhull::{Formula, Trace};
///
/// let formula: Formula = "always(abs(dv) > 0.5 -> eventually[0,2] abs(dv) <= 0.5)".parse()?;
/// let trace = Trace::new(1.0).with("dv", vec![-1.0, -0.75, -0.25, 0.0]);
/// assert_eq!(formula.monitor(&trace)?.robustness, 0.25);
/// assert!("always(dv <)".parse::<Formula>().is_err_and(|error| error.to_string().contains("column 12")));
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Formula {
    text: String,
    /// Each after its operands, and the whole last.
    nodes: Vec<Node>,
    /// Each signal's name, and where it first stands.
    signals: Vec<(String, usize)>,
}

/// Operands are indices of nodes.
#[derive(Debug, Clone)]
enum Node {
    Constant(bool),
    Predicate(Predicate),
    Not(usize),
    And([usize; 2]),
    Or([usize; 2]),
    Iff([usize; 2]),
    Always(Window, usize),
    Eventually(Window, usize),
    Until(Window, [usize; 2]),
}

/// In seconds from now. Without an end it reaches the last step.
#[derive(Debug, Clone, Copy)]
struct Window {
    from: f64,
    to: Option<f64>,
    /// Its place in the text.
    at: usize,
}

/// A fault at a byte of a formula's text.
type Fault = (usize, String);

/// The error for a fault, with the text around it and a mark beneath.
fn pointed(text: &str, (at, cause): Fault) -> Error {
    let (before, after) = text.split_at(at);
    let head: Vec<char> = before.rsplit('\n').next().unwrap_or_default().chars().collect();
    let line = if text.trim_end().contains('\n') {
        format!("line {}, ", before.matches('\n').count() + 1)
    } else {
        String::new()
    };
    let shown = &head[head.len().saturating_sub(50)..];
    let tail = after.lines().next().unwrap_or_default().chars().take(30);
    let excerpt: String =
        shown.iter().copied().chain(tail).map(|c| if c.is_control() { ' ' } else { c }).collect();
    let (column, indent) = (head.len() + 1, " ".repeat(shown.len()));
    Error::Argument(format!("{line}column {column} of the formula: {cause}\n  {excerpt}\n  {indent}^"))
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parser::parse(text).map_err(|fault| pointed(text, fault))
    }
}

/// Its text, as it was given.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Formula {
    /// The names of the signals that it speaks of, in lower case.
    pub fn signals(&self) -> impl Iterator<Item = &str> {
        self.signals.iter().map(|signal| signal.0.as_str())
    }

    /// The values of one signal at which the predicates on it alone turn.
    pub(super) fn levels(&self, name: &str) -> Vec<f64> {
        let level = |node: &Node| match node {
            Node::Predicate(Predicate { terms, constant })
                if terms.len() == 1 && self.signals[terms[0].0].0 == name =>
            {
                Some(-constant / terms[0].1)
            }
            _ => None,
        };
        self.nodes.iter().filter_map(level).filter(|level| level.is_finite()).collect()
    }
}
