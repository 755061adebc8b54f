//! Reads quoted text. The KDL parser takes microseconds over each byte, so it is left only text with escapes.

use kdl::KdlDocument;

use super::is_newline;
use super::scan::Version;

/// Whether a string token has escapes, which a raw one never does.
pub(super) fn has_escapes(token: &str) -> bool {
    token.starts_with('"') && token.contains('\\')
}

/// The value of a string token, unless it is malformed.
pub(super) fn read(token: &str, version: Version) -> Option<String> {
    if has_escapes(token) {
        return if version == Version::One { unescape(&to_version_2(token)?) } else { unescape(token) };
    }
    let hashed = if version == Version::One { token.strip_prefix('r').unwrap_or(token) } else { token };
    let inner = hashed.trim_matches('#').strip_prefix('"')?.strip_suffix('"')?;
    match inner.strip_prefix("\"\"").filter(|_| version == Version::Two) {
        Some(lines) => dedented(lines.strip_suffix("\"\"")?),
        None => Some(inner.to_owned()),
    }
}

fn unescape(token: &str) -> Option<String> {
    Some(KdlDocument::parse_v2(&format!("n {token}")).ok()?.get_arg("n")?.as_string()?.to_owned())
}

/// Respells a KDL 1 string, which may hold line ends and `\/`, but no `\s` and no escaped white space.
fn to_version_2(token: &str) -> Option<String> {
    let (mut characters, mut respelled) = (token.chars(), String::new());
    while let Some(character) = characters.next() {
        match character {
            '\\' => match characters.next().filter(|&next| next != 's' && !next.is_whitespace())? {
                '/' => respelled.push('/'),
                next => respelled.extend([character, next]),
            },
            _ if is_newline(character) => respelled.extend(character.escape_unicode()),
            _ => respelled.push(character),
        }
    }
    Some(respelled)
}

/// The lines between triple quotes, less the indent of the closing ones.
fn dedented(text: &str) -> Option<String> {
    let text = text.replace("\r\n", "\n");
    let mut lines = text.strip_prefix(is_newline)?.split(is_newline);
    let is_blank = |line: &str| line.chars().all(char::is_whitespace);
    let indent = lines.next_back().filter(|last| is_blank(last))?;
    let mut value = String::new();
    for line in lines {
        value += if is_blank(line) { "" } else { line.strip_prefix(indent)? };
        value.push('\n');
    }
    value.pop();
    Some(value)
}

#[cfg(test)]
mod tests {
    use super::super::number;
    use super::super::scan::{Scanner, TokenKind};
    use super::*;

    fn parsed(token: &str, version: Version) -> Option<String> {
        let parse = if version == Version::One { KdlDocument::parse_v1 } else { KdlDocument::parse_v2 };
        Some(parse(&format!("n {token}")).ok()?.get_arg("n")?.as_string()?.to_owned())
    }

    fn jumble(random: &mut fastrand::Rng, pieces: &[&str]) -> String {
        (0..random.usize(..7)).map(|_| *random.choice(pieces).unwrap()).collect()
    }

    #[test]
    fn text_is_read_as_the_kdl_parser_reads_it() {
        let (mut random, mut compared) = (fastrand::Rng::with_seed(1), 0);
        let quotes = [
            (Version::Two, "\"", "\""),
            (Version::Two, "#\"", "\"#"),
            (Version::Two, "\"\"\"\n", "\n\"\"\""),
            (Version::Two, "\"\"\"\r\n ", "\r\n \"\"\""),
            (Version::Two, "##\"\"\"\n", "\"\"\"##"),
            (Version::One, "\"", "\""),
            (Version::One, "r#\"", "\"#"),
        ];
        for (version, open, close) in quotes.repeat(150) {
            let body = jumble(
                &mut random,
                &["a", "é", " ", "\t", "\n", "\n ", "\r\n", "#", "\"a", "\\n", "\\/", "\\s", "\\ "],
            );
            let text = format!("{open}{body}{close}");
            let token = Scanner::new(&text, 0, version).next();
            if token.is_some_and(|token| token.kind == TokenKind::Quoted && token.span.len() == text.len()) {
                assert_eq!(read(&text, version), parsed(&text, version), "{text:?}");
                compared += 1;
            }
        }
        assert!(compared > 500);
    }

    #[test]
    fn numbers_are_read_as_the_kdl_parser_reads_them() {
        let mut random = fastrand::Rng::with_seed(1);
        for start in ["1", "-0", "+7", "0x", "-0b", "0o"].repeat(150) {
            let text = start.to_owned() + &jumble(&mut random, &["1", "0", "9", "_", ".", "e", "E-", "f"]);
            let document = KdlDocument::parse_v2(&format!("n {text}")).ok();
            let value = document.as_ref().and_then(|document| document.get_arg("n"));
            let expected = value.and_then(|value| value.as_float().or(value.as_integer().map(|n| n as f64)));
            assert_eq!(number::read(&text), expected, "{text}");
        }
    }
}
