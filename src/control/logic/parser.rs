//! Precedence climbing over quantities and statements alike, since a bracket may open either.

use super::expression::{Expression, MOST_PIECES};
use super::scanner::{Token, scan};
use super::{Fault, Formula, Node, Window};
use crate::solve::Affine;

/// The deepest nesting of brackets and operators. A hand-written formula has about five levels.
const MOST_DEPTH: usize = 100;

const MOST_BYTES: usize = 10_000;

/// How tightly a prefix binds its operand: `not` and the temporal ones, and a sign.
const PREFIX: u8 = 6;
const SIGN: u8 = 9;

fn binding(word: &str) -> Option<u8> {
    Some(match word {
        "iff" => 1,
        "implies" => 2,
        "or" => 3,
        "and" => 4,
        "until" => 5,
        "<=" | ">=" | "==" | "!=" => PREFIX,
        "+" | "-" => 7,
        "*" | "/" => 8,
        _ => return None,
    })
}

enum Value {
    Quantity(Expression),
    Statement(usize),
}

struct Parser {
    /// In reverse.
    tokens: Vec<(usize, Token)>,
    formula: Formula,
    depth: usize,
}

pub(super) fn parse(text: &str) -> Result<Formula, Fault> {
    if text.len() > MOST_BYTES {
        return Err((0, format!("it is longer than the limit of {MOST_BYTES} bytes")));
    }
    let formula = Formula { text: text.into(), nodes: Vec::new(), signals: Vec::new() };
    let mut parser = Parser { tokens: scan(text)?.into_iter().rev().collect(), formula, depth: 0 };
    let (start, whole) = (parser.at(), parser.value(0)?);
    match parser.peek() {
        Token::End => statement(start, whole).map(|_| parser.formula),
        Token::Word(")") => Err((parser.at(), "this bracket closes none".into())),
        _ => Err((parser.at(), "expected an operator such as `and` or `*`".into())),
    }
}

fn statement(at: usize, value: Value) -> Result<usize, Fault> {
    let Value::Statement(node) = value else {
        return Err((at, "expected a statement such as dv <= 0.01, not a quantity".into()));
    };
    Ok(node)
}

fn quantity(at: usize, value: Value) -> Result<Expression, Fault> {
    let Value::Quantity(expression) = value else {
        return Err((at, "expected a quantity, not a statement".into()));
    };
    Ok(expression)
}

fn within_limit(at: usize, pieces: usize) -> Result<(), Fault> {
    if pieces <= MOST_PIECES {
        Ok(())
    } else {
        Err((at, format!("one comparison may hold up to {} magnitudes", MOST_PIECES.ilog2())))
    }
}

fn sum(at: usize, a: &Expression, b: &Expression) -> Result<Expression, Fault> {
    within_limit(at, a.pieces() * b.pieces()).map(|()| a.plus(b))
}

impl Parser {
    fn at(&self) -> usize {
        self.tokens.last().map_or(self.formula.text.len(), |token| token.0)
    }

    fn peek(&self) -> &Token {
        self.tokens.last().map_or(&Token::End, |token| &token.1)
    }

    fn skip(&mut self, word: &'static str) -> bool {
        self.tokens.pop_if(|token| token.1 == Token::Word(word)).is_some()
    }

    fn expect(&mut self, word: &'static str) -> Result<(), Fault> {
        if self.skip(word) { Ok(()) } else { Err((self.at(), format!("expected `{word}`"))) }
    }

    fn push(&mut self, node: Node) -> usize {
        self.formula.nodes.push(node);
        self.formula.nodes.len() - 1
    }

    fn statement(&mut self, least: u8) -> Result<usize, Fault> {
        statement(self.at(), self.value(least)?)
    }

    fn quantity(&mut self, least: u8) -> Result<Expression, Fault> {
        quantity(self.at(), self.value(least)?)
    }

