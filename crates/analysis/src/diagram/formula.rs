//! Cuts the text of a checked formula at its outermost operators, so that the pieces keep their spelling.

use std::ops::Range;

use patchcord_graph::Function;
use patchcord_graph::internal::syntax::{Lexeme, PRODUCT, SUM, lex};

/// An operand, and whether it is subtracted, or divided by.
pub(super) type Piece<'a> = (bool, &'a str);

#[derive(Debug, PartialEq)]
pub(super) enum Operation<'a> {
    Sum(Vec<Piece<'a>>),
    Product(Vec<Piece<'a>>),
    Negation(&'a str),
    /// A name, a number, a call, a power or a comparison.
    Whole(&'a str),
}

/// The outermost operation of a formula.
pub(super) fn operation(text: &str) -> Operation<'_> {
    let text = bare(text);
    match loosest(text) {
        ..SUM => Operation::Whole(text),
        SUM => Operation::Sum(operands(text, SUM)),
        PRODUCT => Operation::Product(operands(text, PRODUCT)),
        _ => text.strip_prefix('-').map_or(Operation::Whole(text), Operation::Negation),
    }
}

/// A formula without the space and the parentheses around it.
pub(super) fn bare(mut text: &str) -> &str {
    while let Some(inner) = text.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'))
        && outermost(text).count() == 1
    {
        text = inner;
    }
    text.trim()
}

/// The lexemes outside all parentheses. A group in parentheses leaves only its `)`.
fn outermost(text: &str) -> impl Iterator<Item = (Lexeme, Range<usize>)> {
    let mut depth = 0;
    lex(text).filter(move |(lexeme, _)| {
        depth +=
            i32::from(*lexeme == Lexeme::Punctuation('(')) - i32::from(*lexeme == Lexeme::Punctuation(')'));
        depth == 0
    })
}

/// The outermost binary operators, each with its precedence. One that follows no value is a sign.
fn operators(text: &str) -> impl Iterator<Item = (Function, u8, Range<usize>)> {
    outermost(text).zip(outermost(text).skip(1)).filter_map(|((before, _), (lexeme, span))| {
        match (before, lexeme) {
            (Lexeme::Operator(..) | Lexeme::Punctuation(',' | '!'), _) => None,
            (_, Lexeme::Operator(function, precedence)) => Some((function, precedence, span)),
            _ => None,
        }
    })
}

/// The lowest precedence among the outermost operators.
fn loosest(text: &str) -> u8 {
    operators(text).map(|(_, precedence, _)| precedence).min().unwrap_or(u8::MAX)
}

fn operands(text: &str, precedence: u8) -> Vec<Piece<'_>> {
    let (mut pieces, mut start, mut is_inverse) = (Vec::new(), 0, false);
    for (function, _, span) in operators(text).filter(|operator| operator.1 == precedence) {
        pieces.push((is_inverse, text[start..span.start].trim()));
        (start, is_inverse) = (span.end, matches!(function, Function::Subtract | Function::Divide));
    }
    pieces.push((is_inverse, text[start..].trim()));
    pieces
}

/// Each `name` or `name.output` that a formula reads.
pub(super) fn names(text: &str) -> Vec<&str> {
    lex(text).filter(|(lexeme, _)| *lexeme == Lexeme::Name).map(|(_, span)| &text[span]).collect()
}

/// The formula of a product.
pub(super) fn product(factors: &[Piece]) -> String {
    if let [(false, only)] = factors {
        return bare(only).to_owned();
    }
    let factor = |(index, &(divides, text)): (usize, &Piece)| {
        let operator = [["", "1 / "], [" * ", " / "]][usize::from(index > 0)][usize::from(divides)];
        let is_loose = match operation(text) {
            Operation::Product(_) | Operation::Negation(_) => divides || index > 0,
            _ => loosest(bare(text)) <= SUM,
        };
        if is_loose { format!("{operator}({})", bare(text)) } else { format!("{operator}{}", bare(text)) }
    };
    factors.iter().enumerate().map(factor).collect()
}

/// As it would be printed.
pub(super) fn typeset(text: &str) -> String {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let is_word =
        text.chars().all(|character| character.is_alphabetic() || character == '-') && !text.starts_with('-');
    let parts = text.split('\'').enumerate().map(|(index, part)| match index % 2 {
        0 if !is_word => part.replace(" * ", "·").replace('*', "·").replace(" / ", "/").replace('-', "−"),
        _ => part.to_owned(),
    });
    parts.collect::<Vec<_>>().join("'")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_cut_as_the_language_binds_them() {
        assert_eq!(operation("((a - b * -c))"), Operation::Sum(vec![(false, "a"), (true, "b * -c")]));
        assert_eq!(
            operation("(a + b) / (c - d)"),
            Operation::Product(vec![(false, "(a + b)"), (true, "(c - d)")])
        );
        assert_eq!(operation("1e-5 * wave-1"), Operation::Sum(vec![(false, "1e-5 * wave"), (true, "1")]));
        assert_eq!(operation("-x^-2"), Operation::Negation("x^-2"));
        assert_eq!(operation("a + b < c"), Operation::Whole("a + b < c"));
        assert_eq!(names("if(m == 'a-b', 1e-5, pair.real) + größe"), ["m", "pair.real", "größe"]);
        assert_eq!(product(&[(true, "a * b"), (false, "1 - c")]), "1 / (a * b) * (1 - c)");
    }
}
