//! MATLAB statements and expressions, by recursive descent.

use super::Fault;
use super::scanner::Scanner;
use super::syntax::{Action, Expression, Literal, Operator, Program, Statement};

/// The deepest nesting of brackets, signs and blocks.
const DEEPEST: usize = 32;

/// The binary operators from the loosest to the tightest; the empty level is the range's colon.
const LEVELS: [&[(&str, Operator)]; 8] = [
    &[("||", Operator::OrElse)],
    &[("&&", Operator::AndAlso)],
    &[("|", Operator::Or)],
    &[("&", Operator::And)],
    &[
        ("==", Operator::Equal),
        ("~=", Operator::Unequal),
        ("!=", Operator::Unequal),
        ("<=", Operator::AtMost),
        (">=", Operator::AtLeast),
        ("<", Operator::Less),
        (">", Operator::Greater),
    ],
    &[],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Product), ("/", Operator::Quotient), (".*", Operator::Times), ("./", Operator::Divide)],
];

const BLOCK_ENDS: [&str; 7] =
    ["end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"];

type Parsed<T> = Result<T, Fault>;

pub(super) fn parse(text: &str) -> Parsed<Program<'_>> {
    let mut parser = Parser { scanner: Scanner::new(text), depth: 0, in_matrix: false };
    let mut outputs = vec!["mpc"];
    parser.skip_separators();
    if parser.keyword("function") {
        outputs = parser.targets().ok_or_else(|| parser.scanner.fault("the function returns no case"))?;
        parser.scanner.skip_statement();
    }
    let body = parser.block()?;
    if parser.keyword("end") || parser.keyword("endfunction") {
        parser.skip_separators();
    }
    // Further functions run only if they are called, and a call to one is not understood.
    if parser.scanner.peek(0) != 0 && !parser.keyword("function") {
        return Err(parser.scanner.unexpected());
    }
    Ok(Program { outputs, body })
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    depth: usize,
    /// Directly inside square or curly brackets, space separates entries.
    in_matrix: bool,
}

impl<'a> Parser<'a> {
    fn nested<T>(&mut self, in_matrix: bool, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST {
            return Err(self.scanner.fault(format!("the nesting is deeper than the limit of {DEEPEST}")));
        }
        let outer = std::mem::replace(&mut self.in_matrix, in_matrix);
        self.depth += 1;
        let parsed = parse(self);
        (self.depth, self.in_matrix) = (self.depth - 1, outer);
        parsed
    }

    fn token(&mut self, token: &str) -> bool {
        self.scanner.skip_space();
        self.scanner.take(token)
    }

    fn keyword(&mut self, word: &str) -> bool {
        self.scanner.peek_name() == Some(word) && self.scanner.take(word)
    }

    fn skip_separators(&mut self) {
        while self.token("\n") || self.token(";") || self.token(",") {}
    }