    /// An operand, and all operators after it that bind at least so tightly.
    fn value(&mut self, least: u8) -> Result<Value, Fault> {
        self.depth += 1;
        if self.depth > MOST_DEPTH {
            return Err((self.at(), format!("it is nested deeper than the limit of {MOST_DEPTH} levels")));
        }
        let (start, mut left) = (self.at(), self.operand()?);
        while let &Token::Word(word) = self.peek()
            && let Some(own) = binding(word).filter(|&own| own >= least)
        {
            left = match own {
                ..PREFIX => Value::Statement(self.connective(word, own, statement(start, left)?)?),
                PREFIX => Value::Statement(self.comparisons(quantity(start, left)?)?),
                _ => Value::Quantity(self.arithmetic(word, own, quantity(start, left)?)?),
            };
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Value, Fault> {
        let (at, token) = (self.at(), self.tokens.pop().map_or(Token::End, |token| token.1));
        let node = match token {
            Token::Number(number) => {
                return Ok(Value::Quantity(Expression::Linear(Affine::constant(number))));
            }
            Token::Name(name) if matches!(self.peek(), Token::Word("(" | "[")) => {
                return Err((
                    at,
                    format!("there is no operator {name}; there are abs, not, always and eventually"),
                ));
            }
            Token::Name(name) => {
                let signals = &mut self.formula.signals;
                let index = signals.iter().position(|known| known.0 == name).unwrap_or(signals.len());
                signals.extend((index == signals.len()).then_some((name, at)));
                return Ok(Value::Quantity(Expression::Linear(Affine::variable(index))));
            }
            Token::Word("(") => return self.value(0).and_then(|inner| self.expect(")").map(|()| inner)),
            Token::Word(sign @ ("+" | "-")) => {
                return Ok(Value::Quantity(self.quantity(SIGN)?.times(if sign == "-" { -1.0 } else { 1.0 })));
            }
            Token::Word("abs") => {
                let inner = self.expect("(").and_then(|()| self.quantity(0))?;
                self.expect(")").and(within_limit(at, 2 * inner.pieces()))?;
                return Ok(Value::Quantity(inner.magnitude()));
            }
            Token::Word(truth @ ("true" | "false")) => Node::Constant(truth == "true"),
            Token::Word("not") => Node::Not(self.statement(PREFIX)?),
            Token::Word("always") => Node::Always(self.window()?, self.statement(PREFIX)?),
            Token::Word("eventually") => Node::Eventually(self.window()?, self.statement(PREFIX)?),
            Token::End => {
                return Err((at, "it ends where a signal, a number or a statement should follow".into()));
            }
            Token::Word(_) => return Err((at, "expected a signal, a number or a statement".into())),
        };
        Ok(Value::Statement(self.push(node)))
    }

    fn window(&mut self) -> Result<Window, Fault> {
        let at = self.at();
        if !self.skip("[") {
            return Ok(Window { from: 0.0, to: None, at });
        }
        let seconds = |parser: &mut Self| {
            let (at, time) = (parser.at(), parser.quantity(0)?.constant());
            time.filter(|time| (0.0..=1e12).contains(time))
                .ok_or((at, "expected a number of seconds that is not negative".to_owned()))
        };
        let from = seconds(self)?;
        self.expect(",")?;
        let is_open =
            self.tokens.pop_if(|token| matches!(&token.1, Token::Name(name) if name == "inf")).is_some();
        let to = if is_open { None } else { Some(seconds(self)?) };
        self.expect("]")?;
        if to.is_some_and(|to| to < from) {
            Err((at, "this interval ends before it starts".into()))
        } else {
            Ok(Window { from, to, at })
        }
    }

    /// `implies` and `until` group to the right.
    fn connective(&mut self, word: &str, own: u8, left: usize) -> Result<usize, Fault> {
        self.tokens.pop();
        let node = match word {
            "iff" => Node::Iff([left, self.statement(own + 1)?]),
            "implies" => Node::Or([self.push(Node::Not(left)), self.statement(own)?]),
            "or" => Node::Or([left, self.statement(own + 1)?]),
            "and" => Node::And([left, self.statement(own + 1)?]),
            _ => Node::Until(self.window()?, [left, self.statement(own)?]),
        };
        Ok(self.push(node))
    }

    /// One comparison, or a chain such as `0 < x <= 2`.
    fn comparisons(&mut self, mut left: Expression) -> Result<usize, Fault> {
        let mut all = None;
        while let (at, &Token::Word(word @ ("<=" | ">=" | "==" | "!="))) = (self.at(), self.peek()) {
            self.tokens.pop();
            let right = self.quantity(PREFIX + 1)?;
            let lead = sum(at, &left, &right.times(-1.0))?;
            let margin = match word {
                ">=" => lead,
                "<=" => lead.times(-1.0),
                "==" => lead.magnitude().times(-1.0),
                _ => lead.magnitude(),
            };
            let own = self.at_least_zero(at, margin)?;
            (all, left) = (Some(all.map_or(own, |before| self.push(Node::And([before, own])))), right);
        }
        all.ok_or((self.at(), "expected a comparison".into()))
    }

    fn at_least_zero(&mut self, at: usize, expression: Expression) -> Result<usize, Fault> {
        let node = match expression {
            Expression::Linear(form)
                if form.terms.iter().map(|term| term.1).chain([form.constant]).all(|x| x.abs() <= 1e24) =>
            {
                Node::Predicate(form)
            }
            Expression::Linear(_) => return Err((at, "the numbers of this comparison are too large".into())),
            Expression::Extreme { is_greater, of } => {
                let [a, b] = *of;
                let operands = [self.at_least_zero(at, a)?, self.at_least_zero(at, b)?];
                if is_greater { Node::Or(operands) } else { Node::And(operands) }
            }
        };
        Ok(self.push(node))
    }

    fn arithmetic(&mut self, word: &str, own: u8, left: Expression) -> Result<Expression, Fault> {
        let at = self.at();
        self.tokens.pop();
        let right = self.quantity(own + 1)?;
        match (word, left.constant(), right.constant()) {
            ("+", ..) => sum(at, &left, &right),
            ("-", ..) => sum(at, &left, &right.times(-1.0)),
            ("*", Some(factor), _) => Ok(right.times(factor)),
            ("*", _, Some(factor)) => Ok(left.times(factor)),
            (_, _, Some(0.0)) => Err((at, "this divides by zero".into())),
            (_, _, Some(divisor)) => Ok(left.times(divisor.recip())),
            _ => Err((at, "this is not linear: multiply or divide only by a number".into())),
        }
    }
}
