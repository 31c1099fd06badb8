//! The values of expressions, over the variables that a program has set so far.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::matrix::{Matrix, Outcome, check_size};
use super::syntax::{Expression, Literal, Operator};
use super::{Fault, builtins};

/// A program may compute this many matrix entries in all, which takes about a second.
const MOST_WORK: usize = 200_000_000;

/// What any operation costs, as so many entries.
const OVERHEAD: usize = 32;

#[derive(Clone)]
pub(super) enum Value {
    Matrix(Rc<Matrix>),
    /// Text or a cell array, which no grid depends on.
    Words,
    /// What a statement that was not understood left behind.
    Unknown(Rc<Fault>),
}

#[derive(Default)]
pub(super) struct Workspace<'a> {
    /// A struct's fields are variables of their own, such as `mpc.bus`.
    pub variables: BTreeMap<&'a str, Value>,
    /// The line that is being run.
    pub line: Cell<usize>,
    work: Cell<usize>,
}

impl Workspace<'_> {
    pub fn charge(&self, entries: usize) -> Outcome<()> {
        self.work.set(self.work.get().saturating_add(entries + OVERHEAD));
        if self.is_exhausted() {
            return Err(format!("the file computes more than the limit of {MOST_WORK} numbers"));
        }
        Ok(())
    }

    pub fn is_exhausted(&self) -> bool {
        self.work.get() > MOST_WORK
    }

    pub fn value(&self, expression: &Expression) -> Outcome<Value> {
        match expression {
            Expression::Words => Ok(Value::Words),
            Expression::Chain(first, _) if matches!(**first, Expression::Words) => Ok(Value::Words),
            Expression::Matrix(literal)
                if literal.numbers.len() == literal.computed.len()
                    && literal.computed.iter().any(|entry| matches!(entry.1, Expression::Words)) =>
            {
                Ok(Value::Words)
            }
            Expression::Name(name, None) if matches!(self.variables.get(name), Some(Value::Words)) => {
                Ok(Value::Words)
            }
            _ => self.matrix(expression, None).map(Value::Matrix),
        }
    }

    /// A variable that holds numbers, if there is one of that name.
    pub fn variable(&self, name: &str) -> Outcome<Option<&Rc<Matrix>>> {
        // A struct that was set by an unknown statement has unknown fields.
        let owners = name.match_indices('.').filter_map(|(end, _)| self.variables.get(&name[..end]));
        match self.variables.get(name).into_iter().chain(owners).next() {
            None => Ok(None),
            Some(Value::Matrix(matrix)) if self.variables.contains_key(name) => Ok(Some(matrix)),
            Some(Value::Unknown(fault)) => {
                Err(format!("{name} comes from line {}, where {}", fault.line, fault.cause))
            }
            Some(_) => Err(format!("{name} does not hold numbers")),
        }
    }

    /// Whether a condition holds: it has entries, and none is zero.
    pub fn holds(&self, condition: &Expression) -> Outcome<bool> {
        self.matrix(condition, None).map(|m| is_true(&m))
    }

    /// `end` is what that word means, inside an index.
    pub fn matrix(&self, expression: &Expression, end: Option<usize>) -> Outcome<Rc<Matrix>> {
        let result = match expression {
            Expression::Number(number) => Matrix::scalar(*number),
            Expression::Words => {
                return Err("text stands where a number is needed".into());
            }
            Expression::All => return Err("':' stands outside an index".into()),
            Expression::End => Matrix::scalar(end.ok_or("`end` stands outside an index")? as f64),
            Expression::Name(name, arguments) => {
                match (self.variable(name)?, arguments.as_deref().unwrap_or(&[])) {
                    (Some(matrix), []) => {
                        return self.charge(matrix.entries.len() / 8).map(|()| matrix.clone());
                    }
                    (Some(matrix), indices) => self.index(matrix, indices)?,
                    (None, arguments) => {
                        let values = arguments.iter().map(|argument| self.matrix(argument, end));
                        let values = values
                            .collect::<Outcome<Vec<_>>>()
                            .map_err(|cause| format!("in {name}(...), {cause}"))?;
                        self.charge(values.iter().map(|value| value.entries.len()).sum())?;
                        builtins::call(name, &values.iter().map(Rc::as_ref).collect::<Vec<_>>())?
                    }
                }
            }
            Expression::Matrix(literal) => self.literal(literal, end)?,
            Expression::Range(parts) => range(
                &parts.iter().map(|part| self.matrix(part, end)?.as_scalar()).collect::<Outcome<Vec<_>>>()?,
            )?,
            Expression::Negate(inner) => self.matrix(inner, end)?.map(|x| -x),
            Expression::Not(inner) => self.matrix(inner, end)?.map(|x| (x == 0.0).into()).into_logical(),

            Expression::Chain(first, rest) => {
                let mut left = self.matrix(first, end)?;
                for (operator, right) in rest {
                    let decided = match operator {
                        Operator::OrElse => is_true(&left),
                        Operator::AndAlso => !is_true(&left),
                        _ => false,
                    };
                    let right = if decided { left.clone() } else { self.matrix(right, end)? };
                    left = Rc::new(apply(*operator, &left, &right)?);
                    let depth = if *operator == Operator::Product { right.rows.max(1) } else { 1 };
                    self.charge(left.entries.len().saturating_mul(depth).min(MOST_WORK))?;
                }
                return Ok(left);
            }
        };
        self.charge(result.entries.len())?;
        Ok(Rc::new(result))
    }

    /// The places that an index names along an axis of `count` places.
    pub fn places(&self, index: &Expression, count: usize) -> Outcome<Vec<usize>> {
        match index {
            Expression::All => self.charge(count).map(|()| (0..count).collect()),
            _ => self.matrix(index, Some(count))?.places(),
        }
    }

    fn index(&self, matrix: &Matrix, indices: &[Expression]) -> Outcome {
        match indices {
            [rows, columns] => {
                matrix.block(&self.places(rows, matrix.rows)?, &self.places(columns, matrix.columns)?)
            }
            [Expression::All] => {
                Ok(matrix.pick(&self.places(&Expression::All, matrix.entries.len())?)?.transposed())
            }
            [index] => {
                let index = self.matrix(index, Some(matrix.entries.len()))?;
                let picked = matrix.pick(&index.places()?)?;
                let is_vector = |m: &Matrix| m.rows == 1 || m.columns == 1;
                if !index.logical && !is_vector(&index) {
                    return Ok(Matrix { rows: index.columns, columns: index.rows, ..picked }.transposed());
                }
                // A vector keeps its own orientation. Anything else takes the index's.
                let like = if is_vector(matrix) && matrix.entries.len() != 1 { matrix } else { &index };
                Ok(if like.rows == 1 { picked } else { picked.transposed() })
            }
            _ => Err("only one or two indices are understood".into()),
        }
    }

    fn literal(&self, literal: &Literal, end: Option<usize>) -> Outcome {
        let statement = self.line.get();
        let (mut entries, mut blocks) = (literal.numbers.clone(), BTreeMap::new());
        for (place, expression) in &literal.computed {
            self.line.set(literal.rows[literal.rows.partition_point(|row| row.1 <= *place)].0);
            match self.matrix(expression, end)? {
                scalar if scalar.entries.len() == 1 && !scalar.logical => entries[*place] = scalar.entries[0],
                block => drop(blocks.insert(*place, block)),
            }
        }
        let starts = std::iter::once(0).chain(literal.rows.iter().map(|row| row.1));
        let rows: Vec<_> =
            literal.rows.iter().zip(starts).map(|(&(line, end), start)| (line, start..end)).collect();
        let mut whole = Matrix::default();
        if blocks.is_empty() {
            // The rows that differ from most are the wrong ones.
            let mut widths: Vec<_> = rows.iter().map(|row| row.1.len()).collect();
            widths.sort_unstable();
            let columns = widths.get(widths.len() / 2).copied().unwrap_or(0);
            if let Some((line, row)) = rows.iter().find(|row| row.1.len() != columns) {
                self.line.set(*line);
                return Err(format!(
                    "this row has {} entries, but others of its table have {columns}",
                    row.len()
                ));
            }
            check_size(rows.len(), columns)?;
            whole = Matrix {
                rows: rows.len(),
                columns,
                entries,
                logical: false,
                lines: rows.iter().map(|row| row.0).collect(),
            };
        } else {
            for (line, row) in rows {
                self.line.set(line);
                let mut columns = Matrix::default();
                for place in row.clone() {
                    let block = blocks
                        .get(&place)
                        .map_or_else(|| Matrix::scalar(entries[place]), |block| block.transposed());
                    self.charge(block.entries.len())?;
                    columns.append_rows(&block)?;
                }
                let written = blocks
                    .get(&row.start)
                    .map(|block| &block.lines)
                    .filter(|lines| lines.len() == columns.columns);
                let lines = written.cloned().unwrap_or_else(|| vec![line; columns.columns]);
                whole.append_rows(&Matrix { lines, ..columns.transposed() })?;
            }
        }
        self.line.set(statement);
        Ok(whole)
    }
}

