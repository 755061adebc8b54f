//! Reads one token as a value, and shows the right spelling of one that is not.

use super::scan::{Class, Token, Version};
use super::{Fault, Misspelling, Scalar};

/// What a token stands for. `lead` is the `name=` before it, if any, for the message.
pub(super) fn read(file: &str, token: &Token, version: Version, lead: &str) -> Result<Scalar, Fault> {
    let text = &file[token.span.clone()];
    let value = match token.class {
        Class::Bare => bare(text, version, lead),
        Class::Quoted => quoted(text, version),
        Class::Misquoted => {
            let inner = text.trim_matches(['“', '”', '„', '«', '»', '‘', '’', '\'', '"']);
            let style = if text.starts_with('\'') { "single" } else { "curly" };
            Err((
                format!("{style} quotes do not make text"),
                format!("use straight double quotes: `{lead}\"{inner}\"`"),
            ))
        }
        _ => {
            Err((format!("`{text}` is out of place"), "a statement is `kind name port=value ...`".to_owned()))
        }
    };
    value.map_err(|(message, help)| Fault::new(token.span.clone(), message, help))
}

/// A message and its help.
type Complaint = (String, String);

fn is_forbidden(character: char) -> bool {
    (character.is_control() && !character.is_whitespace())
        || matches!(character, '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

fn visible(text: &str) -> Result<(), Complaint> {
    match text.chars().find(|&character| is_forbidden(character)) {
        Some(character) => Err((
            format!("this holds the invisible character U+{:04X}", u32::from(character)),
            "delete it and type it again".to_owned(),
        )),
        None => Ok(()),
    }
}

fn quoted(text: &str, version: Version) -> Result<Scalar, Complaint> {
    visible(text)?;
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
    Err((message.to_owned(), help.to_owned()))
}

fn bare(text: &str, version: Version, lead: &str) -> Result<Scalar, Complaint> {
    visible(text)?;
    let complain = |message: &str, help: &str| Err((format!("`{text}` {message}"), help.to_owned()));
    match (version, text) {
        (Version::Two, "#true") | (Version::One, "true") => return Ok(Scalar::Bool(true)),
        (Version::Two, "#false") | (Version::One, "false") => return Ok(Scalar::Bool(false)),
        (_, "true" | "false") => return complain("needs a `#` before it", &format!("write `{lead}#{text}`")),
        (_, "null" | "#null") => return complain("is not a value in a patch", "leave it out"),
        (_, "inf" | "-inf" | "nan" | "#inf" | "#-inf" | "#nan") => {
            return complain("is not a finite number", "write an ordinary number");
        }
        (_, "\\") => {
            return complain("continues a statement only at the end of a line", "put paths in quotes");
        }
        _ => {}
    }
    if let Some(value) = text.strip_suffix(',').filter(|value| !value.is_empty()) {
        return complain("ends in a comma", &format!("spaces alone separate values: `{lead}{value}`"));
    }
    let unsigned = text.strip_prefix(['+', '-', '−', '–', '—']).unwrap_or(text);
    if unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit()) {
        return number(text, lead);
    }
    if let Some(truth) = ["#true", "#false"].into_iter().find(|truth| text.eq_ignore_ascii_case(truth)) {
        return complain("is not a value", &format!("letter case matters: write `{lead}{truth}`"));
    }
    if text.starts_with('#') {
        return complain("is not a value", "a switch is `#true` or `#false`, and a comment starts with `//`");
    }
    if text.contains(['/', '(', ')', '[', ']', '#']) {
        return complain("needs quotes", &format!("write `{lead}\"{text}\"`"));
    }
    Ok(Scalar::Text(text.to_owned()))
}

/// The fault of a token that starts KDL's `(type)value`.
pub(super) fn annotation(file: &str, token: &Token) -> Option<Fault> {
    let start = token.span.start;
    let kind = file[start..].strip_prefix('(')?;
    let after =
        kind.trim_start_matches(|c: char| c.is_alphanumeric() || "\" ".contains(c)).strip_prefix(')')?;
    after.starts_with(|c: char| c.is_alphanumeric() || "\"#".contains(c)).then(|| {
        Fault::new(start..file.len() - after.len(), "a patch has no use for a type annotation", "remove it")
    })
}

fn number(text: &str, lead: &str) -> Result<Scalar, Complaint> {
    match super::number::read(text) {
        Some(value) if value.is_finite() => Ok(Scalar::Number(value)),
        Some(_) => Err((format!("`{text}` is too large to be a number"), "write a smaller one".to_owned())),
        None => Err(match Misspelling::of(text) {
            Some(wrong) => (format!("`{text}` is not a number: {}", wrong.cause), wrong.advice(lead)),
            None if text.chars().all(super::continues_name) => (
                format!("`{text}` is neither a number nor a name"),
                "a name cannot start with a digit".to_owned(),
            ),
            None => {
                (format!("`{text}` is not a number"), format!("a formula goes in quotes: `{lead}\"{text}\"`"))
            }
        }),
    }
}
