//! Reads one token as a value, and shows the right spelling of one that is not.

use super::scan::{Token, TokenKind, Version};
use super::{Misspelling, Scalar, SyntaxError};
use crate::Code;
use crate::fix::{Help, Remedy};

/// What a token stands for. `lead` is the `name=` before it, if any, for the message.
pub(super) fn read(file: &str, token: &Token, version: Version, lead: &str) -> Result<Scalar, SyntaxError> {
    let text = &file[token.span.clone()];
    let error = |(message, help)| SyntaxError::new(token.span.clone(), message, help);
    let (message, help) = match (token.kind, text.chars().find(|&character| is_forbidden(character))) {
        (TokenKind::Bare | TokenKind::Quoted, Some(invisible)) => (
            format!("this holds the invisible character U+{:04X}", u32::from(invisible)),
            "delete it and type it again".into(),
        ),
        (TokenKind::Bare, _) if starts_as_number(text) && !text.ends_with(',') => {
            return number(text, lead).map_err(|problem| error(problem).code(Code::InvalidNumber));
        }
        (TokenKind::Bare, _) => return bare(text, version, lead).map_err(error),
        (TokenKind::Quoted, _) => return quoted(text, version).map_err(error),
        (TokenKind::Misquoted, _) => {
            let mended = format!("\"{}\"", text.trim_matches(['“', '”', '„', '«', '»', '‘', '’', '\'', '"']));
            let style = if text.starts_with('\'') { "single" } else { "curly" };
            let help = format!("use straight double quotes: `{lead}{mended}`");
            (format!("{style} quotes do not make text"), Help::new(help, Remedy::Text(mended)))
        }
        _ => (format!("`{text}` is out of place"), "a statement is `kind name port=value ...`".into()),
    };
    Err(error((message, help)))
}

/// A message and its help.
type Problem = (String, Help);

fn is_forbidden(character: char) -> bool {
    (character.is_control() && !character.is_whitespace())
        || matches!(character, '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

fn starts_as_number(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-', '−', '–', '—']).unwrap_or(text);
    unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit())
}

fn quoted(text: &str, version: Version) -> Result<Scalar, Problem> {
    if let Some(value) = super::string::read(text, version) {
        return Ok(Scalar::Text(value));
    }
    let (message, help) = if text.starts_with('r') {
        ("`r\"...\"` is KDL 1, but the rest of this file is not", "write `#\"...\"#`")
    } else if text.trim_start_matches('#').starts_with("\"\"\"") {
        (
            "this text in triple quotes is malformed",
            "start it on a new line, and indent every line at least as far as the closing quotes, which stand alone",
        )
    } else {
        ("a backslash in this text starts no known escape", "write `\\\\` for a backslash, or `/` in a path")
    };
    Err((message.to_owned(), help.into()))
}

fn bare(text: &str, version: Version, lead: &str) -> Result<Scalar, Problem> {
    let refuse = |message: &str, help: &str| Err((format!("`{text}` {message}"), help.into()));
    let correct = |message: &str, help: &str, mended: String| {
        Err((
            format!("`{text}` {message}"),
            Help::new(format!("{help} `{lead}{mended}`"), Remedy::Text(mended)),
        ))
    };
    match (version, text) {
        (Version::Two, "#true") | (Version::One, "true") => return Ok(Scalar::Bool(true)),
        (Version::Two, "#false") | (Version::One, "false") => return Ok(Scalar::Bool(false)),
        (_, "true" | "false") => return correct("needs a `#` before it", "write", format!("#{text}")),
        (_, "null" | "#null") => return refuse("is not a value in a patch", "leave it out"),
        (_, "inf" | "-inf" | "nan" | "#inf" | "#-inf" | "#nan") => {
            return refuse("is not a finite number", "write an ordinary number");
        }
        (_, "\\") => {
            return refuse("continues a statement only at the end of a line", "put paths in quotes");
        }
        _ => {}
    }
    if let Some(value) = text.strip_suffix(',').filter(|value| !value.is_empty()) {
        return correct("ends in a comma", "spaces alone separate values:", value.to_owned());
    }
    if let Some(truth) = ["#true", "#false"].into_iter().find(|truth| text.eq_ignore_ascii_case(truth)) {
        return correct("is not a value", "letter case matters: write", truth.to_owned());
    }
    if text.starts_with('#') {
        return refuse("is not a value", "a switch is `#true` or `#false`, and a comment starts with `//`");
    }
    if text.contains(['/', '(', ')', '[', ']', '#']) {
        return correct("needs quotes", "write", format!("\"{text}\""));
    }
    Ok(Scalar::Text(text.to_owned()))
}

/// The error of a token that starts KDL's `(type)value`.
pub(super) fn annotation(file: &str, token: &Token) -> Option<SyntaxError> {
    let start = token.span.start;
    let kind = file[start..].strip_prefix('(')?;
    let after =
        kind.trim_start_matches(|c: char| c.is_alphanumeric() || "\" ".contains(c)).strip_prefix(')')?;
    after.starts_with(|c: char| c.is_alphanumeric() || "\"#".contains(c)).then(|| {
        let help = Help::new("remove it", Remedy::Text(String::new()));
        SyntaxError::new(start..file.len() - after.len(), "a patch has no use for a type annotation", help)
    })
}

fn number(text: &str, lead: &str) -> Result<Scalar, Problem> {
    match super::number::read(text) {
        Some(value) if value.is_finite() => Ok(Scalar::Number(value)),
        Some(_) => Err((format!("`{text}` is too large to be a number"), "write a smaller one".into())),
        None => Err(match Misspelling::of(text) {
            Some(wrong) => (format!("`{text}` is not a number: {}", wrong.cause), wrong.advice(lead)),
            None if text.chars().all(super::continues_name) => (
                format!("`{text}` is neither a number nor a name"),
                "a name cannot start with a digit".into(),
            ),
            None => {
                let help = format!("a formula goes in quotes: `{lead}\"{text}\"`");
                (format!("`{text}` is not a number"), Help::new(help, Remedy::Text(format!("\"{text}\""))))
            }
        }),
    }
}
