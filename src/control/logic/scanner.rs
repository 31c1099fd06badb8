//! A formula's tokens.

use super::Fault;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token {
    Number(f64),
    /// In lower case.
    Name(String),
    /// An operator or a bracket, in its plainest spelling.
    Word(&'static str),
    End,
}

const WORDS: [&str; 11] =
    ["not", "and", "or", "implies", "iff", "always", "eventually", "until", "abs", "true", "false"];

/// Longer spellings come first.
#[rustfmt::skip]
const SYMBOLS: [(&str, &str); 37] = [
    ("<->", "iff"), ("<=>", "iff"), ("->", "implies"), ("=>", "implies"), ("&&", "and"), ("||", "or"),
    ("<=", "<="), (">=", ">="), ("==", "=="), ("!=", "!="), ("<", "<="), (">", ">="), ("=", "=="),
    ("&", "and"), ("!", "not"), ("(", "("), (")", ")"), ("[", "["), ("]", "]"), (",", ","),
    ("+", "+"), ("-", "-"), ("*", "*"), ("/", "/"), ("−", "-"), ("≤", "<="), ("≥", ">="),
    ("¬", "not"), ("∧", "and"), ("∨", "or"), ("→", "implies"), ("⇒", "implies"), ("↔", "iff"), ("⇔", "iff"),
    ("□", "always"), ("◇", "eventually"), ("◊", "eventually"),
];

/// Each token with its first byte. The last is the end.
pub(super) fn scan(text: &str) -> Result<Vec<(usize, Token)>, Fault> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let at = text.len() - rest.len();
        let run = |from: usize, belongs: fn(char) -> bool| {
            rest[from..].find(|c| !belongs(c)).map_or(rest.len(), |end| from + end)
        };
        let (length, token) = if first.is_ascii_digit() || first == '.' {
            let mut length = run(0, |c| c.is_ascii_digit() || c == '.');
            if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..] =
                rest.as_bytes()[length..]
            {
                length = run(length + 2, |c| c.is_ascii_digit());
            }
            let number = rest[..length].parse().ok().filter(|&number: &f64| number <= 1e12);
            (length, Token::Number(number.ok_or((at, "this is no number up to 1e12".to_owned()))?))
        } else if first.is_alphabetic() || first == '_' {
            let length = run(0, |c| c.is_alphanumeric() || c == '_');
            let name = rest[..length].to_lowercase();
            (length, WORDS.into_iter().find(|&word| word == name).map_or(Token::Name(name), Token::Word))
        } else if let Some((spelling, word)) = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol.0)) {
            (spelling.len(), Token::Word(word))
        } else {
            let hint =
                if first == '|' { "; write abs(x) for a magnitude, and || or `or` for a choice" } else { "" };
            return Err((at, format!("{first:?} has no meaning here{hint}")));
        };
        tokens.push((at, token));
        rest = rest[length..].trim_start();
    }
    tokens.push((text.trim_end().len(), Token::End));
    Ok(tokens)
}
