//! Runs a case's statements, and hands over the fields of the case that they build.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::rc::Rc;

use super::expression::{Value, Workspace};
use super::matrix::{Matrix, Outcome};
use super::syntax::{Action, Expression, Program, Statement};
use super::{Fault, builtins};

/// The fields of a case, each with the line that last set it.
pub(super) type Fields<'a> = BTreeMap<&'a str, (usize, Value)>;

pub(super) fn run<'a>(program: &Program<'a>) -> Result<Fields<'a>, Fault> {
    let mut interpreter =
        Interpreter { space: Workspace::default(), outputs: &program.outputs, lines: BTreeMap::new() };
    if let Err(cause) = interpreter.block(&program.body) {
        return Err(Fault { line: interpreter.space.line.get(), cause });
    }
    let fields = interpreter.space.variables.into_iter().filter_map(|(name, value)| {
        let field = match program.outputs[..] {
            [case] => name.strip_prefix(case)?.strip_prefix('.')?,
            _ => program.outputs.contains(&name).then_some(name)?,
        };
        Some((field, (*interpreter.lines.get(name)?, value)))
    });
    Ok(fields.collect())
}

struct Interpreter<'a, 'p> {
    space: Workspace<'a>,
    outputs: &'p [&'a str],
    lines: BTreeMap<&'a str, usize>,
}

