//! Cuts the text of a checked formula at its outermost operators, so that the pieces keep their spelling.

/// A piece of a formula, and whether it is subtracted, or divided by.
pub(super) type Piece<'a> = (bool, &'a str);

#[derive(Debug, PartialEq)]
pub(super) enum Form<'a> {
    Sum(Vec<Piece<'a>>),
    Product(Vec<Piece<'a>>),
    Negation(&'a str),
    /// A name, a number, a call, a power or a comparison.
    Whole(&'a str),
}

pub(super) fn form(text: &str) -> Form<'_> {
    let text = bare(text);
    if outermost(text).any(|(at, mark)| "<>=&|".contains(mark) || text[at..].starts_with("!=")) {
        return Form::Whole(text);
    }
    match (split(text, '+', '-'), split(text, '*', '/')) {
        (terms, _) if terms.len() > 1 => Form::Sum(terms),
        (_, factors) if factors.len() > 1 => Form::Product(factors),
        _ => text.strip_prefix('-').map_or(Form::Whole(text), Form::Negation),
    }
}

/// Without the space and the parentheses around it.
pub(super) fn bare(mut text: &str) -> &str {
    loop {
        text = text.trim();
        if !text.starts_with('(') || outermost(text).next().is_some() {
            return text;
        }
        let Some(inner) = text[1..].strip_suffix(')') else { return text };
        text = inner;
    }
}

/// The characters that are outside all parentheses and quotes.
fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut is_quoted) = (0, false);
    text.char_indices().filter(move |&(_, character)| {
        match character {
            '\'' => is_quoted = !is_quoted,
            '(' if !is_quoted => depth += 1,
            ')' if !is_quoted => depth -= 1,
            _ => return depth == 0 && !is_quoted,
        }
        false
    })
}

fn split(text: &str, plain: char, inverse: char) -> Vec<Piece<'_>> {
    let (mut pieces, mut start, mut is_inverse) = (Vec::new(), 0, false);
    for (at, mark) in
        outermost(text).filter(|&(at, mark)| (mark == plain || mark == inverse) && is_binary(text, at))
    {
        pieces.push((is_inverse, text[start..at].trim()));
        (start, is_inverse) = (at + 1, mark == inverse);
    }
    pieces.push((is_inverse, text[start..].trim()));
    pieces
}

/// Whether the operator at an offset follows a value, and is not the sign of one or of an exponent, as in `1e-5`.
fn is_binary(text: &str, at: usize) -> bool {
    let word = text[..at].rsplit(|character| !is_in_word(character)).next().unwrap_or_default();
    let follows_value =
        text[..at].trim_end().ends_with(|last| is_in_word(last) || last == ')' || last == '\'');
    follows_value
        && !(word.starts_with(|first: char| first.is_ascii_digit() || first == '.')
            && word.ends_with(['e', 'E']))
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric()
        || "_.#".contains(character)
        || !(character.is_ascii() || character.is_whitespace())
}

/// Each `name` or `name.output` in a formula, but for functions, numbers and quoted words.
pub(super) fn names(text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for mut rest in text.split('\'').step_by(2) {
        while let Some(start) = rest.find(is_in_word) {
            let word = rest[start..].split(|character| !is_in_word(character)).next().unwrap_or_default();
            rest = &rest[start + word.len()..];
            let is_name = !word.starts_with(|first: char| first.is_ascii_digit() || ".#".contains(first));
            names.extend((is_name && !rest.trim_start().starts_with('(')).then_some(word));
        }
    }
    names
}

/// The formula of a product.
pub(super) fn product(factors: &[Piece]) -> String {
    if let [(false, only)] = factors {
        return bare(only).to_owned();
    }
    let factor = |(index, &(divides, text)): (usize, &Piece)| {
        let operator = [["", "1 / "], [" * ", " / "]][usize::from(index > 0)][usize::from(divides)];
        let is_loose = match form(text) {
            Form::Sum(_) => true,
            Form::Product(_) | Form::Negation(_) => divides || index > 0,
            Form::Whole(whole) => outermost(whole).any(|(_, mark)| "<>=&|".contains(mark)),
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
        assert_eq!(form("((a - b * -c))"), Form::Sum(vec![(false, "a"), (true, "b * -c")]));
        assert_eq!(form("(a + b) / (c - d)"), Form::Product(vec![(false, "(a + b)"), (true, "(c - d)")]));
        assert_eq!(form("1e-5 * wave-1"), Form::Sum(vec![(false, "1e-5 * wave"), (true, "1")]));
        assert_eq!(form("-x^-2"), Form::Negation("x^-2"));
        assert_eq!(form("a + b < c"), Form::Whole("a + b < c"));
        assert_eq!(names("if(m == 'a-b', 1e-5, pair.real) + größe"), ["m", "pair.real", "größe"]);
        assert_eq!(product(&[(true, "a * b"), (false, "1 - c")]), "1 / (a * b) * (1 - c)");
    }
}
