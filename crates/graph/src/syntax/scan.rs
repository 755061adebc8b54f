//! Cuts text into tokens in one pass.
//!
//! The KDL parser recurses and backtracks on comments and blocks, so that small files can overflow its stack
//! or stall it. It is therefore never shown either: this scan finds them, and leaves it one value at a time.

use super::{Fault, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    One,
    Two,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    /// A word or a number, legal or not.
    Bare,
    /// A string of any form.
    Quoted,
    /// Text in curly or single quotes.
    Misquoted,
    /// A string that the end of its line cuts short.
    Unclosed,
    Equals,
    Open,
    Close,
    Semicolon,
    Newline,
    /// `/-`, which comments out what follows.
    SlashDash,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub class: Class,
    pub span: Span,
}

pub(super) struct Scanner<'a> {
    text: &'a str,
    position: usize,
    version: Version,
}

pub fn is_newline(character: char) -> bool {
    matches!(character, '\n' | '\r' | '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn is_space(character: char) -> bool {
    character.is_whitespace() && !is_newline(character)
}

/// Where a character first stands in anything but a `//` or `/* */` comment.
pub fn find_outside_comments(text: &str, wanted: char) -> Option<usize> {
    let mut scanner = Scanner::new(text, Version::Two);
    std::iter::from_fn(|| scanner.next().ok()?)
        .find_map(|token| Some(token.span.start + text[token.span].find(wanted)?))
}

/// The line end that follows a statement, unless another statement or a `}` comes first. At the end of the text
/// it is empty.
pub fn line_end(text: &str, position: usize, version: Version) -> Option<Span> {
    let mut scanner = Scanner { text, position, version };
    loop {
        match scanner.next().ok()? {
            None => return Some(text.len()..text.len()),
            Some(Token { class: Class::Newline, span }) => return Some(span),
            Some(Token { class: Class::Semicolon, .. }) => {}
            Some(_) => return None,
        }
    }
}

/// Where the `;` that ends a statement stands, if it has one.
pub fn semicolon(text: &str, position: usize, version: Version) -> Option<usize> {
    let token = Scanner { text, position, version }.next().ok()??;
    (token.class == Class::Semicolon).then_some(token.span.start)
}

/// Where the last token of a range ends.
pub fn last_token_end(text: &str, range: Span, version: Version) -> usize {
    let mut scanner = Scanner { text: &text[..range.end], position: range.start, version };
    std::iter::from_fn(|| scanner.next().ok()?).last().map_or(range.start, |token| token.span.end)
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, version: Version) -> Self {
        Self { text, position: text.len() - text.trim_start_matches('\u{feff}').len(), version }
    }

    /// The next token. After a fault, nothing more can be told about the text.
    pub fn next(&mut self) -> Result<Option<Token>, Fault> {
        self.skip_blanks()?;
        while self.rest().starts_with('\\') {
            let backslash = self.position;
            self.position += 1;
            self.skip_blanks()?;
            if !self.newline() && !self.rest().is_empty() {
                return Ok(Some(Token { class: Class::Bare, span: backslash..backslash + 1 }));
            }
            self.skip_blanks()?;
        }
        let start = self.position;
        let Some(first) = self.rest().chars().next() else { return Ok(None) };
        let class = match first {
            _ if self.newline() => Class::Newline,
            '=' if self.eat("=") => Class::Equals,
            '{' if self.eat("{") => Class::Open,
            '}' if self.eat("}") => Class::Close,
            ';' if self.eat(";") => Class::Semicolon,
            '/' if self.eat("/-") => Class::SlashDash,
            '“' | '”' | '„' | '«' => self.misquoted(first, &['“', '”', '»', '"']),
            '‘' | '’' | '\'' => self.misquoted(first, &['‘', '’', '\'']),
            _ => self.string()?.unwrap_or_else(|| self.bare()),
        };
        Ok(Some(Token { class, span: start..self.position }))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.position += if found { prefix.len() } else { 0 };
        found
    }

    fn advance(&mut self) -> Option<char> {
        let character = self.rest().chars().next()?;
        self.position += character.len_utf8();
        Some(character)
    }

    fn skip_while(&mut self, skipped: impl Fn(char) -> bool) {
        self.position = self.text.len() - self.rest().trim_start_matches(skipped).len();
    }

    fn newline(&mut self) -> bool {
        self.eat("\r\n") || (self.rest().starts_with(is_newline) && self.advance().is_some())
    }

    /// Skips spaces and comments, up to the end of the line.
    fn skip_blanks(&mut self) -> Result<(), Fault> {
        loop {
            self.skip_while(is_space);
            let start = self.position;
            if self.eat("//") {
                self.skip_while(|character| !is_newline(character));
            }
            if !self.eat("/*") {
                return Ok(());
            }
            let mut depth = 1usize;
            while depth > 0 {
                if self.eat("/*") {
                    depth += 1;
                } else if self.eat("*/") {
                    depth -= 1;
                } else if self.advance().is_none() {
                    let help = "end it with `*/`; each `/*` inside it needs one too";
                    return Err(Fault::new(start..start + 2, "this comment never ends", help));
                }
            }
        }
    }

    fn bare(&mut self) -> Class {
        let rest = self.rest();
        let ends = |&(at, character): &(usize, char)| match character {
            '/' => matches!(rest.as_bytes().get(at + 1), Some(b'/' | b'*' | b'-')),
            '=' | '{' | '}' | ';' | '"' | '\\' => true,
            _ => character.is_whitespace(),
        };
        self.position += rest.char_indices().skip(1).find(ends).map_or(rest.len(), |(at, _)| at);
        Class::Bare
    }

    fn misquoted(&mut self, opening: char, closing: &[char]) -> Class {
        self.position += opening.len_utf8();
        self.skip_while(|character| !closing.contains(&character) && !is_newline(character));
        if self.rest().starts_with(closing) {
            self.advance();
        }
        Class::Misquoted
    }

    /// Takes a string, if one starts here.
    fn string(&mut self) -> Result<Option<Class>, Fault> {
        let start = self.position;
        let marked = self.rest().strip_prefix('r').unwrap_or(self.rest());
        let quoted = marked.trim_start_matches('#');
        if !quoted.starts_with('"') || (self.version == Version::One && self.rest().starts_with('#')) {
            return Ok(None);
        }
        let hashes = &marked[..marked.len() - quoted.len()];
        let raw = quoted.len() < self.rest().len();
        let long = self.version == Version::Two && quoted.starts_with("\"\"\"");
        let quotes = if long { "\"\"\"" } else { "\"" };
        let one_line = self.version == Version::Two && !long;
        self.position = self.text.len() - quoted.len() + quotes.len();
        let opening = start..self.position;
        let closing = format!("{quotes}{hashes}");
        loop {
            self.skip_while(|character| !matches!(character, '"' | '\\') && !is_newline(character));
            if self.rest().starts_with('"') && self.eat(&closing) {
                return Ok(Some(Class::Quoted));
            }
            if one_line && (self.rest().is_empty() || self.rest().starts_with(is_newline)) {
                return Ok(Some(Class::Unclosed));
            }
            match self.advance() {
                None => {
                    return Err(Fault::new(
                        opening,
                        "this text never ends",
                        format!("end it with `{closing}`"),
                    ));
                }
                Some('\\') if !raw && self.rest().starts_with(char::is_whitespace) => {
                    self.skip_while(char::is_whitespace);
                }
                Some('\\') if !raw => _ = self.advance(),
                Some(_) => {}
            }
        }
    }
}
