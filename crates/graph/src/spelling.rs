//! The characters of names, and how words are written in KDL.

pub fn starts_name(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_start(character)
}

pub fn continues_name(character: char) -> bool {
    unicode_ident::is_xid_continue(character)
}

pub fn is_newline(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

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
    let is_digit = |character: char| character.is_ascii_digit();
    let is_number = word.trim_start_matches('-').starts_with(is_digit) && word.ends_with(is_digit);
    match old.chars().last() {
        Some('\'') => format!("'{word}'"),
        Some('"' | '#') => quoted(word),
        _ if is_number && word.parse::<f64>().is_ok() => word.to_owned(),
        _ => identifier(word),
    }
}
