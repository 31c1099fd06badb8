//! The syntax tree of the subset of MATLAB that case files use.
//!
//! Runs of operators are lists, not nested pairs, so the tree is only as deep as the brackets are.

use super::Fault;

pub(super) struct Program<'a> {
    /// The function's results: one struct, or the separate tables of format version 1.
    pub outputs: Vec<&'a str>,
    pub body: Vec<Statement<'a>>,
}

pub(super) struct Statement<'a> {
    pub line: usize,
    pub action: Action<'a>,
}

pub(super) enum Action<'a> {
    /// `name = value`, or `name(indices) = value`. A name includes its fields, as in `mpc.bus`.
    Assign {
        name: &'a str,
        indices: Option<Vec<Expression<'a>>>,
        value: Expression<'a>,
    },
    /// `[a, b] = value`
    Unpack {
        names: Vec<&'a str>,
        value: Expression<'a>,
    },
    /// A call or a command whose result is not kept.
    Call {
        name: &'a str,
    },
    /// Conditions with their lines and bodies. An `else` has the condition 1.
    If(Vec<(usize, Expression<'a>, Vec<Statement<'a>>)>),
    For {
        name: &'a str,
        values: Expression<'a>,
        body: Vec<Statement<'a>>,
    },
    Return,
    /// A statement outside the subset, and the variable that it sets, if that much is clear.
    Unknown {
        name: Option<&'a str>,
        fault: Fault,
    },
}

pub(super) enum Expression<'a> {
    Number(f64),

    /// A variable or a function, with its indices or arguments.
    Name(&'a str, Option<Vec<Self>>),
    Matrix(Box<Literal<'a>>),
    /// Text or a cell array, whose content no grid depends on.
    Words,
    /// A lone `:` as an index.
    All,
    /// `end` as an index.
    End,
    /// `first:last` or `first:step:last`
    Range(Vec<Self>),
    Negate(Box<Self>),
    Not(Box<Self>),

    /// Operators of one precedence, applied from the left.
    Chain(Box<Self>, Vec<(Operator, Self)>),
}

/// A matrix in brackets. Nearly all entries are plain numbers, so they are stored flat.
#[derive(Default)]
pub(super) struct Literal<'a> {
    pub numbers: Vec<f64>,
    /// The entries that are not plain numbers, each with its place in `numbers`.
    pub computed: Vec<(usize, Expression<'a>)>,
    /// Each row's line, and where it ends in `numbers`.
    pub rows: Vec<(usize, usize)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Operator {
    OrElse,
    AndAlso,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Product,
    Quotient,
    Power,
    Times,
    Divide,
    Raise,
    /// It ignores its right operand.
    Transpose,
}
