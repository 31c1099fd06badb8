//! A cursor over MATLAB text. Space and quotes mean different things in different places, so the parser
//! asks for what it expects, and there is no separate stream of tokens.

use super::Fault;
use crate::io::text::quoted;

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    at: usize,
    pub line: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 1 }
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// The byte so far ahead, or 0 past the end.
    pub fn peek(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.at + ahead).copied().unwrap_or(0)
    }

    pub fn is_at(&self, token: &str) -> bool {
        self.rest().starts_with(token.as_bytes())
    }

    /// Passes a token, if it is next.
    pub fn take(&mut self, token: &str) -> bool {
        let found = self.is_at(token);
        if found {
            self.at += token.len();
            self.line += usize::from(token == "\n");
        }
        found
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { line: self.line, cause: cause.into() }
    }

    pub fn unexpected(&self) -> Fault {
        match self.rest_of_line().trim() {
            "" if self.peek(0) == 0 => self.fault("the file ends in the middle of a statement"),
            "" => self.fault("the line ends in the middle of a statement"),
            rest => self.fault(format!("{} is not understood", quoted(rest))),
        }
    }

    fn rest_of_line(&self) -> &'a str {
        self.text[self.at..].split('\n').next().unwrap_or("")
    }

    /// Passes space, comments and continued line ends, but no other line end. Tells if there were any.
    #[inline]
    pub fn skip_space(&mut self) -> bool {
        let start = self.at;
        loop {
            match self.peek(0) {
                b' ' | b'\t' | 0x0c => self.at += 1,
                b'%' | b'#' => self.skip_comment(),
                b'.' if self.is_at("...") => {
                    self.at += self.rest_of_line().len();
                    self.take("\n");
                }
                // No-break spaces come with tables that are pasted from a web page.
                0xc2 if self.take("\u{a0}") => {}
                _ => return self.at > start,
            }
        }
    }

    /// Passes a comment up to its line end. `%{` and `%}`, alone on their lines, enclose a block.
    fn skip_comment(&mut self) {
        let is = |line: &str, brace: &str| line.trim().strip_prefix(['%', '#']) == Some(brace);
        let alone = self.text[..self.at].rsplit('\n').next().is_some_and(|before| before.trim().is_empty());
        let mut depth = 0;
        loop {
            let line = self.rest_of_line();
            depth += i32::from(alone && is(line, "{")) - i32::from(is(line, "}"));
            self.at += line.len();
            if depth <= 0 || !self.take("\n") {
                return;
            }
        }
    }

    /// A name with its fields, such as `mpc.bus`.
    pub fn name(&mut self) -> Option<&'a str> {
        let start = self.at;
        while self.peek(usize::from(self.at > start)).is_ascii_alphabetic()
            && (self.at == start || self.take("."))
        {
            self.at += self.rest().iter().take_while(|&&b| b.is_ascii_alphanumeric() || b == b'_').count();
        }
        (self.at > start).then(|| &self.text[start..self.at])
    }

    /// The name that is next, without passing it.
    pub fn peek_name(&self) -> Option<&'a str> {
        self.clone().name()
    }

    /// A number without a sign.
    #[inline]
    pub fn number(&mut self) -> Option<f64> {
        /// Up to this many digits and their power of ten are exact, so one division rounds correctly.
        const EXACT_DIGITS: usize = 15;
        const POWERS: [f64; 16] =
            [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
        let (mut length, mut whole) = (0, 0u64);
        let mut digits = |length: &mut usize| {
            let start = *length;
            while let digit @ b'0'..=b'9' = self.peek(*length) {
                whole = whole.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
                *length += 1;
            }
            *length - start
        };
        let (before, mut after) = (digits(&mut length), 0);
        // In `2.*x` and `2...`, the point is not the number's.
        if self.peek(length) == b'.' && !matches!(self.peek(length + 1), b'*' | b'/' | b'^' | b'.' | b'\'') {
            length += 1;
            after = digits(&mut length);
        }
        if before + after == 0 {
            return None;
        }
        let plain = length;
        if matches!(self.peek(length), b'e' | b'E' | b'd' | b'D') {
            let mut end = length + 1 + usize::from(matches!(self.peek(length + 1), b'+' | b'-'));
            if digits(&mut end) > 0 {
                length = end;
            }
        }
        let text = &self.text[self.at..self.at + length];
        self.at += length;
        if length == plain && before + after <= EXACT_DIGITS {
            return Some(whole as f64 / POWERS[after]);
        }
        text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()
    }

    /// Whether what follows is plainly no operator, which saves trying each of them.
    #[inline]
    pub fn ends_expression(&self) -> bool {
        let next = self.rest().iter().find(|&&byte| byte != b' ' && byte != b'\t');
        matches!(next, Some(b'0'..=b'9' | b';' | b',' | b'\n' | b')' | b']'))
    }

    /// An entry of a matrix, if it is a plain number that no operator follows.
    #[inline]
    pub fn plain_entry(&mut self) -> Option<f64> {
        let start = self.at;
        let sign = if self.take("-") { -1.0 } else { 1.0 };
        let number = self.number();
        let gap = self.rest().iter().take_while(|&&b| b == b' ' || b == b'\t').count();
        let ends = match self.peek(gap) {
            b';' | b',' | b'\n' | b']' | b'%' => true,
            b'0'..=b'9' => gap > 0,
            b'-' => gap > 0 && self.peek(gap + 1).is_ascii_digit(),
            _ => false,
        };
        self.at = if ends && number.is_some() { self.at + gap } else { start };
        number.filter(|_| ends).map(|number| sign * number)
    }

    /// Passes text in single or double quotes, in which a doubled quote stands for itself.
    pub fn skip_text(&mut self) -> Result<(), Fault> {
        let (quote, mut length) = (self.peek(0), 1);
        loop {
            match self.peek(length) {
                0 | b'\n' => return Err(self.fault("a quote is not closed")),
                byte if byte != quote => length += 1,
                _ if self.peek(length + 1) == quote => length += 2,
                _ => break,
            }
        }
        self.at += length + 1;
        Ok(())
    }

    /// Passes what is left of a statement, without understanding it. Tells if its brackets were closed.
    pub fn skip_statement(&mut self) -> bool {
        let (mut depth, mut after_value) = (0usize, false);
        loop {
            after_value &= !self.skip_space();
            let byte = self.peek(0);
            match byte {
                0 => return depth == 0,
                b'\n' | b';' | b',' if depth == 0 => return true,
                b'\'' | b'"' if !after_value && self.skip_text().is_ok() => {
                    after_value = true;
                    continue;
                }
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                b'\n' => self.line += 1,
                _ => {}
            }
            after_value = byte.is_ascii_alphanumeric() || b")]}.'_".contains(&byte);
            self.at += self.text[self.at..].chars().next().map_or(1, char::len_utf8);
        }
    }
}
