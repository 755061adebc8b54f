//! Cuts a formula into lexemes. Any text can be cut, so broken formulas are highlighted and have their names found.

use super::{Span, continues_name, starts_name};
use crate::Function;

pub const COMPARISON: u8 = 3;
pub const SUM: u8 = 4;
pub const PRODUCT: u8 = 5;
pub const UNARY: u8 = 6;

/// Each binary operator with its precedence. One that is a prefix of another comes after it.
const OPERATORS: &[(&str, Function, u8)] = &[
    ("||", Function::Or, 1),
    ("&&", Function::And, 2),
    ("==", Function::Equal, COMPARISON),
    ("!=", Function::NotEqual, COMPARISON),
    ("<=", Function::LessOrEqual, COMPARISON),
    (">=", Function::GreaterOrEqual, COMPARISON),
    ("<", Function::Less, COMPARISON),
    (">", Function::Greater, COMPARISON),
    ("+", Function::Add, SUM),
    ("-", Function::Subtract, SUM),
    ("*", Function::Multiply, PRODUCT),
    ("/", Function::Divide, PRODUCT),
    ("^", Function::Power, 7),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lexeme {
    /// With any letters that follow the digits, as in `12ms`.
    Number,
    Bool(bool),
    /// `name` or `name.output`.
    Name,
    /// A name that `(` follows.
    Function,
    /// `'word'`, or the rest of the text if the quote is not closed.
    Choice,
    /// With its precedence. A sign is lexed as one too.
    Operator(Function, u8),
    /// Any other character.
    Punctuation(char),
}

/// How tightly an operator binds.
pub fn precedence(operator: Function) -> u8 {
    OPERATORS.iter().find(|(_, known, _)| *known == operator).map_or(UNARY, |(.., precedence)| *precedence)
}

/// Each lexeme of a text, with its bytes.
pub fn lex(text: &str) -> impl Iterator<Item = (Lexeme, Span)> + Clone {
    std::iter::successors(next(text, 0), |(_, span)| next(text, span.end))
}

/// The first lexeme at or after an offset.
pub(super) fn next(text: &str, offset: usize) -> Option<(Lexeme, Span)> {
    let rest = text[offset..].trim_start();
    let first = rest.chars().next()?;
    let (lexeme, after) = if starts_name(first) {
        let after = rest.trim_start_matches(continues_name);
        match after.strip_prefix('.').filter(|output| output.starts_with(starts_name)) {
            Some(output) => (Lexeme::Name, output.trim_start_matches(continues_name)),
            None if after.trim_start().starts_with('(') => (Lexeme::Function, after),
            None => (Lexeme::Name, after),
        }
    } else if rest.strip_prefix('.').unwrap_or(rest).starts_with(is_digit) {
        (Lexeme::Number, split_number(rest).1.trim_start_matches(continues_name))
    } else if let Some(after) = rest.strip_prefix("#true").or(rest.strip_prefix("#false")) {
        (Lexeme::Bool(rest.starts_with("#true")), after)
    } else if first == '\'' {
        (Lexeme::Choice, rest[1..].split_once('\'').map_or("", |(_, after)| after))
    } else {
        // Comparing the first byte alone is much quicker than comparing strings.
        let starts = |symbol: &str| symbol.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(symbol);
        match OPERATORS.iter().find(|(symbol, ..)| starts(symbol)) {
            Some(&(symbol, function, precedence)) => {
                (Lexeme::Operator(function, precedence), &rest[symbol.len()..])
            }
            None => (Lexeme::Punctuation(first), &rest[first.len_utf8()..]),
        }
    };
    Some((lexeme, text.len() - rest.len()..text.len() - after.len()))
}

fn is_digit(character: char) -> bool {
    character.is_ascii_digit()
}

/// The digits, points and exponent that a text starts with, and the rest.
pub(super) fn split_number(text: &str) -> (&str, &str) {
    let after = text.trim_start_matches(|c| is_digit(c) || c == '.' || c == '_');
    let exponent = after.strip_prefix(['e', 'E']).map(|e| e.strip_prefix(['+', '-']).unwrap_or(e));
    let after =
        exponent.filter(|e| e.starts_with(is_digit)).map_or(after, |e| e.trim_start_matches(is_digit));
    text.split_at(text.len() - after.len())
}