impl<'a> Interpreter<'a, '_> {
    fn block(&mut self, statements: &[Statement<'a>]) -> Outcome<ControlFlow<()>> {
        for Statement { line, action } in statements {
            self.space.line.set(*line);
            self.space.charge(0)?;
            match action {
                Action::Assign { name, indices, value } => {
                    let done = self.assign(name, indices.as_deref(), value);
                    done.or_else(|cause| self.give_up(&[name], cause))?;
                }
                Action::Unpack { names, value } => {
                    self.unpack(names, value).or_else(|cause| self.give_up(names, cause))?
                }
                Action::Call { name } => self.call(name)?,
                Action::If(arms) => {
                    for (line, condition, body) in arms {
                        self.space.line.set(*line);
                        if self.space.holds(condition)? {
                            if self.block(body)?.is_break() {
                                return Ok(ControlFlow::Break(()));
                            }
                            break;
                        }
                    }
                }
                Action::For { name, values, body } => {
                    let values = self.space.matrix(values, None)?;
                    for column in 0..values.columns {
                        self.space.charge(values.rows)?;
                        self.set(name, Matrix::from_fn(values.rows, 1, |row, _| values.get(row, column))?);
                        if self.block(body)?.is_break() {
                            return Ok(ControlFlow::Break(()));
                        }
                    }
                }
                Action::Return => return Ok(ControlFlow::Break(())),
                Action::Unknown { name, fault } => {
                    self.space.line.set(fault.line);
                    let name = name.ok_or_else(|| fault.cause.clone())?;
                    self.give_up(&[name], fault.cause.clone())?;
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// A statement that failed is an error if it sets the case. Any other variable becomes unknown,
    /// which is an error only once the case depends on it.
    fn give_up(&mut self, names: &[&'a str], cause: String) -> Outcome<()> {
        let of_case = |name: &&&str| name.split('.').next().is_some_and(|root| self.outputs.contains(&root));
        if let Some(name) = names.iter().find(of_case).or(names.first().filter(|_| self.space.is_exhausted()))
        {
            return Err(format!("in {name}, {cause}"));
        }
        // Only the first fault of a chain is worth telling, and a loop must not grow the text.
        let cause = cause.rsplit(", where ").next().unwrap_or_default().to_owned();
        let fault = Rc::new(Fault { line: self.space.line.get(), cause });
        names.iter().for_each(|name| self.store(name, Value::Unknown(fault.clone())));
        Ok(())
    }

    /// Forgets a variable and its fields.
    fn forget(&mut self, name: &'a str) {
        let within = |other: &str| {
            other.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let doomed: Vec<_> = self
            .space
            .variables
            .range(name..)
            .map(|entry| *entry.0)
            .take_while(|other| within(other))
            .collect();
        doomed.into_iter().for_each(|other| drop(self.space.variables.remove(other)));
    }

    fn store(&mut self, name: &'a str, value: Value) {
        self.forget(name);
        self.space.variables.insert(name, value);
        self.lines.insert(name, self.space.line.get());
    }

    fn set(&mut self, name: &'a str, matrix: Matrix) {
        self.store(name, Value::Matrix(Rc::new(matrix)));
    }

    fn call(&mut self, name: &str) -> Outcome<()> {
        match name {
            "define_constants" => {
                builtins::constants().for_each(|(name, value)| self.set(name, Matrix::scalar(value.into())))
            }
            // Before anything is set there is nothing to clear.
            "clear" | "clearvars" if self.space.variables.is_empty() => {}
            _ if builtins::HARMLESS.contains(&name) => {}
            _ => {
                return Err(format!(
                    "the statement that starts with {name} is not understood, and may change the case"
                ));
            }
        }
        Ok(())
    }

    fn unpack(&mut self, names: &[&'a str], value: &Expression) -> Outcome<()> {
        let values: Vec<f64> = match value {
            Expression::Name("size", Some(_)) if names.len() == 2 => {
                self.space.matrix(value, None)?.entries.clone()
            }
            Expression::Name(function, _) => {
                let indices =
                    builtins::indices(function).ok_or(format!("the call of {function} is not understood"))?;
                indices.iter().map(|&index| index.into()).collect()
            }
            _ => Vec::new(),
        };
        if names.len() > values.len() {
            return Err(format!("{} names are given {} values", names.len(), values.len()));
        }
        names.iter().zip(values).for_each(|(name, value)| self.set(name, Matrix::scalar(value)));
        Ok(())
    }

    fn assign(&mut self, name: &'a str, indices: Option<&[Expression]>, value: &Expression) -> Outcome<()> {
        match (indices, value) {
            (None, Expression::Name("struct", arguments)) if arguments.as_ref().is_none_or(Vec::is_empty) => {
                self.forget(name)
            }
            (None, _) => self.store(name, self.space.value(value)?),
            (Some(_), _) if matches!(self.space.variables.get(name), Some(Value::Words)) => {}
            (Some(indices), _) => self.assign_part(name, indices, value)?,
        }
        Ok(())
    }

    fn assign_part(&mut self, name: &'a str, indices: &[Expression], value: &Expression) -> Outcome<()> {
        let deletes = matches!(value, Expression::Matrix(literal) if literal.rows.is_empty());
        let value = self.space.matrix(value, None)?;
        let mut target = self.space.variable(name)?.cloned().unwrap_or_default();
        // In a matrix that is still empty, ':' takes its length from the value.
        let (height, width) = (target.rows, target.columns);
        let axis = |index: &Expression, count: usize, given: usize| {
            self.space.places(
                index,
                if matches!(index, Expression::All) && height + width == 0 { given } else { count },
            )
        };
        let places = match indices {
            [rows, columns] => vec![axis(rows, height, value.rows)?, axis(columns, width, value.columns)?],
            [index] => vec![self.space.places(index, target.entries.len())?],
            _ => return Err("only one or two indices are understood".into()),
        };
        // The variable lets go of its matrix, so that it can be changed in place.
        self.forget(name);
        let line = self.space.line.get();
        match &places[..] {
            _ if deletes => target = Rc::new(without(&target, &places)?),
            [rows, columns] => Rc::make_mut(&mut target).set_block(rows, columns, &value, line)?,
            _ => Rc::make_mut(&mut target).set_places(&places[0], &value, line)?,
        }
        let reshaped = (target.rows, target.columns) != (height, width);
        self.space.charge(if reshaped {
            target.entries.len()
        } else {
            places.iter().map(Vec::len).product()
        })?;
        self.space.variables.insert(name, Value::Matrix(target));
        self.lines.entry(name).or_insert(line);
        Ok(())
    }
}

/// `matrix(places) = []`: a matrix without some whole rows or columns, or a vector without some entries.
fn without(matrix: &Matrix, places: &[Vec<usize>]) -> Outcome {
    let others = |gone: &[usize], count: usize| {
        let mut kept = vec![true; count];
        for &place in gone {
            *kept.get_mut(place).ok_or(format!(
                "index {} lies outside the {} matrix",
                place + 1,
                matrix.shape()
            ))? = false;
        }
        Outcome::Ok((0..count).filter(|&place| kept[place]).collect::<Vec<_>>())
    };
    let (rows, columns) = (matrix.rows, matrix.columns);
    let (rows_gone, columns_gone): (&[usize], &[usize]) = match places {
        [gone, across] if others(across, columns)?.is_empty() => (gone, &[]),
        [down, gone] if others(down, rows)?.is_empty() => (&[], gone),
        [gone] if rows == 1 => (&[], gone),
        [gone] if columns == 1 => (gone, &[]),
        _ => return Err("only whole rows or columns can be deleted".into()),
    };
    matrix.block(&others(rows_gone, rows)?, &others(columns_gone, columns)?)
}
