//! Writes words as KDL.

use super::{continues_name, is_newline, number, starts_name};

/// A kind, a port or a name, in quotes only if it needs them.
pub fn identifier(word: &str) -> String {
    let is_bare = word.starts_with(starts_name)
        && word.chars().all(|c| continues_name(c) || c == '.' || c == '-')
        && !["true", "false", "null", "inf", "nan"].contains(&word);
    if is_bare { word.to_owned() } else { quoted(word) }
}

/// Text in quotes, with escapes.
pub fn quoted(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        '\n' => "\\n".to_owned(),
        _ if character.is_control() || is_newline(character) => character.escape_unicode().to_string(),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// A word or a number to stand where `old` stands, in the same kind of quotes.
pub fn spell_like(old: &str, word: &str) -> String {
    match old.chars().last() {
        Some('\'') => format!("'{word}'"),
        Some('"' | '#') => quoted(word),
        _ if number::read(word).is_some() => word.to_owned(),
        _ => identifier(word),
    }
}