fn is_true(matrix: &Matrix) -> bool {
    !matrix.entries.is_empty() && matrix.entries.iter().all(|&x| x != 0.0)
}

fn range(parts: &[f64]) -> Outcome {
    let (&[first, step, last] | &[first, step @ last]) = parts else {
        return Err("a range has no end".into());
    };
    let step = if parts.len() == 2 { 1.0 } else { step };
    let steps = (last - first) / step;
    // MATLAB reaches the end of 0:0.1:0.3, though 0.3/0.1 is a hair under 3.
    let count = if step == 0.0 { 0.0 } else { (steps + 4.0 * f64::EPSILON * steps.abs()).floor() + 1.0 };
    Matrix::from_fn(1, count as usize, |_, j| first + j as f64 * step)
}

fn apply(operator: Operator, a: &Matrix, b: &Matrix) -> Outcome {
    let test = |test: fn(f64, f64) -> bool| a.zip(b, |x, y| test(x, y).into()).map(Matrix::into_logical);
    let (a_scalar, b_scalar) = (a.entries.len() == 1, b.entries.len() == 1);
    match operator {
        Operator::Transpose => Ok(a.transposed()),
        Operator::Add => a.zip(b, |x, y| x + y),
        Operator::Subtract => a.zip(b, |x, y| x - y),
        Operator::Product if !a_scalar && !b_scalar => a.product(b),
        Operator::Product | Operator::Times => a.zip(b, |x, y| x * y),
        Operator::Quotient if !b_scalar => Err("division by a matrix is not understood; is ./ meant?".into()),
        Operator::Quotient | Operator::Divide => a.zip(b, |x, y| x / y),
        Operator::Power if !(a_scalar && b_scalar) => {
            Err("a matrix power is not understood; is .^ meant?".into())
        }
        Operator::Power | Operator::Raise => a.zip(b, f64::powf),
        Operator::OrElse | Operator::AndAlso => Ok(Matrix::scalar(is_true(b).into()).into_logical()),
        Operator::Or => test(|x, y| x != 0.0 || y != 0.0),
        Operator::And => test(|x, y| x != 0.0 && y != 0.0),
        Operator::Equal => test(|x, y| x == y),
        Operator::Unequal => test(|x, y| x != y),
        Operator::Less => test(|x, y| x < y),
        Operator::AtMost => test(|x, y| x <= y),
        Operator::Greater => test(|x, y| x > y),
        Operator::AtLeast => test(|x, y| x >= y),
    }
}