    fn block(&mut self) -> Parsed<Vec<Statement<'a>>> {
        let mut statements = Vec::new();
        loop {
            self.skip_separators();
            let (line, word) = (self.scanner.line, self.scanner.peek_name().unwrap_or(""));
            if self.scanner.peek(0) == 0
                || BLOCK_ENDS.contains(&word)
                || ["else", "elseif", "function"].contains(&word)
            {
                return Ok(statements);
            }
            let action = match word {
                "if" | "for" | "while" | "switch" | "try" => {
                    self.nested(false, |parser| parser.compound(word))?
                }
                _ => self.simple(),
            };
            statements.push(Statement { line, action });
        }
    }

    fn compound(&mut self, word: &str) -> Parsed<Action<'a>> {
        let opening = self.scanner.clone();
        self.scanner.take(word);
        let action = if word == "if" {
            let mut arms = vec![(opening.line, self.expression()?, self.block()?)];
            while self.keyword("elseif") {
                arms.push((self.scanner.line, self.expression()?, self.block()?));
            }
            if self.keyword("else") {
                arms.push((self.scanner.line, Expression::Number(1.0), self.block()?));
            }
            Action::If(arms)
        } else if let ("for", Some(&[name])) = (word, self.targets().as_deref()) {
            Action::For { name, values: self.expression()?, body: self.block()? }
        } else {
            self.scanner.skip_statement();
            self.block()?;
            Action::Unknown {
                name: None,
                fault: opening.fault(format!("this `{word}` block is not understood")),
            }
        };
        if BLOCK_ENDS.iter().any(|end| self.keyword(end)) {
            return Ok(action);
        }
        Err(opening.fault(format!("this `{word}` has no `end`: is the file cut short?")))
    }

    /// `a =` or `[a, b] =`. Passes nothing if that is not next.
    fn targets(&mut self) -> Option<Vec<&'a str>> {
        let (start, mut names) = (self.scanner.clone(), Vec::new());
        if self.token("[") {
            while !self.token("]") {
                let Some(name) = self.scanner.name().or_else(|| self.token("~").then_some("~")) else {
                    break;
                };
                names.push(name);
                self.token(",");
            }
        } else {
            names.extend(self.scanner.name());
        }
        if !names.is_empty() && self.assignment_sign() {
            return Some(names);
        }
        self.scanner = start;
        None
    }

    fn assignment_sign(&mut self) -> bool {
        self.scanner.skip_space();
        !self.scanner.is_at("==") && self.scanner.take("=")
    }

    /// A statement without a body. One that cannot be parsed is an error only if it is run.
    fn simple(&mut self) -> Action<'a> {
        let start = self.scanner.clone();
        let mut target = None;
        self.assignment_or_call(&mut target).unwrap_or_else(|fault| {
            self.scanner = start;
            // A bracket that is never closed swallows the rest of the file, whatever that sets.
            let swallows = !self.scanner.skip_statement();
            Action::Unknown { name: target.filter(|_| !swallows), fault }
        })
    }

    /// Sets `target` as soon as it is clear which variable the statement changes.
    fn assignment_or_call(&mut self, target: &mut Option<&'a str>) -> Parsed<Action<'a>> {
        let action = if let Some(names) = self.targets() {
            *target = names.first().copied().filter(|_| names.len() == 1);
            let value = self.expression()?;
            match *target {
                Some(name) => Action::Assign { name, indices: None, value },
                None => Action::Unpack { names, value },
            }
        } else {
            let name = self.scanner.name().ok_or_else(|| self.scanner.unexpected())?;
            let after_name = self.scanner.clone();
            let cell = self.token("{");
            let indices = (cell || self.token("(")).then(|| self.arguments(if cell { "}" } else { ")" }));
            match indices {
                Some(Ok(indices)) if self.assignment_sign() => {
                    *target = Some(name);
                    let value = self.expression()?;
                    if cell {
                        Action::Assign { name, indices: None, value: Expression::Words }
                    } else {
                        Action::Assign { name, indices: Some(indices), value }
                    }
                }
                _ if name == "return" => Action::Return,
                Some(Ok(_)) => Action::Call { name },
                _ => {
                    self.scanner = after_name.clone();
                    if !self.scanner.skip_statement() {
                        return Err(after_name.fault("a bracket of this statement is not closed"));
                    }
                    Action::Call { name }
                }
            }
        };
        self.scanner.skip_space();
        let ends = matches!(self.scanner.peek(0), 0 | b'\n' | b';' | b',')
            || matches!(self.scanner.peek_name(), Some("end" | "else" | "elseif"));
        if ends { Ok(action) } else { Err(self.scanner.unexpected()) }
    }

    fn expression(&mut self) -> Parsed<Expression<'a>> {
        self.level(0)
    }

    fn level(&mut self, level: usize) -> Parsed<Expression<'a>> {
        let Some(operators) = LEVELS.get(level) else { return self.signed(Self::power) };
        let first = self.level(level + 1)?;
        if self.scanner.ends_expression() {
            return Ok(first);
        }
        if operators.is_empty() {
            let mut parts = vec![first];
            while parts.len() < 3 && self.operator(":") {
                parts.push(self.level(level + 1)?);
            }
            return Ok(if parts.len() == 1 { parts.remove(0) } else { Expression::Range(parts) });
        }
        let mut rest = Vec::new();
        while let Some(&(_, operator)) = operators.iter().find(|(token, _)| self.operator(token)) {
            rest.push((operator, self.level(level + 1)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::Chain(Box::new(first), rest) })
    }

    /// Passes a binary operator. In a matrix, `1 -2` is two entries and `1 - 2` is one.
    fn operator(&mut self, token: &str) -> bool {
        let mut ahead = self.scanner.clone();
        let spaced = ahead.skip_space();
        let doubled = matches!(token, "|" | "&") && ahead.peek(1) == ahead.peek(0);
        let found = !doubled && ahead.take(token);
        let is_sign = self.in_matrix && spaced && matches!(token, "+" | "-") && found && !ahead.skip_space();
        if found && !is_sign {
            self.scanner = ahead;
        }
        found && !is_sign
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Parsed<Expression<'a>>) -> Parsed<Expression<'a>> {
        let Some(sign) = ["-", "+", "~", "!"].into_iter().find(|sign| self.token(sign)) else {
            return operand(self);
        };
        let inner = self.nested(self.in_matrix, |parser| parser.signed(operand))?;
        Ok(match sign {
            "+" => inner,
            "-" => Expression::Negate(Box::new(inner)),
            _ => Expression::Not(Box::new(inner)),
        })
    }

    /// Powers and transposes bind alike, from the left.
    fn power(&mut self) -> Parsed<Expression<'a>> {
        let (base, mut rest) = (self.primary()?, Vec::new());
        loop {
            if self.scanner.ends_expression() && rest.is_empty() {
                return Ok(base);
            }
            let operators = [("^", Operator::Power), (".^", Operator::Raise)];
            if let Some((_, operator)) = operators.into_iter().find(|(token, _)| self.operator(token)) {
                rest.push((operator, self.signed(Self::primary)?));
            } else if ["'", ".'"]
                .into_iter()
                .any(|mark| if self.in_matrix { self.scanner.take(mark) } else { self.token(mark) })
            {
                rest.push((Operator::Transpose, Expression::Number(0.0)));
            } else {
                return Ok(if rest.is_empty() { base } else { Expression::Chain(Box::new(base), rest) });
            }
        }
    }

    fn primary(&mut self) -> Parsed<Expression<'a>> {
        if let Some(number) = self.scanner.number() {
            return Ok(Expression::Number(number));
        }
        if let Some(name) = self.scanner.name() {
            if name == "end" {
                return Ok(Expression::End);
            }
            let called = if self.in_matrix { self.scanner.take("(") } else { self.token("(") };
            return Ok(Expression::Name(name, called.then(|| self.arguments(")")).transpose()?));
        }
        if matches!(self.scanner.peek(0), b'\'' | b'"') {
            return self.scanner.skip_text().map(|()| Expression::Words);
        }
        if self.scanner.take("[") {
            return self
                .nested(true, |parser| parser.literal("]"))
                .map(|literal| Expression::Matrix(Box::new(literal)));
        }
        if self.scanner.take("{") {
            return self.nested(true, |parser| parser.literal("}")).map(|_| Expression::Words);
        }
        if self.scanner.take("(") {
            let inner = self.nested(false, Self::expression)?;
            if self.token(")") {
                return Ok(inner);
            }
        }
        Err(self.scanner.unexpected())
    }

    fn arguments(&mut self, close: &str) -> Parsed<Vec<Expression<'a>>> {
        self.nested(false, |parser| {
            let mut arguments = Vec::new();
            while !parser.token(close) {
                if !arguments.is_empty() && !parser.token(",") {
                    return Err(parser.scanner.unexpected());
                }
                arguments.push(if parser.token(":") { Expression::All } else { parser.expression()? });
            }
            Ok(arguments)
        })
    }

    fn literal(&mut self, close: &str) -> Parsed<Literal<'a>> {
        let opened = self.scanner.line;
        let not_closed = |scanner: &Scanner| {
            scanner.fault(format!("the table that opens on line {opened} is not closed: is it cut short?"))
        };
        let mut literal = Literal::default();
        loop {
            self.scanner.skip_space();
            let (line, start) = (self.scanner.line, literal.numbers.len());
            while !matches!(self.scanner.peek(0), 0 | b'\n' | b';' | b']' | b'}') {
                if let Some(number) = self.scanner.plain_entry() {
                    literal.numbers.push(number);
                } else {
                    literal.computed.push((literal.numbers.len(), self.expression()?));
                    literal.numbers.push(f64::NAN);
                    let spaced = self.scanner.skip_space();
                    match self.scanner.peek(0) {
                        b'=' => return Err(not_closed(&self.scanner)),
                        0 | b'\n' | b';' | b',' | b']' | b'}' => {}
                        _ if spaced => {}
                        _ => return Err(self.scanner.unexpected()),
                    }
                }
                if self.token(",") {
                    self.scanner.skip_space();
                }
            }
            if literal.numbers.len() > start {
                literal.rows.push((line, literal.numbers.len()));
            }
            if self.scanner.take(close) {
                return Ok(literal);
            }
            if !self.scanner.take(";") && !self.scanner.take("\n") {
                return Err(not_closed(&self.scanner));
            }
        }
    }
}
